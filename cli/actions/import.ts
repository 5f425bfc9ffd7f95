import { existsSync } from 'node:fs';
import { UsageError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { refuseUnknownUndo } from '../../ingest/imports/corrections.js';
import { findFiles } from '../../ingest/imports/find.js';
import { filesFrom, type Prepared, previewFiles } from '../../ingest/imports/prepare.js';
import { importSolarxTables } from '../../ingest/imports/solarx/import.js';
import { isQuestion } from '../../ingest/imports/trial.js';
import { chooseZone } from '../../ingest/imports/zone.js';
import type { HomeScope } from '../../ingest/scope.js';
import { joinLocation } from '../../lake/storage/index.js';
import { type CorrectionChange, type CorrectionFlags, changeOfFlags } from '../../schemas/imports/corrections.js';
import { IMPORTS_FOLDER, type ImportRequest } from '../../schemas/imports/request.js';
import { liveFolder } from '../../schemas/live/sources.js';
import { fileKindsOf } from '../../schemas/streams.js';
import { stateZone } from '../../sources/imports/home-zone.js';
import { knownFormats } from '../../sources/imports/known-formats.js';
import { Originals } from '../../sources/imports/originals.js';
import { saveFormat } from '../../sources/imports/own-formats.js';
import { type MappingFlags, mappingOfFlags, saveMapping } from '../../sources/imports/saved-mapping.js';
import type { Format } from '../options.js';
import { few, type ImportOutcome, printImport } from '../output/import.js';
import { tell, warn } from '../output/messages.js';
import { withProject } from '../project.js';
import { settleFiles } from '../questions/settle.js';
import { type RunOptions, withRunner } from '../run-workflow.js';

interface ImportOptions extends RunOptions, MappingFlags, CorrectionFlags {
  home?: number;
  format: Format;
  dryRun?: boolean;
  remove?: boolean;
  reread?: boolean;
  remember?: boolean;
  saveMapping?: string;
}

interface Work extends Prepared {
  tables: string[];
  corrections?: CorrectionChange | undefined;
  /** The zone that the home is to take. */
  newZone?: string | undefined;
}

const REMEMBER_HINT = 'Add --remember, and the next such file needs no flags.';

export async function importPaths(paths: string[], options: ImportOptions): Promise<void> {
  if (options.remove && options.dryRun) throw new UsageError('--remove and --dry-run do not go together.');
  const corrections = changeOfFlags(options);
  if (options.remove && corrections) throw new UsageError('--remove and corrections do not go together.');
  if (options.remember && (options.remove || options.dryRun))
    throw new UsageError('--remember does not go with --remove or --dry-run.');
  // The workflow has a lake of its own. This one only reads tables, and keeps originals beside them.
  const outcome = await withProject({ projectFolder: options.projectFolder, readOnly: true }, (project) =>
    project.withHome(options.home, async (scope) => {
      if (options.remove) return remove(scope, paths, options);
      if (corrections && !options.dryRun && !paths.some((path) => existsSync(path))) {
        return correctKept(scope, paths, corrections, options);
      }
      const work = { ...(await prepare(scope, paths, options)), corrections };
      if (corrections)
        await refuseUnknownUndo(scope, [...work.files.map(({ file }) => file), ...work.repeated], corrections);
      return options.dryRun ? preview(scope, work) : carryOut(scope, work, options);
    }),
  );
  await printImport(outcome, options.format);
}

async function prepare(scope: HomeScope, paths: string[], options: ImportOptions): Promise<Work> {
  const mapping = await mappingOfFlags(options);
  const ownFolders = [IMPORTS_FOLDER, liveFolder(scope.home.id), ...fileKindsOf({}).map(({ folder }) => folder)];
  const avoided = [scope.lake.location, ...ownFolders.map((name) => joinLocation(scope.dataLocation, name))];
  const { files, skipped, tables, ...found } = await findFiles(scope.lake, paths, avoided);
  if (skipped.length > 0) tell(`Skipped ${counted(skipped.length, 'file')} of other kinds, such as ${skipped[0]}.`);
  const uses = {
    isDryRun: Boolean(options.dryRun),
    needsMapping: Boolean(options.saveMapping),
    rereads: options.reread,
  };
  const formats = await knownFormats(options.projectFolder);
  // The totals that a question shows are in the days of the zone that the home is about to take.
  const given = mapping.timezone;
  const early = given ? await chooseZone(scope, options.projectFolder, { given, offsets: new Map() }) : {};
  const { remembered, ...prepared } = await settleFiles(
    inZone(scope, early.adopted),
    files,
    { mapping, formats, ...uses },
    Boolean(options.remember),
  );
  for (const format of remembered) {
    tell(
      `Remembered in ${await saveFormat(options.projectFolder, format)}. Edit or delete that file to change the answer.`,
    );
  }
  const failures = [...found.failures, ...prepared.failures];
  const lastQuestion = prepared.refusals.findLast(({ error }) => isQuestion(error))?.error.message;
  if (lastQuestion && !options.remember) failures[failures.lastIndexOf(lastQuestion)] += `\n${REMEMBER_HINT}`;
  if (prepared.files.length + prepared.repeated.length + tables.length === 0) {
    throw new Error(few(failures).join('\nerror: ') || `Found no files in ${paths.join(', ')}.`);
  }
  const zone = await chooseZone(scope, options.projectFolder, { given, offsets: prepared.offsets });
  if (zone.note) tell(zone.note);
  for (const warning of few([zone.warning ?? [], ...prepared.warnings].flat())) warn(warning);
  if (options.saveMapping && prepared.mapping) await saveMapping(options.saveMapping, prepared.mapping);
  return { ...prepared, failures, tables, newZone: zone.adopted };
}

function inZone(scope: HomeScope, timezone = scope.home.timezone): HomeScope {
  return { ...scope, home: { ...scope.home, timezone } };
}

async function preview(
  scope: HomeScope,
  { files, tables, newZone, failures, corrections }: Work,
): Promise<ImportOutcome> {
  const zoned = inZone(scope, newZone);
  const read = await previewFiles(zoned, files, corrections);
  const brought = tables.length > 0 ? (await importSolarxTables(zoned, tables, true)).summary : undefined;
  return {
    summaries: [read.summary, brought ?? []].flat(),
    failures: [...failures, ...read.failures],
    filesFailed: failures.length + read.failures.length,
    conclusion: 'This was a dry run: nothing was changed.',
  };
}

async function carryOut(scope: HomeScope, work: Work, options: ImportOptions): Promise<ImportOutcome> {
  const { files, repeated, tables, failures, corrections } = work;
  if (work.newZone) await stateZone(options.projectFolder, scope.home.id, work.newZone);
  const result = await runImport(scope, { add: files, repeat: repeated, remove: [], corrections }, tables, options);
  const seen = repeated.length > 0 ? `, ${repeated.length} seen before` : '';
  return {
    ...result,
    failures: [...failures, ...result.failures],
    filesFailed: failures.length + result.filesFailed,
    conclusion:
      tables.length > 0 ? "SolarX's tables were brought over." : `${counted(result.filesRead, 'file')} read${seen}.`,
  };
}

/** Corrects files that are no longer where they were imported from. */
async function correctKept(
  scope: HomeScope,
  paths: string[],
  corrections: CorrectionChange,
  options: ImportOptions,
): Promise<ImportOutcome> {
  const repeat = await filesFrom(scope, paths);
  await refuseUnknownUndo(scope, repeat, corrections);
  const result = await runImport(scope, { add: [], repeat, remove: [], corrections }, [], options);
  return { ...result, conclusion: `${counted(repeat.length, 'file')} corrected.` };
}

async function remove(scope: HomeScope, paths: string[], options: ImportOptions): Promise<ImportOutcome> {
  const files = await filesFrom(scope, paths);
  const result = await runImport(scope, { add: [], repeat: [], remove: files }, [], options);
  const kept = joinLocation(scope.dataLocation, IMPORTS_FOLDER);
  return { ...result, conclusion: `${counted(files.length, 'file')} taken out. The originals stay in ${kept}.` };
}

async function runImport(
  { lake, dataLocation, home }: HomeScope,
  content: ImportRequest,
  tables: string[],
  options: RunOptions,
): Promise<Omit<ImportOutcome, 'conclusion'> & { filesRead: number }> {
  const originals = new Originals(lake.storage, dataLocation);
  const request = await originals.writeRequest(content);
  try {
    return await withRunner(options, async (runner) => {
      const result = await runner.run('importWorkflow', { home: home.id, request, tables });
      return {
        ...result,
        warehouse: result.warehouseRun && (await runner.awaitWarehouse(result.warehouseRun, result.changedDates)),
      };
    });
  } finally {
    await originals.removeRequest(request);
  }
}
