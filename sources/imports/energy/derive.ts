import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { Session } from '../../../lake/duck.js';
import { rowsQuery } from '../../../lake/rows.js';
import { type RawSql, sql } from '../../../lake/sql.js';
import { groupBy } from '../../../schemas/collections.js';
import { type Channel, type Role, UNIT_SIZES } from '../../../schemas/imports/mapping.js';
import { column } from '../../../schemas/table.js';
import { Appender } from '../staging/appender.js';
import { FileAccount } from './accounts.js';
import { Calendar } from './calendar.js';
import { counterLimitW, measureCounter, measureTwoWayCounter } from './counters.js';
import { measureDailyCounter } from './daily-counters.js';
import { measureIntervals } from './intervals.js';
import { type Keep, resolveOverlaps } from './overlaps.js';
import { distinctInTime, Reading, type Source } from './reading.js';

/** For each flow, the roles that feed it and with which sign. Flows that share a role are worked out together. */
const FLOW_GROUPS: Record<string, Partial<Record<Role, 1 | -1>>>[] = [
  { solar: { solar: 1 }, standby: { solar: -1 } },
  { home: { home: 1 } },
  { grid_import: { 'grid-import': 1, grid: 1 }, grid_export: { 'grid-export': 1, grid: -1 } },
  { battery_charge: { 'battery-charge': 1, battery: -1 }, battery_discharge: { 'battery-discharge': 1, battery: 1 } },
];

export interface DerivedFile {
  id: number;
  channels: Channel[];
}

export interface Derived {
  /**
   * A table of energy that counts once, each row within a local day: `flow`, `device`, `file_id`, `channel`,
   * `local_date`, `timestamp`, `duration_us`, `span_s` and `energy_wh`.
   */
  pieces: RawSql;
  accounts: Map<number, FileAccount>;
}

/** From all of a home's imported values to energy. It depends on nothing else, so the order of imports cannot matter. */
export async function deriveEnergy(
  session: Session,
  values: RawSql,
  files: DerivedFile[],
  timezone: string,
): Promise<Derived> {
  const calendar = new Calendar(timezone);
  const accounts = new Map(files.map(({ id }) => [id, new FileAccount()]));
  const numbers = ['lane', 'day', 'start_ms', 'duration_ms', 'span_ms', 'energy_wh'];
  const appender = await Appender.open(session, Object.fromEntries(numbers.map((name) => [name, 'DOUBLE'])));
  const lanes: object[] = [];
  for (const flows of FLOW_GROUPS) {
    const sources = await readSources(session, values, files, (role) =>
      Object.values(flows).some((signs) => role in signs),
    );
    measure([...sources.keys()], calendar);
    for (const [flow, signs] of Object.entries(flows)) {
      await yieldToOthers(undefined, { signal: session.signal });
      const feeding = [...sources].filter(([{ role }]) => role in signs);
      const laneOf = new Map(
        feeding.map(([source, channel]) => [
          source,
          lanes.push({ flow, device: source.device, file_id: source.fileId, channel }) - 1,
        ]),
      );
      const energyOf = ({ source, energyWh }: Reading): number => Math.max(0, (signs[source.role] ?? 0) * energyWh);
      const readings = feeding.flatMap(([source]) =>
        flow === 'standby' ? source.readings.filter(energyOf) : source.readings,
      );
      resolveOverlaps(readings, { energyOf, keep: splitAtMidnight(appender, laneOf, calendar) });
    }
    for (const source of sources.keys())
      for (const reading of source.readings) accounts.get(source.fileId)?.add(reading, calendar);
  }
  return { pieces: piecesQuery(appender.close(), lanes), accounts };
}

