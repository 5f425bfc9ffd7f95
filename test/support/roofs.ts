// Made-up arrays whose days have awkward shapes, and the ways in which loggers bend a day's shape.
import { addDays, epochDayOf, type LocalDate } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { sql } from '../../lake/sql.js';
import { randomOf, valueNoise } from '../../simulator/random.js';
import { changed, only, type Series, type When } from './health.js';

export interface Roof {
  latitude: number;
  longitude: number;
  timezone: string;
  /** Equal parts of the array, in degrees, with south at 180. A tracker follows the sun from east to west. */
  planes: [azimuth: number, tilt: number][] | 'tracker';
  /** From 0 for a desert to 1 for a northern coast. */
  cloudiness: number;
  /** The height of the skyline in a direction, in degrees. */
  skyline?: (azimuth: number) => number;
  /** Cloud gathers in summer's afternoons. */
  hasStorms?: boolean;
}

const roof = (
  timezone: string,
  latitude: number,
  longitude: number,
  cloudiness: number,
  planes: Roof['planes'],
): Roof => ({
  timezone,
  latitude,
  longitude,
  cloudiness,
  planes,
});

export const ROOFS = {
  south: roof('Europe/Berlin', 48.1, 11.6, 0.6, [[180, 30]]),
  east: roof('Europe/London', 53.5, -2.2, 0.9, [[90, 40]]),
  west: roof('Europe/Madrid', 42.2, -8.7, 0.5, [[270, 35]]),
  'east-west': roof('Europe/Rome', 41.1, 16.9, 0.3, [
    [90, 50],
    [270, 50],
  ]),
  tracker: roof('America/Phoenix', 33.4, -112.1, 0.1, 'tracker'),
  hill: { ...roof('Europe/Zurich', 46.8, 9.5, 0.5, [[200, 30]]), skyline: (azimuth) => (azimuth < 140 ? 25 : 3) },
  trees: {
    ...roof('America/New_York', 42.4, -71.1, 0.6, [[160, 25]]),
    skyline: (azimuth) => (azimuth > 215 && azimuth < 280 ? 45 : 8),
  },
  arctic: roof('Europe/Oslo', 69.6, 19, 0.8, [[180, 45]]),
  equator: { ...roof('Asia/Singapore', 1.3, 103.8, 0.6, [[0, 10]]), hasStorms: true },
  southern: roof('Australia/Adelaide', -34.9, 138.6, 0.4, [[315, 22]]),
  'date-line': roof('Pacific/Auckland', -45.9, 170.5, 0.8, [[0, 30]]),
  monsoon: { ...roof('Asia/Kolkata', 23, 72.6, 0.3, [[180, 20]]), hasStorms: true },
} satisfies Record<string, Roof>;

const RADIANS = Math.PI / 180;
const { sin, cos, max, min } = Math;
type Direction = [east: number, north: number, up: number];

/** By Spencer's series, which the product does not use. */
function sunAt({ latitude, longitude }: Roof, epochDays: number): Direction {
  const year = (2 * Math.PI * (epochDays - 0.5)) / 365.2422;
  const declination =
    0.006918 - 0.399912 * cos(year) + 0.070257 * sin(year) - 0.006758 * cos(2 * year) + 0.000907 * sin(2 * year);
  const equation = 0.001868 * cos(year) - 0.032077 * sin(year) - 0.014615 * cos(2 * year) - 0.040849 * sin(2 * year);
  const hour = 2 * Math.PI * (epochDays - 0.5) + longitude * RADIANS + equation;
  const [noonward, poleward, site] = [cos(declination) * cos(hour), sin(declination), latitude * RADIANS];
  return [
    -cos(declination) * sin(hour),
    poleward * cos(site) - noonward * sin(site),
    poleward * sin(site) + noonward * cos(site),
  ];
}

function facing({ planes }: Roof, [east, north, up]: Direction): number {
  if (planes === 'tracker') return min(Math.hypot(east, up), up / 0.35);
  const shares = planes.map(([azimuth, tilt]) => {
    const level = east * sin(azimuth * RADIANS) + north * cos(azimuth * RADIANS);
    return max(0, level * sin(tilt * RADIANS) + up * cos(tilt * RADIANS));
  });
  return shares.reduce((sum, share) => sum + share) / planes.length;
}

