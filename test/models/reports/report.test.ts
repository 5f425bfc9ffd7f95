import { describe, expect, test } from 'vitest';
import { homeTask } from '../../../activities/scope.js';
import { readReport } from '../../../models/reports/report.js';
import { readExtent } from '../../../models/reports/scope.js';
import { slots, solarDay, writeBalance } from '../../support/balance.js';
import { openProject } from '../../support/project.js';
import { energyLog } from '../../support/solarx.js';

async function reportOf(project) {
  const read = homeTask(project.dependencies, async (scope) =>
    readReport(scope, await readExtent(scope), ['total', 'year', 'month', 'day']),
  );
  const report = await read({}, { signal: new AbortController().signal, report() {} });
  const row = (period, basis = 'measured') => report.rows.find((row) => row.period === period && row.basis === basis);
  return { ...report, row };
}

async function reportOn(rows, home = {}) {
  const project = await openProject({ homes: [{ id: 1, ...home }] });
  await writeBalance(project.lake, rows, home.timezone);
  return reportOf(project);
}

/** One slot with every flow known. */
const slot = (start, solar_wh, home_wh, grid_import_wh, grid_export_wh, charge?, discharge?) =>
  slots(start, 1, {
    solar_wh,
    home_wh,
    grid_import_wh,
    grid_export_wh,
    ...(charge !== undefined && { battery_charge_wh: charge, battery_discharge_wh: discharge }),
  });

test('sums days into months and years, and a missing day is not a day of zero', async () => {
  const { rows, row, missingDates } = await reportOn([
    ...solarDay('2023-12-30', 12),
    ...solarDay('2023-12-31', 6),
    ...solarDay('2024-02-01', 9),
    ...solarDay('2024-02-02', 12),
    ...solarDay('2024-02-02', 50, { home_id: 2 }),
  ]);
  expect(
    rows.filter(({ level }) => level !== 'day').map((row) => [row.period, row.solar_kwh, row.days_missing]),
  ).toEqual([
    ['2023', 18, 0],
    ['2023-12', 18, 0],
    ['2024', 21, 31],
    ['2024-01', null, 31],
    ['2024-02', 21, 0],
    ['all', 39, 31],
  ]);
  expect(row('all')).toMatchObject({
    days: 4,
    daily_average_kwh: 9.75,
    best_day: '2023-12-30',
    best_day_kwh: 12,
    worst_day: '2023-12-31',
    worst_day_kwh: 6,
    home_kwh: null,
    self_sufficiency: null,
    self_consumption: null,
    yield_kwh_per_kw: null,
    savings: null,
  });
  expect([missingDates.length, missingDates[0], missingDates.at(-1)]).toEqual([31, '2024-01-01', '2024-01-31']);
});

test('a day with gaps is counted as such and is not the worst; an inverter asleep at night is no gap', async () => {
  const { row } = await reportOn([
    ...slots('2025-06-01T06:00Z', 48, { solar_wh: 100 }),
    ...slots('2025-06-02T06:00Z', 8, { solar_wh: 100 }),
    ...slots('2025-06-03T06:00Z', 8, { solar_wh: 100 }),
    ...slots('2025-06-03T16:00Z', 8, { solar_wh: 100 }),
    ...slots('2025-06-04T06:00Z', 48, { solar_wh: 200, home_wh: 50 }),
    ...solarDay('2025-06-05', 1, { resolution_s: 11 * 86_400 }),
    ...solarDay('2025-06-06', 7, { resolution_s: 86_400 }),
  ]);
  expect([1, 2, 3, 4, 5, 6].map((day) => row(`2025-06-0${day}`).days_partial)).toEqual([0, 1, 1, 1, 0, 0]);
  expect(row('all')).toMatchObject({ days_partial: 3, days_estimated: 1, worst_day: '2025-06-01', worst_day_kwh: 4.8 });
});

test('days of 23 and 25 hours are whole', async () => {
  const { row } = await reportOn(
    [...slots('2025-03-29T23:00Z', 92, { home_wh: 10 }), ...slots('2025-10-25T22:00Z', 100, { home_wh: 10 })],
    { timezone: 'Europe/Berlin' },
  );
  expect([row('2025-03-30').home_kwh, row('2025-10-26').home_kwh]).toEqual([0.92, 1]);
  expect(row('all')).toMatchObject({ days: 2, days_partial: 0, best_day: null });
});

