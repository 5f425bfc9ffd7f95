import { expect, test } from 'vitest';
import { writeBalance } from '../support/balance.js';
import { sunlake } from '../support/cli.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { sunnyDay } from '../support/what-if.js';

test('what-if prints a table for people and a row for each scenario for programs', async () => {
  const hours = [{ from: '00:00', to: '06:00', import_per_kwh: 0.1 }];
  const tariff = { currency: 'EUR', import_per_kwh: 0.3, export_per_kwh: 0.05, hours };
  const { folder, lake } = await openProject({ homes: [{ id: 1, tariff }, { id: 2 }] });
  await writeBalance(lake, sunnyDay('2025-06-01'));
  const [table, json, empty, misused] = await Promise.all(
    ['--scale-to-year --battery-price-per-kwh 365', '--no-bound --format json', '--home 2', '--battery-kw x'].map(
      (flags) => sunlake(folder, `what-if --battery-kwh 0,5 --round-trip 1 ${flags}`.split(' ')),
    ),
  );
  // The battery saves 1.25 a day, or 2.05 at best, and costs 5 × 365.
  expect(table.stdout).toContain('Home 1, 2025-06-01: 1 day used, 0 missing\n  This is less than a year of seasons');
  expect(table.stdout).toMatch(/\nas it was +20.0 +12.0 +16.7 +4.20\n/);
  expect(table.stdout).toMatch(/\n5 kWh +15.0 +7.0 +37.5 +2.95 +456.25 +4.0 +748.25 +2.4\n/);
  expect(JSON.parse(json.stdout)).toMatchObject([
    { battery_kwh: 0, bill: 4.2 },
    { battery_kwh: 5, bill: 2.95, actual_bill: 4.2, yearly_saving: null, bound_bill: null },
  ]);
  expect(json.stderr).toContain('less than a year of seasons');
  expect(empty).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('has no data yet') });
  expect(misused).toMatchObject({ code: 2, stderr: expect.stringContaining('--battery-kw cannot be "x"') });
});

test("imported readings and hourly prices give the report's bill, on a 25-hour day with negative prices", async () => {
  const tariff = {
    currency: 'EUR',
    import_prices: { margin_per_kwh: 0.1 },
    export_prices: {},
    standing_charge_per_day: 0.5,
    tax_percent: 20,
  };
  const folder = temporaryFolder();
  writeFile(folder, 'sunlake.json', JSON.stringify({ homes: [{ id: 1, timezone: 'Europe/Berlin', tariff }] }));
  // The home draws 1 kW. For four hours the panels give 4 kW, and the price falls from 100 to −50 EUR/MWh.
  const hours = Array.from({ length: 25 }, (_, hour) => ({
    stamp: new Date(Date.UTC(2025, 9, 25, 22 + hour)).toISOString(),
    isSunny: hour >= 11 && hour < 15,
  }));
  const readings = hours.map(({ stamp, isSunny }) => `${stamp},${isSunny ? 4 : 0},1\n`);
  const prices = hours.map(({ stamp, isSunny }) => `${stamp},${isSunny ? -50 : 100}\n`);
  writeFile(folder, 'readings.csv', `Time,Solar (kWh),Home (kWh)\n${readings.join('')}`);
  writeFile(folder, 'prices.csv', `Time,Price (EUR/MWh)\n${prices.join('')}`);
  expect(await sunlake(folder, ['import', 'readings.csv', 'prices.csv', '--in-process'])).toMatchObject({ code: 0 });
  const rowsOf = async (command: string) =>
    JSON.parse((await sunlake(folder, `${command} --format json`.split(' '))).stdout);

  // 21 kWh cost 0.24 each, exporting 12 costs 0.05 each, and the day costs 0.6. The simple control stores all 12 and uses 10.
  // At best 15 kWh are stored, of which 3 are bought at 0.06; the evening uses 10, and 5 are sold at 0.1.
  expect(await rowsOf('what-if --battery-kwh 0,15 --round-trip 1')).toMatchObject([
    { grid_import_kwh: 21, bill: 6.24, actual_bill: 6.24, days_partial: 0 },
    { grid_import_kwh: 11, bill: 3.24, bound_bill: 2.92 },
  ]);
  expect(await rowsOf('report')).toContainEqual(expect.objectContaining({ level: 'total', bill: 6.24 }));
});
