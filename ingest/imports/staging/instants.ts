import { MS_PER_HOUR } from '../../../common/dates.js';
import type { Session } from '../../../lake/duck.js';
import { joinSql, type RawSql, sql } from '../../../lake/sql.js';
import { VALID_TIMES, YEARS } from '../../../sources/time/grammar.js';
import { secondPassRows } from '../../../sources/time/repeated-hour.js';
import { type DateOrder, withStamps } from '../../../sources/time/stamps.js';
import { type Transition, wallRangeOf, withinTransitions, ZoneOffsets } from '../../../sources/time/zone.js';

/** A logger whose clock was never set writes 1970 or 1980. Believing it would spread a counter's rise over decades. */
export const FIRST_YEAR_OF_SET_CLOCK = 1990;
const [MINUTE_US, HOUR_US, DAY_US] = [60e6, 3600e6, 86_400e6];

/** What the stamps of a group of files have in common. */
export interface StampRules {
  timezone: string;
  order?: DateOrder | undefined;
  isDates: boolean;
  isEnd: boolean;
  hasEndStamps: boolean;
}

/** Turns `stamp` and `end_stamp` of staged cells into `at_us` and `end_us`, or gives the cell a `stamp_problem`. */
export async function placeInTime(session: Session, cells: RawSql, rules: StampRules): Promise<RawSql> {
  const clocks = await session.materialize(wallClocks(cells, rules));
  const range = await session.row<{ from: number | null; to: number | null }>(sql`
    SELECT min(wall_us) // 1000 AS "from", max(wall_us) // 1000 AS "to" FROM ${clocks} WHERE offset_us IS NULL`);
  const zone = new ZoneOffsets(rules.timezone, range.from ?? 0, range.to ?? 0);
  const [first, second] = [zone.instantUsOf(sql`wall_us`, 'first'), zone.instantUsOf(sql`wall_us`, 'second')];
  if (rules.isEnd) await keepEndsInTheirHour(session, clocks, zone.repeats);
  if (!rules.isDates && !rules.isEnd) await fillBlanksAfterSkips(session, clocks, zone.transitions);
  const inSecond = rules.isDates ? [] : await secondPasses(session, clocks, zone.repeats);
  const isSecond = inSecond.length > 0 && sql`position IN (SELECT position FROM (${joinSql(inSecond, ' UNION ALL ')}))`;
  // An interval may end, and a day may start, at the moment when the clocks go forward.
  const skippedWall = sql`wall_us - ${rules.isEnd ? 1 : 0}`;
  const isSkipped = sql`NOT ${rules.isDates} AND offset_us IS NULL AND ${first} > ${second}
    AND ${zone.instantUsOf(skippedWall, 'first')} > ${zone.instantUsOf(skippedWall, 'second')}`;
  const skipped = ` never existed in ${rules.timezone}; if the clock ignores summer time, give its offset as --timezone`;
  return sql`
    SELECT * EXCLUDE (wall_us, offset_us, end_wall_us, end_offset_us),
      ${rules.hasEndStamps ? endInstant(zone) : sql`NULL::BIGINT`} AS end_us
    FROM (
      SELECT *,
        CASE WHEN wall_us IS NULL THEN ${`the stamp is not a time from ${FIRST_YEAR_OF_SET_CLOCK} to ${YEARS.last}`}
          WHEN ${isSkipped} THEN make_timestamp(wall_us) || ${skipped} END AS stamp_problem,
        (1 + CASE WHEN stamp_problem IS NOT NULL THEN NULL
          WHEN offset_us IS NOT NULL THEN wall_us - offset_us
          WHEN ${isSecond} THEN ${second} ELSE ${first} END) // 1000 * 1000
          + elapsed_minutes::BIGINT * ${MINUTE_US} AS at_us
      FROM ${clocks})`;
}

function wallClocks(cells: RawSql, { order, isDates, isEnd, hasEndStamps }: StampRules): RawSql {
  const ends = hasEndStamps
    ? sql`SELECT * EXCLUDE (stamp) RENAME (start_stamp AS stamp, wall_us AS end_wall_us, offset_us AS end_offset_us)
        FROM (${withStamps(sql`SELECT * RENAME (stamp AS start_stamp, end_stamp AS stamp) FROM (${cells})`, order)})`
    : sql`SELECT * EXCLUDE (end_stamp), NULL::BIGINT AS end_wall_us, NULL::BIGINT AS end_offset_us FROM (${cells})`;
  // A date that ends its interval stands for the end of that day.
  const wall = sql`wall_us + ${isDates && isEnd ? DAY_US : 0}`;
  const isValid = sql`wall_us >= ${Date.UTC(FIRST_YEAR_OF_SET_CLOCK, 0) * 1000} AND wall_us < ${VALID_TIMES.toMs * 1000}`;
  return sql`
    SELECT * EXCLUDE (stamp) REPLACE (if(${isValid}, ${wall}, NULL) AS wall_us)
    FROM (${withStamps(ends, order)})`;
}