test('modelled energy has rows of its own, flow by flow', async () => {
  const flows = { home_wh: 100, grid_import_wh: 25, grid_export_wh: 0 };
  const { row } = await reportOn([
    ...solarDay('2025-06-01', 4.8, { ...flows, grid_import_wh: 50 }),
    ...solarDay('2025-06-02', 7.2, { ...flows, solar_basis: 'modelled', grid_basis: 'modelled' }),
  ]);
  expect(row('all')).toMatchObject({ solar_kwh: 4.8, home_kwh: 19.2, grid_import_kwh: 4.8, self_sufficiency: 0.5 });
  expect(row('all')).toMatchObject({ days: 2, daily_average_kwh: 4.8, best_day: '2025-06-01' });
  expect(row('all', 'modelled')).toMatchObject({ days: 1, solar_kwh: 7.2, home_kwh: null, self_sufficiency: 0.75 });
});

describe('ratios', () => {
  test('are taken from the sums, not averaged', async () => {
    const { row } = await reportOn([
      ...slot('2025-06-01T12:00Z', 1000, 100, 0, 900),
      ...slot('2025-06-02T12:00Z', 100, 900, 800, 0),
    ]);
    expect(row('all')).toMatchObject({ self_sufficiency: 0.2, self_consumption: 0.181818 });
  });

  test('are unknown without use, or where import is known for too little of the day', async () => {
    const { row } = await reportOn([
      ...slot('2025-06-01T12:00Z', 0, 0, 0, 0),
      ...slots('2025-06-02T00:00Z', 8, { home_wh: 100 }),
      ...slot('2025-06-02T12:00Z', 100, 100, 0, 0),
      ...slot('2025-06-03T02:00Z', 0, 100, 600, 0, 500, 0),
    ]);
    expect(row('2025-06-01')).toMatchObject({ self_sufficiency: null, self_consumption: null });
    expect(row('2025-06-02').self_sufficiency).toBeNull();
    expect(row('2025-06-03').self_sufficiency).toBe(0);
  });

  test('follow stored energy by its origin, last in, first out', async () => {
    const { row } = await reportOn([
      // 200 Wh of solar is used, 200 exported and 600 stored. Then the grid puts 300 on top.
      ...slot('2025-06-01T12:00Z', 1000, 200, 0, 200, 600, 0),
      ...slot('2025-06-01T23:00Z', 0, 0, 300, 0, 300, 0),
      // The export takes the grid's 300 and 100 of solar. The home then takes 400 of solar, and 100 stays.
      ...slot('2025-06-02T18:00Z', 0, 0, 0, 400, 0, 400),
      ...slot('2025-06-02T19:00Z', 0, 400, 0, 0, 0, 400),
    ]);
    expect(row('all').self_consumption).toBeCloseTo(600 / 900, 6);
    expect(row('2025-06-01').self_consumption).toBe(0.5);
    expect(row('2025-06-02').self_consumption).toBeNull();
  });
});

test('savings use the price of each slot on the home clock', async () => {
  const tariff = {
    currency: 'EUR',
    import_per_kwh: 0.3,
    export_per_kwh: 0.1,
    hours: [
      { from: '22:00', to: '06:00', import_per_kwh: 0.2 },
      { from: '00:00', to: '24:00', days: 'weekends', export_per_kwh: -0.05 },
    ],
    changes: [
      { since: '2025-08-01', import_per_kwh: 0.5 },
      { since: '2025-07-01', import_per_kwh: 0.4 },
    ],
  };
  // 1 kWh that was not bought, and 2 kWh sold.
  const starts = [
    '06-02T19:45',
    '06-03T20:00',
    '06-04T03:45',
    '06-05T04:00',
    '06-07T10:00',
    '06-30T22:00',
    '08-01T10:00',
  ];
  const { rows, row } = await reportOn(
    starts.flatMap((start) => slot(`2025-${start}Z`, 3000, 1000, 0, 2000)),
    { timezone: 'Europe/Berlin', tariff },
  );
  const days = rows.filter((row) => row.level === 'day' && row.basis);
  expect(days.map((day) => day.savings)).toEqual([0.5, 0.4, 0.4, 0.5, 0.2, 0.4, 0.5]);
  expect(row('all')).toMatchObject({ savings: 2.9, currency: 'EUR' });
});

test('yield is per kW of the panels that were measured, as they were rated on each day', async () => {
  const panels = [
    { id: 1, capacity_kwh: 30 },
    { id: 4, capacity_kwh: 2, metered: true, since: '2025-01-01' },
    { id: 4, capacity_kwh: 5, metered: true, since: '2025-06-02' },
  ];
  const project = await openProject({ homes: [{ id: 1, panels }] });
  for (const date of ['2025-06-01', '2025-06-02']) {
    project.write(
      'solar-log',
      date,
      energyLog([
        [`${date} 12:00:00`, 5],
        [`${date} 12:00:01`, 5],
      ]),
    );
    await project.run(date);
  }
  expect((await reportOf(project)).row('all')).toMatchObject({ solar_kwh: 0.02, yield_kwh_per_kw: 0.007 });
});
