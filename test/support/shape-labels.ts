// Scores clipping and wrong clocks against public labels.
import { sumOf } from '../../common/collections.js';
import type { Session } from '../../lake/duck.js';
import { sql } from '../../lake/sql.js';
import { clippingOf } from '../../models/health/clipping/detect.js';
import type { Evidence } from '../../models/health/detector.js';
import type { Finding } from '../../schemas/health.js';

export const GOLDEN = { latitude: 39.74, longitude: -105.18 };

/** Of the slots that make up a finding's hours. The file has the columns `timestamp` and `label`. */
export async function clippingF1(evidence: Evidence, labelsPath: string): Promise<number> {
  const { slots } = await clippingOf(evidence);
  const { f1 } = await evidence.session.row<{ f1: number }>(sql`
    SELECT 2 * count(*) FILTER (label AND is_flat) / (count(*) FILTER (label) + count(*) FILTER (is_flat)) AS f1
    FROM read_csv(${labelsPath}) FULL JOIN ${slots} ON "timestamp" = interval_start`);
  return f1;
}

/** In minutes a day. The file has a date and the minutes to add on each line. */
export async function meanClockError(session: Session, findings: Finding[], labelsPath: string): Promise<number> {
  const labels = await session.rows<{ date: string; minutes: number }>(
    sql`SELECT #1::DATE AS date, #2::DOUBLE AS minutes FROM read_csv(${labelsPath}, header = true)`,
  );
  const foundOn = (date: string): number =>
    findings.find((row) => row.kind === 'clock_shift' && row.first_date <= date && date <= row.last_date)?.value ?? 0;
  return sumOf(labels, ({ date, minutes }) => Math.abs(minutes - foundOn(date))) / labels.length;
}
