import { expect, test } from 'vitest';
import { rowsQuery } from '../../lake/rows.js';
import { sql } from '../../lake/sql.js';
import { factSolarPanelPowerReadings } from '../../schemas/tables/facts.js';
import { farm, weather } from './support/data.js';
import { openFarms } from './support/farms.js';

test('a home with coordinates gets expected against actual output, with no key, also for readings that come later', async () => {
  const place = farm('P');
  const panels = [
    { id: 4, capacity_kwh: 5, metered: true },
    { id: 4, capacity_kwh: 10, metered: true, since: '2025-10-11' },
  ];
  const homes = [
    { id: 7, timezone: 'Australia/Brisbane', latitude: place.location_lat, longitude: 148, panels },
    { id: 8 },
  ];
  const data = {
    farms: [place],
    weather: ['10', '11'].map((day) => weather('P', `2025-10-${day}T13`, 800, { temperature_2m: 20 })),
  };
  const farms = await openFarms(data, { homes });
  process.env.OPENELECTRICITY_API_KEY = '';
  await farms.task('loadSolarPanel', { home: 7 });
  expect(await farms.fetch({ start: '2025-10-10', end: '2025-10-11' })).toMatchObject({
    feeds: [{ site: 'home-7', rows: 2 }],
    failures: [],
    warnings: [],
  });

  const slots = ['00', '15', '30'].map((minute) => ({
    home_id: 7,
    solar_panel_id: 4,
    interval_start: `2025-10-10T02:${minute}:00Z`,
    date_key: `2025-10-10T12:${minute}:00`,
    generation_power_wh: 900,
    coverage: 1,
    source: 'solarx-kafka',
  }));
  await farms.lake.duck.session((session) =>
    farms.lake.merge(session, factSolarPanelPowerReadings, sql`FROM ${rowsQuery(factSolarPanelPowerReadings, slots)}`),
  );
  await farms.build();
  // The cell is at 20 + 800 × 25 / 800 = 45 °C, which costs 8%.
  expect(
    await farms.lists(
      'SELECT home_id, hour(date_hour), expected_wh, actual_wh, coverage FROM {fact_home_expected_output} ORDER BY date_hour',
    ),
  ).toEqual([
    [7, 12, 3680, 2700, 0.75],
    [7, 12, 7360, null, 0],
  ]);
});
