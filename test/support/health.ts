// Real and made-up solar series as relations of slots, and faults to put into them. Nothing here needs a lake.
import { join } from 'node:path';
import { addDays, type LocalDate } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { Detector } from '../../models/health/detector.js';
import { makeEvidence, type Readings } from '../../models/health/evidence.js';
import { homeConfig } from '../../schemas/config/home.js';
import type { Finding } from '../../schemas/health.js';

export interface Series {
  /** `device, interval_start, date_key, wh, coverage, resolution_s, capacity_w`, as `makeEvidence` takes them. */
  slots: RawSql;
  timezone: string;
  first: LocalDate;
  last: LocalDate;
}

export interface RealFile {
  /** Below the folder of real data. */
  path: string;
  timezone: string;
  column: string;
  /** The watts that 1 in the column stands for. */
  watts: number;
}

const golden = (name: string): RealFile => ({
  path: `health/${name}.csv.gz`,
  timezone: 'America/Denver',
  column: 'Solar (W)',
  watts: 1,
});

export const REAL_FILES = {
  'system-4': golden('system-4'),
  'system-50': golden('system-50'),
  'system-1332': golden('system-1332'),
  'system-1333': golden('system-1333'),
  ausgrid: { path: 'health/ausgrid-home-12.csv.gz', timezone: 'Australia/Brisbane', column: 'Solar (kW)', watts: 1000 },
  amsterdam: {
    path: 'exports/enphase-enlighten-hourly.csv',
    timezone: 'Europe/Amsterdam',
    column: 'Energy Produced (Wh)',
    watts: 1,
  },
} satisfies Record<string, RealFile>;

export async function stored(session: Session, slots: RawSql, timezone: string): Promise<Series> {
  const table = await session.materialize(slots);
  const dates = await session.row<{ first: LocalDate; last: LocalDate }>(
    sql`SELECT min(date_key)::DATE AS first, max(date_key)::DATE AS last FROM ${table}`,
  );
  return { slots: table, timezone, ...dates };
}

/** A file of mean power at a regular step of 15 minutes or more, whose first column starts each interval. */
export function realSeries(session: Session, folder: string, file: RealFile): Promise<Series> {
  const { path, timezone, column, watts } = file;
  const slots = sql`
    WITH cells AS (
      SELECT #1 AS stamp, COLUMNS(lambda name: name = ${column})::DOUBLE AS amount
      FROM read_csv(${join(folder, path)}, all_varchar = true)
    ), readings AS (
      SELECT amount, if(regexp_matches(stamp, '[+-]\\d\\d:\\d\\d$'), try_cast(stamp AS TIMESTAMPTZ),
        timezone(${timezone}, coalesce(try_strptime(stamp, '%m/%d/%Y %H:%M'), try_cast(stamp AS TIMESTAMP)))) AS start
      FROM cells
    ), step AS (
      SELECT mode(seconds) AS seconds FROM (SELECT epoch(start - lag(start) OVER (ORDER BY start))::INT AS seconds FROM readings)
    )
    SELECT NULL::VARCHAR AS device, start + to_seconds(later) AS interval_start,
      timezone(${timezone}, interval_start) AS date_key, greatest(0, max(amount)) * ${watts} / 4 AS wh, 1.0 AS coverage,
      seconds AS resolution_s, NULL::DOUBLE AS capacity_w
    FROM (SELECT *, unnest(range(0, seconds, 900)) AS later FROM readings, step WHERE amount IS NOT NULL AND start IS NOT NULL)
    GROUP BY interval_start, seconds ORDER BY interval_start`;
  return stored(session, slots, timezone);
}

export interface MadeUpSystem {
  days: number;
  first?: LocalDate;
  latitude?: number;
  /** From 0 for no cloud to 1 for a northern coast. */
  cloudiness?: number;
  /** The cloud comes in summer, and the winter is clear. */
  hasMonsoon?: boolean;
  /** Systems with one seed have the same weather. */
  seed?: number;
  peakW?: number;
  device?: string;
  /** How far this system's days stray from the shared weather. */
  noise?: number;
}

