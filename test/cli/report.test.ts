import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { solarDay, writeBalance } from '../support/balance.js';
import { sunlake } from '../support/cli.js';
import { realData, temporaryFolder } from '../support/folders.js';
import { openProject } from '../support/project.js';

test('report prints a summary for people and rows for programs', async () => {
  const { folder, lake } = await openProject();
  await writeBalance(lake, [...solarDay('2025-06-01', 1200), ...solarDay('2025-06-04', 6)]);
  const [table, json, csv, empty, misused] = await Promise.all(
    ['', '--format json', '--year 2025 --month 6 --format csv', '--year 2020 --format json', '--month 6'].map((flags) =>
      sunlake(folder, `report ${flags}`.trim().split(' ')),
    ),
  );
  expect(table.stdout).toMatch(/Solar +1,206.000 kWh\n.*\n +Best day +1,200.000 kWh on 2025-06-01/);
  expect(table.stdout).toContain('No data on 2 days:\n  2025-06-02 to 2025-06-03');
  expect(JSON.parse(json.stdout)).toMatchObject([
    { level: 'year', period: '2025' },
    { level: 'month', period: '2025-06' },
    { level: 'total', period: 'all', solar_kwh: 1206, days_missing: 2, home_kwh: null },
  ]);
  expect(parse(csv.stdout, { columns: true }).map((row) => row.solar_kwh)).toEqual(['1206', '1200', '', '', '6']);
  expect(empty).toEqual({ code: 0, stdout: '[]\n', stderr: expect.stringContaining('from 2025-06-01 to 2025-06-04') });
  expect(misused).toMatchObject({ code: 2, stderr: expect.stringContaining('--month needs --year') });
});

test.skipIf(!realData)("January 2018 of a real inverter log gives its owner's figures", async () => {
  const folder = temporaryFolder();
  await sunlake(folder, [
    'import',
    join(realData, 'inverter/2018/1'),
    '--timezone',
    'Australia/Brisbane',
    '--in-process',
  ]);
  const [month] = JSON.parse((await sunlake(folder, 'report --year 2018 --month 1 --format json'.split(' '))).stdout);
  expect(month).toMatchObject({
    solar_kwh: expect.closeTo(436.13, 4),
    daily_average_kwh: expect.closeTo(14.06871, 4),
    best_day: '2018-01-16',
    worst_day: '2018-01-02',
  });
});
