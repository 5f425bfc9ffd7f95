import type { Session } from '../../lake/duck.js';
import { joinSql, type RawSql, sql } from '../../lake/sql.js';
import { groupBy, sumOf } from '../../schemas/collections.js';
import { epochDayOf, type LocalDate } from '../../schemas/dates.js';

const SLOT_US = 900_000_000;
const DAY_US = 86_400_000_000;

/** The readings of a chunk that fall on one local day. */
export interface ChunkDay {
  date: LocalDate;
  rowCount: number;
  firstUs: number;
  lastUs: number;
  /** The stamps strictly rise, which proves them distinct at a fraction of the cost of counting. */
  isInOrder: boolean;
  /** Those readings, with `local_date` and `15_minutes_interval`. */
  readings: RawSql;
}

/** A stretch of one day during which the zone's offset is constant. */
interface Stretch {
  date: LocalDate;
  offsetUs: number;
  rowCount: number;
  firstUs: number;
  lastUs: number;
  isInOrder: boolean;
}

/** Asks the zone's rules once for each slot, not for each row, and leaves the rows to integer arithmetic. */
export async function splitByDay(session: Session, rows: RawSql, timezone: string): Promise<ChunkDay[]> {
  const stretches = await session.rows<Stretch>(sql`
    WITH steps AS (
      SELECT epoch_us("timestamp") AS us, us - lag(us) OVER () AS step_us FROM ${rows}
    ), slots AS (
      SELECT us // ${SLOT_US} AS slot, count(*) AS row_count, min(us) AS first_us, max(us) AS last_us,
        min(step_us) AS step_us
      FROM steps GROUP BY slot
    ), clocks AS (
      SELECT *, timezone(${timezone}, make_timestamptz(first_us)) AS clock, min(step_us) OVER () AS least_step_us
      FROM slots
    )
    SELECT clock::DATE AS date, epoch_us(clock) - first_us AS "offsetUs", sum(row_count) AS "rowCount",
      min(first_us) AS "firstUs", max(last_us) AS "lastUs", coalesce(min(least_step_us) > 0, true) AS "isInOrder"
    FROM clocks GROUP BY 1, 2 ORDER BY "firstUs"`);
  const days = groupBy(stretches, (stretch) => stretch.date);
  return [...days].map(([date, ofDay]) => ({
    date,
    rowCount: sumOf(ofDay, (stretch) => stretch.rowCount),
    firstUs: Math.min(...ofDay.map((stretch) => stretch.firstUs)),
    lastUs: Math.max(...ofDay.map((stretch) => stretch.lastUs)),
    isInOrder: ofDay.every((stretch) => stretch.isInOrder),
    readings: readingsOf(rows, date, ofDay, days.size === 1),
  }));
}

function readingsOf(rows: RawSql, date: LocalDate, stretches: Stretch[], isWholeChunk: boolean): RawSql {
  const within = ({ firstUs, lastUs }: Stretch): RawSql =>
    sql`"timestamp" BETWEEN make_timestamptz(${firstUs}) AND make_timestamptz(${lastUs})`;
  const midnightUs = ({ offsetUs }: Stretch): number => epochDayOf(date) * DAY_US - offsetUs;
  const cases = stretches.map((stretch) => sql`WHEN ${within(stretch)} THEN ${midnightUs(stretch)}`);
  const midnight = stretches.length === 1 ? stretches.map(midnightUs) : sql`CASE ${joinSql(cases, ' ')} END`;
  return sql`(
    SELECT *, ${date}::DATE AS local_date,
      ((epoch_us("timestamp") - ${midnight}) // ${SLOT_US} - 4)::INTEGER AS "15_minutes_interval"
    FROM ${rows} WHERE ${isWholeChunk || joinSql(stretches.map(within), ' OR ')})`;
}
