// Tells the days on which nothing was made from the days of which nothing is known.
import { quantile, sumOf } from '../../../common/collections.js';
import { type Day, holds, runsOf, type Span, spanOf, wholeWh } from './days.js';
import { isSnowSeason, type Place } from './seasons.js';

export interface Yardstick {
  /** The output that a day is held against. Undefined when it cannot be judged, as in a polar night. */
  fullWh: (day: number) => number | undefined;
  /** The output in the day's own weather, or else in the season's. */
  expectedWh: (day: number) => number | undefined;
}

export interface Outage extends Span {
  lostWh: number | null;
  /** A counter stood still across a silence, rather than readings showing nothing. */
  isByCounter: boolean;
}

export interface Gap extends Span {
  /** What a counter rose by across the silence. Null without one. */
  countedWh: number | null;
  expectedWh: number | null;
}

/** Shares of a full day. The darkest overcast leaves a few percent, but not for long. */
const SHARE = { nothing: 0.005, nextToNothing: 0.015, faint: 0.05 };
const FEWEST_DAYS = { gap: 2, outage: 2, outageInSnowSeason: 3, faintOutage: 10 };
/** Of the expected rise. The hours at both ends of a silence may have added this much to a dead system's counter. */
const STILL_COUNTER = 0.12;
const CATCH_UP = { ofFullDay: 1.7, ofLoss: 0.5 };
const SEEN_TO_JUDGE = 0.3;

const isBridged = ({ bridged }: Day): boolean => bridged > 0.5;

export function findStops(days: Day[], yardstick: Yardstick, place: Place): { outages: Outage[]; gaps: Gap[] } {
  const { fullWh, expectedWh } = yardstick;
  const expectedOver = (run: Day[]): number | null =>
    run.some(({ day }) => expectedWh(day) !== undefined) ? sumOf(run, ({ day }) => expectedWh(day) ?? 0) : null;
  const shares = new Map<number, number>();
  for (const one of days) {
    const full = fullWh(one.day);
    if (full && one.seen - one.bridged >= SEEN_TO_JUDGE) shares.set(one.day, wholeWh(one) / full);
  }
  const readings = runsOf(days, isBridged).flatMap(splitIntoReadings);
  for (const run of readings) {
    const isStill = sumOf(run, ({ wh }) => wh) < STILL_COUNTER * (expectedOver(run) ?? 1);
    for (const { day } of run) if (fullWh(day)) shares.set(day, isStill ? 0 : 1);
  }

  // Readings that are always weekly or monthly are no silence.
  const isRoutine = (run: Day[]): boolean => run.length > 1.8 * Math.max(...run.map((one) => one.readingDays));
  const routine = runsOf(days, isBridged).filter(isRoutine).map(spanOf);
  const isSilent = (one: Day): boolean =>
    one.seen - one.bridged < 0.5 &&
    (shares.get(one.day) ?? 1) >= SHARE.faint &&
    !routine.some((span) => holds(span, one.day));
  const gaps: Gap[] = runsOf(days, isSilent)
    .filter((run) => run.filter(({ day }) => fullWh(day)).length >= FEWEST_DAYS.gap)
    .map((run) => ({
      ...spanOf(run),
      countedWh: run.every(({ seen }) => seen >= 0.9) ? sumOf(run, ({ wh }) => wh) : null,
      expectedWh: expectedOver(run),
    }));

  // Before its first output a system may not have been switched on yet.
  const start = days.find(({ day }) => (shares.get(day) ?? 0) >= SHARE.faint)?.day ?? Number.POSITIVE_INFINITY;
  const mayBeDead = ({ day }: Day): boolean =>
    day > start && (shares.get(day) ?? 0) < SHARE.faint && !gaps.some((gap) => holds(gap, day));
  const outages: Outage[] = [];
  for (const run of runsOf(days, mayBeDead)) {
    const dead = deadPartOf(run, shares, run.at(-1) === days.at(-1), place);
    if (dead.length === 0) continue;
    const [span, expected] = [spanOf(dead), expectedOver(dead)];
    const next = days[span.last + 1 - spanOf(days).first];
    const lostWh = sumOf(dead, (one) => Math.max(0, (expectedWh(one.day) ?? 0) - one.wh + one.offsetWh));
    const fullNextWh = (next && fullWh(next.day)) ?? Number.POSITIVE_INFINITY;
    // A logger that repeats its last count shows zeros, and then all their energy at once.
    if (next && next.wh > Math.max(CATCH_UP.ofFullDay * fullNextWh, CATCH_UP.ofLoss * lostWh))
      gaps.push({ ...span, countedWh: next.wh, expectedWh: expected });
    else outages.push({ ...span, lostWh: expected && lostWh, isByCounter: dead.every(isBridged) });
  }
  return { outages, gaps };
}

/** Days of one long reading have the same energy, but for those at its ends. */
function splitIntoReadings(run: Day[]): Day[][] {
  const readings: Day[][] = [];
  for (const one of run) {
    const last = readings.at(-1);
    if (last && last.length < Math.ceil(one.readingDays)) last.push(one);
    else readings.push([one]);
  }
  return readings;
}

/** A run of faint or unknown days without the merely dull ones at its ends. Empty if weather can explain it. */
function deadPartOf(run: Day[], shares: Map<number, number>, isLatest: boolean, place: Place): Day[] {
  const floor = quantile(
    run.flatMap(({ day }) => shares.get(day) ?? []),
    0.25,
    Math.floor,
  );
  const isDead = ({ day }: Day): boolean => (shares.get(day) ?? 1) <= 2 * floor + SHARE.nothing;
  const first = run.findIndex(isDead);
  if (first < 0) return [];
  // One that no later day contradicts is still going on.
  const isOngoing = isLatest && isDead(run.findLast(({ day }) => shares.has(day)) as Day);
  const dead = run.slice(first, isOngoing ? undefined : run.findLastIndex(isDead) + 1);
  const isSnowy = isSnowSeason(place, spanOf(dead).first);
  const byWeather = isSnowy || floor > SHARE.nothing ? FEWEST_DAYS.outageInSnowSeason : FEWEST_DAYS.outage;
  const fewest = floor > SHARE.nextToNothing ? FEWEST_DAYS.faintOutage : byWeather;
  return dead.length >= fewest && dead.filter(isDead).length >= Math.min(2, fewest) ? dead : [];
}
