import { readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { factSolarPanelPowerReadings } from '../../../schemas/tables/facts.js';
import { sunlake } from '../../support/cli.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { runSnippets } from '../peers/dataframes.js';
import { compressMetadata } from './support.js';

const TABLE = 'SolarX_WH.fact_solar_panel_power_readings';
const FOLDER = `warehouse/${TABLE.replace('.', '/')}`;

const [, section = ''] = /^### DuckDB, Polars and pandas\n(.*?)^#+ /ms.exec(readFileSync('docs/lake.md', 'utf8')) ?? [];
const recipes = [...section.matchAll(/```(\w+)\n(.*?)```/gs)].map(
  ([, language, code]) => [language, code] as [string, string],
);

async function succeeding(project: string, ...args: string[]) {
  const { code, stdout, stderr } = await sunlake(project, args);
  expect(code, stderr).toBe(0);
  return stdout;
}

test("the manual's recipes give a corrected table's total, where a glob gives too much", async () => {
  const [project, moved] = [temporaryFolder(), join(temporaryFolder(), "Zoë's project")];
  for (const kwh of [5, 2]) {
    writeFile(project, 'export.csv', `Time,Solar (kWh)\n2025-05-01 11:00,${kwh}\n2025-05-01 12:00,1\n`);
    await succeeding(project, 'import', 'export.csv', '--timezone', 'Europe/Berlin', '--in-process');
  }
  const totals = async (folder: string, snippets: [string, string][]) =>
    (await runSnippets(folder, snippets)).map(Number);
  const glob = `SELECT sum(generation_power_wh) FROM '${FOLDER}/data/**/*.parquet'`;
  expect(await totals(project, [...recipes, ['sql', glob]])).toEqual([3000, 3000, 3000, 6000 + 3000]);

  // By the file that `tables` gives, and by the folder, once a move has been mended and a stream has
  // compressed the metadata.
  renameSync(project, moved);
  await succeeding(moved, 'recover');
  await compressMetadata(moved, [factSolarPanelPowerReadings]);
  const listed = JSON.parse(await succeeding(moved, 'tables', '--format', 'json'));
  const file: string = listed.find(({ table }) => table === TABLE).metadata_file;
  expect(file).toMatch(/\.gz\.metadata\.json$/);
  const byFile = recipes.map(([language, code]): [string, string] => {
    expect(code).toContain(FOLDER);
    return [language, code.replace(FOLDER, language === 'sql' ? file.replaceAll("'", "''") : file)];
  });
  expect(await totals(moved, [...recipes, ...byFile])).toEqual(Array(6).fill(3000));
});
