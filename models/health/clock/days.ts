import { medianOf, quantile, sumOf } from '../../../common/collections.js';
import { MINUTES_PER_DAY } from '../../../common/dates.js';

/** A row of `daylight.sql`. Times are in minutes. */
export interface Daylight {
  device: string | null;
  day: number;
  late: number;
  centreLate: number;
  wh: number;
  length: number;
  /** The length of a day is nearly a straight line in this. */
  season: number;
  /** From sunrise to sunset. Null without a latitude. */
  sunLength: number | null;
  step: number;
  isLitInDark: boolean;
}

export interface Day extends Daylight {
  /** Its length less what the season explains. A clock leaves this alone, and shade does not. */
  extraLength: number;
  /** How far off its `late` is likely to be. */
  doubt: number;
}

const NEIGHBOURS = 10;
const LEAST_DOUBT_MINUTES = 5;
/** A run that lacks more of the usual day is a fragment, as after snow or an outage. */
const SHORTEST_SHARE = 0.7;

/** The same time of day, between −12 and 12 hours. */
export function wrapped(minutes: number): number {
  return minutes - MINUTES_PER_DAY * Math.round(minutes / MINUTES_PER_DAY);
}

/** The median of `late`, among the days that cloud has shortened least. */
export function usualLate(days: readonly Day[]): number {
  const limit = quantile(
    days.map(({ doubt }) => doubt),
    0.6,
  );
  const clearest = days.filter(({ doubt }) => doubt <= limit);
  const anchor = quantile(
    clearest.map(({ late }) => late),
    0.5,
  );
  return wrapped(anchor + medianOf(clearest, ({ late }) => wrapped(late - anchor)));
}

/** Cloud shortens a day at one end or both, so the shorter it is than its neighbours, the less its middle says. */
export function weighDays(runs: Daylight[]): Day[] {
  const slope = lengthPerSeason(runs);
  const extras = runs.map(({ length, season, sunLength }) => length - (sunLength ?? slope * season));
  return runs.flatMap((run, index) => {
    const extraLength = extras[index] as number;
    const shortfall =
      quantile(extras.slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS + 1), 0.7) - extraLength;
    if (run.length < SHORTEST_SHARE * (run.length + shortfall)) return [];
    return [{ ...run, extraLength, doubt: LEAST_DOUBT_MINUTES + Math.abs(shortfall) / 4 }];
  });
}

/** By least squares, which stands in for the latitude. */
function lengthPerSeason(runs: Daylight[]): number {
  const mean = sumOf(runs, ({ season }) => season) / runs.length;
  const spread = sumOf(runs, ({ season }) => (season - mean) ** 2);
  return spread > 0 ? sumOf(runs, ({ season, length }) => (season - mean) * length) / spread : 0;
}
