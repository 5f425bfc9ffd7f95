import { Mutex } from 'async-mutex';
import { groupBy } from '../../common/collections.js';
import { dateOfEpochDay, firstOfMonth, type LocalDate, sortedDates } from '../../common/dates.js';
import { mapConcurrently } from '../../lake/concurrency.js';
import type { Session } from '../../lake/duck.js';
import { replaceRows, withoutRows } from '../../lake/replace-rows.js';
import type { DataFile } from '../../lake/types.js';
import { FLOWS } from '../../schemas/flows.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { meterReadings } from '../../schemas/tables/imports.js';
import { READINGS_TABLES } from '../../schemas/tables/raw.js';
import type { HomeScope } from '../scope.js';
import type { RawCount } from './history/day-summary.js';
import type { SpanSink } from './history/history.js';
import type { SpanSeries } from './history/spans.js';
import type { ImportedPanel } from './panels.js';
import { type ImportStream, RawColumns, streamOfSeries } from './raw-columns.js';
import { addTwoWaySlots } from './two-way.js';

export const IMPORT_STREAMS: ImportStream[] = [...new Set(FLOWS.map(({ stream }) => stream)), 'battery'];

/** A stream and a date, with a space between them. */
export type StreamDay = `${string} ${LocalDate}`;

export function datesOf(days: Iterable<StreamDay>, stream?: string): LocalDate[] {
  const parts = [...days].map((day) => day.split(' ') as [string, LocalDate]);
  return sortedDates(parts.flatMap(([own, date]) => ((stream ?? own) === own ? date : [])));
}

/** What identifies the imported raw rows of each stream and day that has any. */
export function revisionsOf(rows: (Omit<RawCount, 'day'> & { local_date: LocalDate })[]): Map<StreamDay, string> {
  const revisions = new Map<StreamDay, string>();
  for (const { stream, local_date, file_id, revision, raw_rows } of rows.toSorted((a, b) => a.file_id - b.file_id)) {
    const day: StreamDay = `${stream} ${local_date}`;
    if (raw_rows > 0) revisions.set(day, `${revisions.get(day) ?? ''} ${file_id}:${revision}`);
  }
  return revisions;
}

/** Writes the raw rows of the days that need it as uncommitted files, piece by piece, and then commits them at once. */
export class RawRows {
  private readonly columns: RawColumns;
  private readonly turn = new Mutex();
  private readonly staged = new Map(
    IMPORT_STREAMS.map((stream) => [stream, [] as { dates: LocalDate[]; files: DataFile[] }[]]),
  );

  /** `isWritten` says whether the raw table is known to hold that revision of a day. */
  constructor(
    private readonly scope: HomeScope,
    panels: ImportedPanel[],
    private readonly isWritten: (day: StreamDay, revision: string) => boolean,
  ) {
    this.columns = new RawColumns(scope.home, panels);
  }

  readonly stage: SpanSink = async (session, spans, days) => {
    await addTwoWaySlots(session, spans);
    const all = spans.all();
    const counts = this.columns.countsOf(all);
    const revisions = revisionsOf(counts.map((count) => ({ ...count, local_date: dateOfEpochDay(count.day) })));
    const changed = [...revisions].flatMap(([day, revision]) => (this.isWritten(day, revision) ? [] : day));
    for (const [stream, staged] of this.staged) {
      await this.unstage(session, stream, days.map(dateOfEpochDay));
      const dates = datesOf(changed, stream);
      if (dates.length === 0) continue;
      const series = all.filter((one) => streamOfSeries(one) === stream && dates.includes(dateOfEpochDay(one.day)));
      staged.push({ dates, files: await this.write(session, stream, series) });
    }
    return counts;
  };

  /** Replaces the imported raw rows of these days. A day's partition is shared with other sources, whose rows stay. */
  async commit(days: Iterable<StreamDay>): Promise<void> {
    const { lake, session, home, report } = this.scope;
    for (const [stream, staged] of this.staged) {
      const dates = datesOf(days, stream);
      if (dates.length === 0) continue;
      report(`writing ${stream} readings`);
      const partitionDates = sortedDates(dates.map((date) => partitionDateOf(stream, date)));
      await replaceRows(lake, session, tableOf(stream), {
        partitions: partitionDates.map((local_date) => ({ home_id: home.id, local_date })),
        filter: { source: 'import', local_date: dates },
        rows: staged.flatMap(({ files }) => files),
      });
    }
  }

  /** Takes back what an earlier round wrote for these days. */
  private async unstage(session: Session, stream: ImportStream, dates: LocalDate[]): Promise<void> {
    const { lake } = this.scope;
    const wanted = new Set(dates);
    for (const piece of this.staged.get(stream) ?? []) {
      if (!piece.dates.some((date) => wanted.has(date))) continue;
      await this.turn.runExclusive(async () => {
        const { files } = piece;
        piece.files = await withoutRows(lake, session, tableOf(stream), { files, filter: { local_date: dates } });
        await lake.discardFiles(
          tableOf(stream),
          files.filter((file) => !piece.files.includes(file)),
        );
      });
    }
  }

  /** A file for each partition, and one for its silences, which lack a column. */
  private async write(session: Session, stream: ImportStream, series: SpanSeries[]): Promise<DataFile[]> {
    const { lake, home } = this.scope;
    // Loaded here, so that a command that only reads starts without it.
    const { encodeRowGroup, loadCompressor } = await import('../../lake/parquet/row-group.js');
    const [table] = await Promise.all([lake.table(tableOf(stream)), loadCompressor()]);
    const dateOf = ({ day }: SpanSeries): LocalDate => partitionDateOf(stream, dateOfEpochDay(day));
    return mapConcurrently([...groupBy(series, (one) => `${dateOf(one)} ${one.isSilence}`).values()], (own) => {
      const group = encodeRowGroup(tableOf(stream).columns, [this.columns.batchOf(own)]);
      return table.writeRowGroups(session, { home_id: home.id, local_date: dateOf(own[0] as SpanSeries) }, [group]);
    });
  }
}

function partitionDateOf(stream: ImportStream, date: LocalDate): LocalDate {
  return stream === 'meter' ? firstOfMonth(date) : date;
}

function tableOf(stream: ImportStream): TableDeclaration {
  return stream === 'meter' ? meterReadings : READINGS_TABLES[stream];
}