/** Panels tilted towards the equator at longitude 0, under spells of cloud that last for days and are worst in winter. */
export function madeUpSeries(session: Session, system: MadeUpSystem): Promise<Series> {
  const { days, first = '2020-01-01', latitude = 45, cloudiness = 0.6, seed = 1, peakW = 5000, noise = 0.01 } = system;
  const clearerInSummer = system.hasMonsoon ? -0.7 * Math.sign(latitude) : (0.3 * latitude) / 50;
  const random = (key: RawSql, stream: number | string): RawSql =>
    sql`(hash(hash(${key}) // 7, ${seed}, ${stream}) % 10007 / 10007)`;
  const slots = sql`
    WITH days AS (
      SELECT n, ${first}::DATE + n::INT AS date, -cos(2 * pi() * (dayofyear(date) + 10) / 365.25) AS summer,
        ${random(sql`n // 4`, 1)} * (1 - n % 4 / 4) + ${random(sql`n // 4 + 1`, 1)} * (n % 4 / 4) AS spell,
        least(1, greatest(0, ${cloudiness} * (1.3 * spell + 1.2 * ${random(sql`n`, 2)} - summer * ${clearerInSummer}) - 0.35)) AS cloud,
        (0.97 + 0.06 * ${random(sql`n`, 3)}) * (1 + ${noise} * 3.5 * (${random(sql`n`, `${system.device} ${peakW}`)} - 0.5)) AS air
      FROM range(${days}) AS days(n)
    ), sun AS (
      SELECT *, radians(23.44 * summer) AS declination, cos(radians((slot + 0.5) * 3.75 - 180)) AS hour,
        sin(radians(${latitude})) * sin(declination) + cos(radians(${latitude})) * cos(declination) * hour AS up,
        sin(radians(${latitude} / 3)) * sin(declination) + cos(radians(${latitude} / 3)) * cos(declination) * hour AS facing,
        least(1, greatest(0, cloud * (1 + 2.4 * (1 - cloud) * (${random(sql`n * 96 + slot // 2`, 4)} - 0.5) * 2))) AS shade
      FROM days, range(96) AS slots(slot)
    )
    SELECT ${system.device}::VARCHAR AS device, date + to_minutes(15 * slot) AS date_key, timezone('UTC', date_key) AS interval_start,
      if(up > 0, ${peakW} / 4 * air * (greatest(0, facing) * exp(-0.14 / greatest(up, 0.01)) * (1 - shade) + 0.14 * up), 0) AS wh,
      1.0 AS coverage, 900 AS resolution_s, NULL::DOUBLE AS capacity_w
    FROM sun ORDER BY date_key`;
  return stored(session, slots, 'UTC');
}

/** Days from `from` on, to the end of the series unless `days` is given. */
export interface When {
  from: LocalDate;
  days?: number;
}

const during = ({ from, days = 100_000 }: When): RawSql =>
  sql`(date_key >= ${from}::DATE AND date_key < ${addDays(from, days)}::DATE)`;

/** `columns` replaces some of the slots' own, as in `wh / 2 AS wh`. */
export function changed(series: Series, columns: RawSql): Series {
  return { ...series, slots: sql`(SELECT * REPLACE (${columns}) FROM ${series.slots})` };
}

export function only(series: Series, condition: RawSql): Series {
  return { ...series, slots: sql`(FROM ${series.slots} WHERE ${condition})` };
}

/** 0 is an outage, 0.75 a drop of 25%, and 1.5 an enlarged array. */
export const scaled = (series: Series, factor: number, when: When): Series =>
  changed(series, sql`if(${during(when)}, wh * ${factor}, wh) AS wh`);

export const limited = (series: Series, limitW: number, when: When): Series =>
  changed(series, sql`if(${during(when)}, least(wh, ${limitW} / 4), wh) AS wh`);

export const silenced = (series: Series, when: When): Series => only(series, sql`NOT ${during(when)}`);

export const aged = (series: Series, percentPerYear: number): Series =>
  changed(series, sql`wh * pow(1 + ${percentPerYear} / 100, (date_key::DATE - ${series.first}::DATE) / 365.25) AS wh`);

/** A silence across which a counter ran on: its energy is spread evenly, as an import does it. */
export const bridged = (series: Series, when: Required<When>): Series =>
  changed(
    series,
    sql`if(${during(when)}, avg(wh) OVER (PARTITION BY ${during(when)}), wh) AS wh,
      if(${during(when)}, ${when.days * 86_400}, resolution_s) AS resolution_s`,
  );

/** One reading a day. A day with less than six hours of readings has none. */
export function dailyTotals(session: Session, series: Series): Promise<Series> {
  const slots = sql`
    SELECT device, date + to_minutes(15 * slot) AS date_key, timezone(${series.timezone}, date_key) AS interval_start,
      wh / 96 AS wh, 1.0 AS coverage, 86400 AS resolution_s, NULL::DOUBLE AS capacity_w
    FROM (SELECT device, date_key::DATE AS date, sum(wh) AS wh FROM ${series.slots} GROUP BY ALL HAVING count(*) >= 24),
      range(96) AS slots(slot)`;
  return stored(session, slots, series.timezone);
}

/** The devices of one home. */
export function together(...devices: [Series, ...Series[]]): Series {
  const selects = devices.map(({ slots }) => sql`FROM ${slots}`);
  return { ...devices[0], slots: sql`(${joinSql(selects, ' UNION ALL BY NAME ')})` };
}

export async function kwhOf(session: Session, { slots }: Series, when: When): Promise<number> {
  const query = sql`SELECT coalesce(sum(wh), 0) / 1000 AS kwh FROM ${slots} WHERE ${during(when)}`;
  return (await session.row<{ kwh: number }>(query)).kwh;
}

export interface Circumstances extends Omit<Readings, 'deviceSlots'> {
  /** By default the series' last day. */
  asOf?: LocalDate;
  /** Keys of the home's config. */
  home?: object;
}

/** Runs `work` on the evidence of a series. The session needs the macros of `defineMacros`. */
export async function withEvidence<Result>(
  session: Session,
  series: Series,
  { asOf = series.last, home, ...readings }: Circumstances,
  work: (evidence: Parameters<Detector>[0]) => Promise<Result>,
): Promise<Result> {
  const config = homeConfig.parse({ id: 1, timezone: series.timezone, ...home });
  const evidence = await makeEvidence(session, config, asOf, { deviceSlots: series.slots, ...readings });
  try {
    return await work(evidence);
  } finally {
    await session.run(sql`DROP TABLE ${evidence.solarSlots}`);
  }
}

export function findingsOf(
  session: Session,
  series: Series,
  detectors: readonly Detector[],
  circumstances: Circumstances = {},
): Promise<Finding[]> {
  return withEvidence(session, series, circumstances, async (evidence) => {
    const findings: Finding[] = [];
    for (const detect of detectors) findings.push(...(await detect(evidence)));
    return findings;
  });
}

/** A series as the weather feed of another that shares its weather. */
export const asSunHours =
  ({ slots }: Series) =>
  async (): Promise<RawSql> =>
    sql`(
      SELECT min(interval_start) AS interval_start, min(date_key)::DATE AS local_date, sum(wh) AS wh_per_m2
      FROM ${slots} GROUP BY date_trunc('hour', date_key))`;

/** Series as the fleet's other homes, whose coordinates are unknown. */
export const asFleetDays = (homes: Series[]) => async (): Promise<RawSql> => {
  const selects = homes.map(
    ({ slots }, index) => sql`
      SELECT ${index + 2} AS home_id, NULL::DOUBLE AS latitude, NULL::DOUBLE AS longitude, date_key::DATE AS local_date,
        sum(wh) AS wh, sum(coverage) AS covered_slots
      FROM ${slots} GROUP BY local_date`,
  );
  return sql`(${joinSql(selects, ' UNION ALL ')})`;
};
