// The ledger's rows for imports follow from the summaries. Only those that differ from the stored ones are written.
import { entryOf, groupBy, sumOf } from '../../common/collections.js';
import { dateOfEpochDay, type LocalDate } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { sql } from '../../lake/sql.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { loadDays, loads, rejectedRows } from '../../schemas/tables/accounting.js';
import { type DayRecord, Ledger } from '../ledger.js';
import type { HomeScope } from '../scope.js';
import type { DaySummary } from './history/day-summary.js';
import type { Shelf } from './history/summaries.js';
import type { ImportedFile } from './imported-files.js';
import type { ImportStream } from './raw-columns.js';
import { IMPORT_STREAMS, type StreamDay } from './raw-rows.js';
import { rejectsWithText } from './rejects.js';
import { storedRows } from './stored-rows.js';
import { type AccountedFile, countOf, rowsRead } from './summary.js';

type StreamDayRecord = DayRecord & { stream: string };

/** Mixes a line's number, so that a sum of these tells sets of lines apart. */
const LINE_MODULUS = 1_000_003;

export interface LedgerChanges {
  isNeeded: boolean;
  recordRejects(session: Session): Promise<void>;
  recordDays(): Promise<void>;
  recordFiles(): Promise<void>;
}

export class ImportLedger {
  private constructor(
    private readonly scope: HomeScope,
    private readonly ledger: Ledger,
    public days: StreamDayRecord[],
  ) {}

  static async read(scope: HomeScope): Promise<ImportLedger> {
    const ledger = new Ledger(scope, 'import', IMPORT_STREAMS);
    return new ImportLedger(scope, ledger, await importRows<StreamDayRecord>(scope, loadDays));
  }

  rolledBackDays(files: Set<string>): StreamDay[] {
    return this.days.filter((row) => row.is_rolled_back && files.has(row.file)).map(streamDayOf);
  }

  datesOf(files: Set<string>): LocalDate[] {
    return this.days.filter(({ file }) => files.has(file)).map(({ local_date }) => local_date);
  }

  /** `written` are the days whose raw rows are being written, which ends a rollback of them. */
  async changesFor(
    files: AccountedFile[],
    summaries: Shelf<DaySummary>,
    { inputsOfFile, written }: { inputsOfFile: (fileId: number) => string; written: Set<StreamDay> },
  ): Promise<LedgerChanges> {
    const rolledBack = new Set(this.days.filter((row) => row.is_rolled_back).map(streamDayOf));
    const days = dayRecordsOf(files, summaries);
    for (const row of days)
      if (rolledBack.has(streamDayOf(row)) && !written.has(streamDayOf(row))) row.is_rolled_back = true;
    const daysByFile = groupBy(days, ({ file_id }) => file_id);
    const records = files.map((file) =>
      loadRecordOf(file, daysByFile.get(file.file_id) ?? [], inputsOfFile(file.file_id)),
    );
    const dayChange = changeOf(loadDays, 'local_date', this.days, days);
    const fileChange = changeOf(loads, 'file', await importRows<{ file: string }>(this.scope, loads), records);
    const rejectIds = await this.filesWithOtherRejects(files);
    return {
      isNeeded: dayChange.keys.length + fileChange.keys.length + rejectIds.size > 0,
      recordRejects: (session): Promise<void> => this.recordRejects({ ...this.scope, session }, files, rejectIds),
      recordDays: async (): Promise<void> => {
        const { ledger } = this;
        await ledger.replaceSome(loadDays, 'local_date', dayChange.keys, ledger.rowsOf(loadDays, dayChange.rows));
        this.days = days;
      },
      recordFiles: (): Promise<void> =>
        this.ledger.replaceSome(loads, 'file', fileChange.keys, this.ledger.rowsOf(loads, fileChange.rows)),
    };
  }

  private async filesWithOtherRejects(files: AccountedFile[]): Promise<Set<number>> {
    type Sum = { id: number; stream: string; reason: string; sum: number };
    const stored = await this.scope.session.rows<Sum>(sql`
      SELECT file_id AS id, stream, reason, sum(1 + line::BIGINT * line % ${LINE_MODULUS})::BIGINT AS sum
      FROM ${await this.ledger.scan(rejectedRows)} GROUP BY ALL`);
    const wanted = files.flatMap((file) =>
      [...groupBy(file.rejects, ({ reason }) => reason)].map(([reason, rejects]) => {
        const sum = sumOf(rejects, ({ line }) => 1 + ((line % LINE_MODULUS) ** 2 % LINE_MODULUS));
        return { id: file.file_id, stream: streamOf(file), reason, sum };
      }),
    );
    return new Set(differingKeys<'id', number>(['stream', 'reason', 'sum'], 'id', stored, wanted));
  }

