import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../common/collections.js';
import { type LocalDate, sortedDates } from '../../common/dates.js';
import { KeyedMutex } from '../../lake/concurrency.js';
import { CommitConflictError } from '../../lake/errors.js';
import { retry } from '../../lake/retry.js';
import type { DataFile, Table } from '../../lake/types.js';
import { loadDays, loads, rejectedRows } from '../../schemas/tables/accounting.js';
import type { DayRecord, Ledger, LoadRecord } from '../ledger.js';
import { type Inspection, inspectFiles } from './inspect.js';
import { type LoadJob, ledgerOf } from './job.js';
import { filesToReread, type RebuiltDay, readStoredDay, rebuildDay } from './raw-day.js';
import { type StagedFile, stageFile } from './stage.js';
import { type LoadSummary, summarize, unchangedSummary } from './summary.js';

const MAX_ATTEMPTS = 20;

/** Within one process, waiting for another load of the same stream is cheaper than racing it and trying again. */
const commitLocks = new KeyedMutex();

/** Brings the raw table and the ledger in line with these source files, and rebuilds every day that they touch. */
export async function loadFiles(job: LoadJob, names: readonly string[]): Promise<LoadSummary> {
  const inspections = await inspectFiles(job, names);
  await recordTouchedFiles(job, inspections);
  const changed = inspections.filter((inspection) => inspection.needsLoading);
  if (changed.length === 0) return unchangedSummary(inspections.length);
  const load = new Load(job);
  try {
    await load.stage(changed);
    const lock = [job.lake.location, job.home.id, job.kind.stream].join(' ');
    return await commitLocks.runExclusive([lock], () => load.commit());
  } finally {
    await load.removeUnusedParts();
  }
}

/** A file that was saved or copied unchanged gets its new version, so that it is not hashed on every run. */
async function recordTouchedFiles(job: LoadJob, inspections: Inspection[]): Promise<void> {
  const touched = inspections.flatMap(({ stored, previous, needsLoading }) =>
    stored && previous && !needsLoading && stored.version !== previous.version
      ? [{ ...previous, version: stored.version }]
      : [],
  );
  if (touched.length > 0) await recordFiles(ledgerOf(job), touched);
}

function recordFiles(ledger: Ledger, records: LoadRecord[]): Promise<void> {
  const names = records.map(({ file }) => file);
  return ledger.recordFiles(ledger.rowsOf(loads, records), names);
}

/** One load of several files: it stages them, rebuilds their days, and commits the raw table and then the ledger. */
class Load {
  private readonly ledger: Ledger;
  private readonly staged = new Map<string, StagedFile>();
  /** The files that are new or different, with the days that they covered before. */
  private readonly changed = new Map<string, LocalDate[]>();
  private readonly unusedFiles = new Map<string, DataFile>();

  constructor(private readonly job: LoadJob) {
    this.ledger = ledgerOf(job);
  }

  async stage(inspections: Inspection[]): Promise<void> {
    for (const { name, stored, previous, previousDates, needsLoading } of inspections) {
      if (!stored) continue;
      const file = await stageFile(this.job, name, stored);
      this.staged.set(name, file);
      if (needsLoading || file.record.fingerprint !== previous?.fingerprint) this.changed.set(name, previousDates);
      if (!file.checkpoint) for (const part of file.parts) this.unusedFiles.set(part.file.location, part.file);
    }
  }

  commit(): Promise<LoadSummary> {
    const attempt = async (): Promise<LoadSummary> => {
      let days: RebuiltDay[] | undefined;
      while (!days) days = await this.tryToCommit();
      return this.finish(days);
    };
    return retry(attempt, {
      when: (error) => error instanceof CommitConflictError || error instanceof OvertakenError,
      attempts: MAX_ATTEMPTS,
      firstPauseMs: 25,
      longestPauseMs: 700,
      signal: this.job.session.signal,
    });
  }

  async removeUnusedParts(): Promise<void> {
    // What cannot be removed now is an orphan, which upkeep finds.
    await this.job.lake.discardFiles(this.job.shape.table, [...this.unusedFiles.values()]).catch(() => undefined);
  }

  private changedFiles(): StagedFile[] {
    return [...this.staged.values()].filter((file) => this.changed.has(file.name));
  }

