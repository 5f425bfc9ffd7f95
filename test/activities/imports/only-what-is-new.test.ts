import { expect, it } from 'vitest';
import { homeTask } from '../../../activities/scope.js';
import { datesBetween } from '../../../common/dates.js';
import { prepareFiles } from '../../../ingest/imports/prepare.js';
import { publishImports } from '../../../ingest/imports/publish.js';
import { readOriginals } from '../../../ingest/imports/read.js';
import { importRequest } from '../../../schemas/imports/request.js';
import { loadDays } from '../../../schemas/tables/accounting.js';
import { HOME_TABLES } from '../../../schemas/tables/index.js';
import { exported, hourlyExport, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';

const RAW_ONLY = { rawOnly: true };
const CONTEXT = { signal: new AbortController().signal, report() {} };
const JUNE = datesBetween('2025-06-01', '2025-06-20');
const solarWh = (project) => project.value('SELECT round(sum(generation_power_wh)) FROM {solar_panel_readings}');

async function dataFiles(project) {
  const tables = await Promise.all(HOME_TABLES.map((table) => project.lake.table(table)));
  return (await Promise.all(tables.map((table) => table.files()))).flat().map(({ location }) => location);
}

it('one more day leaves the data files of the days before it as they are', async () => {
  const project = await openProject();
  const [june, next] = exported({
    'june.csv': hourlyExport('Grid import (Wh)', JUNE),
    'next.csv': hourlyExport('Grid import (Wh)', ['2025-06-21']),
  });
  const flags = { column: ['2=grid-import:energy:Wh'] };
  await importInto(project, [[[june], flags]], RAW_ONLY);
  const before = await dataFiles(project);
  await importInto(project, [[[next], flags]], RAW_ONLY);
  const after = await dataFiles(project);
  expect(before.filter((file) => !after.includes(file))).toEqual([expect.stringContaining('import_summaries')]);
  expect(await project.value('SELECT sum(energy_wh) FROM {meter_readings}')).toBe(21 * 3600);
});

it("a month's total gives the days without readings what later files leave of it", async () => {
  const project = await openProject();
  const [months, early, late] = exported({
    'months.csv': lines('month,Solar (kWh)', '2025-06,100', '2025-07,50'),
    'early.csv': hourlyExport('Solar (Wh)', JUNE.slice(0, 10)),
    'late.csv': hourlyExport('Solar (Wh)', JUNE.slice(10)),
  });
  for (const path of [early, months, late]) await importInto(project, [[[path]]], RAW_ONLY);
  const lastDayWh =
    "SELECT round(sum(generation_power_wh)) FROM {solar_panel_readings} WHERE local_date = '2025-06-30'";
  expect([await solarWh(project), await project.value(lastDayWh)]).toEqual([150_000, (100_000 - 20 * 3600) / 10]);
});

it('takes back the rows of an import that crashed, once its file is taken out', async () => {
  const project = await openProject();
  const [first, second] = exported({
    'first.csv': hourlyExport('Solar (Wh)', JUNE.slice(0, 1)),
    'second.csv': hourlyExport('Solar (Wh)', JUNE.slice(10, 11)),
  });
  await importInto(project, [[[first]]], RAW_ONLY);
  const before = await project.contents();
  const { catalog } = project.lake.store;
  const commit = catalog.commit;
  catalog.commit = (table, ...rest) =>
    table.name === loadDays.name ? Promise.reject(new Error('power cut')) : commit.call(catalog, table, ...rest);
  await expect(importInto(project, [[[second]]], RAW_ONLY)).rejects.toThrow('power cut');
  catalog.commit = commit;
  expect(await solarWh(project)).toBe(7200);
  const remove = [await project.value("SELECT file FROM {imported_files} WHERE file LIKE '%second.csv'")];
  await importInto(project, [], { ...RAW_ONLY, remove });
  expect(await project.contents()).toEqual(before);
});

it('two workers that import into the same days end with the tables of one', async () => {
  const paths = exported({
    'a.csv': lines('time,Solar lifetime (kWh)', '2025-06-01 10:00,100', '2025-06-01 11:00,101'),
    'b.csv': lines('time,Solar lifetime (kWh)', '2025-06-04 10:00,130', '2025-06-04 11:00,132'),
  });
  const [alone, shared] = [await openProject(), await openProject()];
  await importInto(alone, [[paths]], RAW_ONLY);
  await shared.task('createRawTables');
  // The tasks queue within one process, so these go beneath them.
  const importAs = homeTask(shared.dependencies, async (scope, { path }) => {
    const { files } = await prepareFiles(scope, [path], { mapping: {}, isDryRun: false, needsMapping: false });
    const request = importRequest.parse({ add: files, repeat: [], remove: [] });
    await readOriginals(scope, request);
    await publishImports(scope, request);
  });
  await Promise.all(paths.map((path) => importAs({ path }, CONTEXT)));
  expect(await solarWh(shared)).toBe(32_000);
  expect(await shared.contents()).toEqual(await alone.contents());
});
