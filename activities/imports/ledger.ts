import { rowsQuery } from '../../lake/rows.js';
import { type RawSql, sql } from '../../lake/sql.js';
import type { Partition } from '../../lake/types.js';
import type { LocalDate } from '../../schemas/dates.js';
import { InputError } from '../../schemas/errors.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { loadDays, loads, rejectedRows } from '../../schemas/tables/accounting.js';
import { openSheet } from '../../sources/imports/layout/open.js';
import type { Sheet } from '../../sources/imports/layout/sheet.js';
import { Originals } from '../../sources/imports/originals.js';
import { Appender } from '../../sources/imports/staging/appender.js';
import { LIMITS } from '../../sources/text/limits.js';
import type { HomeScope } from '../scope.js';
import type { ImportedFile } from './catalog.js';
import { IMPORT_STREAMS, type ImportStream } from './raw-rows.js';
import { type AccountedFile, countOf, rowsRead } from './summary.js';

export interface StreamDay {
  stream: ImportStream;
  local_date: LocalDate;
}

/** The stream under which a file's lines are counted. */
export function streamOf({ channels }: ImportedFile): ImportStream {
  return (
    IMPORT_STREAMS.find((stream) => channels.some(({ role }) => role === stream)) ??
    (channels.length > 0 ? 'meter' : 'solar')
  );
}

/** The accounts of a home's imported files: `rejected_rows`, `load_days` and `loads`. */
export class ImportLedger {
  private readonly partition: Partition;

  constructor(private readonly scope: HomeScope) {
    this.partition = { home_id: scope.home.id, source: 'import' };
  }

  rowsOf(table: TableDeclaration): Promise<RawSql> {
    return this.scope.lake.scan(this.scope.session, table, this.partition);
  }

  async datesOf(files: string[]): Promise<LocalDate[]> {
    const days = await this.scope.session.rows<StreamDay>(sql`
      SELECT DISTINCT local_date FROM ${await this.rowsOf(loadDays)} WHERE file IN (${files}) ORDER BY ALL`);
    return days.map((day) => day.local_date);
  }

  async rolledBackDays(files: string[]): Promise<StreamDay[]> {
    return this.scope.session.rows(sql`
      SELECT DISTINCT stream, local_date FROM ${await this.rowsOf(loadDays)} WHERE is_rolled_back AND file IN (${files})`);
  }

  filesQuery(files: AccountedFile[], settingsOf: (file: ImportedFile) => string): RawSql {
    const rows = files.map((file) => ({
      ...this.partition,
      stream: streamOf(file),
      file: file.file,
      file_id: file.file_id,
      fingerprint: file.fingerprint,
      size_bytes: file.size_bytes,
      version: file.fingerprint,
      settings: settingsOf(file),
      rows_read: rowsRead(file),
      rows_loaded: countOf(file, 'rows_loaded'),
      rows_duplicate: countOf(file, 'rows_duplicate'),
      rows_conflicting: countOf(file, 'rows_conflicting'),
      rows_rejected: file.rowsRejected,
    }));
    return rowsQuery(loads, rows);
  }

  /** `loads` comes last: until it lands, the import counts as not done. */
  async record(files: AccountedFile[], filesQuery: RawSql, days: RawSql, written: StreamDay[]): Promise<void> {
    const rejects = await this.rejectsWithText(files);
    await this.replace(
      rejectedRows,
      sql`
      SELECT home_id, stream, source, file, file_id, line, reason, text FROM ${rejects} JOIN ${filesQuery} USING (file_id)`,
    );
    const stillUndone = sql`
      SELECT stream, local_date, true AS is_rolled_back FROM ${await this.rowsOf(loadDays)}
      ANTI JOIN ${rowsQuery(loadDays, written)} USING (stream, local_date) WHERE is_rolled_back GROUP BY ALL`;
    await this.replace(loadDays, sql`FROM ${days} LEFT JOIN (${stillUndone}) USING (stream, local_date)`);
    await this.replace(
      loads,
      sql`
      SELECT files.* REPLACE (days.first_date AS first_date, days.last_date AS last_date)
      FROM ${filesQuery} AS files LEFT JOIN (
        SELECT file_id, min(local_date) AS first_date, max(local_date) AS last_date FROM ${days} GROUP BY ALL
      ) AS days USING (file_id)`,
    );
  }

  private async replace(table: TableDeclaration, rows: RawSql): Promise<void> {
    const partitions = IMPORT_STREAMS.map((stream) => ({ ...this.partition, stream }));
    await this.scope.lake.replace(this.scope.session, table, partitions, () => rows);
  }

  /** An original is opened only for the lines whose text is not in `rejected_rows` already. */
  private async rejectsWithText(files: AccountedFile[]): Promise<RawSql> {
    const { session } = this.scope;
    const known = sql`(SELECT file_id, line, min(text) AS text FROM ${await this.rowsOf(rejectedRows)} GROUP BY ALL)`;
    const stored = await session.rows<{ id: number; lines: number[] }>(
      sql`SELECT file_id AS id, list(line) AS lines FROM ${known} GROUP BY ALL`,
    );
    const storedLines = new Map(stored.map(({ id, lines }) => [id, new Set(lines)]));
    const appender = await Appender.open(session, ['file_id', 'line'], ['reason', 'text']);
    for (const file of files) {
      const isNew = file.rejects.some(({ line }) => !storedLines.get(file.file_id)?.has(line));
      const sheet = isNew ? await this.sheetOf(file) : undefined;
      for (const { line, reason } of file.rejects) {
        appender.add([file.file_id, line], reason, sheet?.lineText(line).slice(0, LIMITS.rejectTextCharacters) ?? '');
      }
    }
    return sql`(SELECT file_id::BIGINT AS file_id, line, reason, coalesce(known.text, fresh.text) AS text
      FROM ${appender.close()} AS fresh LEFT JOIN ${known} AS known USING (file_id, line))`;
  }

  /** Undefined when the original has been deleted, which costs only the text. */
  private async sheetOf({ file, origin, mapping }: ImportedFile): Promise<Sheet | undefined> {
    const { lake, dataLocation, home } = this.scope;
    try {
      return await openSheet(await new Originals(lake.storage, dataLocation).read(file), origin, {
        encoding: home.files.encoding,
        ...mapping,
      });
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }
}
