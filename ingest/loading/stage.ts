import { groupBy, sumOf } from '../../common/collections.js';
import type { LocalDate } from '../../common/dates.js';
import { InputError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { identifier, RawSql, sql } from '../../lake/sql.js';
import type { StoredFile } from '../../lake/storage/storage.js';
import type { Table } from '../../lake/types.js';
import type { Chunk, ReadSummary } from '../../sources/readings.js';
import { READERS } from '../../sources/solarx/index.js';
import { LIMITS } from '../../sources/text/limits.js';
import type { LoadRecord } from '../ledger.js';
import { Checkpoint, type Progress } from './checkpoint.js';
import { splitByDay } from './chunk-days.js';
import { settingsOf } from './inspect.js';
import type { LoadJob, Part } from './job.js';
import { fixedStepUs, samplingStepUs } from './sampling-step.js';
import { areInOrder, type ScannedChunk, scannerOf, spanOf } from './scanning/scanner.js';
import { fileIdOf } from './source-files.js';

/** A source file turned into data files of its raw table, none of them committed yet. */
export interface StagedFile extends Progress {
  name: string;
  record: LoadRecord;
  notes: string[];
  /** Set when one was saved. Another worker may then have taken up the same parts. */
  checkpoint: Checkpoint | undefined;
}

export async function stageFile(job: LoadJob, name: string, stored: StoredFile): Promise<StagedFile> {
  const { lake, session, home } = job;
  const table = await lake.table(job.shape.table);
  const checkpoint = new Checkpoint(job, name, stored);
  const progress = (await checkpoint.read()) ?? {
    startedMs: Date.now(),
    parts: [],
    validRowsByDate: {},
    rowsRejected: 0,
    rejects: [],
  };
  const request = { session, storage: lake.storage, file: stored, name, timezone: home.timezone, options: home.files };
  const scanner = scannerOf(job, fileIdOf(name), () => progress.stepUs);
  const chunks = READERS[job.kind.name]({ ...request, scanner, resumeAfter: progress.resumeAfter });
  try {
    for (let next = await chunks.next(); ; next = await chunks.next()) {
      if (next.done) {
        const record = recordOf(job, name, stored, progress, next.value);
        const saved = progress.resumeAfter === undefined ? undefined : checkpoint;
        return { ...progress, name, record, notes: next.value.notes, checkpoint: saved };
      }
      await stageChunk(job, table, name, next.value, progress);
      if (next.value.progress < 1) {
        progress.resumeAfter = next.value.checkpoint;
        await checkpoint.save(progress);
      }
      job.report(`${name}: ${Math.floor(next.value.progress * 100)}%`);
    }
  } catch (error) {
    // The parts stay for upkeep to judge: an earlier attempt or another worker may have committed them.
    if (error instanceof InputError) await checkpoint.remove();
    throw error;
  } finally {
    await chunks.return({ fingerprint: '', notes: [] });
  }
}

/** The readings of a chunk that fall on one local day, and how to write them. */
interface DayToWrite {
  date: LocalDate;
  rowCount: number;
  write(): Promise<Omit<Part, 'date' | 'rowsByFileId'>>;
}

async function stageChunk(
  job: LoadJob,
  table: Table,
  name: string,
  { rows, ...chunk }: Chunk<ScannedChunk>,
  progress: Progress,
): Promise<void> {
  progress.rowsRejected += chunk.rowsRejected;
  progress.rejects.push(...chunk.rejects);
  if (chunk.rowsValid === 0) return;
  const isScanned = !(rows instanceof RawSql);
  progress.stepUs ??= isScanned ? rows.stepUs : (fixedStepUs(job) ?? (await samplingStepUs(job, name, rows)));
  const days = isScanned ? scannedDays(job, table, rows) : await checkedDays(job, table, name, rows, progress.stepUs);
  for (const { date, rowCount } of days) {
    progress.validRowsByDate[date] = (progress.validRowsByDate[date] ?? 0) + rowCount;
  }
  refuseTooManyDays(name, Object.keys(progress.validRowsByDate));
  for (const { date, write } of days) {
    const part = await write();
    progress.parts.push({ date, ...part, rowsByFileId: { [fileIdOf(name)]: part.file.rowCount } });
  }
}

function scannedDays({ session, home }: LoadJob, table: Table, chunk: ScannedChunk): DayToWrite[] {
  return [...groupBy(chunk.stretches, ({ date }) => date)].map(([date, stretches]) => ({
    date,
    rowCount: sumOf(stretches, ({ rowCount }) => rowCount),
    write: async () => {
      const groups = stretches.flatMap((stretch) => stretch.groups);
      const file = await table.writeRowGroups(session, { home_id: home.id, local_date: date }, groups);
      return { file, ...spanOf(stretches), isDistinct: areInOrder(stretches) };
    },
  }));
}

async function checkedDays(
  job: LoadJob,
  table: Table,
  name: string,
  rows: RawSql,
  stepUs: number,
): Promise<DayToWrite[]> {
  const { session, home, kind } = job;
  // As an ENUM the source costs nothing to write; as text it is hashed once for every row.
  const source = sql`${kind.source}::ENUM(${kind.source})`;
  const days = await splitByDay(session, rows, home.timezone);
  return days.map(({ date, rowCount, firstUs, lastUs, isInOrder, readings }) => ({
    date,
    rowCount,
    write: async () => {
      const withOrigin = sql`(
        SELECT *, ${home.id} AS home_id, ${source} AS source, ${fileIdOf(name)} AS file_id, ${stepUs} AS duration_us
        FROM ${readings})`;
      const partition = { home_id: home.id, local_date: date };
      const file = await table.writeFile(session, partition, job.shape.rowsOf(withOrigin, date), {
        isBulk: kind.source === 'internal',
      });
      if (!file) throw new Error(`The readings of ${name} for ${date} gave no rows`);
      return { file, firstUs, lastUs, isDistinct: isInOrder || (await areDistinct(job, readings)) };
    },
  }));
}

async function areDistinct({ session, shape }: LoadJob, readings: RawSql): Promise<boolean> {
  const key = ['timestamp', ...(shape.deviceColumn ? [shape.deviceColumn] : [])].map(identifier);
  // A collision of hashes is harmless: it only sends the part through the merge, which compares exactly.
  const query = sql`SELECT count(*) = count(DISTINCT hash(${key})) AS "isDistinct" FROM ${readings}`;
  return (await session.row<{ isDistinct: boolean }>(query)).isDistinct;
}

function refuseTooManyDays(name: string, dates: string[]): void {
  if (dates.length <= LIMITS.daysInFile) return;
  throw new InputError(
    `${name} covers more than ${counted(LIMITS.daysInFile, 'day')}, from ${dates.sort()[0]} to ${dates.at(-1)}. ` +
      'Check its time stamps, or split it.',
  );
}

function recordOf(job: LoadJob, name: string, stored: StoredFile, progress: Progress, read: ReadSummary): LoadRecord {
  const dates = Object.keys(progress.validRowsByDate).sort();
  const [firstDate, lastDate] = [dates[0] ?? null, dates.at(-1) ?? null];
  return {
    file: name,
    file_id: fileIdOf(name),
    fingerprint: read.fingerprint,
    first_date: firstDate,
    last_date: lastDate,
    rows_read: sumOf(Object.values(progress.validRowsByDate), Number) + progress.rowsRejected,
    rows_rejected: progress.rowsRejected,
    size_bytes: stored.sizeBytes,
    version: stored.version,
    settings: settingsOf(job, firstDate, lastDate),
  };
}
