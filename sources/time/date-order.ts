import type { Session } from '../../lake/duck.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { type Ambiguous, ambiguity } from '../text/ambiguity.js';
import { UNORDERED_DATE } from './grammar.js';
import { type DateOrder, dateOf } from './stamps.js';

export interface DateOrderContext extends Ambiguous {
  /** The header and the lines above it, which may declare a format such as `dd/MM/yyyy`. */
  head: string;
  option?: DateOrder;
}

/** One distinct date of a file, as each order would read it. */
type WrittenDate = Record<DateOrder, string | null> & { text: string; rows: number };

const DECLARED: [DateOrder, RegExp][] = [
  ['day-first', /\b(dd?|tt|jj)[-/.]mm?[-/.](yy|jj|aa)/i],
  ['month-first', /\bmm?[-/.]dd?[-/.]yy/i],
  ['year-first', /\byy[-/.]mm?[-/.]dd?/i],
];

/**
 * How to read dates such as `01.11.23` in a query's `stamp` column. Undefined when there are none, or when they read
 * the same every way, or when they are a stray few among other stamps. Refuses when nothing settles it.
 */
export async function settleDateOrder(
  session: Session,
  stamps: RawSql,
  context: DateOrderContext,
): Promise<DateOrder | undefined> {
  const dates = await writtenDates(session, stamps);
  const namedDate = dateInName(context.name);
  const stated = [context.option, declaredOrder(context.head)];
  const hasNamedDate = (order: DateOrder): boolean => dates.some((date) => date[order] === namedDate);

  // `23-11-01` is as often year first as not; `23.11.01` and `23/11/01` are so only when something says it.
  const possible: DateOrder[] = ['day-first', 'month-first'];
  if (stated.includes('year-first') || hasNamedDate('year-first') || dates[0]?.text.includes('-')) {
    possible.push('year-first');
  }
  const readable = rowsRead(dates, possible);
  if (readable === 0 || (await areStrays(session, stamps, dates))) return undefined;
  // A day above 12 rules an order out, but one garbled date in a long file does not.
  const orders = possible.filter((order) => rowsRead(dates, [order]) > readable * 0.99);
  const chosen = stated.find((order) => order && (orders.length === 0 || orders.includes(order)));
  if (chosen) return chosen;
  if (orders.length === 0) throw ambiguity(context, 'its dates are not all in one order', 'date_order', possible);

  const example = disputedDate(dates, orders);
  if (!example) return orders.includes('day-first') && orders.includes('month-first') ? undefined : orders[0];
  const flawless = orders.filter((order) => rowsRead(dates, [order]) === readable);
  const best = [orders.filter(hasNamedDate), flawless].find((some) => some.length > 0 && !disputedDate(dates, some));
  if (best) return best[0];
  const readings = new Set(orders.map((order) => example[order] ?? 'a mistake'));
  throw ambiguity(context, `"${example.text}" could be ${[...readings].join(' or ')}`, 'date_order', orders);
}

/** By a format such as `dd/MM/yyyy` in or above the header. */
export function declaredOrder(head: string): DateOrder | undefined {
  return DECLARED.find(([, pattern]) => pattern.test(head))?.[0];
}

/** `24-02-13` among dates such as `2024-02-13` is a damaged row: it is rejected, and is no evidence of an order. */
async function areStrays(session: Session, stamps: RawSql, dates: WrittenDate[]): Promise<boolean> {
  if (dates.some((date) => /\d{4}$/.test(date.text))) return false;
  const { total } = await session.row<{ total: number }>(sql`
    SELECT count(*) FILTER (regexp_matches(stamp, '\\d{4}|\\d:\\d')) AS total FROM (${stamps})`);
  const rows = dates.reduce((sum, date) => sum + date.rows, 0);
  return rows < total && rows <= Math.max(1, total / 100);
}

/** `2021-10-03`, `2021_10_03` or `20211003` in the last part of a path. */
export function dateInName(name: string): string | undefined {
  const match = /(?<!\d)((?:19|20)\d\d)([-_.]?)([01]\d)\2([0-3]\d)(?!\d)[^/]*$/.exec(name);
  return match ? [match[1], match[3], match[4]].join('-') : undefined;
}

/** How many rows have a real date in at least one of the orders. */
function rowsRead(dates: WrittenDate[], orders: DateOrder[]): number {
  return dates.reduce((rows, date) => rows + (orders.some((order) => date[order]) ? date.rows : 0), 0);
}

function disputedDate(dates: WrittenDate[], orders: DateOrder[]): WrittenDate | undefined {
  return dates.find((date) => new Set(orders.map((order) => date[order])).size > 1);
}

function writtenDates(session: Session, stamps: RawSql): Promise<WrittenDate[]> {
  return session.rows<WrittenDate>(sql`
    SELECT concat_ws(separator, a, b, c) AS text, rows,
      ${dateOf(sql`c`, sql`b`, sql`a`)} AS "day-first",
      ${dateOf(sql`c`, sql`a`, sql`b`)} AS "month-first",
      CASE WHEN length(c) = 2 THEN ${dateOf(sql`a`, sql`b`, sql`c`)} END AS "year-first"
    FROM (
      SELECT unnest(part), rows FROM (
        SELECT regexp_extract(stamp, ${UNORDERED_DATE}, ['a', 'separator', 'b', 'c'], 'i') AS part, count(*) AS rows
        FROM (${stamps}) WHERE stamp NOT LIKE '____-%' AND regexp_matches(stamp, ${UNORDERED_DATE}, 'i')
        GROUP BY part ORDER BY rows DESC, part LIMIT 10000
      )
    )`);
}