  private async recordRejects(scope: HomeScope, all: AccountedFile[], ids: Set<number>): Promise<void> {
    if (ids.size === 0) return;
    const ledger = new Ledger(scope, 'import', IMPORT_STREAMS);
    const files = all.filter(({ file_id }) => ids.has(file_id));
    const present = sql`(FROM ${await ledger.scan(rejectedRows)} WHERE file_id IN (${[...ids]}))`;
    const rows = await rejectsWithText(
      scope,
      ledger,
      files.map((file) => ({ ...file, stream: streamOf(file) })),
      present,
    );
    await ledger.replaceSome(rejectedRows, 'file_id', [...ids], rows);
  }
}

function importRows<Row extends object>(scope: HomeScope, table: TableDeclaration): Promise<Row[]> {
  return storedRows(
    scope,
    table,
    { home_id: scope.home.id, source: 'import', stream: IMPORT_STREAMS },
    (row: Row) => row,
  );
}

function streamDayOf({ stream, local_date }: StreamDayRecord): StreamDay {
  return `${stream} ${local_date}`;
}

/** The stream under which a file's lines are counted. */
function streamOf({ channels }: ImportedFile): ImportStream {
  const stream = IMPORT_STREAMS.find((name) => channels.some(({ role }) => role === name));
  return stream ?? (channels.length > 0 ? 'meter' : 'solar');
}

/** A line is counted once, under its file's first stream, however many streams it feeds. */
function dayRecordsOf(files: AccountedFile[], summaries: Shelf<DaySummary>): StreamDayRecord[] {
  const names = new Map(files.map(({ file_id, file }) => [file_id, file]));
  const records = new Map<string, StreamDayRecord>();
  const recordOf = (stream: string, file_id: number, local_date: LocalDate): StreamDayRecord =>
    entryOf(records, `${stream} ${file_id} ${local_date}`, () => ({
      stream,
      file: names.get(file_id) as string,
      file_id,
      local_date,
      revision: '',
      rows_loaded: 0,
      rows_duplicate: 0,
      rows_conflicting: 0,
      raw_rows: 0,
    }));
  for (const file of files)
    for (const counts of file.days) Object.assign(recordOf(streamOf(file), file.file_id, counts.local_date), counts);
  for (const [day, { raw }] of summaries.all())
    for (const count of raw) Object.assign(recordOf(count.stream, count.file_id, dateOfEpochDay(day)), count);
  return [...records.values()];
}

function loadRecordOf(
  file: AccountedFile,
  days: StreamDayRecord[],
  settings: string,
): { file: string } & Record<string, unknown> {
  const dates = days.map(({ local_date }) => local_date).sort();
  return {
    stream: streamOf(file),
    file: file.file,
    file_id: file.file_id,
    fingerprint: file.fingerprint,
    first_date: dates[0],
    last_date: dates.at(-1),
    rows_read: rowsRead(file),
    rows_loaded: countOf(file, 'rows_loaded'),
    rows_duplicate: countOf(file, 'rows_duplicate'),
    rows_conflicting: countOf(file, 'rows_conflicting'),
    rows_rejected: file.rowsRejected,
    size_bytes: file.size_bytes,
    version: file.fingerprint,
    settings,
  };
}

/** The values of `key` whose rows differ, and the rows that are wanted for them. */
function changeOf<Key extends string, Row extends Record<Key, string>>(
  { columns }: TableDeclaration,
  key: Key,
  stored: Record<Key, string>[],
  wanted: Row[],
): { keys: string[]; rows: Row[] } {
  const names = columns.map(({ name }) => name).filter((name) => name !== 'home_id' && name !== 'source');
  const keys = new Set(differingKeys(names, key, stored, wanted));
  return { keys: [...keys], rows: wanted.filter((row) => keys.has(row[key])) };
}

function differingKeys<Key extends string, Value>(
  names: string[],
  key: Key,
  stored: Record<Key, Value>[],
  wanted: Record<Key, Value>[],
): Value[] {
  const isSame = (a: Record<Key, Value>, b: Record<Key, Value>): boolean =>
    names.every((name) => (a[name as Key] ?? null) === (b[name as Key] ?? null));
  const [before, after] = [groupBy(stored, (row) => row[key]), groupBy(wanted, (row) => row[key])];
  return [...new Set([...before.keys(), ...after.keys()])].filter((value) => {
    const [old = [], rows = []] = [before.get(value), after.get(value)];
    return old.length !== rows.length || !rows.every((row) => old.some((other) => isSame(row, other)));
  });
}
