// Each export has its vendor's headings and invented values. The totals are sums of those values, made apart from the
// product. A workbook's cells are given as CSV, since a format is matched against cells, whatever holds them.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packageFormats } from '../../../sources/imports/known-formats.js';
import { formatOf } from '../../../sources/imports/mapping/match.js';
import { planFile } from '../../../sources/imports/plan.js';
import { mappingOfFlags } from '../../../sources/imports/saved-mapping.js';
import { lines, preview } from '../../support/imports.js';

const fixture = (name: string) => readFileSync(new URL(`../../fixtures/imports/formats/${name}`, import.meta.url));
const EXPORTS = JSON.parse(`${fixture('expected.json')}`);

it('asks about import, net and export under one heading, and takes none for the total of the others', async () => {
  const block = (first, second) => [
    'Energy consumption time period,Usage(Real energy in kilowatt-hours)',
    `2024-06-13 00:00 to 2024-06-14 00:00,${first}`,
    `2024-06-14 00:00 to 2024-06-15 00:00,${second}`,
  ];
  await expect(preview(lines(block(40, 20), block(30, -5), block(-10, -25)))).rejects.toThrow('sunlake import');
});

describe('the declared formats', () => {
  // prices.test.ts reads the others.
  it.each(EXPORTS.filter(({ kwh }) => kwh))('read $file', async (expected) => {
    const { file, format, timezone, kwh, first_utc, asks, flags } = expected;
    const files = { [file]: fixture(file) };
    if (asks) await expect(preview(files, { timezone })).rejects.toThrow(asks);
    const { totals, rows } = await preview(files, { timezone, ...flags });
    const found = {};
    for (const { flow, energy_kwh } of totals) found[flow] = (found[flow] ?? 0) + energy_kwh;
    expect(totals[0].format).toBe(format);
    expect(found).toEqual(Object.fromEntries(Object.keys(kwh).map((flow) => [flow, expect.closeTo(kwh[flow], 2)])));
    // This shows the order of day and month, and which end of its interval a stamp marks.
    if (first_utc) expect(rows.map(({ utc }) => utc).sort()[0]).toBe(first_utc);
  });

  it('each fit some export of their own, and no other', async () => {
    const tables = await Promise.all(
      EXPORTS.map(async ({ file, timezone, flags }) => {
        const plan = await planFile(fixture(file), file, await mappingOfFlags({ timezone, ...flags }), {});
        return plan.table;
      }),
    );
    for (const format of await packageFormats()) {
      const claimed = EXPORTS.filter((_, index) => formatOf(tables[index], [format]));
      expect.soft([...new Set(claimed.map(({ format }) => format))]).toEqual([format.name]);
    }
  });
});
