// Every expected figure is worked out in the comment beside it.
import { expect, test } from 'vitest';
import { homeTask } from '../../../activities/scope.js';
import { datesBetween } from '../../../common/dates.js';
import { parseQuestion } from '../../../models/what-if/question.js';
import { whatIf } from '../../../models/what-if/what-if.js';
import { monthsCovered, yearlyAmount } from '../../../models/what-if/year.js';
import { slots, solarDay, writeBalance } from '../../support/balance.js';
import { openProject } from '../../support/project.js';
import { powers, sunnyDay, writePrices } from '../../support/what-if.js';

const FLAT = { currency: 'EUR', import_per_kwh: 0.3, export_per_kwh: 0.1 };
const CHEAP_NIGHTS = { ...FLAT, export_per_kwh: 0.05, hours: [{ from: '00:00', to: '06:00', import_per_kwh: 0.1 }] };
const near = (value: number) => expect.closeTo(value, 5);

const questionOf = (flags, otherTariffs = []) =>
  parseQuestion({
    textOf: (field) => flags[field]?.toString(),
    nameOf: (field) => `--${field}`,
    otherTariffs,
    maxScenarios: 10,
  });

/** `ask` tries no battery and a lossless one of 5 kWh, on one date if it is given one. */
async function openHome(rows: object[], timezone = 'UTC') {
  const project = await openProject();
  await writeBalance(project.lake, rows, timezone);
  async function ask(flags = {}, home = {}, boundLimit = Number.POSITIVE_INFINITY) {
    project.configure({ homes: [{ id: 1, timezone, ...home }] });
    const asked = { 'battery-kwh': '0,5', 'round-trip': 1, from: flags.on, to: flags.on, ...flags };
    const question = questionOf(asked, Object.keys(home.other_tariffs ?? {}));
    const task = homeTask(project.dependencies, (scope) => whatIf(scope, question, boundLimit));
    const { rows, caveats } = await task({}, { signal: new AbortController().signal, report() {} });
    return { rows, caveats: caveats.join('\n') };
  }
  return { ask, lake: project.lake };
}

test('batteries, arrays and tariffs on a day worked out by hand', async () => {
  const { ask, lake } = await openHome([...sunnyDay('2025-06-01'), ...sunnyDay('2025-06-02')]);
  const on = '2025-06-01';

  // 5 kWh at 90% each way take 5.5556 and give 4.5. The bill falls from 6 − 1.2 to 4.65 − 0.6444.
  const lossy = await ask({ on, 'round-trip': 0.81, 'battery-price': 1000 }, { tariff: FLAT });
  expect(lossy.rows).toMatchObject([
    { battery_kwh: 0, grid_import_kwh: 20, grid_export_kwh: 12, bill: 4.8, saving: 0, battery_price: null },
    {
      grid_import_kwh: 15.5,
      grid_export_kwh: near(6.444444),
      self_sufficiency: near(8.5 / 24),
      bill: near(4.005556),
      saving: near(0.794444),
      actual_bill: 4.8,
      bound_bill: null,
      yearly_saving: null,
      payback_years: null,
      has_real_battery: false,
    },
  ]);
  expect(lossy.caveats).toMatch(/less than a year of seasons.* only with --scale-to-year/);

  // At 0.5 kW the four sunny hours store 2 kWh, which save 0.4 a day and 146 a year. The price is 1000 + 5 × 92.
  const prices = { 'battery-price': 1000, 'battery-price-per-kwh': 92 };
  const slow = await ask({ on, 'battery-kw': 0.5, 'scale-to-year': true, ...prices }, { tariff: FLAT });
  expect(slow.rows[1]).toMatchObject({
    grid_import_kwh: 18,
    yearly_saving: 146,
    payback_years: 10,
    is_scaled_to_year: true,
  });
  expect(slow.caveats).toContain('the mean day times 365');

  // Twice the panels export 16 kWh more, for 1.6. That is no merit of the battery, which saves 5 × 0.2 as before.
  const scaled = await ask({ on, 'solar-scale': '0,2' }, { tariff: FLAT });
  expect(scaled.rows).toMatchObject([
    { solar_scale: 0, grid_import_kwh: 24, grid_export_kwh: 0, saving: -2.4 },
    { solar_scale: 0, battery_saving: 0 },
    { solar_scale: 2, grid_export_kwh: 28, saving: 1.6, battery_saving: 0 },
    { solar_scale: 2, grid_export_kwh: 23, saving: 2.6, battery_saving: 1 },
  ]);

  // Cheap nights cost 0.6 + 4.2 − 0.6. The simple control saves 5 × 0.25. The best also buys the morning's 4 kWh at night,
  // for 4 × 0.2. With 10% tax on import only, the two are 5 × 0.28 and 4 × 0.22.
  const other_tariffs = {
    nights: CHEAP_NIGHTS,
    taxed: { ...CHEAP_NIGHTS, tax_percent: 10, standing_charge_per_day: 1 },
    netted: { ...CHEAP_NIGHTS, export_per_kwh: 0, net_metering: { period: 'month', surplus: 'lost' } },
    foreign: { ...FLAT, currency: 'CHF' },
  };
  const others = await ask(
    { on, 'battery-kwh': 5, tariff: 'nights,taxed,netted,foreign' },
    { tariff: FLAT, other_tariffs },
  );
  expect(others.rows).toMatchObject([
    { tariff: 'nights', bill: 2.95, saving: 1.85, battery_saving: 1.25, bound_battery_saving: 2.05, bound_bill: 2.15 },
    { tariff: 'taxed', bill: 4.38, battery_saving: 1.4, bound_battery_saving: 2.28, bound_bill: 3.5 },
    { tariff: 'netted', battery_saving: 0, bound_bill: null },
    { tariff: 'foreign', bill: 3.8, saving: null, battery_saving: 1, actual_bill: null },
  ]);
  expect(others.caveats).toMatch(/another currency.*No bound is given under tiers or net metering/s);
  const limited = await ask({ on }, { tariff: CHEAP_NIGHTS }, 100);
  expect([limited.rows[1].bound_bill, limited.caveats]).toEqual([null, expect.stringContaining('would take too long')]);

  // The first day really imported 20 kWh, so the second has 10 kWh left below the tier: 3 + 10 × 0.5 − 1.2.
  const tiered = await ask(
    { on: '2025-06-02' },
    { tariff: { ...FLAT, tiers: [{ above_kwh: 30, import_per_kwh: 0.5 }] } },
  );
  expect(tiered.rows).toMatchObject([{ bill: 6.8, actual_bill: 6.8 }, { saving: 2 }]);

  // Import costs 0.2, but −0.1 until 02:00; export earns nothing. The best control is paid 0.5 to fill up, and saves 2 × 5 × 0.2.
  await writePrices(
    lake,
    sunnyDay(on).map(({ interval_start }, at) => [interval_start, at < 8 ? -0.1 : 0.2]),
  );
  const spot = { tariff: { currency: 'EUR', import_prices: {} } };
  const negative = await ask({ on, 'battery-kw': 2.5 }, spot);
  expect(negative.rows[1]).toMatchObject({ bill: 2.4, battery_saving: 1, bound_battery_saving: 2.5 });
  const unpriced = await ask({ 'scale-to-year': true }, spot);
  expect(unpriced.rows[1]).toMatchObject({
    bill: null,
    saving: null,
    bound_bill: null,
    days_unpriced: 1,
    yearly_saving: 365,
  });
  expect(unpriced.caveats).toContain('Prices are missing on 1 day (2025-06-02)');
});

