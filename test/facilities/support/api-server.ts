// OpenElectricity and Open-Meteo as their source code and documentation describe them, serving CSV exports.
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parse } from 'csv-parse/sync';
import { onTestFinished } from 'vitest';

export const API_KEY = 'oe_test_7f3a9c1e5b';
const [HOUR, DAY, MARKET] = [3_600_000, 86_400_000, 36_000_000];

type Row = Record<string, string | number | null>;
export type FarmData = Record<'farms' | 'energy' | 'weather' | 'air', Row[]>;
type Answer = { status?: number; body?: unknown; headers?: Record<string, string>; hangUp?: boolean };
type Request = { path: string; query: URLSearchParams; headers: IncomingHttpHeaders };

const UNITS: [RegExp, string][] = [
  [/radiation|irradiance/, 'W/m²'],
  [/temperature|dew_point/, '°C'],
  [/cloud/, '%'],
  [/precipitation/, 'mm'],
  [/sunshine/, 's'],
  [/vapour/, 'kg/m²'],
  [/height/, 'm'],
  [/direction/, '°'],
  [/pressure/, 'hPa'],
  [/is_day|uv_index/, ''],
  [/./, 'μg/m³'],
];

export const parseCsv = (text: string): Row[] => parse(text, { columns: true });
export const electricityError = (status: number, error: string) => ({
  status,
  body: { version: '4.5.11', response_status: 'ERROR', error, success: false },
});
export const meteoError = (status: number, reason: string) => ({ status, body: { error: true, reason } });
const success = (data: unknown[]) => ({ body: { version: '4.5.11', success: true, data } });

