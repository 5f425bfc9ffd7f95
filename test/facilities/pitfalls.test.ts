// Twelve faults that a pipeline for these APIs is known to have had.
import { expect, test } from 'vitest';
import { sql } from '../../lake/sql.js';
import { exampleHours } from '../../models/facilities/forecast/train.js';
import { rawFacilityTimeseries } from '../../schemas/tables/facilities/bronze.js';
import { cleanHourlyEnergy } from '../../schemas/tables/facilities/silver.js';
import { air, demoData, energy, farm, times, weather } from './support/data.js';
import { once, openFarms } from './support/farms.js';

const noons = (code: string, first: string, days: number) =>
  times(`${first}T12`, days, 24).map((start) => energy(code, start, 10));
const COUNT = 'SELECT count(*) FROM {raw_facility_timeseries}';

const built = once(async () => {
  const clear = { wind_speed_10m: 50.4, direct_radiation: 1080, diffuse_radiation: 40, direct_normal_irradiance: 1100 };
  const data = {
    farms: [farm('M', 20), farm('N', 275, { unit_codes: 'N1,N2', unit_count: 2 })],
    energy: [
      ...[
        [12, 18],
        [13, 40],
        [23, 0],
      ].map(([hour, value]) => energy('M', `2025-10-10T${hour}`, value)),
      energy('N', '2025-10-10T12', 100),
      energy('N', '2025-10-10T12', 150, { unit_code: 'N2' }),
      energy('N', '2025-10-10T13', 140),
    ],
    weather: [
      weather('M', '2025-10-10T13', 1120, clear),
      weather('M', '2025-10-10T14', 900),
      weather('N', '2025-10-10T13', 900, { pressure_msl: 0 }),
    ],
    air: times('2025-10-09T14', 24).flatMap((end, hour) => [
      air('M', end, hour === 23 ? 120 : 4.8),
      air('N', end, 35.2),
    ]),
  };
  const farms = await openFarms(data, { now: '2025-10-12T00:00Z' });
  await farms.load();
  const FACTS =
    'SELECT *, dim_facility.capacity_mw AS version_mw FROM {fact_solar_environmental} JOIN {dim_facility} AS dim_facility USING (facility_key, facility_code) LEFT JOIN {dim_aqi_category} USING (aqi_category_key) ORDER BY facility_code, interval_start';
  const [facts, silverEnergy, silverAir] = [
    await farms.query(FACTS),
    await farms.query('FROM {clean_hourly_energy} ORDER BY facility_code, interval_start'),
    await farms.query('FROM {clean_hourly_air_quality} WHERE aqi_hours = 24 ORDER BY facility_code'),
  ];
  const silverFiles = await (await farms.lake.table(cleanHourlyEnergy)).files();
  const grown = (mw: number, day: string) => ({
    ...data.farms[0],
    total_capacity_maximum_mw: mw,
    facility_updated_at: `2025-10-${day}T00:00:00Z`,
  });
  await farms.load({ farms: [farm('A'), grown(50, '11')], energy: [energy('M', '2025-10-11T12', 40)] });
  farms.clock.now = new Date('2025-10-14');
  await farms.load({ farms: [grown(60, '13')] });
  const history = await farms.lists(
    "SELECT total_capacity_maximum_mw, effective_from::DATE, effective_to::DATE, is_current FROM {clean_facility_master} WHERE facility_code = 'M' ORDER BY 2",
  );
  return { facts, silverEnergy, silverAir, silverFiles, history, laterFacts: await farms.query(FACTS) };
});

test('1: wind is judged in m/s, and radiation not by the maxima of a sample', async () => {
  expect((await built()).facts[0]).toMatchObject({
    wind_speed_10m: 14,
    direct_radiation: 1080,
    weather_quality_flag: 'GOOD',
  });
});

test("2: output is judged by each farm's own capacity, from above too", async () => {
  expect((await built()).silverEnergy.slice(0, 2)).toMatchObject([
    { energy_mwh: 18, quality_flag: 'GOOD' },
    { energy_mwh: 40, quality_flag: 'BAD', quality_issues: 'OVER_CAPACITY' },
  ]);
});

test('3: every unit of a farm is kept', async () => {
  expect((await built()).facts[3]).toMatchObject({ facility_code: 'N', energy_mwh: 250, intervals_count: 2 });
});