test('what each kind of day gives, or why it gives nothing', async () => {
  const battery = (chargeWh: number, dischargeWh: number) => ({
    battery_charge_wh: chargeWh,
    battery_discharge_wh: dischargeWh,
  });
  const resting = { grid_resolution_s: 36_000, resolution_s: 36_000, solar_wh: null, home_wh: null };
  const { ask } = await openHome([
    // A real battery takes 1 kWh from the grid and 4 kWh from the panels, and gives back 4 kWh, the last of them unheard.
    ...sunnyDay('2025-06-01', battery(0, 0)).map((slot, at) => ({
      ...slot,
      ...(at < 4 && { ...battery(250, 0), grid_import_wh: 500 }),
      ...(at >= 40 && at < 56 && { ...battery(250, 0), grid_export_wh: 500 }),
      ...(at >= 56 && at < 72 && { ...(at < 68 ? battery(0, 250) : battery(null, null)), grid_import_wh: 0 }),
    })),
    ...sunnyDay('2025-06-02', { solar_wh: null, home_wh: null }),
    ...slots('2025-06-03T00:00Z', 96, { grid_import_wh: 100, grid_export_wh: 50, resolution_s: 3600 }),
    ...slots('2025-06-04T00:00Z', 96, { grid_import_wh: 100, grid_export_wh: 50, resolution_s: 86_400 }),
    ...slots('2025-06-05T00:00Z', 96, { solar_wh: 100, home_wh: 50, resolution_s: 86_400 }),
    ...solarDay('2025-06-06', 10),
    ...sunnyDay('2025-06-08', { grid_basis: 'modelled', home_basis: 'modelled' }),
    ...sunnyDay('2025-06-09').slice(0, 56),
    ...slots('2025-06-10T00:00Z', 96, { grid_import_wh: 250 }),
    // Import is read often, while the export counter rests and its one step is spread over the day.
    ...sunnyDay('2025-06-11', resting).map((slot, at) => ({ ...slot, grid_import_wh: at, grid_export_wh: 1 })),
  ]);

  expect((await ask({ on: '2025-06-01' })).rows).toMatchObject([
    { grid_import_kwh: 20, grid_export_kwh: 12, actual_grid_import_kwh: 17, actual_grid_export_kwh: 8, bill: null },
    { grid_import_kwh: 15, grid_export_kwh: 7, has_real_battery: true },
  ]);
  expect((await ask({ on: '2025-06-02' })).rows[1]).toMatchObject({ grid_import_kwh: 15, self_sufficiency: null });
  await expect(ask({ on: '2025-06-02', 'solar-scale': 2 })).rejects.toThrow('The solar array cannot be scaled');

  // Each slot both imports and exports. The battery moves all 96 × 50 Wh, since the last slot's surplus comes first.
  const twoWay = await ask({ on: '2025-06-03' });
  expect(twoWay.rows).toMatchObject([
    { grid_import_kwh: 9.6, grid_export_kwh: 4.8 },
    { grid_import_kwh: 4.8, grid_export_kwh: 0 },
  ]);
  expect(twoWay.caveats).toContain('half-hourly or hourly');

  for (const on of ['2025-06-04', '2025-06-05'])
    await expect(ask({ on })).rejects.toThrow('Daily totals cannot answer');
  await expect(ask({ on: '2025-06-06' })).rejects.toThrow('Import and export are unknown');
  await expect(ask({ from: '2026-01-01' })).rejects.toThrow('It has data from 2025-06-01 to 2025-06-11');
  expect((await ask({ on: '2025-06-08' })).rows[1]).toMatchObject({ basis: 'modelled', grid_import_kwh: 15 });
  expect((await ask({ on: '2025-06-10' })).rows[1]).toMatchObject({ grid_import_kwh: 24, grid_export_kwh: null });

  // The battery is full when the readings stop on the 9th, and still covers all 4.56 kWh of the 11th.
  const all = await ask({ from: '2025-06-04' });
  expect(all.rows).toMatchObject([
    { grid_import_kwh: 14.56, days_used: 2, days_missing: 6, days_partial: 1, basis: 'measured' },
    { grid_import_kwh: 10 },
  ]);
  for (const reason of [
    '2 days with only daily totals',
    '1 day with no data (2025-06-07)',
    '1 day whose flows are modelled',
  ]) {
    expect(all.caveats).toContain(`Left out: ${reason}`);
  }
});