/** Lasts until the test ends. `fault` may answer in the API's place; `data` and `quirks` may be changed meanwhile. */
export async function serveApis(data: FarmData, now: () => Date) {
  const api = {
    data,
    quirks: { emptyStatus: 404, asArray: false },
    fault: (_: Request): Answer | undefined | false => undefined,
    requests: [] as Request[],
    env: {} as Record<string, string>,
  };

  function facilities(): Answer {
    return success(
      data.farms.map((farm) => {
        const codes = String(farm.unit_codes).split(',');
        const units = codes.map((code) => ({
          code,
          fueltech_id: 'solar_utility',
          status_id: farm.status ?? 'operating',
          dispatch_type: 'GENERATOR',
          capacity_registered: Number(farm.total_capacity_registered_mw) / codes.length,
          capacity_maximum: Number(farm.total_capacity_maximum_mw) / codes.length,
        }));
        const battery = { code: 'BESS1', fueltech_id: 'battery', status_id: 'operating', capacity_maximum: 500 };
        const { facility_code: code, facility_name: name, network_id, network_region } = farm;
        const location = { lat: Number(farm.location_lat), lng: Number(farm.location_lng) };
        return { code, name, network_id, network_region, location, units: [...units, battery] };
      }),
    );
  }

  function energy({ query }: Request): Answer {
    const dates = [query.get('date_start'), query.get('date_end')];
    if (dates.some((date) => !/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$/.test(date)))
      return electricityError(400, 'Date must be timezone naive');
    const [start, end] = dates.map((date) => Date.parse(`${date}+10:00`));
    if (end - start > 32 * DAY) return electricityError(400, 'Date range too large for 1h interval');
    if (start < now().getTime() - 730 * DAY) return electricityError(400, 'Date is before the history of your plan');
    const own = data.energy.filter((row) => row.facility_code === query.get('facility_code'));
    const results = [...new Set(own.map((row) => row.unit_code))].flatMap((unit_code) => {
      const values = new Map(
        own
          .filter((row) => row.unit_code === unit_code)
          .map((row) => [Date.parse(row.interval_start), Number(row.value)]),
      );
      const times = [...values.keys()].filter((time) => time >= start && time < end && time < now().getTime());
      if (times.length === 0) return [];
      const points = hours(Math.min(...times), Math.max(...times) + HOUR).map((time) => [
        `${new Date(time + MARKET).toISOString().slice(0, 19)}+10:00`,
        values.get(time) ?? null,
      ]);
      return [{ name: `energy_${unit_code}`, columns: { unit_code }, data: points }];
    });
    if (results.length === 0)
      return electricityError(api.quirks.emptyStatus, 'No data available for the specified range');
    const battery = {
      name: 'energy_BESS1',
      columns: { unit_code: 'BESS1' },
      data: results[0].data.map(([label]) => [label, 77]),
    };
    return success([
      { network_code: 'NEM', metric: 'energy', unit: 'MWh', interval: '1h', results: [...results, battery] },
    ]);
  }

  function openMeteo({ query }: Request, rows: Row[], daysAhead: number): Answer {
    const [start, last] = [query.get('start_date'), query.get('end_date')].map(Date.parse);
    if (!(start <= last) || last > now().getTime() + daysAhead * DAY)
      return meteoError(400, "Parameter 'end_date' is out of allowed range");
    const site = data.farms.find((farm) => Number(farm.location_lat) === Number(query.get('latitude')));
    const own = new Map(
      rows
        .filter((row) => row.facility_code === site?.facility_code)
        .map((row) => [Date.parse(`${row.date}+10:00`), row]),
    );
    const times = hours(start, last + DAY);
    const isMs = query.get('wind_speed_unit') === 'ms';
    const isUnix = query.get('timeformat') === 'unixtime';
    const hourly = { time: times.map((time) => (isUnix ? time / 1000 : new Date(time).toISOString().slice(0, 16))) };
    const hourly_units = { time: isUnix ? 'unixtime' : 'iso8601' };
    for (const name of query.get('hourly').split(',')) {
      const isWind = /^wind_(speed|gusts)/.test(name);
      const number = (value) => (isWind && isMs ? Math.round(value / 0.036) / 100 : Number(value));
      hourly[name] = times
        .map((time) => own.get(time)?.[name] ?? '')
        .map((value) => (value === '' ? null : number(value)));
      hourly_units[name] = isWind ? (isMs ? 'm/s' : 'km/h') : UNITS.find(([pattern]) => pattern.test(name))[1];
    }
    const reply = {
      latitude: 0,
      longitude: 0,
      generationtime_ms: Math.random(),
      utc_offset_seconds: 0,
      hourly_units,
      hourly,
    };
    return { body: api.quirks.asArray ? [reply] : reply };
  }

  function route(request: Request): Answer {
    const { path, headers } = request;
    if (path.startsWith('/v4/') && headers.authorization !== `Bearer ${API_KEY}`)
      return electricityError(401, `Invalid key: ${headers.authorization}`);
    if (path === '/v4/facilities/') return facilities();
    if (path === '/v4/data/facilities/NEM') return energy(request);
    if (path === '/v1/archive') return openMeteo(request, data.weather, 0);
    if (path === '/v1/forecast') return openMeteo(request, data.weather, 15);
    if (path === '/v1/air-quality') return openMeteo(request, data.air, 6);
    return { status: 404, body: { detail: 'Not Found' } };
  }

  const server = createServer((incoming, response) => {
    const { pathname: path, searchParams: query } = new URL(incoming.url, 'http://localhost');
    const request = { path, query, headers: incoming.headers };
    api.requests.push(request);
    const { status = 200, body, headers, hangUp } = api.fault(request) || route(request);
    if (hangUp) response.destroy();
    else response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  api.env = {
    OPENELECTRICITY_API_KEY: API_KEY,
    SUNLAKE_OPENELECTRICITY_URL: `${url}/v4`,
    SUNLAKE_WEATHER_ARCHIVE_URL: `${url}/v1/archive`,
    SUNLAKE_WEATHER_FORECAST_URL: `${url}/v1/forecast`,
    SUNLAKE_AIR_QUALITY_URL: `${url}/v1/air-quality`,
  };
  return api;
}

function hours(fromMs: number, untilMs: number) {
  return Array.from({ length: (untilMs - fromMs) / HOUR }, (_, hour) => fromMs + hour * HOUR);
}