test('4: a run has energy and weather up to the last whole hour', async () => {
  const data = {
    farms: [farm('A')],
    energy: [energy('A', '2025-11-19T13', 5)],
    weather: [weather('A', '2025-11-19T14')],
  };
  const farms = await openFarms(data, { now: '2025-11-19T04:20Z', bronzeOnly: true, codes: ['A'] });
  await farms.fetch();
  expect(
    await farms.lists('SELECT interval_ts, weather_timestamp FROM {raw_facility_timeseries}, {raw_facility_weather}'),
  ).toEqual([[new Date('2025-11-19T03:00Z'), new Date('2025-11-19T04:00Z')]]);
});

test("5: one farm's failure holds back its own watermark alone, and loaded hours are read again", async () => {
  const days = times('2025-10-01T12', 49, 24);
  const data = {
    farms: [farm('A'), farm('B')],
    energy: noons('A', '2025-10-01', 49),
    weather: ['A', 'B'].flatMap((code) => days.map((end) => weather(code, end))),
  };
  const farms = await openFarms(data, {
    now: '2025-10-05T00:00+10:00',
    bronzeOnly: true,
    codes: ['A', 'B'],
    forecast_days: 0,
  });
  await farms.fetch();
  farms.clock.now = new Date('2025-11-19T00:00+10:00');
  farms.api.fault = ({ path, query }) =>
    path.endsWith('archive') && query.get('latitude') === `${data.farms[1].location_lat}` && { status: 504 };
  data.energy[1].value = 11;
  expect((await farms.fetch()).failures).toEqual([expect.stringMatching(/^B lacks weather/)]);
  expect(
    await farms.lists("SELECT site, watermark::DATE FROM {facility_watermarks} WHERE source = 'weather' ORDER BY 1"),
  ).toEqual([
    ['A', '2025-11-18'],
    ['B', '2025-10-04'],
  ]);
  expect(await farms.value('SELECT sum(value) FROM {raw_facility_timeseries}')).toBe(491);
  farms.api.fault = () => undefined;
  await farms.fetch();
  expect(await farms.value('SELECT count(*) FROM {raw_facility_weather}')).toBe(98);
});

test.each([404, 416])('6: an empty window (%i) neither ends the run nor discards the others', async (emptyStatus) => {
  const farms = await openFarms(
    { farms: [farm('A')], energy: [...noons('A', '2025-01-01', 3), ...noons('A', '2025-03-20', 3)] },
    { bronzeOnly: true },
  );
  farms.api.quirks.emptyStatus = emptyStatus;
  expect((await farms.fetch({ facilities: ['A'], start: '2025-01-01', end: '2025-03-31' })).failures).toEqual([]);
  expect(await farms.value(COUNT)).toBe(6);
});

test('7: a backfill keeps other days, and a failed merge never turns into an append', async () => {
  const farms = await openFarms(
    { farms: [farm('A')], energy: noons('A', '2025-10-01', 6) },
    { bronzeOnly: true, codes: ['A'] },
  );
  await farms.fetch({ start: '2025-10-01', end: '2025-10-04' });
  const merge = farms.lake.merge.bind(farms.lake);
  farms.lake.merge = (session, table, ...rest) =>
    table === rawFacilityTimeseries ? Promise.reject(new Error('merge failed')) : merge(session, table, ...rest);
  expect((await farms.fetch({ start: '2025-10-03', end: '2025-10-06' })).failures).toEqual([
    expect.stringContaining('merge failed'),
  ]);
  expect(await farms.value(COUNT)).toBe(4);
  farms.lake.merge = merge;
  await farms.fetch({ start: '2025-10-03', end: '2025-10-06' });
  expect(await farms.value(COUNT)).toBe(6);
});

test('8: a new farm or a new capacity moves no old fact, and every version stays', async () => {
  const { facts, laterFacts, history } = await built();
  const keysOf = (rows) =>
    rows.map(({ facility_key, version_mw, quality_flag }) => [facility_key, version_mw, quality_flag]);
  expect(keysOf(laterFacts.filter(({ date_key }) => date_key === 20251010))).toEqual(keysOf(facts));
  expect(laterFacts[3]).toMatchObject({ date_key: 20251011, version_mw: 50, energy_quality_flag: 'GOOD' });
  expect(history).toEqual([
    [20, '1970-01-01', '2025-10-11', false],
    [50, '2025-10-11', '2025-10-13', false],
    [60, '2025-10-13', null, true],
  ]);
});

