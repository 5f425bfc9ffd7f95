// A table's stamps as times to judge its values by, and what their sequence shows of the order of day and month.

import { sumOf } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR, MS_PER_MINUTE } from '../../../common/dates.js';
import { dateInName, declaredOrder } from '../../time/date-order.js';
import { UNORDERED_DATE } from '../../time/grammar.js';
import type { DateOrder } from '../../time/stamps.js';
import { isInUtc, wallMsOf } from '../../time/wall-clock.js';
import { offsetMsAt } from '../../time/zone.js';
import type { Clock } from '../layout/clock.js';
import type { Row, Table } from '../layout/table.js';
import type { Context } from '../mapping/context.js';

export interface Times {
  /** The stamp as written, as if it were in UTC. NaN where it cannot be read. */
  wallMsOf(row: Row): number;
  /** What to add for the home's clock. Unknown for stamps in UTC, unless the home has a zone of its own. */
  toLocalMs: number | undefined;
}

const ORDERS: DateOrder[] = ['day-first', 'month-first', 'year-first'];
const UNORDERED = new RegExp(UNORDERED_DATE, 'i');
/** A logger whose clock was never set writes 1970 or 1980. */
const FIRST_BELIEVABLE_MS = Date.UTC(1990, 0);
const ROWS_SAMPLED = 3000;

function sampleOf(rows: Row[], clock: Clock): string[] {
  const stride = Math.ceil(rows.length / ROWS_SAMPLED);
  return rows.filter((_, index) => index % stride === 0).map((row) => clock.stampOf(row));
}

/** The moves from each stamp to the next. */
function movesMs(stamps: string[], order: DateOrder): number[] {
  const times = stamps.map((stamp) => wallMsOf(stamp, order));
  return times.slice(1).map((ms, index) => ms - (times[index] ?? 0));
}

/** The order under which most stamps are dates, and they lie closest together. */
function smoothestOrder(stamps: string[]): DateOrder {
  if (!stamps.some((stamp) => UNORDERED.test(stamp))) return 'day-first';
  const roughness = ORDERS.map((order) =>
    sumOf(movesMs(stamps, order), (moveMs) => (Number.isNaN(moveMs) ? Number.MAX_SAFE_INTEGER : Math.abs(moveMs))),
  );
  return ORDERS[roughness.indexOf(Math.min(...roughness))] ?? 'day-first';
}

/** The order of day and month in a file with no day above 12, where its rows or its punctuation leave no doubt. */
export function evidentOrder({ rows, above, name }: Table, clock: Clock, zone: string): DateOrder | undefined {
  const [, , separator, , year] = UNORDERED.exec(rows[0] ? clock.stampOf(rows[0]) : '') ?? [];
  const isYearLast = year?.length === 4 || separator === '/';
  if (!isYearLast || declaredOrder(above.flatMap(({ cells }) => cells).join())) return undefined;
  const stamps = sampleOf(rows, clock);
  const [byDay, byMonth] = [movesMs(stamps, 'day-first'), movesMs(stamps, 'month-first')];
  if ([...byDay, ...byMonth].some(Number.isNaN)) return undefined;
  // Readings through the day run on over midnight, and do not leap a month there.
  const runsOn = (moves: number[]): boolean => !clock.isDates && moves.every((moveMs) => Math.abs(moveMs) < MS_PER_DAY);
  const isSorted = (moves: number[]): boolean =>
    moves.length >= 6 && (moves.every((moveMs) => moveMs >= 0) || moves.every((moveMs) => moveMs <= 0));
  for (const fits of [runsOn, isSorted]) {
    if (fits(byDay) !== fits(byMonth)) return fits(byDay) ? 'day-first' : 'month-first';
  }
  return separator === '.' && zone.startsWith('Europe/') && !dateInName(name) ? 'day-first' : undefined;
}

export function timesOf({ table: { rows }, clock, mapping, homeZone }: Context): Times {
  const sample = sampleOf(rows, clock);
  const smoothest = smoothestOrder(sample);
  const readable = (order: DateOrder): number =>
    sample.filter((stamp) => wallMsOf(stamp, order) >= FIRST_BELIEVABLE_MS).length;
  const stated = mapping.date_order;
  const order = stated && readable(stated) >= readable(smoothest) ? stated : smoothest;
  if (readable(order) < sample.length / 2) {
    // The order of the rows still shows a counter.
    const places = new Map(rows.map((row, index) => [row, index]));
    return { wallMsOf: (row): number => (places.get(row) ?? 0) * MS_PER_HOUR, toLocalMs: undefined };
  }
  const known = new Map<Row, number>();
  const read = (row: Row): number => {
    const wallMs = wallMsOf(clock.stampOf(row), order) + (clock.elapsedMinutesOf?.(row) ?? 0) * MS_PER_MINUTE;
    known.set(row, wallMs < FIRST_BELIEVABLE_MS ? Number.NaN : wallMs);
    return known.get(row) ?? Number.NaN;
  };
  const middle = sample[sample.length >> 1] ?? '';
  const atMs = wallMsOf(middle, order) || 0;
  const homeOffsetMs = offsetMsAt(homeZone, atMs);
  const times = (toLocalMs: number | undefined): Times => ({
    wallMsOf: (row) => known.get(row) ?? read(row),
    toLocalMs,
  });
  if (clock.saysUtc || isInUtc(middle)) return times(homeZone === 'UTC' ? undefined : homeOffsetMs);
  const fileZone = homeZone === 'UTC' || /:\d\d ?[-+]\d[\d:]+$/.test(middle) ? undefined : mapping.timezone;
  return times(fileZone === undefined ? 0 : homeOffsetMs - offsetMsAt(fileZone, atMs));
}
