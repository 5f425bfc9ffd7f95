import type { Session } from '../../lake/duck.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { InputError } from '../../schemas/errors.js';
import { type DateOrder, dateOf, UNORDERED_DATE } from './stamps.js';

export interface DateOrderContext {
  /** The file's name, which may hold a date. */
  name: string;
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
 * the same every way. Refuses when nothing settles it.
 */
export async function settleDateOrder(
  session: Session,
  stamps: RawSql,
  { name, head, option }: DateOrderContext,
): Promise<DateOrder | undefined> {
  const dates = await writtenDates(session, stamps);
  const namedDate = /\d{4}-\d\d-\d\d/.exec(name.split('/').at(-1) ?? '')?.[0];
  const declared = DECLARED.find(([, pattern]) => pattern.test(head))?.[0];
  const hasNamedDate = (order: DateOrder): boolean => dates.some((date) => date[order] === namedDate);

  // `23-11-01` is as often year first as not; `23.11.01` and `23/11/01` are so only when something says it.
  const mayBeYearFirst =
    [option, declared].includes('year-first') || hasNamedDate('year-first') || dates[0]?.text.includes('-');
  const orders = bestFitting(dates, ['day-first', 'month-first', ...(mayBeYearFirst ? ['year-first' as const] : [])]);
  if (orders.length <= 1) return orders[0];

  const named = orders.filter(hasNamedDate);
  const agree = (candidates: DateOrder[]): boolean => !dates.some((date) => readings(date, candidates).length > 1);
  const settled = [option, declared].find((order) => order && orders.includes(order));
  if (settled) return settled;
  if (agree(orders) && dates.every((date) => date['day-first'] === date['month-first'])) return undefined;
  if (named.length > 0 && agree(named)) return named[0];

  const example = dates.find((date) => readings(date, orders).length > 1);
  const problem = example
    ? `"${example.text}" could be ${readings(example, orders).filter(Boolean).join(' or ')}`
    : 'its dates are not all in one order';
  const choices = orders.map((order) => `{"date_order": "${order}"}`).join(' or ');
  throw new InputError(`${name}: ${problem}. Say which with the home's "files": ${choices} in sunlake.json.`);
}

function readings(date: WrittenDate, orders: DateOrder[]): (string | null)[] {
  return [...new Set(orders.map((order) => date[order]))];
}

/** The orders that make real dates of the most rows, which is how a day above 12 settles it. */
function bestFitting(dates: WrittenDate[], orders: DateOrder[]): DateOrder[] {
  const fitting = orders.map((order) => dates.reduce((rows, date) => rows + (date[order] ? date.rows : 0), 0));
  const most = Math.max(1, ...fitting);
  // One garbled date in a long file is no evidence.
  return orders.filter((_, index) => (fitting[index] ?? 0) > most * 0.99);
}

function writtenDates(session: Session, stamps: RawSql): Promise<WrittenDate[]> {
  return session.rows<WrittenDate>(sql`
    SELECT concat_ws(separator, a, b, c) AS text, rows,
      ${dateOf(sql`c`, sql`b`, sql`a`)} AS "day-first",
      ${dateOf(sql`c`, sql`a`, sql`b`)} AS "month-first",
      CASE WHEN length(c) = 2 THEN ${dateOf(sql`a`, sql`b`, sql`c`)} END AS "year-first"
    FROM (
      SELECT unnest(part), rows FROM (
        SELECT regexp_extract(stamp, ${UNORDERED_DATE}, ['a', 'separator', 'b', 'c']) AS part, count(*) AS rows
        FROM (${stamps}) WHERE stamp NOT LIKE '____-%' AND regexp_matches(stamp, ${UNORDERED_DATE})
        GROUP BY part ORDER BY rows DESC, part LIMIT 10000
      )
    )`);
}
