import { type RawSql, sql } from '../../lake/sql.js';
import { loads, rejectedRows } from '../../schemas/tables/accounting.js';
import { importedFiles } from '../../schemas/tables/imports.js';
import { model } from '../model.js';
import type { ReportScope } from './scope.js';

export interface RejectedRow {
  file: string;
  line: number;
  reason: string;
  text: string | null;
}

export interface RejectionReason extends RejectedRow {
  row_count: number;
}

/** Also those beyond the number that `rejected_rows` keeps of a file. */
export async function countRejectedRows({ lake, session, home }: ReportScope): Promise<number> {
  const files = await lake.scan(session, loads, { home_id: home.id });
  const { count } = await session.row<{ count: number | null }>(sql`SELECT sum(rows_rejected) AS count FROM ${files}`);
  return count ?? 0;
}

export async function readRejectedRows(scope: ReportScope): Promise<RejectedRow[]> {
  return scope.session.rows(sql`FROM ${await namedRows(scope)} ORDER BY ALL`);
}

export async function readRejectionReasons(scope: ReportScope, limit: number): Promise<RejectionReason[]> {
  const reasons = model('reports/rejection_reasons', { rejected_rows: await namedRows(scope) });
  return scope.session.rows(sql`FROM ${reasons} LIMIT ${limit}`);
}

async function namedRows({ lake, session, home }: ReportScope): Promise<RawSql> {
  return model('reports/rejected_rows', {
    rejected_rows: await lake.scan(session, rejectedRows, { home_id: home.id }),
    imported_files: await lake.scan(session, importedFiles, { home_id: home.id }),
  });
}
