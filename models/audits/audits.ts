import type { LocalDate } from '../../common/dates.js';
import { counted } from '../../common/text.js';
import type { Session } from '../../lake/duck.js';
import { identifier, sql } from '../../lake/sql.js';
import { bind, type QueryParameters } from '../model.js';
import type { Audit, Model } from '../registry.js';

export interface Check {
  model: Model;
  audit: Audit;
}

export interface Finding {
  /** A day, or for the farms the first day of a month. */
  date: LocalDate;
  isBlocking: boolean;
  message: string;
}

export function checksOf(models: readonly Model[]): Check[] {
  return models.flatMap((model) => model.audits.map((audit) => ({ model, audit })));
}

/**
 * An audit is a query for offending rows, each with `local_date` and `detail`. This gives one finding for each date that
 * has any. A row with no date, or any row of a model that is built whole, counts against all of `dates`.
 */
export async function runAudit(
  session: Session,
  { model: { table, build }, audit }: Check,
  dates: readonly LocalDate[],
  parameters: QueryParameters,
): Promise<Finding[]> {
  const offending = await bind(audit.path, { grain: table.grain.map(identifier), ...parameters });
  // Nearly always there is nothing, and that is quicker to ask without the details.
  if ((await session.rows(sql`SELECT 1 FROM ${offending} LIMIT 1`)).length === 0) return [];
  const found = await session.rows<{ date: LocalDate | null; rowCount: number; example: string }>(sql`
    SELECT if(${build === 'whole'}, NULL, local_date) AS date, count(*) AS "rowCount", min(detail) AS example
    FROM ${offending} GROUP BY 1 ORDER BY 1`);
  return found.flatMap(({ date, rowCount, example }) => {
    const message = `audit ${audit.name} of ${table.name} found ${counted(rowCount, 'row')}: ${example}`;
    return (date === null ? dates : [date]).map((each) => ({ date: each, isBlocking: audit.isBlocking, message }));
  });
}
