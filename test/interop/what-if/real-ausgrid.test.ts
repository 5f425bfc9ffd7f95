import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sunlake } from '../../support/cli.js';
import { realData, temporaryFolder } from '../../support/folders.js';

/** Usable kWh, import and export, computed apart from Sunlake. */
const EXPECTED = [
  [0, 3680.8, 2744.0],
  [5, 2246.3, 1154.5],
  [10, 1481.9, 307.6],
  [15, 1356.3, 168.4],
];

test.skipIf(!realData)("a year of one of Ausgrid's solar homes gives the reference's import and export", async () => {
  const folder = temporaryFolder();
  const file = join(realData, 'health/ausgrid-home-12.csv.gz');
  await sunlake(folder, ['import', file, '--timezone', 'Australia/Brisbane', '--in-process']);
  const command = 'what-if --battery-kwh 0,5,10,15 --battery-kw 5 --round-trip 0.9025 --format json';
  const { stdout, stderr } = await sunlake(folder, command.split(' '));
  expect(JSON.parse(stdout)).toMatchObject(
    EXPECTED.map(([battery_kwh, importKwh, exportKwh]) => ({
      battery_kwh,
      grid_import_kwh: expect.closeTo(importKwh, 1),
      grid_export_kwh: expect.closeTo(exportKwh, 1),
      self_sufficiency: expect.closeTo(1 - importKwh / 5920.6, 4),
      bill: null,
      days_used: 365,
      months_covered: 12,
    })),
  );
  expect(stderr).toContain('Left out: 1 day with no data (2012-02-29)');
});
