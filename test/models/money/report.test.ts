// Each expected amount is the arithmetic beside it, worked out apart from the code.
import { expect, test } from 'vitest';
import { homeTask } from '../../../activities/scope.js';
import { datesBetween } from '../../../common/dates.js';
import { moneyNotes } from '../../../models/reports/money-notes.js';
import { readReport } from '../../../models/reports/report.js';
import { openDashboard } from '../../dashboard/support.js';
import { slots, writeBalance } from '../../support/balance.js';
import { sunlake } from '../../support/cli.js';
import { exported, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';

const near = (value: number) => expect.closeTo(value, 6);

/** Slots that share these kWh evenly. Solar is what the other three leave. */
function flows(start: string, count: number, homeKwh: number, importKwh: number, exportKwh = 0, more = {}) {
  const [home_wh, grid_import_wh, grid_export_wh] = [homeKwh, importKwh, exportKwh].map((kwh) => (kwh * 1000) / count);
  const solar_wh = home_wh - grid_import_wh + grid_export_wh;
  return slots(start, count, { solar_wh, home_wh, grid_import_wh, grid_export_wh, ...more });
}
const days = (first: string, last: string, ...kwh: [number, number, number?, object?]) =>
  datesBetween(first, last).flatMap((date) => flows(`${date}T00:00Z`, 96, ...kwh));

/** A price in EUR/MWh for each hour from this instant. */
const spot = (start: string, prices: unknown[]) =>
  lines(
    'Time,Price (EUR/MWh)',
    prices.map((price, hour) => `${new Date(Date.parse(start) + hour * 3_600_000).toISOString()},${price}`),
  );

async function openHome(home, rows, priceFiles = {}) {
  const configure = (changes = {}) => project.configure({ homes: [{ id: 1, timezone: 'UTC', ...home, ...changes }] });
  const project = await openProject();
  configure();
  if (Object.keys(priceFiles).length > 0) await importInto(project, [[exported(priceFiles)]]);
  await writeBalance(project.lake, rows, home.timezone);
  async function report(first: string, last = first) {
    const read = homeTask(project.dependencies, (scope) =>
      readReport(scope, { first, last }, ['total', 'month', 'day'], ['total']),
    );
    const { rows } = await read({}, { signal: new AbortController().signal, report() {} });
    const totals = rows.filter((row) => row.level === 'total');
    const each = (level, column) => rows.filter((row) => row.level === level).map((row) => row[column]);
    return { total: totals[0], totals, each, notes: moneyNotes(totals).join('\n') };
  }
  return { ...project, configure, report };
}

test('a day of 25 hours has both its 02:00 prices, one standing charge, and is paid for negative prices', async () => {
  const tariff = {
    currency: 'EUR',
    import_prices: { margin_per_kwh: 0.02 },
    export_prices: { factor: 0.9, margin_per_kwh: -0.01 },
    standing_charge_per_day: 0.4,
    tax_percent: 25,
  };
  // The home uses 1 kWh in each hour. From 12:00 to 14:00 the sun covers that, and 3 kWh an hour are exported.
  const rows = [
    ...flows('2025-10-25T22:00Z', 52, 13, 13),
    ...flows('2025-10-26T11:00Z', 8, 2, 0, 6),
    ...flows('2025-10-26T13:00Z', 40, 10, 10),
  ];
  const prices = Object.assign(Array(25).fill(100), { 2: 60, 3: -80, 13: -50, 14: 40 });
  const home = await openHome({ timezone: 'Europe/Berlin', tariff }, rows, {
    'spot.csv': spot('2025-10-25T22:00Z', prices),
  });
  const imported = 21 * 0.12 + 0.08 - 0.06;
  const earned = 3 * (0.9 * -0.05 - 0.01) + 3 * (0.9 * 0.04 - 0.01);
  const { total, notes } = await home.report('2025-10-26');
  expect(total).toMatchObject({
    bill: near((imported + 0.4) * 1.25 - earned),
    bill_without_solar: near((imported - 0.03 + 0.06 + 0.4) * 1.25),
    savings: near((-0.03 + 0.06) * 1.25 + earned),
    ...{ days_billed: 1, slots_unpriced: 0, slots_unmetered: 0 },
  });
  expect(notes).toBe('');
});

test('a slot with no price is counted, and leaves its day and its month unknown', async () => {
  const tariff = { currency: 'EUR', import_prices: { series: 'prices' } };
  const prices = Object.assign(Array(48).fill(200), { 30: '', 31: '' });
  const home = await openHome({ tariff }, days('2025-06-01', '2025-06-03', 24, 12), {
    'spot.csv': spot('2025-06-01T00:00Z', prices),
  });
  const { total, each, notes } = await home.report('2025-06-01', '2025-06-03');
  expect(each('day', 'bill')).toEqual([near(12 * 0.2), null, null]);
  expect(each('day', 'slots_unpriced')).toEqual([0, 8, 96]);
  expect(total).toMatchObject({
    bill: null,
    bill_without_solar: null,
    savings: null,
    bill_of_priced_slots: near((12 + 11) * 0.2),
  });
  expect(notes).toContain('no price for 104 slots (2025-06-02 to 2025-06-03)');

  home.configure({ tariff: { ...tariff, import_prices: { series: 'spot' } } });
  expect((await home.report('2025-06-01')).notes).toContain('names the series "spot", but the home has only "prices"');
  home.configure({ tariff: { ...tariff, currency: 'SEK' } });
  await expect(home.report('2025-06-01')).rejects.toThrow('does not convert currencies');
});

test('a price that includes tax is not taxed again, but its margin and the standing charge are', async () => {
  const rate = { value_exc_vat: 20, value_inc_vat: 21, valid_from: '2025-06-01T00:00Z', valid_to: '2025-06-01T00:30Z' };
  const import_prices = { margin_per_kwh: 0.01, hours: [{ from: '00:15', to: '01:00', margin_per_kwh: 0.03 }] };
  const tariff = { currency: 'GBP', import_prices, standing_charge_per_day: 0.5, tax_percent: 5 };
  const home = await openHome({ tariff }, flows('2025-06-01T00:00Z', 2, 10, 10), {
    'agile.json': JSON.stringify({ results: [rate] }),
  });
  expect((await home.report('2025-06-01')).total.bill).toEqual(near(10 * 0.21 + (5 * 0.01 + 5 * 0.03 + 0.5) * 1.05));
});

test('seasons repeat, run over New Year and keep 29 February', async () => {
  const tariff = {
    import_per_kwh: 0.2,
    hours: [{ from: '00:00', to: '06:00', import_per_kwh: 0.1 }],
    seasons: [
      { from: '11-01', to: '02-28', import_per_kwh: 0.4 },
      { from: '06-01', to: '08-31', hours: [{ from: '12:00', to: '18:00', days: 'weekdays', import_per_kwh: 0.6 }] },
    ],
  };
  const [winter, rest] = [6 * 0.1 + 18 * 0.4, 6 * 0.1 + 18 * 0.2];
  const expected = {
    ...{ '2023-10-31': rest, '2023-11-01': winter, '2024-02-29': winter, '2024-03-01': rest },
    ...{ '2024-08-30': 18 * 0.2 + 6 * 0.6, '2024-08-31': 24 * 0.2, '2025-01-01': winter },
  };
  const home = await openHome(
    { tariff },
    Object.keys(expected).flatMap((date) => days(date, date, 24, 24)),
  );
  const { each } = await home.report('2023-10-31', '2025-01-01');
  expect(each('day', 'bill').filter((bill) => bill !== null)).toEqual(Object.values(expected).map(near));
});

test('tiers count the days before --from, and the command says what the bill lacks', async () => {
  const tariff = {
    currency: 'USD',
    import_per_kwh: 0.1,
    tiers: [{ above_kwh: 200, import_per_kwh: 0.3 }],
    standing_charge_per_day: 1,
  };
  const rows = [...days('2025-03-01', '2025-04-05', 20, 10), ...days('2025-04-08', '2025-04-10', 20, 10)];
  const { folder } = await openHome({ tariff, co2_kg_per_kwh: 0.4, system_cost: 1000 }, rows);
  const run = (flags: string) => sunlake(folder, `report ${flags}`.split(' '));

  // By 15 March 140 kWh are imported, or 280 without solar. 17 days of March follow, and 5 of April.
  const json = await run('--from 2025-03-15 --to 2025-04-05 --format json');
  const savedInMarch = 200 * 0.1 + 420 * 0.3 - (200 * 0.1 + 110 * 0.3);
  expect(JSON.parse(json.stdout).find((row) => row.level === 'total')).toMatchObject({
    bill: near(60 * 0.1 + 110 * 0.3 + 50 * 0.1 + 22),
    bill_without_solar: near(340 * 0.3 + 100 * 0.1 + 22),
    co2_avoided_kg: near(220 * 0.4),
    paid_back: near((savedInMarch + 50 * 0.1) / 1000),
    // 98 were saved in 36 days, so the other 902 take 331.3 days.
    payback_date: '2026-03-03',
  });

  const table = await run('--from 2025-04-01 --to 2025-04-30');
  expect(table.stdout).toMatch(/Bill +16.00 USD/); // 80 × 0.1 + 8
  expect(table.stdout).toContain('The bill leaves out 2 days');
  expect(table.stdout).toContain('some of its days have no readings');
  expect(table.stderr).toContain('no data beyond 2025-04-01 to 2025-04-10');
  expect(await run('--from 2025-04-02 --to 2025-04-01')).toMatchObject({ code: 2 });
});

test('net metering carries a credit from before the report, and nets at the prices of the hours', async () => {
  const tariff = {
    import_per_kwh: 0.3,
    hours: [{ from: '10:00', to: '16:00', import_per_kwh: 0.1 }],
    net_metering: { period: 'month', surplus: 'carried' },
    tax_percent: 10,
  };
  const day = (date, exportKwh, importKwh) => [
    ...flows(`${date}T12:00Z`, 4, 0, 0, exportKwh),
    ...flows(`${date}T20:00Z`, 4, importKwh, importKwh),
  ];
  const home = await openHome({ tariff }, [...day('2025-05-01', 100, 10), ...day('2025-06-01', 20, 50)]);
  const credit = 100 * 0.1 - 10 * 0.3;
  expect((await home.report('2025-05-01', '2025-06-01')).each('month', 'bill')).toEqual([
    0,
    near((50 * 0.3 - 20 * 0.1 - credit) * 1.1),
  ]);
  expect((await home.report('2025-06-01')).total).toMatchObject({
    bill: near(6.6),
    bill_without_solar: near(50 * 0.3 * 1.1),
  });
});

test('a meter alone gives a bill, solar alone gives none, and daily totals are marked', async () => {
  const tariff = {
    import_per_kwh: 0.3,
    hours: [{ from: '00:00', to: '12:00', import_per_kwh: 0.1 }],
    standing_charge_per_day: 1,
  };
  const { report } = await openHome({ tariff }, [
    ...slots('2025-06-01T00:00Z', 48, { grid_import_wh: 250 }),
    ...slots('2025-06-02T00:00Z', 96, { solar_wh: 100 }),
    ...days('2025-06-03', '2025-06-03', 10, 10, 0, { resolution_s: 86_400 }),
  ]);
  expect((await report('2025-06-01')).total).toMatchObject({
    bill: near(12 * 0.1 + 1),
    bill_without_solar: null,
    savings: null,
    slots_unmetered: 48,
  });
  expect((await report('2025-06-02')).total).toMatchObject({ bill: null, days_billed: 0 });
  expect((await report('2025-06-03')).total).toMatchObject({ bill: near(5 * 0.1 + 5 * 0.3 + 1), days_spread: 1 });
});

test('a tariff of the first release gives the savings of its formula, slot by slot', async () => {
  const tariff = {
    import_per_kwh: 0.31,
    export_per_kwh: 0.08,
    hours: [{ from: '22:00', to: '06:00', import_per_kwh: 0.19 }],
    changes: [{ since: '2025-06-03', import_per_kwh: 0.27, export_per_kwh: -0.02 }],
  };
  // Some slots lack a flow or a device, and one day is modelled. The periods are primes, so that all cases meet.
  const rows = slots('2025-06-01T00:00Z', 4 * 96, { solar_wh: 0, home_wh: 0, grid_import_wh: 0 }).map((row, at) => ({
    ...row,
    home_wh: at % 7 ? 100 + ((at * 37) % 400) : null,
    grid_import_wh: at % 11 ? (at * 53) % 300 : null,
    grid_export_wh: at % 13 ? (at * 71) % 500 : null,
    coverage: at % 17 ? 1 : 0,
    grid_basis: at >= 3 * 96 ? 'modelled' : 'measured',
  }));
  const expected = { measured: 0, modelled: 0 };
  for (const [at, { home_wh, grid_import_wh, grid_export_wh, coverage, grid_basis }] of rows.entries()) {
    if ([home_wh, grid_import_wh, grid_export_wh].includes(null) || coverage === 0) continue;
    const isNight = at % 96 < 24 || at % 96 >= 88;
    const [bought, sold] = at >= 2 * 96 ? [0.27, -0.02] : [isNight ? 0.19 : 0.31, 0.08];
    expected[grid_basis] += ((home_wh - grid_import_wh) * bought + grid_export_wh * sold) / 1000;
  }
  const { totals } = await (await openHome({ tariff }, rows)).report('2025-06-01', '2025-06-04');
  expect(totals.map((row) => row.savings)).toEqual([near(expected.measured), near(expected.modelled)]);
});

test('the dashboard shows the bills, the CO₂ and the payback', async () => {
  const tariff = { currency: 'EUR', import_per_kwh: 0.3, export_per_kwh: 0.1 };
  const homes = [{ id: 1, tariff, system_cost: 40, co2_kg_per_kwh: 0.5 }];
  const { get } = await openDashboard({ homes, rows: days('2025-06-01', '2025-06-02', 10, 5, 5) });
  // Each day costs 1.50 − 0.50 in place of 3.00, with 10 kWh of solar. The other 36 take 18 days.
  const month = (await get('/month/2025-06')).text;
  for (const tile of [/Bill 2.00 EUR/, /Bill without solar 6.00 EUR/, /CO₂ avoided 10.0 kg/])
    expect(month).toMatch(tile);
  expect((await get('/records')).text).toMatch(/Paid back 10.0 % expected in full on 2025-06-20/);
});