/** Each source with its place among its file's channels. */
async function readSources(
  session: Session,
  values: RawSql,
  files: DerivedFile[],
  isWanted: (role: Role) => boolean,
): Promise<Map<Source, number>> {
  const wanted = files.flatMap(({ id, channels }) =>
    channels.flatMap((channel, index): [Source, number][] =>
      isWanted(channel.role) ? [[{ ...channel, fileId: id, readings: [] }, index]] : [],
    ),
  );
  if (wanted.length === 0) return new Map();
  const orNan = (value: RawSql): RawSql => sql`coalesce(${value}::DOUBLE, 'nan')`;
  const result = await session.connection.stream(
    sql`
    SELECT source::INTEGER, line::INTEGER, ${orNan(sql`epoch_ms("timestamp")`)}, ${orNan(sql`epoch_ms(end_timestamp)`)},
      ${orNan(sql`value`)}, problem
    FROM ${values} JOIN (
      SELECT unnest([${wanted.map(([{ fileId }]) => fileId)}]) AS file_id, unnest([${wanted.map(([, index]) => index)}]) AS channel,
        unnest(range(${wanted.length})) AS source
    ) USING (file_id, channel)`.text,
  );
  for await (const chunk of result) {
    session.signal?.throwIfAborted();
    for (const [index, line, atMs, endMs, value, problem] of chunk.getRows() as [
      number,
      number,
      number,
      number,
      number,
      string | null,
    ][]) {
      const [source] = wanted[index] as [Source, number];
      // To the microwatt-hour, so that 5000.4 kWh is a whole number of Wh.
      const scaled = Math.round(value * UNIT_SIZES[source.unit] * (source.negate ? -1e6 : 1e6)) / 1e6 + 0;
      source.readings.push(new Reading(source, line, atMs, endMs, scaled, problem ?? undefined));
    }
  }
  return new Map(wanted);
}

function measure(sources: Source[], calendar: Calendar): void {
  const isCounter = ({ kind }: Source): boolean => kind === 'daily' || kind === 'lifetime';
  for (const source of sources) if (!isCounter(source)) measureIntervals(source, calendar);
  const counters = groupBy(sources.filter(isCounter), ({ role, kind, device, counter }) =>
    JSON.stringify([role, kind, device, counter]),
  );
  for (const files of counters.values()) {
    const [{ role, kind }] = files as [Source];
    const isTwoWay = role === 'grid' || role === 'battery';
    const sound = files.flatMap(({ readings }) => readings.filter((reading) => reading.isSound));
    for (const reading of sound)
      if (reading.value < 0 && !isTwoWay) reading.reject('is negative, which a counter cannot be');
    const series = distinctInTime(sound.filter((reading) => reading.isSound));
    if (isTwoWay) measureTwoWayCounter(series);
    else if (kind === 'daily') measureDailyCounter(series, calendar);
    else if (series[0]) measureCounter(series.slice(1), series[0], counterLimitW(series));
  }
}

function splitAtMidnight(appender: Appender, laneOf: Map<Source, number>, calendar: Calendar): Keep {
  return (reading, startMs, endMs, energyWh) => {
    for (let fromMs = startMs; fromMs < endMs; ) {
      const day = calendar.dayOf(fromMs);
      const durationMs = Math.min(endMs, calendar.startOf(day + 1)) - fromMs;
      const share = durationMs / (endMs - startMs);
      appender.add([laneOf.get(reading.source) ?? null, day, fromMs, durationMs, reading.spanMs, energyWh * share]);
      fromMs += durationMs;
    }
  };
}

function piecesQuery(table: RawSql, lanes: object[]): RawSql {
  const columns = [
    column('flow', 'string', ''),
    column('device', 'string', ''),
    column('file_id', 'long', ''),
    column('channel', 'int', ''),
    column('lane', 'int', ''),
  ];
  return sql`(
    SELECT flow, device, file_id, channel, DATE '1970-01-01' + day::INTEGER AS local_date,
      make_timestamptz(start_ms::BIGINT * 1000) AS "timestamp", duration_ms::BIGINT * 1000 AS duration_us,
      if(span_ms > duration_ms, least(ceil(span_ms / 1000), 2e9), NULL)::INTEGER AS span_s, energy_wh
    FROM ${table} JOIN ${rowsQuery(
      { columns },
      lanes.map((lane, index) => ({ ...lane, lane: index })),
    )} USING (lane))`;
}
