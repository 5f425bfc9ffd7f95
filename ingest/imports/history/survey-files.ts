// The first pass, over each file that is new or has changed: which days it has values on, and what holds for it whole.
import { entryOf, groupBy } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import type { Session } from '../../../lake/duck.js';
import { type RawSql, sql } from '../../../lake/sql.js';
import { type LineAccount, Lines } from '../energy/accounts.js';
import type { Calendar } from '../energy/calendar.js';
import { type ColumnHabits, ColumnSurvey } from '../energy/column-habits.js';
import { strikeOut } from '../energy/corrections.js';
import { distinctInTime, type FileChannel, isCounter, type Period, readingsOf } from '../energy/reading.js';
import { cutIntoPieces, type DayCounts } from './days.js';
import { type Loan, lendReadings, type ValueSource } from './values.js';

/** A logger that writes nothing at all for longer than this may have been off. */
const LONGEST_SILENCE_MS = 3 * MS_PER_HOUR;
/** Stands for the day of a value that has no time. */
const NO_DAY = -1;

/** A column whose rows differ in provenance is several channels, which share one step. */
export interface SurveyedColumn {
  /** The distinct stamps on each day. */
  days: DayCounts;
  /** Of power and energy. */
  habits?: ColumnHabits | undefined;
}

export interface FileSurvey {
  /** By the index of each one's first channel. */
  columns: Record<number, SurveyedColumn>;
  /** By channel, for the counters that have a valid reading. */
  periods: Record<number, Period>;
  /** In a log written on change, the times at which a long silence of all its columns begins. */
  silencesMs?: number[] | undefined;
  /** Some line has values on several days. */
  spreadsLines: boolean;
  /** Of the values whose stamps could not be read. */
  unplaced?: LineAccount | undefined;
}

export function columnsOf(channels: FileChannel[]): Map<number, FileChannel[]> {
  return groupBy(channels, ({ index, splitFrom = index }) => splitFrom);
}

/** `files` has the channels of each file, by its id. */
export async function surveyFiles(
  session: Session,
  source: ValueSource,
  files: Map<number, FileChannel[]>,
  calendar: Calendar,
): Promise<Map<number, FileSurvey>> {
  if (files.size === 0) return new Map();
  const values = sql`(FROM ${await source(session)} WHERE file_id IN (${[...files.keys()]}))`;
  const surveyors = new Map([...files].map(([id, channels]) => [id, new Surveyor(channels, calendar)]));
  type Count = { id: number; day: number | null; count: number };
  const counts = await session.rows<Count>(sql`
    SELECT file_id AS id, epoch_ms("timestamp") // ${MS_PER_DAY} AS day, count(*) AS count FROM ${values} GROUP BY ALL`);
  // These days are UTC's, which is as good for cutting the work up.
  const byDay = groupBy(counts, ({ day }) => day ?? NO_DAY);
  if (byDay.delete(NO_DAY)) await addUnplaced(session, values, surveyors);
  const countOn = (day: number): number => byDay.get(day)?.reduce((sum, { count }) => sum + count, 0) ?? 0;
  const loans = cutIntoPieces(byDay.keys(), countOn).map((days): Loan => {
    const period = { fromMs: (days[0] as number) * MS_PER_DAY, toMs: ((days.at(-1) as number) + 1) * MS_PER_DAY };
    const ids = [...new Set(days.flatMap((day) => byDay.get(day)?.map(({ id }) => id) ?? []))];
    const channels = new Map(ids.flatMap((id) => files.get(id)?.map((channel) => [channel, period] as const) ?? []));
    const work = (): void => {
      for (const id of ids) surveyors.get(id)?.takeReadings();
    };
    return { channels, periods: [period], work };
  });
  await lendReadings(session, source, loans);
  return new Map([...surveyors].map(([id, surveyor]) => [id, surveyor.finish()]));
}

