import { expect, test } from 'vitest';
import { raw, sql } from '../../lake/sql.js';
import { checksOf } from '../../models/audits/audits.js';
import { MonthBatch } from '../../models/facilities/batch.js';
import { auditMonths } from '../../models/facilities/build.js';
import { PRODUCTS } from '../../models/facilities/products.js';
import { defineMacros, model } from '../../models/model.js';
import { cleanHourlyEnergy } from '../../schemas/tables/facilities/silver.js';
import { facilitiesBuildDag } from '../../workflows/facilities/dags.js';
import { air, demoData, energy, farm, times, weather } from './support/data.js';
import { openFarms } from './support/farms.js';

// Global irradiance, and pvlib 0.16's irradiance on a tracker and on panels tilted by 25°, with 800 W/m² direct normal and 100 diffuse.
test.each([
  ['2025-10-14 20:00', 253.8, 537.5, 221.6],
  ['2025-10-14 22:00', 564.0, 882.2, 597.0],
  ['2025-10-15 01:00', 811.4, 818.9, 896.3],
  ['2025-10-15 06:00', 415.1, 886.9, 415.9],
  ['2025-06-21 01:00', 507.9, 532.7, 754.2],
])("irradiance on the panels in the hour from %s UTC is within 0.2% of pvlib's", async (start, global, ...expected) => {
  const { lake, query } = await openFarms();
  await defineMacros(lake.duck);
  const hours = sql`(SELECT unnest(['a', 'b']) AS facility_code, ${start}::TIMESTAMPTZ AS interval_start,
    ${global} AS shortwave_radiation, 800 AS direct_normal_irradiance, 100 AS diffuse_radiation)`;
  const versions = sql`(SELECT unnest(['a', 'b']) AS facility_code, unnest([NULL, 25]) AS tilt_deg,
    -34.919115 AS location_lat, 146.60954 AS location_lng, to_timestamp(0) AS effective_from)`;
  const rows = await query(
    `FROM ${model('facilities/gold/plane_of_array', { clean_hourly_weather: hours, versions }).text} ORDER BY 1`,
  );
  expect(rows.map(({ irradiance }, at) => Math.abs(irradiance / expected[at] - 1) < 0.002)).toEqual([true, true]);
});

test('an hour meets its weather and air across the end of a month, and only months near a change are built again', async () => {
  // The hour from 09:00 on the market's clock is the last of October in UTC, and its label is in November.
  const farms = await openFarms({
    farms: [farm('A')],
    energy: [energy('A', '2025-11-01T09', 50), energy('A', '2025-11-01T10', 60), energy('A', '2025-06-10T12', 60)],
    weather: [weather('A', '2025-11-01T10', 800, { dew_point_2m: 10, sunshine_duration: 1800 })],
    air: times('2025-10-31T11', 25).map((end, hour) => air('A', end, hour === 0 ? 29 : 5)),
  });
  await farms.load();
  expect(
    await farms.query('FROM {fact_solar_environmental} WHERE month(date_hour) = 11 ORDER BY interval_start'),
  ).toMatchObject([
    {
      date_key: 20251101,
      time_key: 9,
      shortwave_radiation: 800,
      capacity_factor: 0.5,
      irr_kwh_m2_hour: 0.8,
      yr_weighted_kwh: 80_000,
      sunshine_hours: 0.5,
      humidity_2m: expect.closeTo(38.8, 1),
      pm2_5_24h: 6,
      aqi_category_key: 1,
      completeness_pct: 100,
      quality_flag: 'GOOD',
    },
    {
      pm2_5_24h: 5,
      completeness_pct: 66.67,
      quality_flag: 'WARNING',
      quality_issues: 'WEATHER_MISSING',
      pr_actual_kwh: null,
    },
  ]);

  const first = farms.clock.now;
  farms.clock.now = new Date('2025-11-20');
  const { builtMonths } = await farms.load({
    energy: [energy('A', '2025-11-01T10', 61), energy('A', '2025-11-01T11', 62)],
  });
  expect(builtMonths).toEqual(['2025-10-01', '2025-11-01']);
  expect(
    await farms.lists('SELECT created_at, updated_at FROM {fact_solar_environmental} ORDER BY interval_start OFFSET 1'),
  ).toEqual([
    [first, first],
    [first, farms.clock.now],
    [farms.clock.now, farms.clock.now],
  ]);
});

const DAMAGE = {
  unique_grain: 'FROM rows UNION ALL (FROM rows LIMIT 1)',
  energy_is_conserved: 'SELECT * REPLACE (energy_mwh * 1.000001 AS energy_mwh) FROM rows',
  no_hour_dropped: 'FROM rows ORDER BY interval_start OFFSET 1',
  known_keys: 'SELECT * REPLACE (facility_key + 1 AS facility_key) FROM rows',
  sun_at_noon: 'SELECT * REPLACE (interval_start + INTERVAL 2 HOUR AS interval_start) FROM rows',
};

test('each audit passes sound tables and finds its fault, and a month that fails is built again', async () => {
  const farms = await openFarms(demoData('2025-10-02', 7), { training_days: 7 });
  expect(await farms.load()).toMatchObject({ failures: [], warnings: [] });
  await farms.lake.duck.session(async (session) => {
    const checks = checksOf(PRODUCTS.farms.models);
    expect(checks).toHaveLength(10);
    for (const check of checks) {
      const [sound, damaged] = [0, 1].map(() => new MonthBatch({ lake: farms.lake, session }, ['2025-10-01']));
      damaged.scan = async (table, margin) => {
        const rows = await sound.scan(table, margin);
        return table === check.model.table ? sql`(WITH rows AS ${rows} ${raw(DAMAGE[check.audit.name])})` : rows;
      };
      const [finding] = await auditMonths(damaged, check);
      expect(finding?.date).toBe('2025-10-01');
      expect(finding?.message).toContain(`audit ${check.audit.name} of ${check.model.table.name} found`);
    }
  });

  const losingRows = async (name, summary, input) => {
    if (name === 'auditFacilityMonths') {
      await farms.lake.duck.session((session) =>
        farms.lake.replace(
          session,
          cleanHourlyEnergy,
          [{ interval_start: '2025-10-01' }],
          (rows) => sql`FROM ${rows} OFFSET 1`,
        ),
      );
    }
    return farms.runTask(name, summary, input);
  };
  expect((await facilitiesBuildDag(losingRows, { rebuild: true })).failures).toEqual([
    expect.stringContaining('energy_is_conserved'),
  ]);
  expect(await farms.build()).toMatchObject({ builtMonths: ['2025-10-01'], failures: [] });
});