  /** Undefined when it had to read more files first. They may cover more days, so the caller starts again. */
  private async tryToCommit(): Promise<RebuiltDay[] | undefined> {
    const { job } = this;
    const newDates = this.changedFiles().flatMap((file) => Object.keys(file.validRowsByDate));
    const dates = sortedDates([...newDates, ...[...this.changed.values()].flat()]);
    const records = await this.ledger.days({ local_date: dates });
    const recordsByDate = groupBy(records, (record) => record.local_date);
    const table = await job.lake.table(job.shape.table);

    const storedDays = [];
    for (const date of dates) storedDays.push(await readStoredDay(job, table, date, recordsByDate.get(date) ?? []));
    const changedNames = new Set(this.changed.keys());
    const needed = new Set(storedDays.flatMap((day) => filesToReread(day, changedNames)));
    const others = await inspectFiles(job, this.unstagedNames(records));
    if (await this.stageAny(others.filter((other) => other.needsLoading || needed.has(other.name)))) return undefined;

    const days: RebuiltDay[] = [];
    for (const stored of storedDays) {
      const covers = (file: StagedFile): boolean =>
        stored.date in file.validRowsByDate ||
        stored.parts.some((part) => file.record.file_id in part.rowsByFileId) ||
        stored.records.some((record) => record.file === file.name);
      const day = await rebuildDay(job, table, stored, [...this.staged.values()].filter(covers));
      for (const file of day.written) this.unusedFiles.set(file.location, file);
      days.push(day);
    }
    // When a new value beats a stored one, that one's duplicates become conflicts. Counting them needs their files.
    const disputed = new Set(
      days.flatMap((day) => (day.conflicts.length > 0 ? day.records.map(({ file }) => file) : [])),
    );
    if (await this.stageAny(others.filter((other) => disputed.has(other.name)))) return undefined;

    await this.commitDays(table, days, records);
    return days;
  }

  private unstagedNames(records: DayRecord[]): string[] {
    return [...new Set(records.map((record) => record.file))].filter((name) => !this.staged.has(name));
  }

  private async stageAny(inspections: Inspection[]): Promise<boolean> {
    await this.stage(inspections);
    return inspections.some((inspection) => inspection.stored);
  }

  private async commitDays(table: Table, days: RebuiltDay[], recordsBefore: DayRecord[]): Promise<void> {
    const { job, ledger } = this;
    const dates = days.map((day) => day.date);
    const files = days.flatMap((day) => day.files);
    for (const file of files) this.unusedFiles.delete(file.location);
    await table.commitPartitions(
      dates.map((local_date) => ({ home_id: job.home.id, local_date })),
      files,
    );
    const rejects = this.changedFiles().flatMap(({ record, rejects }) =>
      rejects.map((reject) => ({ file: record.file, file_id: record.file_id, ...reject })),
    );
    const names = [...this.changed.keys()];
    const oldRejects = await (await job.lake.table(rejectedRows)).files({ home_id: job.home.id, file: names });
    if (rejects.length + oldRejects.length > 0) await ledger.recordRejects(ledger.rowsOf(rejectedRows, rejects), names);
    const records = days.flatMap((day) => day.records);
    // Two tables cannot commit as one, so the ledger lands only if no other worker has changed either for these days.
    await ledger.recordDays(ledger.rowsOf(loadDays, records), dates, async (recordsNow) => {
      const current = await job.lake.table(job.shape.table);
      const filesNow = await current.files({ home_id: job.home.id, local_date: dates });
      if (!isDeepStrictEqual([recordsNow, locations(filesNow)], [recordsBefore, locations(files)])) {
        throw new OvertakenError(`Another worker is loading the same days of home ${job.home.id}`);
      }
    });
  }

  private async finish(days: RebuiltDay[]): Promise<LoadSummary> {
    const files = this.changedFiles();
    await recordFiles(
      this.ledger,
      files.map((file) => file.record),
    );
    await Promise.all([...this.staged.values()].map((file) => file.checkpoint?.remove()));
    return summarize(files, days);
  }
}

/** Not a `CommitConflictError`, which the lake would answer by trying the ledger's commit alone again. */
class OvertakenError extends Error {}

function locations(files: DataFile[]): Set<string> {
  return new Set(files.map((file) => file.location));
}
