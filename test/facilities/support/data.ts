// Rows as the exports have them: times on the market's clock, +10:00, and wind in km/h.
import { demoExports } from '../../../simulator/facilities/exports.js';
import { type FarmData, parseCsv } from './api-server.js';

let farmCount = 0;

/** In Queensland, whose clock is the market's, unless `rest` says otherwise. */
export function farm(code: string, maximumMw = 100, rest = {}) {
  return {
    facility_code: code,
    facility_name: `Farm ${code}`,
    network_id: 'NEM',
    network_region: 'QLD1',
    location_lat: -23 - ++farmCount / 1000,
    location_lng: 148,
    unit_count: 1,
    total_capacity_registered_mw: maximumMw * 1.5,
    total_capacity_maximum_mw: maximumMw,
    unit_codes: `${code}1`,
    ...rest,
  };
}

/** `start` is like `2025-10-01T06`. */
export function energy(code: string, start: string, value: number, rest = {}) {
  return { facility_code: code, unit_code: `${code}1`, interval_start: `${start}:00:00+10:00`, value, ...rest };
}

/** `end` is the label: the hour's end. */
export function weather(code: string, end: string, shortwave = 0, rest = {}) {
  const radiation = {
    direct_radiation: shortwave / 2,
    diffuse_radiation: shortwave / 2,
    direct_normal_irradiance: shortwave / 2,
  };
  return {
    facility_code: code,
    date: `${end}:00`,
    shortwave_radiation: shortwave,
    ...radiation,
    temperature_2m: 25,
    ...rest,
  };
}

export function air(code: string, end: string, pm2_5: number, rest = {}) {
  return { facility_code: code, date: `${end}:00`, pm2_5, ...rest };
}

/** `count` times like `2025-10-01T06`, so many hours apart. */
export function times(first: string, count: number, stepHours = 1) {
  const at = (index: number) => new Date(Date.parse(`${first}:00Z`) + index * stepHours * 3_600_000);
  return Array.from({ length: count }, (_, index) => at(index).toISOString().slice(0, 13));
}

export function dataOf(parts: Partial<FarmData>): FarmData {
  return { farms: [], energy: [], weather: [], air: [], ...parts };
}

export function demoData(start: string, days: number): FarmData {
  const [farms, energy, weather, air] = Object.values(demoExports(start, days)).map(parseCsv);
  return { farms, energy, weather, air };
}

export function csvOf(rows: object[]) {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const cell = (value: unknown) =>
    /[",\n]/.test(`${value}`) ? `"${`${value}`.replaceAll('"', '""')}"` : (value ?? '');
  return [names, ...rows.map((row) => names.map((name) => cell(row[name])))].map((cells) => `${cells}\n`).join('');
}
