import { Mutex } from 'async-mutex';
import { dateOfEpochDay, firstOfMonth, type LocalDate, sortedDates } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { replaceRows, withoutRows } from '../../lake/replace-rows.js';
import { identifier, joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { DataFile } from '../../lake/types.js';
import { model } from '../../models/model.js';
import { FLOWS, type Flow } from '../../schemas/flows.js';
import { WHOLE_HOME } from '../../schemas/imports/devices.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { meterReadings } from '../../schemas/tables/imports.js';
import { READINGS_TABLES } from '../../schemas/tables/raw.js';
import { BATTERY_ID } from '../../sources/solarx/battery-names.js';
import { ZoneOffsets } from '../../sources/time/zone.js';
import type { HomeScope } from '../scope.js';
import { LEVEL_FLOW } from './energy/levels.js';
import type { RawCount } from './history/day-summary.js';
import type { SpanSink } from './history/history.js';
import type { ImportedPanel } from './panels.js';

export type ImportStream = Flow['stream'] | 'battery';
export const IMPORT_STREAMS: ImportStream[] = [...new Set(FLOWS.map(({ stream }) => stream)), 'battery'];

const OWN_COLUMNS = {
  solar: sql`span_s, panel_id, energy_wh AS generation_power_wh`,
  home: sql`span_s, energy_wh AS min_consumption_wh, energy_wh AS max_consumption_wh`,
  meter: sql`span_s, flow, device, energy_wh`,
  battery: sql`if(device = ${WHOLE_HOME}, 'battery', device) AS battery_name, ${BATTERY_ID} AS battery_id,
    energy_wh AS state_of_charge_percent`,
};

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
  private readonly turn = new Mutex();
  private readonly staged = new Map(
    IMPORT_STREAMS.map((stream) => [stream, [] as { dates: LocalDate[]; files: DataFile[] }[]]),
  );

  /** `isWritten` says whether the raw table is known to hold that revision of a day. */
  constructor(
    private readonly scope: HomeScope,
    private readonly panels: ImportedPanel[],
    private readonly isWritten: (day: StreamDay, revision: string) => boolean,
  ) {}

  readonly stage: SpanSink = async (session, spans, days) => {
    const rows = await this.rowsOf(session, spans);
    const counts = await session.rows<RawCount>(sql`
      FROM ${model('imports/raw_counts', { rows, timezone: this.scope.home.timezone })} ORDER BY ALL`);
    const revisions = revisionsOf(counts.map((count) => ({ ...count, local_date: dateOfEpochDay(count.day) })));
    const changed = [...revisions].flatMap(([day, revision]) => (this.isWritten(day, revision) ? [] : day));
    for (const [stream, staged] of this.staged) {
      await this.unstage(session, stream, days.map(dateOfEpochDay));
      const dates = datesOf(changed, stream);
      if (dates.length === 0) continue;
      const table = await this.scope.lake.table(tableOf(stream));
      staged.push({ dates, files: await table.writeFiles(session, this.queryOf(stream, rows, dates)) });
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
      const partitionDates = stream === 'meter' ? sortedDates(dates.map(firstOfMonth)) : dates;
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
    for (const piece of this.staged.get(stream) ?? []) {
      if (!piece.dates.some((date) => dates.includes(date))) continue;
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

  /**
   * The spans with `stream` and `panel_id`. Silences and the energy that went both ways are what the balance cannot see
   * in one day's slots. As rows of `meter_readings` they outlive the readings.
   */
  private async rowsOf(session: Session, spans: RawSql): Promise<RawSql> {
    const ids = this.panels.map(({ device, id }) => sql`WHEN device = ${device} THEN ${id}`);
    const streams = FLOWS.map(({ name, stream }) => sql`WHEN flow = ${name} THEN ${stream}`);
    const readings = sql`
      SELECT *,
        CASE WHEN energy_wh IS NULL THEN 'meter' ${joinSql(streams, ' ')} WHEN flow = ${LEVEL_FLOW} THEN 'battery' END AS stream,
        CASE WHEN stream <> 'solar' THEN NULL ${joinSql(ids, ' ')} END::INTEGER AS panel_id
      FROM ${spans}`;
    const days = await session.rows<{ date: LocalDate }>(sql`FROM ${model('imports/two_way_days', { spans })}`);
    if (days.length === 0) return sql`(${readings})`;
    const slots = model('imports/two_way_slots', { spans, dates: days.map(({ date }) => date) });
    return sql`(${readings} UNION ALL BY NAME SELECT *, 'meter' AS stream FROM ${await session.materialize(slots)})`;
  }

  private queryOf(stream: ImportStream, rows: RawSql, dates: LocalDate[]): RawSql {
    const { id, timezone } = this.scope.home;
    const [firstMs, lastMs] = [Date.parse(dates[0] as LocalDate), Date.parse(dates.at(-1) as LocalDate)];
    const wall = new ZoneOffsets(timezone, firstMs, lastMs + 86_400_000).wallClockOf(sql`"timestamp"`);
    // SolarX numbers a day's slots from -4.
    const slot = sql`(epoch_us(${wall}) % 86400000000 // slot_us() - 4) AS ${identifier('15_minutes_interval')},`;
    return sql`
      SELECT ${id} AS home_id, local_date, 'import' AS source, "timestamp", ${stream === 'meter' ? sql`` : slot}
        file_id, duration_us, ${OWN_COLUMNS[stream]}
      FROM ${rows} WHERE stream = ${stream} AND local_date IN (SELECT unnest([${dates}]::DATE[]))`;
  }
}

function tableOf(stream: ImportStream): TableDeclaration {
  return stream === 'meter' ? meterReadings : READINGS_TABLES[stream];
}