/** Of 5 kW of panels, which lose power as they warm. */
function powerW(site: Roof, epochDays: number, seed: number): number {
  const sun = sunAt(site, epochDays);
  const [east, north, up] = sun;
  if (up < -0.02) return 0;
  const summer = -cos((2 * Math.PI * (epochDays + 10)) / 365.2422) * Math.sign(site.latitude);
  const storm = site.hasStorms ? 0.5 * max(0, summer + 0.3) * max(0, 0.5 - east) : 0;
  const spell = 1.3 * valueNoise(epochDays / 4, seed, 1) + 1.2 * valueNoise(epochDays * 2, seed, 2) - 0.25 * summer;
  const cover = min(1, max(0, site.cloudiness * spell + storm - 0.3));
  const cloud = min(1, max(0, cover * (1 + 5 * (1 - cover) * (valueNoise(epochDays * 60, seed, 3) - 0.5))));
  const azimuth = (Math.atan2(east, north) / RADIANS + 360) % 360;
  const isShaded = up <= sin((site.skyline?.(azimuth) ?? 0) * RADIANS);
  const haze = 0.11 + 0.06 * valueNoise(epochDays, seed, 4);
  const beam = isShaded ? 0 : facing(site, sun) * Math.exp(-haze / up) * (1 - cloud);
  const light = beam + (0.12 + 0.5 * cover * (1 - cover)) * (up + 0.02) ** 0.8;
  const cellC = 8 + 8 * summer + 10 * valueNoise(epochDays / 2, seed, 5) - 3 * east + 28 * light;
  return max(
    0,
    5000 * light * (1 - 0.004 * (cellC - 25)) * (0.998 + 0.004 * randomOf(seed, Math.floor(epochDays * 96))) - 10,
  );
}

export async function roofSeries(
  session: Session,
  site: Roof,
  days: number,
  first: LocalDate = '2021-01-01',
  seed = 1,
): Promise<Series> {
  const { timezone, latitude } = site;
  const [start, last] = [epochDayOf(first) - 1, addDays(first, days - 1)];
  const watts = Array.from({ length: 96 * (days + 2) }, (_, slot) =>
    powerW(site, start + (slot + 0.5) / 96, 1000 * seed + Math.round(latitude * 10)).toFixed(1),
  );
  const slots = await session.materialize(sql`
    SELECT NULL::VARCHAR AS device, to_timestamp(86400.0 * ${start} + 900 * (slot - 1)) AS interval_start,
      timezone(${timezone}, interval_start) AS date_key, w / 4 AS wh, 1.0 AS coverage, 900 AS resolution_s, NULL::DOUBLE AS capacity_w
    FROM unnest(${`[${watts}]`}::DOUBLE[]) WITH ORDINALITY AS watts (w, slot)
    WHERE date_key::DATE BETWEEN ${first}::DATE AND ${last}::DATE`);
  return { slots, timezone, first, last };
}

/** One reading in this many minutes, spread evenly over its slots as an import does it. */
export const averaged = (series: Series, minutes: number): Series =>
  changed(
    series,
    sql`avg(wh) OVER (PARTITION BY device, time_bucket(to_minutes(${minutes}), date_key)) AS wh, ${minutes * 60} AS resolution_s`,
  );

/** As read from a counter that moves in steps. */
export function stepped(series: Series, stepWh: number): Series {
  const total = sql`sum(wh) OVER (PARTITION BY device ORDER BY interval_start ROWS UNBOUNDED PRECEDING)`;
  return changed(
    series,
    sql`${stepWh} * (floor(${total} / ${stepWh} + 1e-6) - floor((${total} - wh) / ${stepWh} + 1e-6)) AS wh`,
  );
}

/** A logger that is switched on by the clock, and hears nothing from an inverter that sleeps. */
export const loggedFrom = (series: Series, hour: number): Series =>
  only(series, sql`wh > 0 AND hour(date_key) >= ${hour}`);

/** Stamps that are this many minutes ahead. */
export function misdated(series: Series, minutes: number, { from, days = 100_000 }: When): Series {
  const error = sql`to_minutes(if(date_key >= ${from}::DATE AND date_key < ${addDays(from, days)}::DATE, ${minutes}, 0))`;
  const { slots } = changed(series, sql`interval_start + ${error} AS interval_start, date_key + ${error} AS date_key`);
  return {
    ...series,
    slots: sql`(FROM ${slots} QUALIFY row_number() OVER (PARTITION BY device, interval_start ORDER BY wh DESC) = 1)`,
  };
}

/** What a limit at this level takes from a series. */
export async function kwhAbove(session: Session, { slots }: Series, limitW: number): Promise<number> {
  const query = sql`SELECT sum(greatest(0, wh - ${limitW} / 4)) / 1000 AS kwh FROM ${slots}`;
  return (await session.row<{ kwh: number }>(query)).kwh;
}

/** The power that one lit slot in a hundred exceeds. */
export async function peakW(session: Session, { slots }: Series): Promise<number> {
  return (await session.row<{ w: number }>(sql`SELECT 4 * quantile_disc(wh, 0.99) AS w FROM ${slots} WHERE wh > 0`)).w;
}
