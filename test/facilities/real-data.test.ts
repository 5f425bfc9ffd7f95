import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { realData } from '../support/folders.js';
import { meteoError, parseCsv } from './support/api-server.js';
import { openFarms } from './support/farms.js';

const FOLDER = join(realData, 'facility');
const read = (name: string) => parseCsv(readFileSync(join(FOLDER, `${name}.csv`), 'utf8'));

async function expectKnownBronze(farms, { failures }) {
  expect(failures).toEqual([]);
  const counts = ['timeseries', 'weather', 'air_quality'].map(
    (name) => `(SELECT count(*) FROM {raw_facility_${name}}) AS ${name}`,
  );
  expect(await farms.lists(`SELECT ${counts}`)).toEqual([[10_191, 10_611, 10_611]]);
  expect(
    await farms.value("SELECT sum(value) FROM {raw_facility_timeseries} WHERE facility_code = 'AVLSF'"),
  ).toBeCloseTo(46_193.3, 1);
}

const BAD_HOURS =
  "SELECT quality_issues, count(*) FROM {clean_hourly_energy} WHERE quality_flag = 'BAD' GROUP BY 1 ORDER BY 1";
// Dawn is the clean edge: this data has output for three hours after dusk.
const DAWN = `
  SELECT median(output_from - light_from), avg((output_from < light_from)::INTEGER) < 0.01 FROM (
    SELECT min(time_key) FILTER (capacity_factor > 0.02) AS output_from, min(time_key) FILTER (shortwave_radiation > 20) AS light_from
    FROM {fact_solar_environmental} WHERE time_key >= 3 GROUP BY facility_code, date_key)`;

describe.skipIf(!realData)('nine real farms', () => {
  test('through unreliable APIs give the known answers, beat both baselines, and a rerun changes nothing', async () => {
    const data = {
      farms: read('facilities'),
      energy: read('facility_timeseries'),
      weather: read('facility_weather'),
      air: read('facility_air_quality'),
    };
    const farms = await openFarms(data, {
      now: '2025-11-19T12:00+10:00',
      request_attempts: 6,
      codes: data.farms.map((row) => row.facility_code),
    });
    const faults = [meteoError(429, 'Too many requests'), { status: 502 }, { body: '{"data": [' }];
    farms.api.fault = () => farms.api.requests.length % 5 === 0 && faults.pop();
    farms.api.quirks.asArray = true;
    const days = { start: '2025-10-01', end: '2025-11-19' };
    const result = await farms.fetch(days);
    await expectKnownBronze(farms, result);
    expect(result.warnings).toEqual([]);
    expect(await farms.lists(BAD_HOURS)).toEqual([
      ['OUT_OF_BOUNDS', 203],
      ['OVER_CAPACITY', 213],
    ]);
    expect(await farms.lists(DAWN), 'output starts in the hour in which the light does').toEqual([[0, true]]);
    const [own, ...baselines] = result.model.scores;
    expect(own.mae_mwh).toBeLessThan(Math.min(...baselines.map(({ mae_mwh }) => mae_mwh)));
    expect(own.r2).toBeGreaterThan(Math.max(...baselines.map(({ r2 }) => r2)));

    const before = await farms.snapshots();
    farms.clock.now = new Date('2025-11-20');
    await farms.fetch(days);
    expect(await farms.snapshots()).toEqual(before);
  });

  test('from their exports give the same Bronze, with weather on the right clock', async () => {
    const farms = await openFarms({}, { bronzeOnly: true });
    await expectKnownBronze(farms, await farms.importFolder(FOLDER));
    expect(await farms.value('SELECT min(weather_timestamp) FROM {raw_facility_weather}')).toEqual(
      new Date('2025-10-01T00:00+10:00'),
    );
  });
});