async function addUnplaced(session: Session, values: RawSql, surveyors: Map<number, Surveyor>): Promise<void> {
  const lines = await session.rows<{ id: number; line: number; problem: string }>(sql`
    SELECT file_id AS id, line, min(problem) AS problem FROM ${values} WHERE "timestamp" IS NULL GROUP BY ALL`);
  for (const { id, line, problem } of lines) surveyors.get(id)?.addUnplaced(line, problem);
}

/** Follows one file's readings in order of time. */
class Surveyor {
  private readonly columns = new Map<number, { days: Map<number, number>; survey: ColumnSurvey | undefined }>();
  private readonly periods: Record<number, Period> = {};
  private readonly silencesMs: number[] | undefined;
  private lastValueMs = Number.NaN;
  private unplaced: Lines | undefined;
  /** By line; zero for one that has not been seen. */
  private dayOfLine = new Int32Array(0);
  private spreadsLines = false;

  constructor(
    private readonly channels: FileChannel[],
    private readonly calendar: Calendar,
  ) {
    this.silencesMs = channels.some(({ kind, isOnChange }) => isOnChange && kind === 'power') ? [] : undefined;
  }

  addUnplaced(line: number, problem: string): void {
    this.unplaced ??= new Lines();
    this.unplaced.reject(line, problem);
    this.place(line, NO_DAY);
  }

  takeReadings(): void {
    const { calendar } = this;
    this.findSilences();
    for (const channel of this.channels) {
      strikeOut(channel, calendar);
      for (const { line, atMs } of channel.readings) this.place(line, calendar.dayOf(atMs));
      if (isCounter(channel)) this.widenPeriod(channel);
    }
    for (const [index, parts] of columnsOf(this.channels)) {
      const [first] = parts as [FileChannel];
      const hasStep = first.kind === 'power' || first.kind === 'energy';
      const { days, survey } = entryOf(this.columns, index, () => ({
        days: new Map<number, number>(),
        survey: hasStep ? new ColumnSurvey(first, calendar) : undefined,
      }));
      const readings = distinctInTime(readingsOf(parts));
      for (const [day, { length }] of calendar.byDay(readings)) days.set(day, length + (days.get(day) ?? 0));
      survey?.add(readings);
    }
  }

  finish(): FileSurvey {
    const { periods, silencesMs, spreadsLines } = this;
    const columns = [...this.columns].map(([index, { days, survey }]) => [
      index,
      { days: [...days], habits: survey?.finish() },
    ]);
    const unplaced = this.unplaced?.account(spreadsLines);
    return { columns: Object.fromEntries(columns), periods, silencesMs, spreadsLines, unplaced };
  }

  private place(line: number, day: number): void {
    if (line >= this.dayOfLine.length) {
      const longer = new Int32Array(Math.ceil(1.5 * line) + 64);
      longer.set(this.dayOfLine);
      this.dayOfLine = longer;
    }
    const known = this.dayOfLine[line];
    if (known && known !== day) this.spreadsLines = true;
    this.dayOfLine[line] = day;
  }

  private widenPeriod({ index, readings, isOneWay }: FileChannel): void {
    for (const { atMs, value, isValid } of readings) {
      if (!isValid || (value < 0 && isOneWay)) continue;
      this.periods[index] ??= { fromMs: atMs, toMs: atMs };
      const period = this.periods[index];
      period.fromMs = Math.min(period.fromMs, atMs);
      period.toMs = Math.max(period.toMs, atMs);
    }
  }

  private findSilences(): void {
    if (!this.silencesMs) return;
    const withValues = readingsOf(this.channels, ({ value }) => !Number.isNaN(value));
    for (const atMs of Float64Array.from(withValues, (reading) => reading.atMs).sort()) {
      if (atMs - this.lastValueMs > LONGEST_SILENCE_MS) this.silencesMs.push(this.lastValueMs);
      this.lastValueMs = atMs;
    }
  }
}