/** An end written as `00:14` or `23:59:59` includes that minute or second, and `00:00` may be the next day's. */
function endInstant(zone: ZoneOffsets): RawSql {
  const endWall = sql`(end_wall_us + CASE
    WHEN end_wall_us % ${MINUTE_US} = 59e6 THEN 1000000
    WHEN end_wall_us % ${5 * MINUTE_US} = ${4 * MINUTE_US} AND end_wall_us - wall_us > ${MINUTE_US}
      AND wall_us % ${5 * MINUTE_US} = 0 THEN ${MINUTE_US}
    WHEN end_wall_us < wall_us - ${2 * HOUR_US} THEN ${DAY_US} ELSE 0 END)`;
  // `02:45 to 03:00` is a quarter of an hour in both passes through a repeated hour, though 03:00 comes only once.
  const isRepeated = sql`${zone.instantUsOf(sql`wall_us`, 'first')} < ${zone.instantUsOf(sql`wall_us`, 'second')}`;
  const inSamePass = sql`if(${isRepeated} AND ${endWall} - wall_us <= ${HOUR_US}, at_us + ${endWall} - wall_us, NULL)`;
  const candidates = sql`if(end_offset_us IS NULL,
    [${zone.instantUsOf(endWall, 'first')}, ${zone.instantUsOf(endWall, 'second')}, ${inSamePass}],
    [${endWall} - end_offset_us])`;
  return sql`list_min(list_filter(${candidates}, lambda candidate: candidate > at_us))`;
}

/**
 * Some meters stamp the end of both passes through a repeated hour as 03:00, which is outside that hour. Taking a
 * microsecond off such a file's stamps puts both inside it, where they can be told apart. `placeInTime` adds it back.
 */
async function keepEndsInTheirHour(session: Session, clocks: RawSql, repeats: Transition[]): Promise<void> {
  for (const transition of repeats) {
    const endUs = wallRangeOf(transition).toMs * 1000;
    await session.run(sql`
      UPDATE ${clocks} SET wall_us = wall_us - 1
      WHERE offset_us IS NULL AND abs(wall_us - ${endUs}) < ${DAY_US}
        AND file IN (SELECT file FROM ${clocks} WHERE wall_us = ${endUs} GROUP BY file, channel HAVING count(*) > 1)`);
  }
}

/** Some utilities write a value in the hour that the clocks skip, and leave blank the row an hour later that it belongs to. */
async function fillBlanksAfterSkips(session: Session, clocks: RawSql, transitions: Transition[]): Promise<void> {
  for (const transition of transitions.filter(({ beforeMs, afterMs }) => afterMs > beforeMs)) {
    const { fromMs, toMs } = wallRangeOf(transition);
    const shiftUs = (toMs - fromMs) * 1000;
    await session.run(sql`
      UPDATE ${clocks} SET wall_us = wall_us + ${shiftUs}, end_wall_us = end_wall_us + ${shiftUs}
      WHERE offset_us IS NULL AND wall_us >= ${fromMs * 1000} AND wall_us < ${toMs * 1000} AND isfinite(value)
        AND (file, channel, wall_us) IN (
          SELECT (file, channel, wall_us - ${shiftUs}) FROM ${clocks}
          WHERE wall_us >= ${toMs * 1000} AND wall_us < ${toMs * 1000 + shiftUs}
          GROUP BY file, channel, wall_us HAVING count(*) FILTER (isfinite(value)) = 0)`);
  }
}

/** For each file with rows in an hour that the clocks repeat, a query for those in its second pass. */
async function secondPasses(session: Session, clocks: RawSql, repeats: Transition[]): Promise<RawSql[]> {
  const queries: RawSql[] = [];
  for (const transition of repeats) {
    const within = (marginMs: number): RawSql =>
      sql`${clocks} WHERE offset_us IS NULL AND ${withinTransitions([transition], marginMs)}`;
    for (const { file } of await session.rows<{ file: number }>(sql`SELECT DISTINCT file FROM ${within(0)}`)) {
      const rows = sql`
        SELECT position::BIGINT AS position, channel::INTEGER AS device, wall_us,
          hash(round(sum(value) OVER (PARTITION BY line, wall_us), 6)) AS content
        FROM ${within(12 * MS_PER_HOUR)} AND file = ${file}`;
      queries.push(sql`SELECT position FROM ${await secondPassRows(session, rows, transition)}`);
    }
  }
  return queries;
}
