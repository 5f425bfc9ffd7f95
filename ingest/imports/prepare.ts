// The part of an import that runs in the command, before any workflow, because a worker may not see the user's disk.

import { InputError } from '../../common/errors.js';
import { mapConcurrently } from '../../lake/concurrency.js';
import { isInside, resolveLocation } from '../../lake/storage/locations.js';
import { type CorrectionChange, changed } from '../../schemas/imports/corrections.js';
import type { ImportMapping } from '../../schemas/imports/mapping.js';
import type { KeptFile, Reading } from '../../schemas/imports/request.js';
import { differencesOf } from '../../sources/imports/earlier-reading.js';
import { collectOffsets, type Offsets } from '../../sources/imports/home-zone.js';
import type { KnownFormat } from '../../sources/imports/known-formats.js';
import { readWholeFile } from '../../sources/imports/layout/open.js';
import { ImportQuestion } from '../../sources/imports/mapping/question.js';
import { keptNameOf, Originals } from '../../sources/imports/originals.js';
import { PartedFile } from '../../sources/imports/parts.js';
import { mergeMappings, type Plan, planFile } from '../../sources/imports/plan.js';
import { PRESETS } from '../../sources/imports/presets/index.js';
import { type Bytes, bytesOf } from '../../sources/imports/sample.js';
import type { HomeScope } from '../scope.js';
import { withHistory } from './corrections.js';
import { History, type SpanSink } from './history/history.js';
import { Summaries } from './history/summaries.js';
import { type ImportedFile, inputsOfFiles, listImportedFiles } from './imported-files.js';
import { holdsPrices, readAccounts, resolvePrices } from './prices/resolve.js';
import { summarizePrices } from './prices/summary.js';
import type { Refusal } from './staging/stage-files.js';
import { stageForSession } from './staging/stage-for-session.js';
import { accountedFiles, type ImportSummary, summarize, withPrices } from './summary.js';

export interface Prepared {
  /** The files that are new, or are to be read in a new way. */
  files: KeptFile[];
  /** The kept names of those that were imported before. */
  repeated: string[];
  failures: string[];
  /** The failures again, each with its file and its error. */
  refusals: Refusal[];
  warnings: Set<string>;
  offsets: Offsets;
  /** The complete mapping of the first file that has rows. */
  mapping?: ImportMapping | undefined;
}

export interface PrepareOptions {
  mapping: ImportMapping;
  /** The package's, unless they are given. */
  formats?: readonly KnownFormat[] | undefined;
  /** Also takes the files that were imported before, and keeps nothing. */
  isDryRun: boolean;
  /** Also takes the files that were imported before, for their mapping. */
  needsMapping: boolean;
  /** Decides anew how to read the files that were imported before. */
  rereads?: boolean | undefined;
  /** Leaves the originals for the caller to keep. */
  keepsLater?: boolean;
  /** From the local disk, unless it is given. */
  read?: (path: string) => Promise<Buffer>;
  /** Is shown each plan, which is too large to return. */
  onPlan?: (path: string, plan: Plan) => void;
}

/** Makes sure that each file can be understood before it is kept. Flags add to those that a file was last given. */
export async function prepareFiles(scope: HomeScope, paths: string[], options: PrepareOptions): Promise<Prepared> {
  const known = new Map((await listImportedFiles(scope)).map((file) => [file.file, file]));
  const prepared: Prepared = {
    files: [],
    repeated: [],
    failures: [],
    refusals: [],
    warnings: new Set(),
    offsets: new Map(),
  };
  const originals = new Originals(scope.lake.storage, scope.dataLocation);
  const taken = new Set<string>();
  const prepare = async (path: string): Promise<Outcome> => {
    const bytes = await (options.read ?? readWholeFile)(path);
    const origin = resolveLocation(path);
    const { file, fingerprint } = keptNameOf(origin, bytes, (name) => known.has(name));
    const earlier = known.get(file);
    const mapping = mergeMappings(earlier?.mapping, options.mapping);
    const isKnown = !options.rereads && JSON.stringify(mapping) === JSON.stringify(earlier?.mapping);
    if (taken.has(file)) return { repeated: file };
    taken.add(file);
    const planWith = async (reading?: Reading): Promise<Plan | undefined> => {
      const settings = { ...scope.home.files, home: scope.home, formats: options.formats, reading, isCheckOnly: true };
      const planner = (some: Buffer): Promise<Plan | undefined> => planFile(some, path, mapping, settings);
      return (await PartedFile.open(bytesOf(bytes), planner))?.sample ?? planner(bytes);
    };
    const offers = isKnown && earlier ? await betterReading(path, earlier, planWith) : [];
    if (isKnown && !options.isDryRun && !options.needsMapping) return { repeated: file, warnings: offers };
    const plan = await planWith(isKnown ? earlier?.reading : undefined);
    if (plan) collectOffsets(plan, prepared.offsets);
    if (plan) options.onPlan?.(path, plan);
    if (!options.isDryRun && !options.keepsLater) await originals.keep(file, bytes);
    const kept = { file, origin, fingerprint, size_bytes: bytes.length, mapping, reading: plan?.reading };
    return { kept, warnings: [...offers, ...(plan?.warnings ?? [`${path} has no rows.`])], mapping: plan?.mapping };
  };
  for (const outcome of await mapConcurrently(paths, (path) => prepare(path).catch((error) => refuse(path, error)))) {
    if (outcome.refusal) prepared.refusals.push(outcome.refusal);
    if (outcome.refusal) prepared.failures.push(outcome.refusal.error.message);
    else if (outcome.kept) prepared.files.push(outcome.kept);
    else if (outcome.repeated) prepared.repeated.push(outcome.repeated);
    for (const warning of outcome.warnings ?? []) prepared.warnings.add(warning);
    prepared.mapping ??= outcome.mapping;
  }
  return prepared;
}

