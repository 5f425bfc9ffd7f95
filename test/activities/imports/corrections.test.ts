import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { cases } from '../../support/cases.js';
import { temporaryFolder } from '../../support/folders.js';
import { exported, hourlyExport, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';

const days = (heading: string, first: number, values: number[]) =>
  lines(
    `time,${heading}`,
    values.map((value, index) => `2025-06-${String(first + index).padStart(2, '0')} 00:00,${value}`),
  );
const apply = (project, path: string, corrections = {}) =>
  importInto(project, [[[path]]], { rawOnly: true, ...corrections });
const kwhOf = (project, flow: string) =>
  project.value(`SELECT round(sum(energy_wh) / 1000, 3) FROM {meter_readings} WHERE flow = '${flow}'`);
const IMPORT = 'Grid import (kWh)';

describe('corrections', () => {
  it('give the same tables in any order, keep struck rows in the ledger, and can be undone', async () => {
    const [old, newer, meter] = exported({
      'old.csv': days(IMPORT, 1, [9, 30, 8, 500]),
      'newer.csv': days(IMPORT, 2, [10, 7]),
      'meter.csv': days('Grid export meter reading (kWh)', 1, [4200, 4210, 4220, 4270, 4280]),
    });
    const steps = [
      [old, { strike: ['2025-06-04'] }],
      [old, { strike: ['2025-06-01'] }],
      [newer, { prefer: true }],
      [meter, { swap: ['2025-06-03'] }],
    ];
    const totals = async (project) => [await kwhOf(project, 'grid_import'), await kwhOf(project, 'grid_export')];
    const applyAll = async (order) => {
      const project = await openProject();
      for (const [path, corrections] of order) await apply(project, path, corrections);
      return project;
    };
    const project = await applyAll(steps);
    expect(await totals(project)).toEqual([17, 30]);
    expect(await project.query("FROM {loads} WHERE file LIKE '%old.csv'")).toMatchObject([
      { rows_read: 4, rows_loaded: 0, rows_duplicate: 2, rows_rejected: 2 },
    ]);
    expect(await project.query("FROM {rejected_rows} WHERE reason LIKE 'struck%' ORDER BY line")).toMatchObject([
      { line: 2 },
      { line: 5, text: '2025-06-04 00:00,500' },
    ]);

    const contents = await project.contents();
    const property = fc.asyncProperty(fc.shuffledSubarray(steps, { minLength: steps.length }), async (order) => {
      expect(await (await applyAll(order)).contents()).toEqual(contents);
    });
    await fc.assert(property, { seed: 4, numRuns: cases(1, 4), endOnFailure: true });

    const undone = await importInto(project, [[[old, newer, meter]]], {
      rawOnly: true,
      unprefer: true,
      unswap: ['2025-06-03'],
      unstrike: ['2025-06-01'],
    });
    expect(await totals(project)).toEqual([47, 80]);
    expect(undone.summaries[0].warnings).toContainEqual(expect.stringContaining('--strike "2025-06-04"'));
  });

  it('pass to the next version of a file, which corrects its own days and removes no others', async () => {
    const [project, folder] = [await openProject(), temporaryFolder()];
    const save = (first: number, values: number[], corrections = {}) =>
      apply(project, exported({ 'export.csv': days(IMPORT, first, values) }, folder)[0], corrections);
    await save(1, [10, 900, 12, 11], { strike: ['2025-06-02'] });
    await save(1, [4, 900]);
    expect(await kwhOf(project, 'grid_import')).toBe(4 + 12 + 11);
    await save(4, [6, 5]);
    expect(await kwhOf(project, 'grid_import')).toBe(4 + 12 + 6 + 5);
    await save(1, [1, 900, 3, 1, 2]);
    expect([await kwhOf(project, 'grid_import'), await project.value('SELECT count(*) FROM {loads}')]).toEqual([7, 1]);
  });

  it('move a wrong clock before or after its file grows, and move it back', async () => {
    const [first, second, folder] = [await openProject(), await openProject(), temporaryFolder()];
    const save = (project, dayCount: number, corrections = {}) => {
      const dates = ['2025-06-01', '2025-06-02', '2025-06-03'].slice(0, dayCount);
      return apply(project, exported({ 'log.csv': hourlyExport('Grid export (W)', dates) }, folder)[0], corrections);
    };
    const peakHours = (project) =>
      project.value(`SELECT string_agg(hour("timestamp" AT TIME ZONE 'UTC'), ' ' ORDER BY "timestamp")
        FROM {imported_values} WHERE value = 600`);
    const shift = ['2025-06-02..=-60'];
    await save(first, 2, { shift });
    await save(first, 3);
    await save(second, 2);
    await save(second, 3, { shift });
    expect([await peakHours(first), await kwhOf(first, 'grid_export')]).toEqual(['12 11 11', 10.8]);
    expect(await second.contents()).toEqual(await first.contents());
    expect((await save(first, 3)).filesRead).toBe(0);

    await save(first, 3, { unshift: shift });
    expect([await peakHours(first), await kwhOf(first, 'grid_export')]).toEqual(['12 12 12', 10.8]);
  });

  it('keep actual NEM12 readings when older estimates are saved over their path', async () => {
    const [project, folder] = [await openProject(), temporaryFolder()];
    for (const tail of [`${Array(48).fill(0.5)},A,,,20250620030000,`, `${Array(48).fill(0.9)},E52,,,20250604030000,`]) {
      const text = lines(
        '100,NEM12,202507050000,A,B',
        '200,0000000000,E1,E1,E1,N1,M1,kWh,30,',
        `300,20250603,${tail}`,
        '900',
      );
      await apply(project, exported({ 'meter.csv': text }, folder)[0]);
    }
    expect(await kwhOf(project, 'grid_import')).toBe(24);
  });
});
