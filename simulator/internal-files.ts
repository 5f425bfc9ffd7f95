import type { Session } from '../lake/duck.js';
import { joinSql, type RawSql, sql } from '../lake/sql.js';
import { type LocalDay, MS_PER_HOUR, MS_PER_QUARTER, wallClockMs } from './clock.js';
import type { HourlyCurve } from './curve.js';
import type { LoadRange } from './load.js';
import type { DayWeather } from './weather.js';

export interface CsvRequest {
  session: Session;
  day: LocalDay;
  stepMs: number;
  path: string;
}

/** Samples in a row whose values lie on a straight line, and whose stamps share one offset from UTC. */
interface Run {
  firstMs: number;
  count: number;
}

export async function writeWeatherCsv(request: CsvRequest, weather: DayWeather): Promise<void> {
  const columns = sql`round(irradiance, 9) AS solar_intensity, round(temperature, 9) AS temp`;
  await writeCsv(request, columns, (run) => {
    const irradiance = alongRun(request, run, weather.irradianceWPerM2, 'per step');
    const temperature = alongRun(request, run, weather.temperatureC, 'per time covered');
    return sql`${irradiance} AS irradiance, ${temperature} AS temperature`;
  });
}

export async function writeLoadCsv(request: CsvRequest, load: LoadRange): Promise<void> {
  const stepHours = request.stepMs / MS_PER_HOUR;
  const columns = sql`
    min_w * ${stepHours} AS min_consumption_wh,
    (min_w + spread_w) * ${stepHours} AS max_consumption_wh,
    (min_w + spread_w / 2) * ${stepHours} AS avg_consumption_wh`;
  await writeCsv(request, columns, (run) => {
    const minW = alongRun(request, run, load.minW, 'per step');
    const spreadW = alongRun(request, run, load.spreadW, 'per step');
    return sql`${minW} AS min_w, ${spreadW} AS spread_w`;
  });
}

/** JavaScript works out each run's two ends, and DuckDB fills in and prints the millions of rows between them. */
async function writeCsv(request: CsvRequest, columns: RawSql, valuesOf: (run: Run) => RawSql): Promise<void> {
  const { session, day, stepMs, path } = request;
  const runs = runsOf(day, stepMs).map(
    (run) => sql`
      SELECT ${wallClockMs(day, run.firstMs)}::BIGINT + sample * ${stepMs} AS clock_ms, ${valuesOf(run)}
      FROM range(${run.count}) samples(sample)`,
  );
  const stampFormat = stepMs % 1000 === 0 ? '%Y-%m-%d %H:%M:%S' : '%Y-%m-%d %H:%M:%S.%g';
  await session.run(sql`
    COPY (SELECT strftime(epoch_ms(clock_ms), ${stampFormat}) AS timestamp, ${columns} FROM (${joinSql(runs, ' UNION ALL ')}))
    TO ${path} (FORMAT csv, HEADER)`);
}

/** One run for the samples within each quarter hour, and one for a sample that reaches into the next. */
function runsOf(day: LocalDay, stepMs: number): Run[] {
  const runs: Run[] = [];
  for (let firstMs = day.startMs; firstMs < day.endMs; ) {
    const leftInQuarterMs = MS_PER_QUARTER - ((firstMs - day.startMs) % MS_PER_QUARTER);
    const count = Math.max(1, Math.floor(leftInQuarterMs / stepMs));
    runs.push({ firstMs, count });
    firstMs += count * stepMs;
  }
  return runs;
}

/**
 * Each sample is the curve's mean over its step, which conserves energy at any step. Where the day ends within the
 * last step, a power is spread over the whole step, as a reader will multiply by that.
 */
function alongRun(
  { day, stepMs }: CsvRequest,
  run: Run,
  curve: HourlyCurve,
  averaged: 'per step' | 'per time covered',
): RawSql {
  const sampleAt = (atMs: number): number => {
    const coveredMs = Math.min(stepMs, day.endMs - atMs);
    return curve.meanOver(atMs, atMs + coveredMs) * (averaged === 'per step' ? coveredMs / stepMs : 1);
  };
  const first = sampleAt(run.firstMs);
  const rise = run.count > 1 ? (sampleAt(run.firstMs + (run.count - 1) * stepMs) - first) / (run.count - 1) : 0;
  return sql`${first}::DOUBLE + ${rise}::DOUBLE * sample`;
}