test('days of 23 and 25 hours are whole, and the repeated hour has its price twice', async () => {
  const { ask } = await openHome(
    [...slots('2025-03-29T23:00Z', 92, powers(1, 0)), ...slots('2025-10-25T22:00Z', 100, powers(1, 0))],
    'Europe/Berlin',
  );
  // The cheap night has 5 hours in March and 7 in October. The best control moves 5 kWh into each, for 5 × 0.2.
  const { rows } = await ask({}, { tariff: CHEAP_NIGHTS });
  expect(rows[1]).toMatchObject({
    grid_import_kwh: 48,
    days_partial: 0,
    bill: near(12 * 0.1 + 36 * 0.3),
    bound_battery_saving: 2,
  });
});

test('a year counts each month once, and is unknown while a month is unseen', () => {
  const yearOf = (first: string, last: string, scalesToYear = false) => {
    const days = datesBetween(first, last).map((date) => ({ date, isWhole: date !== '2024-07-04' }));
    // 2 a day in the 92 days from June to August and 1 in the other 273, but next to nothing on the day with gaps.
    const amounts = days.map(({ date, isWhole }) => (isWhole ? (/-0[678]-/.test(date) ? 2 : 1) : 0.1));
    return yearlyAmount(days, amounts, scalesToYear);
  };
  expect([yearOf('2024-01-01', '2024-12-31'), yearOf('2024-06-01', '2025-08-31')]).toEqual([457, 457]);
  expect([yearOf('2024-01-01', '2024-12-06'), yearOf('2024-01-01', '2024-12-07')]).toEqual([null, 457]);
  expect(yearOf('2024-06-01', '2024-08-31', true)).toBe(730);
});

test('prices that cover part of a year leave seasons unseen, but the lack of all prices does not', () => {
  const days = datesBetween('2025-01-01', '2025-12-31').map((date) => ({ date, isWhole: true }));
  const pricedFrom = (first: string) => days.map(({ date }) => (date < first ? Number.NaN : 1));
  expect(['2025-01-01', '2025-10-01', '2026-01-01'].map((first) => monthsCovered(days, pricedFrom(first)))).toEqual([
    12, 3, 12,
  ]);
});

test.each([
  [{ 'battery-kwh': '5,-1' }, '--battery-kwh cannot be "-1"'],
  [{ 'battery-kwh': '5,,10' }, '--battery-kwh cannot be ""'],
  [{ 'battery-kw': '0' }, '--battery-kw cannot be "0"'],
  [{ 'round-trip': '90' }, 'such as 0.9 for 90%'],
  [{ 'battery-price': '1,500' }, 'with no commas'],
  [{ tariff: 'night' }, 'Write own, or add it to the home\'s "other_tariffs"'],
  [{ from: '2025-02-30' }, 'a real date'],
  [{ from: '2025-02-02', to: '2025-02-01' }, 'not before 2025-02-02'],
  [{ 'solar-scale': '1,2' }, 'That makes 14 scenarios'],
])('%o is refused', (flags, message) => {
  expect(() => questionOf(flags)).toThrow(message);
});
