// Sets of days, numbered from 1970: cutting them into pieces, and finding those that a piece needs beside it.
import type { Calendar } from '../energy/calendar.js';
import type { Period } from '../energy/reading.js';

/** The values that are in memory at once, unless one day has more, and the days that are written at once. */
export const PIECE_SIZE = { values: 100_000, days: 400 };

/** No rule that is applied to full readings looks further from a day than both of these. */
const REACH = { days: 2, readings: 6 };

/** In order of time. */
export type DayCounts = readonly (readonly [day: number, count: number])[];

export function daysFrom(first: number, last: number): number[] {
  return Array.from({ length: Math.max(0, last - first + 1) }, (_, index) => first + index);
}

export function inOrder(days: Iterable<number>): number[] {
  return [...new Set(days)].sort((a, b) => a - b);
}

/** A piece is read from its first day to its last, so the days between its own count towards its size. */
export function cutIntoPieces(days: Iterable<number>, countOn: (day: number) => number): number[][] {
  const pieces: number[][] = [];
  let count = 0;
  for (const day of inOrder(days)) {
    const piece = pieces.at(-1) ?? [];
    const isNear = day - (piece[0] ?? Number.NaN) < PIECE_SIZE.days;
    if (isNear) for (const next of daysFrom((piece.at(-1) as number) + 1, day)) count += countOn(next);
    if (isNear && count <= PIECE_SIZE.values) piece.push(day);
    else {
      pieces.push([day]);
      count = countOn(day);
    }
  }
  return pieces;
}

/** Of a series' days, those from `first` to `last` and the nearest few on either side, however far off they are. */
export function daysAround(counts: DayCounts, first: number, last: number, days = REACH.days): number[] {
  const beyond = (start: number, direction: number): number => {
    let at = start;
    for (let readings = 0; counts[at] && (Math.abs(at - start) < days || readings < REACH.readings); at += direction)
      readings += counts[at]?.[1] ?? 0;
    return at;
  };
  const [from, to] = [beyond(indexOf(counts, first) - 1, -1) + 1, beyond(indexOf(counts, last + 1), 1)];
  return counts.slice(from, to).map(([day]) => day);
}

/** Of the first day that is not before `day`. */
function indexOf(counts: DayCounts, day: number): number {
  let [low, high] = [0, counts.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((counts[middle]?.[0] ?? 0) < day) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function periodOfDays(first: number, last: number, calendar: Calendar): Period {
  return { fromMs: calendar.startOf(first), toMs: calendar.startOf(last + 1) };
}

/** The runs of days that follow one another. */
export function periodsOfDays(days: Iterable<number>, calendar: Calendar): Period[] {
  const periods: Period[] = [];
  for (const day of inOrder(days)) {
    const [period, last] = [periodOfDays(day, day, calendar), periods.at(-1)];
    if (last?.toMs === period.fromMs) last.toMs = period.toMs;
    else periods.push(period);
  }
  return periods;
}
