// What a device should make going by its siblings, or a home by its neighbours.
import { medianOf, quantile, sumOf } from '../../../common/collections.js';
import { type Day, type Fall, lengthOf, MONTH_DAYS, spanOf, wholeWh } from './days.js';
import { curveAt, stretchOf } from './envelope.js';
import { type DailyWh, ratioSignal } from './reference.js';
import { type Place, sunshine } from './seasons.js';
import { envelopeOf, findSteps, riseBetween } from './steps.js';
import { fallsOf, stretchesOf } from './stretches.js';
import { FEWEST_DAYS, workingDaysOf } from './system.js';

export interface Comparison {
  /** What it would have made in good health. Undefined on a day when no peer was working. */
  expectedWh: (day: number) => number | undefined;
  falls: Fall[];
}

const STEP_RULES = { evidence: 12, smallestStep: 0.05 };
const SMALLEST_FALL = -Math.log(1 - 0.07);
const BLUR = 0.015;
/** From this many peers on, their median is not moved by a change in one of them. */
const MAJORITY = 3;
/** A step this large shows in a month of output alone, through the weather. */
const PLAIN_STEP = 0.2;

export const dailyWhOf = (days: Day[]): DailyWh => new Map(days.map((one) => [one.day, wholeWh(one)]));

/** `peers` hold the days on which each was working. Undefined when too few of them are shared. */
export function compare(days: Day[], peers: DailyWh[], place: Place): Comparison | undefined {
  const working = workingDaysOf(days, place);
  const reference = medianByDay(working, peers);
  const signal = ratioSignal(working, reference, place, BLUR);
  if (signal.observations.length < FEWEST_DAYS) return undefined;
  const fit = findSteps([signal], STEP_RULES);
  const history = spanOf(days);
  const starts = [history.first, ...fit.steps];
  const rise = (from: number, to: number): number => riseBetween(fit, from, to);
  // With one or two peers, a lower ratio may as well mean that a peer was repaired or enlarged.
  const havePeersRisen = (healthy: number, lower: number): boolean => {
    if (peers.length >= MAJORITY) return false;
    const step = rise(lower - 1, lower);
    const isAsBefore = starts.slice(0, healthy).some((first, earlier) => {
      const span = { first, last: (starts[earlier + 1] as number) - 1 };
      return lengthOf(span) >= MONTH_DAYS / 2 && rise(earlier, lower) > -SMALLEST_FALL;
    });
    return isAsBefore || (step < -PLAIN_STEP && ownRise(working, starts[lower] as number, place) > step / 3);
  };
  const stretches = stretchesOf(history, fit.steps, { smallestFall: SMALLEST_FALL, rise, isExplained: havePeersRisen });
  const envelope = envelopeOf(fit, 0);
  return {
    expectedWh: (day: number): number | undefined => {
      const terms = signal.termsOn(day);
      const level = envelope.levels[stretches[stretchOf(fit.steps, day)]?.healthy ?? 0] as number;
      return terms && (reference.get(day) as number) * Math.exp(curveAt(envelope, terms) + level);
    },
    falls: fallsOf(stretches, rise),
  };
}

/** Each day's median of the peers, once each is scaled to the size of the one that they are compared with. */
function medianByDay(own: Day[], peers: DailyWh[]): DailyWh {
  const scaled = new Map<number, number[]>();
  for (const peer of peers) {
    const ratios = own.flatMap((one) => (peer.has(one.day) ? wholeWh(one) / (peer.get(one.day) as number) : []));
    if (ratios.length < FEWEST_DAYS) continue;
    const scale = quantile(ratios, 0.5);
    for (const [day, wh] of peer) {
      if (!scaled.get(day)?.push(wh * scale)) scaled.set(day, [wh * scale]);
    }
  }
  return new Map([...scaled].map(([day, values]) => [day, medianOf(values, Number)]));
}

/** The logarithm of the best days in the month from `step` on, over those of the month before. */
function ownRise(days: Day[], step: number, place: Place): number {
  const bestFrom = (first: number): number => {
    const month = days.filter(({ day }) => day >= first && day < first + MONTH_DAYS);
    const perSun = month.map((one) => wholeWh(one) / sunshine(place, one.day) ** 0.7);
    return quantile(perSun, 0.85);
  };
  return Math.log(bestFrom(step) / bestFrom(step - MONTH_DAYS));
}

/** How closely two outputs rise and fall together from one day to the next, as a correlation. */
export function sharedWeather(own: DailyWh, other: DailyWh): number {
  const change = (daily: DailyWh, day: number): number => Math.log((daily.get(day) ?? 0) / (daily.get(day - 1) ?? 0));
  const pairs = [...own.keys()]
    .map((day) => ({ a: change(own, day), b: change(other, day) }))
    .filter(({ a, b }) => Number.isFinite(a + b));
  if (pairs.length < MONTH_DAYS / 2) return 0;
  const spread = Math.sqrt(sumOf(pairs, ({ a }) => a * a) * sumOf(pairs, ({ b }) => b * b));
  return sumOf(pairs, ({ a, b }) => a * b) / spread || 0;
}
