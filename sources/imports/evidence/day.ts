// A column's shape over the home's day.
import { quantile } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import { binnedWh, type Column, factorOf, gridFor, measureOf, paired } from './column.js';
import { isCounter, meanOf } from './trace.js';

const NIGHT_HOURS = 5;

/** Mean Wh in an hour. */
export interface Day {
  night: number;
  noon: number;
  mean: number;
}

/** Where the home's clock is unknown, the night is taken to be the quietest hours. */
export function dayOf(column: Column): Day | undefined {
  const { trace } = column;
  const shape = trace.coversADay ? trace.dailyShape(measureOf(column).kind) : undefined;
  if (!shape) return undefined;
  const from = (hour: number): number =>
    meanOf([...shape, ...shape].slice(hour % 24, (hour % 24) + NIGHT_HOURS)) * factorOf(column);
  const quietest = [...shape.keys()].sort((a, b) => from(a) - from(b))[0] ?? 0;
  const dusk = trace.toLocalMs === undefined ? quietest : 23;
  return { night: from(dusk), noon: from(dusk + 11), mean: meanOf(shape) * factorOf(column) };
}

export function followsTheSun(column: Column): boolean {
  const day = column.trace.toLocalMs === undefined ? undefined : dayOf(column);
  return day !== undefined && day.noon > 1.6 * Math.abs(day.mean) && day.night < 0.02 * day.noon;
}

export function flowsAtNight(column: Column, share: number): boolean {
  const day = dayOf(column);
  return day !== undefined && day.mean > 0 && day.night > share * day.mean;
}

/** The share of the hours around noon in which it is nothing. */
export function idleByDay(column: Column, hours: [number, number] = [10, 15]): number {
  const { trace } = column;
  if (trace.toLocalMs === undefined || !trace.coversADay || trace.stepMs > MS_PER_HOUR) return 0;
  const { kind } = measureOf(column);
  const nothing = 0.01 * Math.abs(meanOf(trace.hourly(kind, 0, 24)));
  return meanOf(trace.hourly(kind, ...hours).map((amount) => Number(Math.abs(amount) <= nothing)));
}

/** A home never uses exactly nothing in daylight. A coarse counter stands still at night as well. */
export function stopsByDay(column: Column): boolean {
  return (
    idleByDay(column) > 0.25 && (idleByDay(column, [18, 22]) < 0.05 || (column.trace.isLifelike && !isCoarse(column)))
  );
}

export function isCoarse(column: Column): boolean {
  return (
    isCounter(measureOf(column).kind) && measureOf(column).unit !== 'Wh' && column.trace.values.every(Number.isInteger)
  );
}

/** Use while production is at its highest, as a share of mean use. Import stops then, and a home's use does not. */
export function useInSunshine(uses: Column[], productions: Column[]): number | undefined {
  const all = [...uses, ...productions];
  if (uses.length === 0 || productions.length === 0 || all.some(isCoarse)) return undefined;
  if (all.some(({ trace }) => trace.stepMs > MS_PER_HOUR)) return undefined;
  const grid = gridFor(all);
  const pairs = paired(binnedWh(uses, grid), binnedWh(productions, grid));
  const high = quantile(
    pairs.map(([, made]) => made).filter((made) => made > 0),
    0.75,
  );
  const meanUse = meanOf(pairs.map(([used]) => used));
  if (high <= 0 || meanUse <= 0 || pairs.length < 3) return undefined;
  return (
    -quantile(
      pairs.filter(([, made]) => made >= high).map(([used]) => -used),
      0.5,
    ) / meanUse
  );
}

/** Columns of different kinds measure the same thing twice. */
export function ofOneKind(columns: Column[]): Column[] {
  return columns.filter((column) => measureOf(column).kind === measureOf(columns[0] as Column).kind);
}

/** A home always draws a little. Water, gas and most appliances stop, and a week is long enough to show that. */
export function neverStops({ trace }: Column): boolean {
  const isLong = trace.toMs - trace.fromMs >= 7 * MS_PER_DAY && trace.stepMs <= MS_PER_HOUR && trace.isLifelike;
  return (
    isLong && !isCounter(trace.run) && trace.values.filter((value) => value <= 0).length < 0.02 * trace.values.length
  );
}
