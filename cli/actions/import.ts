import { join } from 'node:path';
import { filesFrom, type Prepared, prepareFiles, previewFiles } from '../../activities/imports/prepare.js';
import type { ImportSummary } from '../../activities/imports/summary.js';
import { chooseZone } from '../../activities/imports/zone.js';
import type { HomeScope } from '../../activities/scope.js';
import { UsageError } from '../../schemas/errors.js';
import type { ImportMapping } from '../../schemas/imports/mapping.js';
import { IMPORTS_FOLDER, type ImportRequest } from '../../schemas/imports/request.js';
import { fileKindsOf } from '../../schemas/streams.js';
import { counted, withThousands } from '../../schemas/text.js';
import { findFiles } from '../../sources/imports/find.js';
import { stateZone } from '../../sources/imports/home-zone.js';
import { Originals } from '../../sources/imports/originals.js';
import { type MappingFlags, mappingOfFlags, saveMapping } from '../../sources/imports/saved-mapping.js';
import type { ImportResult } from '../../workflows/import-dag.js';
import type { WarehouseResult } from '../../workflows/warehouse-dag.js';
import type { Format } from '../options.js';
import { tell, warn } from '../output/messages.js';
import { printRows } from '../output/rows.js';
import { withProject } from '../project.js';
import { type RunOptions, withRunner } from '../run-workflow.js';

const MOST_MESSAGES = 10;
const TOTAL_COLUMNS = [
  'format',
  'column',
  'flow',
  'kind',
  'unit',
  'device',
  'files',
  'first_date',
  'last_date',
  'energy_kwh',
];

interface ImportOptions extends RunOptions, MappingFlags {
  home?: number;
  format: Format;
  dryRun?: boolean;
  remove?: boolean;
  saveMapping?: string;
}

export async function importPaths(paths: string[], options: ImportOptions): Promise<void> {
  const mapping = await mappingOfFlags(options);
  if (options.remove && options.dryRun) throw new UsageError('--remove and --dry-run do not go together.');
  // The workflow has a lake of its own. This one only reads tables, and keeps originals beside them.
  await withProject({ ...options, readOnly: true }, (project) =>
    project.withHome(options.home, (scope) =>
      options.remove ? removeFiles(scope, paths, options) : importFiles(scope, paths, mapping, options),
    ),
  );
}

async function importFiles(
  scope: HomeScope,
  paths: string[],
  mapping: ImportMapping,
  options: ImportOptions,
): Promise<void> {
  const prepared = await findAndPrepare(scope, paths, mapping, options);
  const { files, repeated, failures } = prepared;
  if (files.length + repeated.length === 0)
    throw new Error(few(failures).join('\nerror: ') || `Found no files in ${paths.join(', ')}.`);
  const zone = await chooseZone(scope, options.projectFolder, { given: mapping.timezone, offsets: prepared.offsets });
  if (zone.note) tell(zone.note);
  for (const warning of few([zone.warning ?? [], ...prepared.warnings].flat())) warn(warning);
  if (options.saveMapping && prepared.mapping) await saveMapping(options.saveMapping, prepared.mapping);

  let filesFailed = failures.length;
  if (options.dryRun) {
    const preview = await previewFiles(
      { ...scope, home: { ...scope.home, timezone: zone.adopted ?? scope.home.timezone } },
      files,
    );
    await printSummary(preview.summary, options.format);
    tell('This was a dry run: nothing was changed.');
    filesFailed = failures.push(...preview.failures);
  } else {
    if (zone.adopted) await stateZone(options.projectFolder, scope.home.id, zone.adopted);
    const { result, warehouse } = await runRequest(scope, { add: files, repeat: repeated, remove: [] }, options);
    await printSummary(result.summary, options.format);
    failures.push(...result.failures);
    filesFailed += result.filesFailed;
    tell(
      `${counted(result.filesRead, 'file')} imported${repeated.length > 0 ? `, ${repeated.length} seen before` : ''}.`,
    );
    for (const failure of few(failures.splice(0))) tell(`error: ${failure}`);
    reportWarehouse(warehouse);
  }
  for (const failure of few(failures)) tell(`error: ${failure}`);
  if (filesFailed > 0) throw new Error(`${counted(filesFailed, 'file')} could not be read.`);
}

