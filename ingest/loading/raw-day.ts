import { sumOf } from '../../common/collections.js';
import type { LocalDate } from '../../common/dates.js';
import type { DataFile, Table } from '../../lake/types.js';
import { isStreamSegment } from '../../schemas/segments.js';
import type { DayRecord } from '../ledger.js';
import { revisionOf } from './inspect.js';
import type { LoadJob, Part } from './job.js';
import { clusterByTime, describePart, type Merged, mergeParts, rowsIn } from './parts.js';
import type { StagedFile } from './stage.js';

/** One day of a raw table as it stands. */
export interface StoredDay {
  date: LocalDate;
  /** The data files that hold rows of the job's source. */
  parts: Part[];
  otherFiles: DataFile[];
  records: DayRecord[];
}

/** The day as it will be. */
export interface RebuiltDay {
  date: LocalDate;
  files: DataFile[];
  records: DayRecord[];
  conflicts: Merged['conflicts'];
  /** Every data file that the rebuild wrote, in `files` or not. */
  written: DataFile[];
}

export async function readStoredDay(
  job: LoadJob,
  table: Table,
  date: LocalDate,
  records: DayRecord[],
): Promise<StoredDay> {
  const partition = { home_id: job.home.id, local_date: date };
  const parts: Part[] = [];
  for (const file of await table.files({ ...partition, source: job.kind.source })) {
    parts.push(await describePart(job, table, date, file));
  }
  const ours = new Set(parts.map((part) => part.file.location));
  const otherFiles = (await table.files(partition)).filter((file) => !ours.has(file.location));
  return { date, parts, otherFiles, records };
}

/**
 * The files that must be read again to rebuild a day. When its raw rows have expired, that is all of them. When a file
 * was corrected, it is those with duplicates, since the rows that they repeated may be gone.
 */
export function filesToReread(day: StoredDay, changedNames: ReadonlySet<string>): string[] {
  const isCorrected = day.records.some((record) => changedNames.has(record.file) && record.raw_rows > 0);
  const isIntact = day.records.every(
    (record) => !record.is_rolled_back && record.raw_rows === rowsIn(day.parts, record.file_id),
  );
  return day.records
    .filter((record) => !isIntact || (isCorrected && record.rows_duplicate > 0))
    .map((record) => record.file);
}

/** Parts that are distinct and overlap no other are taken as they are, so a clean file is written only once. */
export async function rebuildDay(job: LoadJob, table: Table, day: StoredDay, files: StagedFile[]): Promise<RebuiltDay> {
  const { date } = day;
  const replacedFileIds = files.map((file) => file.record.file_id);
  const replacedRows = (part: Part): number => sumOf(replacedFileIds, (fileId) => part.rowsByFileId[fileId] ?? 0);
  const surviving = day.parts.filter((part) => replacedRows(part) < part.file.rowCount);
  const allStaged = files.flatMap((file) => file.parts.filter((part) => part.date === date));
  const parts: Part[] = [];
  const conflicts: Merged['conflicts'] = [];
  const written: DataFile[] = [];
  // Joining a stream's parts would write the whole day again for each batch. Upkeep joins them.
  const isGrowing = files.some((file) => isStreamSegment(file.name));

  for (const cluster of clusterByTime([...surviving, ...allStaged], isGrowing)) {
    const stored = cluster.filter((part) => surviving.includes(part));
    const staged = cluster.filter((part) => !surviving.includes(part));
    const dropsNothing = stored.every((part) => replacedRows(part) === 0);
    if (cluster.length === 1 && dropsNothing && cluster.every((part) => part.isDistinct)) {
      parts.push(...cluster);
      continue;
    }
    const merged = await mergeParts(job, table, { date, stored, staged, replacedFileIds });
    conflicts.push(...merged.conflicts);
    written.push(...merged.parts.map((part) => part.file));
    const addsNothing = replacedFileIds.every((fileId) => rowsIn(merged.parts, fileId) === 0);
    parts.push(...(dropsNothing && addsNothing ? stored : merged.parts));
  }
  const records = dayRecordsOf(job, day, files, parts, conflicts);
  return { date, files: [...day.otherFiles, ...parts.map((part) => part.file)], records, conflicts, written };
}

/** The day's rows of `load_days` after the rebuild. */
function dayRecordsOf(
  job: LoadJob,
  day: StoredDay,
  files: StagedFile[],
  parts: Part[],
  conflicts: Merged['conflicts'],
): DayRecord[] {
  const asReadings = (rawRows: number): number => Math.ceil(rawRows / job.shape.rowsPerReading(day.date));
  const recount = (record: DayRecord): DayRecord => {
    const rowsValid = record.rows_loaded + record.rows_duplicate;
    const raw_rows = rowsIn(parts, record.file_id);
    const rows_loaded = Math.min(rowsValid, asReadings(raw_rows));
    const rows_duplicate = rowsValid - rows_loaded;
    const lost = sumOf(conflicts, (conflict) => (conflict.fileId === record.file_id ? conflict.rowCount : 0));
    const rows_conflicting = Math.min(rows_duplicate, record.rows_conflicting + asReadings(lost));
    return { ...record, raw_rows, rows_loaded, rows_duplicate, rows_conflicting };
  };

  const fresh = files.flatMap(({ record, validRowsByDate }): DayRecord[] => {
    const rows_loaded = validRowsByDate[day.date];
    if (rows_loaded === undefined) return [];
    const origin = { file: record.file, file_id: record.file_id, local_date: day.date, revision: revisionOf(record) };
    return [recount({ ...origin, rows_loaded, rows_duplicate: 0, rows_conflicting: 0, raw_rows: 0 })];
  });
  // A file that is gone, and whose raw rows have expired, keeps its counts: they show that the raw day is incomplete.
  const others = day.records
    .filter((record) => !files.some((file) => file.name === record.file))
    .map((record) => {
      return rowsIn(day.parts, record.file_id) === rowsIn(parts, record.file_id) ? record : recount(record);
    });
  return [...others, ...fresh];
}
