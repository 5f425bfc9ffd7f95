// A counter's outline is the few readings of each day that its faults can be judged from: the day's ends, and each odd
// step with the readings around it. Between them the counter climbs plainly. Years of outline take little memory.
import { quantile } from '../../../common/collections.js';
import { MS_PER_HOUR } from '../../../common/dates.js';
import type { Provenance } from '../../../schemas/imports/mapping.js';
import type { Calendar } from './calendar.js';
import { markSwaps } from './corrections.js';
import { neighboursWh } from './counter-faults.js';
import { habitsOf } from './counter-habits.js';
import type { Counter } from './counter-series.js';
import { midnightBefore } from './daily-counters.js';
import { powerW, type Reading } from './reading.js';
import { CHANGES_COMPARED } from './unit-changes.js';
import { anyHomeWh, type Habits, SHORTEST_RISE_MS } from './usual-power.js';

/** A day with no more readings than this is kept whole. */
const MOST_KEPT_WHOLE = 12;
/** A step is compared with two on either side. */
const NEIGHBOURS = 2;
/** The return from the smallest dropout leaps by this much. */
const SMALLEST_LEAP_WH = 500;
/** Of a day's leaps, the largest few are kept, and more for each fall that they may return from. */
const LEAPS_KEPT = { always: 4, perFall: 2, twoWay: 64 };
const LARGE_CHANGES_KEPT = 4;
/** Levels this many times apart may be a restart, or another unit. */
const FAR_APART = 100;

/** One day of one counter. */
export interface DayOutline {
  levels: [atMs: number, value: number, plainW?: number][];
  /** For each level, if any has a serial number or is an estimate. */
  provenances?: Provenance[] | undefined;
  /** Of all the day's readings, if those are too many to keep and show a power that lasts. */
  habits?: Habits | undefined;
}

/** `day` is the counter's distinct readings of one day, in order of time. */
export function outlineOf(day: Reading[], counter: Counter, calendar: Calendar): DayOutline {
  const isWhole = day.length <= MOST_KEPT_WHOLE;
  const isKept = isWhole ? new Uint8Array(day.length).fill(1) : landmarksOf(day, counter);
  const levels: DayOutline['levels'] = [];
  let plainW = 0;
  for (let index = 0; index < day.length; index++) {
    const { atMs, value } = day[index] as Reading;
    const before = day[index - 1];
    if (before) plainW = Math.max(plainW, powerW(value - before.value, atMs - before.atMs));
    if (!isKept[index]) continue;
    levels.push(before && !isKept[index - 1] ? [atMs, value, Number(plainW.toPrecision(3))] : [atMs, value]);
    plainW = 0;
  }
  const provenances = day
    .filter((_, index) => isKept[index])
    .map(({ channel: { serial, isEstimate } }) => ({ serial, isEstimate }));
  return {
    levels,
    provenances: provenances.some(({ serial, isEstimate }) => serial || isEstimate) ? provenances : undefined,
    habits: isWhole ? undefined : habitsOfDay(day, counter, calendar),
  };
}

/** 1 for each reading that the outline keeps. */
function landmarksOf(day: Reading[], counter: Counter): Uint8Array {
  const isKept = new Uint8Array(day.length);
  const valueAt = (index: number): number => (day[index] as Reading).value;
  /** Keeps both ends of the next few changes from `from` on, in either direction. */
  const keepChanges = (from: number, direction: number, count: number): void => {
    for (let at = from, left = count; left > 0 && day[at + direction]; at += direction) {
      if (valueAt(at + direction) === valueAt(at)) continue;
      isKept[at] = isKept[at + direction] = 1;
      left--;
    }
  };
  const keepStep = (end: number, changes = 1): void => {
    isKept.fill(1, Math.max(0, end - 1 - NEIGHBOURS), end + 1 + NEIGHBOURS);
    // The change before it shows for how long the counter has stood still.
    keepChanges(end - 1, -1, changes);
    if (changes > 1) keepChanges(end, 1, changes);
  };
  let [highest, lowest, lastNonZero] = [0, 0, -1];
  for (let index = 0; index < day.length; index++) {
    const size = Math.abs(valueAt(index));
    if (size > Math.abs(valueAt(highest))) highest = index;
    if (size < Math.abs(valueAt(lowest))) lowest = index;
    if (size === 0) continue;
    const ratio = lastNonZero < 0 ? 1 : size / Math.abs(valueAt(lastNonZero));
    if (lastNonZero < 0) isKept[index] = 1;
    if (ratio > FAR_APART || ratio < 1 / FAR_APART)
      for (const end of [lastNonZero + 1, index]) keepStep(end, CHANGES_COMPARED);
    lastNonZero = index;
  }
  isKept[0] = isKept[highest] = isKept[day.length - 1] = 1;
  // A daily counter's faults end with its day, so its outline serves only to find a change of unit.
  if (counter.kind === 'daily') return isKept;
  const restarts = FAR_APART * Math.abs(valueAt(lowest)) < Math.abs(valueAt(highest));
  for (const end of [0, day.length]) keepStep(end, restarts ? CHANGES_COMPARED : 1);
  for (const end of oddSteps(day, counter)) keepStep(end);
  return isKept;
}

/** The indexes at which steps end that a rule for faults or swaps may look at. */
function oddSteps(day: Reading[], { isOneWay, isSolar, statedW, swaps }: Counter): number[] {
  markSwaps(day, swaps);
  const odd: number[] = [];
  const leaps: { index: number; wh: number }[] = [];
  let fallCount = 0;
  for (let index = 1; index < day.length; index++) {
    const [before, { value, atMs, channel, isAfterSwap }] = [day[index - 1] as Reading, day[index] as Reading];
    const [wh, spanMs] = [Math.abs(value - before.value), atMs - before.atMs];
    const isFall = isOneWay && value < before.value;
    const isOtherSource = channel.isEstimate || before.channel.isEstimate || channel.serial !== before.channel.serial;
    if (isFall) fallCount++;
    if (isFall || isAfterSwap || isOtherSource || (before.value === 0 && value !== 0)) odd.push(index);
    if (isFall || wh === 0) continue;
    const hours = Math.max(spanMs, SHORTEST_RISE_MS) / MS_PER_HOUR;
    const isAbrupt = isOneWay && wh >= SMALLEST_LEAP_WH && wh - neighboursWh(day, index, spanMs) >= SMALLEST_LEAP_WH;
    if (isAbrupt || wh > (statedW * hours || anyHomeWh(isSolar, hours))) leaps.push({ index, wh });
  }
  const leapCount = isOneWay ? LEAPS_KEPT.always + LEAPS_KEPT.perFall * fallCount : LEAPS_KEPT.twoWay;
  const largest = leaps.sort((a, b) => b.wh - a.wh).slice(0, leapCount);
  return [...odd, ...largest.map(({ index }) => index)];
}

function habitsOfDay(day: Reading[], { kind, isOneWay }: Counter, calendar: Calendar): Habits | undefined {
  const start = kind === 'daily' ? [{ atMs: midnightBefore(day[0] as Reading, calendar), value: 0 }] : [];
  const { days, stepsW, largeWh } = habitsOf([[...start, ...day]], isOneWay);
  if (days.length === 0) return undefined;
  const sorted = largeWh.sort((a, b) => a - b);
  const [falls, rises] = [sorted.filter((wh) => wh < 0), sorted.filter((wh) => wh > 0)];
  return {
    days,
    stepsW: [quantile(stepsW, 0.9, Math.floor)],
    largeWh: [...falls.slice(0, LARGE_CHANGES_KEPT), ...rises.slice(-LARGE_CHANGES_KEPT)],
  };
}
