import { sql } from '../../lake/sql.js';
import { loads, rejectedRows } from '../../schemas/tables/accounting.js';
import { model } from '../model.js';
import type { ReportScope } from './scope.js';

export interface RejectedRow {
  file: string;
  line: number;
  reason: string;
  text: string | null;
}

/** Also those beyond the number that `rejected_rows` keeps of a file. */
export async function countRejectedRows({ lake, session, home }: ReportScope): Promise<number> {
  const files = await lake.scan(session, loads, { home_id: home.id });
  const { count } = await session.row<{ count: number | null }>(sql`SELECT sum(rows_rejected) AS count FROM ${files}`);
  return count ?? 0;
}

export async function readRejectedRows({ lake, session, home }: ReportScope, limit?: number): Promise<RejectedRow[]> {
  const rows = await lake.scan(session, rejectedRows, { home_id: home.id });
  return session.rows(sql`FROM ${model('reports/rejected_rows', { rejected_rows: rows, row_limit: limit })}`);
}