test("9: Gold heeds Silver's flags, completeness is counted, and a month is one file", async () => {
  const { facts, silverEnergy, silverFiles } = await built();
  expect(facts[3]).toMatchObject({
    completeness_pct: 100,
    energy_quality_flag: 'GOOD',
    weather_quality_flag: 'BAD',
    quality_flag: 'BAD',
  });
  expect(silverEnergy[4]).toMatchObject({ completeness_pct: 50, quality_issues: 'UNITS_MISSING' });
  expect(silverFiles).toHaveLength(1);
});

test('10: the index is of a 24-hour mean in the bands of 2024, and Silver and Gold agree on it', async () => {
  const { facts, silverAir } = await built();
  const expected = [
    { pm2_5: 120, pm2_5_24h: 9.6, aqi_value: 52, aqi_category: 'Moderate' },
    { pm2_5_24h: 35.2, aqi_value: 100, aqi_category: 'Moderate' },
  ];
  expect(silverAir).toMatchObject(expected);
  expect([facts[0], facts[3]]).toMatchObject(expected);
});

test("11: the performance ratio uses maximum capacity and the panels' plane, and 23:00 stays on its day", async () => {
  const [noon, overCapacity, lastHour] = (await built()).facts;
  expect(noon.pr_actual_kwh).toBe(18_000);
  expect(noon.pr_reference_kwh).toBeCloseTo(noon.poa_kwh_m2_hour * 20_000, 3);
  expect(noon.poa_kwh_m2_hour).not.toBeCloseTo(noon.irr_kwh_m2_hour, 2);
  expect(overCapacity).toMatchObject({ pr_actual_kwh: null, pr_reference_kwh: null });
  expect(lastHour).toMatchObject({ date_key: 20251010, time_key: 23 });
});

test('12: no output of the test period reaches the model, lags go by time, and there are baselines', async () => {
  const data = demoData('2025-10-02', 10);
  const isAt = (row, start: string) => row.facility_code === 'DEMOQLD' && row.interval_start.startsWith(start);
  data.energy = data.energy.filter((row) => !isAt(row, '2025-10-03T12'));
  data.energy.find((row) => isAt(row, '2025-10-04T12')).value = 60;
  data.energy.find((row) => isAt(row, '2025-10-05T12')).value = 0;
  data.energy.find((row) => isAt(row, '2025-10-06T12')).value = -1;
  const farms = await openFarms(data);
  const { model } = await farms.load();
  expect(model.scores.map(({ predictor }) => predictor)).toEqual(['model', 'yesterday', 'irradiance']);

  const config = await farms.dependencies.readConfig();
  const atNoon = await farms.lake.duck.session(async (session) =>
    session.rows(sql`SELECT weight, yesterday_mwh FROM ${await exampleHours({ lake: farms.lake, session, config, now: farms.clock.now })}
      WHERE facility_code = 'DEMOQLD' AND strftime(epoch_ms(start_ms), '%d %H') IN ('04 02', '05 02', '06 02') ORDER BY start_ms`),
  );
  expect(atNoon).toEqual([
    { weight: 1, yesterday_mwh: null },
    { weight: 0.5, yesterday_mwh: 60 },
  ]);

  const tested = data.energy.filter((row) => new Date(row.interval_start) >= new Date(model.testStart));
  const again = await farms.load({ energy: tested.map((row) => ({ ...row, value: row.value / 3 })) });
  expect(again.model.scores[0].mae_mwh).toBeGreaterThan(model.scores[0].mae_mwh);
  expect(await farms.lists('SELECT count(*), count(DISTINCT model) FROM {dim_forecast_model_version}')).toEqual([
    [2, 1],
  ]);
  const PREDICTED =
    'SELECT facility_code, interval_start FROM {fact_solar_forecast_regression} GROUP BY ALL HAVING count(*) <> 2 OR count(DISTINCT predicted_energy_mwh) > 1';
  expect(await farms.query(PREDICTED)).toEqual([]);
});