/** Says so where a file that was imported before would be read differently today. */
async function betterReading(
  path: string,
  earlier: ImportedFile,
  planAnew: () => Promise<Plan | undefined>,
): Promise<string[]> {
  // A logger's thousands of files have one possible reading, and columns that the user named stay as they were named.
  if (earlier.mapping.columns || PRESETS.some(({ name, telemetry }) => telemetry && name === earlier.format)) return [];
  const kept = `${path} keeps the reading with which it was imported`;
  const remedy = 'Import it with --reread';
  try {
    const channels = (await planAnew())?.channels.map(({ channel }) => channel) ?? [];
    const [added, dropped] = [differencesOf(channels, earlier.channels), differencesOf(earlier.channels, channels)];
    const change = added.length > 0 ? `read ${added.join(', ')}` : `not read ${dropped.join(', ')}`;
    return added.length + dropped.length > 0 ? [`${kept}. A new import would ${change}. ${remedy} to take that.`] : [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error instanceof ImportQuestion ? [`${kept}, which its values put in doubt. ${remedy} to see why.`] : [];
  }
}

interface Outcome {
  kept?: KeptFile;
  repeated?: string;
  refusal?: Refusal;
  warnings?: string[];
  mapping?: ImportMapping | undefined;
}

function refuse(path: string, error: unknown): Outcome {
  if (error instanceof InputError) return { refusal: { path, error } };
  throw error;
}

export async function openAtOrigin({ origin }: KeptFile): Promise<Bytes> {
  return bytesOf(await readWholeFile(origin));
}

/** What these files would give in an empty project. */
export async function previewFiles(
  scope: HomeScope,
  files: KeptFile[],
  change?: CorrectionChange,
  sink: SpanSink = async () => [],
): Promise<{ summary: ImportSummary; failures: string[]; refusals: Refusal[] }> {
  const read = await stageForSession(scope, files, openAtOrigin);
  const corrected = withHistory(read.files, await listImportedFiles(scope)).map((file) =>
    change ? { ...file, corrections: changed(file.corrections, change) } : file,
  );
  const hasShifts = corrected.some(({ corrections }) => corrections?.shifts);
  const { values } = hasShifts ? await stageForSession(scope, corrected, openAtOrigin) : read;
  const [priced, metered] = [corrected.filter(holdsPrices), corrected.filter((file) => !holdsPrices(file))];
  const history = await History.open(scope, {
    source: async () => values,
    files: metered,
    summaries: Summaries.none(),
    inputsOfFile: inputsOfFiles(metered, scope.home),
  });
  await history.derive(scope, sink);
  let summary = await summarize(scope, history, accountedFiles(history, metered));
  if (priced.length > 0) {
    const prices = await resolvePrices(scope, priced, values);
    summary = withPrices(summary, await summarizePrices(scope, priced, prices, await readAccounts(scope, prices)));
  }
  return { summary, failures: read.failures, refusals: read.refusals };
}

/** The imported files that came from these paths or from below them, or are kept under these names. */
export async function filesFrom(scope: HomeScope, paths: string[]): Promise<string[]> {
  const locations = new Map(paths.map((path) => [path, resolveLocation(path)]));
  // The path as it is written finds what was imported on another platform.
  const isFrom = ({ file, origin }: KeptFile, path: string): boolean =>
    file === path || [path, locations.get(path)].some((from) => from && (origin === from || isInside(from, origin)));
  const imported = await listImportedFiles(scope);
  const unknown = paths.find((path) => !imported.some((file) => isFrom(file, path)));
  if (unknown) throw new InputError(`Nothing was imported from ${unknown}. sunlake.imported_files lists what was.`);
  return imported.filter((file) => paths.some((path) => isFrom(file, path))).map(({ file }) => file);
}
