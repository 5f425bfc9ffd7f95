import { groupBy } from '../../../common/collections.js';
import { epochDayOf } from '../../../common/dates.js';
import { model } from '../../model.js';
import type { Evidence } from '../detector.js';

/** A reading that is longer than this says nothing of any single day. */
const LONGEST_DAILY_S = 36 * 3600;

export const MONTH_DAYS = 30;

export interface Shape {
  peakW: number;
  shoulderW: number;
  isSmooth: boolean;
  isFlat: boolean;
  litHours: number;
}

/** One day of a device or of the whole system. Days are numbered from 1970. */
export interface Day {
  day: number;
  wh: number;
  /** The share of the daylight that readings cover. */
  seen: number;
  /** The share that only a reading of several days covers, such as a counter's rise across a silence. */
  bridged: number;
  /** The length of the longest reading. */
  readingDays: number;
  offsetWh: number;
  capacityW: number | null;
  shape?: Shape;
}

/** Consecutive days, both ends included. */
export interface Span {
  first: number;
  last: number;
}

/** A stretch at a lower level than the healthy one. */
export interface Fall extends Span {
  /** The share of the healthy output that is left. */
  left: number;
}

export const SILENT: Omit<Day, 'day'> = { wh: 0, seen: 0, bridged: 0, readingDays: 0, offsetWh: 0, capacityW: null };

export const fallOn = (falls: Fall[], day: number): Fall | undefined => falls.find((fall) => holds(fall, day));
export const lengthOf = ({ first, last }: Span): number => last - first + 1;
export const holds = ({ first, last }: Span, day: number): boolean => day >= first && day <= last;

/** The day's own readings cover enough of it to judge its output. */
export const isWhole = ({ seen, bridged }: Day): boolean => seen - bridged >= 0.9;

/** What the panels made in the whole day, going by the part that was seen. */
export const wholeWh = ({ wh, offsetWh, seen }: Day): number => (seen > 0 ? Math.max(0, wh - offsetWh) / seen : 0);

/** One figure of a day's output. Undefined when its readings are too coarse. */
export type Measure = (day: Day) => number | undefined;
export const peakW: Measure = ({ shape }) => shape?.peakW;
export const shoulderW: Measure = ({ shape }) => shape?.shoulderW;

/** The longest runs of consecutive days that pass the test. */
export function runsOf<Item extends { day: number }>(days: Item[], test: (day: Item) => boolean): Item[][] {
  const runs: Item[][] = [];
  for (const one of days.filter(test)) {
    const run = runs.at(-1);
    if (run?.at(-1)?.day === one.day - 1) run.push(one);
    else runs.push([one]);
  }
  return runs;
}

export function spanOf(days: { day: number }[]): Span {
  return { first: days[0]?.day ?? 0, last: days.at(-1)?.day ?? -1 };
}

/** Every day from a device's first to `asOf`, silent ones included. The whole system's are under null. */
export async function readDays({ session, solarSlots, asOf }: Evidence): Promise<Map<string | null, Day[]>> {
  const rows = await session.rows<Day & { device: string | null }>(
    model('health/output/days', { slots: solarSlots, longest_daily_s: LONGEST_DAILY_S }),
  );
  const shapeRows = await session.rows<Shape & { day: number; wh: number }>(
    model('health/output/day_shapes', { slots: solarSlots }),
  );
  const shapes = new Map(shapeRows.map((shape) => [shape.day, shape]));
  for (const row of rows) {
    const shape = row.device === null ? shapes.get(row.day) : undefined;
    // Otherwise coarser readings hold a part of the day, which may be its peak.
    if (shape && shape.wh > 0.85 * row.wh) row.shape = shape;
  }
  const byDevice = [...groupBy(rows, ({ device }) => device)];
  return new Map(byDevice.map(([device, days]) => [device, withSilentDays(days, epochDayOf(asOf))]));
}

function withSilentDays(heard: Day[], last: number): Day[] {
  const byDay = new Map(heard.map((one) => [one.day, one]));
  const { first } = spanOf(heard);
  return Array.from({ length: last - first + 1 }, (_, index) => {
    const day = first + index;
    return byDay.get(day) ?? { ...SILENT, day };
  });
}
