import type { LocalDate } from '../common/dates.js';
import { replaceRows } from '../lake/replace-rows.js';
import { readRows, rowsQuery } from '../lake/rows.js';
import { type RawSql, sql } from '../lake/sql.js';
import type { Filter, Partition, Scalar } from '../lake/types.js';
import type { TableDeclaration } from '../schemas/table.js';
import { loadDays, loads, rejectedRows } from '../schemas/tables/accounting.js';
import type { HomeScope } from './scope.js';

/** A row of `loads`, without its partition columns and the counts that are sums over `load_days`. */
export interface LoadRecord {
  file: string;
  file_id: number;
  fingerprint: string;
  first_date: LocalDate | null;
  last_date: LocalDate | null;
  rows_read: number;
  rows_rejected: number;
  size_bytes: number;
  version: string;
  settings: string;
}

/** A row of `load_days`, without its partition columns. */
export interface DayRecord {
  file: string;
  file_id: number;
  local_date: LocalDate;
  revision: string;
  rows_loaded: number;
  rows_duplicate: number;
  rows_conflicting: number;
  raw_rows: number;
  is_rolled_back?: boolean | null;
}

/**
 * The accounts of what one home has loaded from one source: `rejected_rows`, `load_days` and `loads`.
 *
 * Iceberg commits one table at a time, so a load commits its raw rows and then records rejects, days and files, in that
 * order. A file counts as loaded only once it is in `loads`, so a retry after a crash does all of it again.
 *
 * Each `record` method takes a parenthesised query. Its rows replace those of the files or dates that are named, or
 * all of this ledger's rows when none are. The only other change to these tables is the mark that `rollback.ts` sets.
 */
export class Ledger {
  constructor(
    private readonly scope: Pick<HomeScope, 'lake' | 'session' | 'home'>,
    private readonly source: string,
    private readonly streams: readonly string[],
  ) {}

  scan(table: TableDeclaration): Promise<RawSql> {
    return this.scope.lake.scan(this.scope.session, table, this.filter);
  }

  files(filter: Filter = {}): Promise<LoadRecord[]> {
    return readRows(this.scope.lake, this.scope.session, loads, { ...this.filter, ...filter });
  }

  days(filter: Filter = {}): Promise<DayRecord[]> {
    return readRows(this.scope.lake, this.scope.session, loadDays, { ...this.filter, ...filter });
  }

  /** Objects as a query with the partition columns filled in. One that names no stream belongs to the first. */
  rowsOf(table: TableDeclaration, rows: readonly object[]): RawSql {
    return rowsQuery(
      table,
      rows.map((row) => ({ ...this.filter, stream: this.streams[0], ...row })),
    );
  }

  recordRejects(rows: RawSql, files?: readonly string[]): Promise<void> {
    return this.replace(rejectedRows, (present) => replacing(present, sql`file`, files, rows));
  }

  /** `verify` runs inside the commit, sees the rows that are about to be replaced, and throws to stop it. */
  recordDays(rows: RawSql, dates?: readonly LocalDate[], verify?: (old: DayRecord[]) => Promise<void>): Promise<void> {
    return this.replace(loadDays, async (present) => {
      await verify?.(await this.scope.session.rows(sql`FROM ${present} WHERE local_date IN (${dates}) ORDER BY ALL`));
      return replacing(present, sql`local_date`, dates, rows);
    });
  }

  /** Takes every file's dates and counts from `load_days`, since a new file can turn another's rows into duplicates. */
  recordFiles(rows: RawSql, files?: readonly string[]): Promise<void> {
    return this.replace(loads, async (present) => {
      return sql`
        SELECT files.* REPLACE (
          days.first_date AS first_date,
          days.last_date AS last_date,
          coalesce(days.loaded, 0) AS rows_loaded,
          coalesce(days.duplicate, 0) AS rows_duplicate,
          coalesce(days.conflicting, 0) AS rows_conflicting
        )
        FROM (${replacing(present, sql`file`, files, rows)}) AS files LEFT JOIN (
          SELECT file, min(local_date) AS first_date, max(local_date) AS last_date,
            sum(rows_loaded) AS loaded, sum(rows_duplicate) AS duplicate, sum(rows_conflicting) AS conflicting
          FROM ${await this.scan(loadDays)} GROUP BY file
        ) AS days USING (file)`;
    });
  }

  /** For files that have no days, and so come with their own counts. They replace all of this ledger's. */
  recordCountedFiles(rows: RawSql): Promise<void> {
    return this.replace(loads, () => sql`FROM ${rows}`);
  }

  /**
   * Replaces the rows in which `column` has one of these values, and rewrites only the data files that hold them. It is
   * for a caller that knows which rows differ, and works out the counts in `loads` itself.
   */
  async replaceSome(table: TableDeclaration, column: string, values: readonly Scalar[], rows: RawSql): Promise<void> {
    if (values.length === 0) return;
    const change = { partitions: this.partitions, filter: { [column]: values }, rows, mergesSmallFiles: true };
    await replaceRows(this.scope.lake, this.scope.session, table, change);
  }

  private get partitions(): Partition[] {
    return this.streams.map((stream) => ({ ...this.filter, stream }));
  }

  private get filter(): { home_id: number; source: string; stream: readonly string[] } {
    return { home_id: this.scope.home.id, source: this.source, stream: this.streams };
  }

  private async replace(table: TableDeclaration, build: (present: RawSql) => RawSql | Promise<RawSql>): Promise<void> {
    await this.scope.lake.replace(this.scope.session, table, this.partitions, build);
  }
}

function replacing(present: RawSql, key: RawSql, values: readonly string[] | undefined, rows: RawSql): RawSql {
  const isKept = values ? sql`(${key} IN (${values})) IS NOT TRUE` : false;
  return sql`FROM ${present} WHERE ${isKept} UNION ALL BY NAME FROM ${rows}`;
}