async function findAndPrepare(
  scope: HomeScope,
  paths: string[],
  mapping: ImportMapping,
  options: ImportOptions,
): Promise<Prepared> {
  const ownFolders = [IMPORTS_FOLDER, ...fileKindsOf({}).map(({ folder }) => folder)].map((name) =>
    join(scope.dataLocation, name),
  );
  const found = await findFiles(paths, [scope.lake.location, ...ownFolders]);
  if (found.skipped.length > 0)
    tell(`Skipped ${counted(found.skipped.length, 'file')} of other kinds, such as ${found.skipped[0]}.`);
  const flags = { mapping, isDryRun: Boolean(options.dryRun), needsMapping: Boolean(options.saveMapping) };
  const prepared = await prepareFiles(scope, found.files, flags);
  return { ...prepared, failures: [...found.failures, ...prepared.failures] };
}

async function removeFiles(scope: HomeScope, paths: string[], options: ImportOptions): Promise<void> {
  const remove = await filesFrom(scope, paths);
  const { warehouse } = await runRequest(scope, { add: [], repeat: [], remove }, options);
  tell(
    `${counted(remove.length, 'file')} taken out. The originals stay in ${join(scope.dataLocation, IMPORTS_FOLDER)}.`,
  );
  reportWarehouse(warehouse);
}

async function runRequest(
  { lake, dataLocation, home }: HomeScope,
  content: ImportRequest,
  options: RunOptions,
): Promise<{ result: ImportResult; warehouse?: WarehouseResult | undefined }> {
  const originals = new Originals(lake.storage, dataLocation);
  const request = await originals.writeRequest(content);
  try {
    return await withRunner(options, async (runner) => {
      const result = await runner.run('importWorkflow', { home: home.id, request });
      return { result, warehouse: result.warehouseRun && (await runner.awaitWarehouse(result.warehouseRun)) };
    });
  } finally {
    await originals.removeRequest(request);
  }
}

async function printSummary(summary: ImportSummary | undefined, format: Format): Promise<void> {
  if (summary?.totals.length || format !== 'table') await printRows(summary?.totals ?? [], format, TOTAL_COLUMNS);
  if (!summary) return;
  const { rowsLoaded, rowsDuplicate, rowsRejected } = summary;
  for (const warning of summary.warnings) warn(warning);
  const read = counted(rowsLoaded + rowsDuplicate + rowsRejected, 'row');
  tell(
    `${read} read: ${[rowsLoaded, rowsDuplicate, rowsRejected]
      .map(withThousands)
      .map((count, index) => `${count} ${['loaded', 'duplicate', 'rejected'][index]}`)
      .join(', ')}.`,
  );
}

function reportWarehouse(warehouse: WarehouseResult | undefined): void {
  if (!warehouse) {
    tell('The warehouse is up to date.');
    return;
  }
  const { builtDates, failures, warnings } = warehouse;
  for (const warning of few(
    warnings.map(({ date, message }) => `${date}: ${message}`),
    3,
  ))
    warn(warning);
  const [failure] = failures;
  if (failure)
    throw new Error(
      `The warehouse could not build ${counted(failures.length, 'day')}; ${failure.date}: ${failure.message}`,
    );
  tell(`Built the facts of ${counted(builtDates.length, 'day')}. See them with: sunlake report`);
}

function few(messages: string[], most = MOST_MESSAGES): string[] {
  return messages.length <= most ? messages : [...messages.slice(0, most), `... and ${messages.length - most} more.`];
}
