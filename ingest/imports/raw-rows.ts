import { firstOfMonth, type LocalDate, sortedDates } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { identifier, joinSql, type RawSql, sql } from '../../lake/sql.js';
import { model } from '../../models/model.js';
import { BALANCED_FLOWS, FLOWS, type Flow, signOf } from '../../schemas/flows.js';
import { WHOLE_HOME } from '../../schemas/imports/devices.js';
import type { Channel } from '../../schemas/imports/mapping.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { meterReadings } from '../../schemas/tables/imports.js';
import { READINGS_TABLES } from '../../schemas/tables/raw.js';
import { BATTERY_ID } from '../../sources/solarx/battery-names.js';
import { ZoneOffsets } from '../../sources/time/zone.js';
import type { HomeScope } from '../scope.js';
import { LEVEL_FLOW } from './energy/levels.js';
import type { ImportedPanel } from './panels.js';

type ChannelsOfFile = { file_id: number; channels: Channel[] };

export type ImportStream = Flow['stream'] | 'battery';
export const IMPORT_STREAMS: ImportStream[] = [...new Set(FLOWS.map(({ stream }) => stream)), 'battery'];

/** The pieces of `deriveEnergy` with `stream` and `panel_id`, and the notes that the balance needs beside them. */
export async function rawRowsOf(
  session: Session,
  pieces: RawSql,
  panels: ImportedPanel[],
  files: readonly ChannelsOfFile[],
): Promise<RawSql> {
  const ids = sql`SELECT unnest([${panels.map(({ device }) => device)}]::TEXT[]) AS device,
    unnest([${panels.map(({ id }) => id)}]::INTEGER[]) AS id`;
  const streams = FLOWS.map(({ name, stream }) => sql`WHEN ${name} THEN ${stream}`);
  const readings = sql`(
    SELECT pieces.*, CASE flow ${joinSql(streams, ' ')} WHEN ${LEVEL_FLOW} THEN 'battery' END AS stream, if(flow = 'solar', id, NULL) AS panel_id
    FROM ${pieces} AS pieces LEFT JOIN (${ids}) AS panels USING (device))`;
  const notes = notesForBalance(pieces, files);
  if (notes.length === 0) return readings;
  const noted = await session.materialize(joinSql(notes, ' UNION ALL BY NAME '));
  return sql`(FROM ${readings} UNION ALL BY NAME SELECT *, 'meter' AS stream FROM ${noted})`;
}

/**
 * What the balance cannot see in one day's slots. As rows of `meter_readings` these outlive the readings, and the ledger
 * sends a day to the warehouse when they change, as when a later file shows that an inverter came back.
 */
function notesForBalance(pieces: RawSql, files: readonly ChannelsOfFile[]): RawSql[] {
  const channels = files.flatMap(({ file_id, channels }) => channels.map((own, index) => ({ ...own, file_id, index })));
  const notes: RawSql[] = [];
  const flows = flowsThatHideSilence(channels);
  if (flows.length > 0) notes.push(model('imports/silences', { pieces, flows }));
  if (['solar', 'home'].every((wanted) => channels.some(({ role }) => role === wanted))) {
    const counting = channels.filter(({ kind }) => kind === 'daily' || kind === 'lifetime');
    const counters = sql`(SELECT unnest([${counting.map(({ file_id }) => file_id)}]::BIGINT[]) AS file_id,
      unnest([${counting.map(({ index }) => index)}]::INTEGER[]) AS channel)`;
    notes.push(model('imports/two_way_slots', { pieces, counters }));
  }
  return notes;
}

/** A flow's only device leaves a plain gap, except for a battery: the balance would take its home to have none. */
function flowsThatHideSilence(channels: Channel[]): string[] {
  return BALANCED_FLOWS.filter((flow) => {
    const devices = new Set(channels.filter(({ role }) => signOf(flow, role) !== 0).map(({ device }) => device));
    return devices.size > (flow.meter === 'battery' ? 0 : 1);
  }).map(({ name }) => name);
}

const OWN_COLUMNS = {
  solar: sql`span_s, panel_id, energy_wh AS generation_power_wh`,
  home: sql`span_s, energy_wh AS min_consumption_wh, energy_wh AS max_consumption_wh`,
  battery: sql`if(device = ${WHOLE_HOME}, 'battery', device) AS battery_name, ${BATTERY_ID} AS battery_id,
    energy_wh AS state_of_charge_percent`,
};

/** Replaces a stream's imported raw rows on these days. */
export async function writeRawRows(
  scope: HomeScope,
  stream: ImportStream,
  rows: RawSql,
  dates: LocalDate[],
): Promise<void> {
  const [first, last] = [dates[0], dates.at(-1)];
  if (!first || !last) return;
  const isWanted = sql`local_date IN (SELECT unnest([${dates}]::DATE[]))`;
  const origin = sql`${scope.home.id} AS home_id, local_date, 'import' AS source, "timestamp"`;
  const source = sql`FROM ${rows} WHERE stream = ${stream} AND ${isWanted}`;
  if (stream === 'meter') {
    const months = sortedDates(dates.map(firstOfMonth)).map((local_date) => ({ home_id: scope.home.id, local_date }));
    await scope.lake.replace(
      scope.session,
      meterReadings,
      months,
      (present) => sql`
      FROM ${present} WHERE NOT ${isWanted}
      UNION ALL BY NAME SELECT ${origin}, file_id, duration_us, span_s, flow, device, energy_wh ${source}`,
    );
    return;
  }
  const wall = new ZoneOffsets(scope.home.timezone, Date.parse(first), Date.parse(last) + 86_400_000).wallClockOf(
    sql`"timestamp"`,
  );
  // SolarX numbers a day's slots from -4.
  const slot = sql`(epoch_us(${wall}) % 86400000000 // slot_us() - 4) AS ${identifier('15_minutes_interval')}`;
  const query = sql`SELECT ${origin}, ${slot}, file_id, duration_us, ${OWN_COLUMNS[stream]} ${source}`;
  await replaceRowsOfSource(scope, READINGS_TABLES[stream], { source: 'import', dates, rows: query });
}

/** A day's partition is shared with other sources, whose data files stay as they are. */
export async function replaceRowsOfSource(
  scope: HomeScope,
  table: TableDeclaration,
  { source, dates, rows }: { source: string; dates: LocalDate[]; rows: RawSql },
): Promise<void> {
  const { lake, session, home } = scope;
  const written = await (await lake.table(table)).writeFiles(session, rows);
  await lake.transact(
    table,
    async (current) => {
      const days = { home_id: home.id, local_date: dates };
      const ours = await current.files({ ...days, source });
      const ourLocations = new Set(ours.map(({ location }) => location));
      const others = (await current.files(days)).filter(({ location }) => !ourLocations.has(location));
      // Another engine's compaction may have mixed the sources in one file.
      const mixed =
        ours.length > 0
          ? await current.writeFiles(
              session,
              sql`FROM ${await current.scanFiles(session, ours)} WHERE source <> ${source}`,
            )
          : [];
      const partitions = dates.map((local_date) => ({ home_id: home.id, local_date }));
      await current.commitPartitions(partitions, [...others, ...mixed, ...written]);
    },
    session.signal,
  );
}
