import { expect, test } from 'vitest';
import { writeBalance } from '../support/balance.js';
import { sunlake } from '../support/cli.js';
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
