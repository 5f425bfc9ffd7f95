// A counter whose unit changes midway, as from kWh to Wh, goes on at a thousand times its level and its pace.
import { quantile } from '../../../common/collections.js';
import { powerW, type Reading } from './reading.js';

const FACTOR = 1000;
/** Of two readings of a counter that are a thousand times apart, the larger is right if its usual highs are below this. */
const LARGEST_HOME_W = 30_000;
export const CHANGES_COMPARED = 5;

/**
 * Brings the readings of a counter, in order of time, to the one unit in which its power is that of a home. A daily
 * counter comes with `dayOf`. Only the levels of one day are compared, and not its first, which may be yesterday's total.
 */
export function unifyUnits(series: Reading[], dayOf?: (atMs: number) => number): void {
  /** Where each stretch starts, and by how many factors its values are larger than the first stretch's. */
  const stretches = [{ from: 0, exponent: 0 }];
  let [last, hasMoved] = [-1, !dayOf];
  for (let index = 0; index < series.length; index++) {
    const [before, { atMs, value, isAfterSwap, plainW }] = [series[last], series[index] as Reading];
    if (value === 0) continue;
    const isSameDay = before !== undefined && dayOf?.(before.atMs) === dayOf?.(atMs);
    const change = isSameDay && hasMoved && !isAfterSwap && plainW === undefined ? unitChange(series, last, index) : 0;
    if (change !== 0) stretches.push({ from: index, exponent: (stretches.at(-1)?.exponent ?? 0) + change });
    if (dayOf) hasMoved = isSameDay && (hasMoved || value !== before.value);
    last = index;
  }
  rescale(series, stretches);
}

/** As `unifyUnits`, for a daily counter whose unit changes once, overnight, when there is no level to go by. */
export function unifyUnitsOfDays(series: Reading[], dayOf: (atMs: number) => number): void {
  const days: { from: number; mostWh: number }[] = [];
  for (let index = 0, day = Number.NaN; index < series.length; index++) {
    const { atMs, value } = series[index] as Reading;
    if (value === 0) continue;
    if (dayOf(atMs) !== day) days.push({ from: index, mostWh: value });
    day = dayOf(atMs);
    const today = days.at(-1) as (typeof days)[number];
    today.mostWh = Math.max(today.mostWh, value);
  }
  const totalsWh = days.map(({ mostWh }) => mostWh);
  for (const [index, { from, mostWh }] of days.entries()) {
    const ratio = mostWh / (totalsWh[index - 1] ?? mostWh);
    if (ratio > 1 / 50 && ratio < 50) continue;
    const [before, after] = [totalsWh.slice(0, index), totalsWh.slice(index)];
    const [small, large] = ratio > 1 ? [before, after] : [after, before];
    const apart = Math.min(...large) / Math.max(...small);
    if (Math.min(small.length, large.length) < 2 || apart < 50 || apart > 2 * FACTOR) continue;
    rescale(series, [
      { from: 0, exponent: 0 },
      { from, exponent: ratio > 1 ? 1 : -1 },
    ]);
    return;
  }
}

/** 1 if the values grow by the factor between these two readings, -1 if they shrink by it, and otherwise 0. */
function unitChange(series: Reading[], before: number, after: number): number {
  const ratio = (series[after] as Reading).value / (series[before] as Reading).value;
  const change = ratio > 1 ? 1 : -1;
  const growth = change > 0 ? ratio / FACTOR : ratio * FACTOR;
  if (!(growth > 0.99 && growth < 2)) return 0;
  const paces = paceW(series, after, 1) / paceW(series, before, -1);
  if (Number.isNaN(paces)) return growth < 1.01 && (series[before] as Reading).value > 10_000 ? change : 0;
  // The first steps of a morning are small too, but they do not go on from a level that fits.
  return paces ** change > (growth < 1.01 ? 10 : 200) && paces ** change < FACTOR ** 2 ? change : 0;
}

/** The median power of the few changes on one side of `from`. NaN when there are none. */
function paceW(series: Reading[], from: number, direction: number): number {
  const powersW: number[] = [];
  for (let at = from; powersW.length < CHANGES_COMPARED; at += direction) {
    const [one, other] = [series[at] as Reading, series[at + direction]];
    if (!other || Math.abs(Math.log(other.value / one.value)) > Math.log(FACTOR / 10)) break;
    if (other.value !== one.value) powersW.push(powerW(other.value - one.value, Math.abs(other.atMs - one.atMs)));
  }
  return powersW.length > 0 ? quantile(powersW, 0.5) : Number.NaN;
}

function rescale(series: Reading[], stretches: { from: number; exponent: number }[]): void {
  if (stretches.length === 1) return;
  const parts = stretches.map(({ from, exponent }, index) => ({
    exponent,
    readings: series.slice(from, stretches[index + 1]?.from),
  }));
  const powersW = parts.flatMap(({ readings, exponent }) =>
    readings.slice(1).map(({ value, atMs, plainW }, index) => {
      const before = readings[index] as Reading;
      return (plainW ?? powerW(value - before.value, atMs - before.atMs)) / FACTOR ** exponent;
    }),
  );
  const movingW = powersW.filter((power) => power > 0);
  const highW = quantile(movingW, 0.9, Math.floor);
  const exponents = parts.map(({ exponent }) => exponent).sort((a, b) => b - a);
  const right = exponents.find((exponent) => highW * FACTOR ** exponent <= LARGEST_HOME_W) ?? exponents.at(-1) ?? 0;
  for (const { readings, exponent } of parts) {
    if (exponent === right) continue;
    for (const reading of readings) reading.scale(FACTOR ** (right - exponent));
    const [first, last] = [readings[0] as Reading, readings.at(-1) as Reading];
    const operation = `${exponent > right ? 'divided' : 'multiplied'} by ${FACTOR ** Math.abs(exponent - right)}`;
    last.note(first.atMs, `is in another unit than at other times, so it is ${operation}`);
  }
}
