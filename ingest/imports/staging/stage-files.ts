import { sumOf } from '../../../common/collections.js';
import { InputError } from '../../../common/errors.js';
import { mapConcurrently } from '../../../lake/concurrency.js';
import type { Session } from '../../../lake/duck.js';
import type { KeptFile } from '../../../schemas/imports/request.js';
import { type FileToRead, importedFileId, readingSettings } from '../../../sources/imports/originals.js';
import { PART_SIZE, PartedFile } from '../../../sources/imports/parts.js';
import { type Plan, planFile } from '../../../sources/imports/plan.js';
import { splitByProvenance } from '../../../sources/imports/provenance.js';
import type { Bytes } from '../../../sources/imports/sample.js';
import type { HomeScope } from '../../scope.js';
import type { ImportedFile } from '../imported-files.js';
import { keepMemoryTight } from '../memory.js';
import { refuseIfUnreadable, type StagedFile, type StagedRows, StagingArea } from './stage.js';
import { stageParts } from './stage-parts.js';

/** JavaScript splits the lines of one batch while DuckDB's threads read the stamps of the other. */
const BATCHES_AT_ONCE = 2;

/** Why a file cannot be imported. An answer settles an `ImportQuestion` or an `Ambiguity`. */
export interface Refusal {
  path: string;
  error: InputError;
}

export interface Staging<Kept> {
  open(file: KeptFile): Promise<Bytes>;
  /** Takes the rows of a few files, or of a part of one, which last only as long as their session. */
  keep(session: Session, rows: StagedRows): Promise<Kept>;
}

export interface ReadFiles<Kept> {
  files: ImportedFile[];
  /** What became of the rows of those files. */
  kept: Kept[];
  failures: string[];
  refusals: Refusal[];
}

type Batch<Kept> = { staged: StagedFile[]; kept: Kept[]; failures: { id: number; error: InputError }[] };

/** Reads files a few megabytes at a time. One that cannot be read is reported, and the others go on. */
export async function stageFiles<Kept>(
  scope: HomeScope,
  files: FileToRead[],
  staging: Staging<Kept>,
): Promise<ReadFiles<Kept>> {
  const isLarge = sumOf(files, (file) => file.size_bytes) > PART_SIZE.bytes;
  if (isLarge) await keepMemoryTight(scope);
  let filesDone = 0;
  const stage = async (batch: FileToRead[]): Promise<Batch<Kept>> => {
    const read = (await stageInParts(scope, batch, staging)) ?? (await stageWhole(scope, batch, staging));
    filesDone += batch.length;
    scope.report(`${filesDone} of ${files.length} files`);
    return read;
  };
  const batches = await mapConcurrently(batchesOf(files), stage, BATCHES_AT_ONCE);
  if (isLarge) await keepMemoryTight(scope);
  const byId = new Map(files.map((file) => [importedFileId(file.file), file]));
  const fileOf = (id: number): FileToRead => byId.get(id) as FileToRead;
  const refusals = batches.flatMap(({ failures }) =>
    failures.map(({ id, error }) => ({ path: fileOf(id).origin, error })),
  );
  return {
    files: batches
      .flatMap(({ staged }) => staged)
      .map(({ id, format, channels, firstAt, lastAt }) => ({
        ...fileOf(id),
        file_id: id,
        format,
        channels,
        settings: readingSettings(fileOf(id), scope.home),
        first_at: firstAt,
        last_at: lastAt,
      })),
    kept: batches.flatMap(({ kept }) => kept),
    refusals,
    failures: refusals.map(({ error }) => error.message),
  };
}

/** A large file is a batch of its own. */
function batchesOf(files: FileToRead[]): FileToRead[][] {
  const batches: FileToRead[][] = [];
  let bytes = Number.POSITIVE_INFINITY;
  for (const file of files) {
    bytes += file.size_bytes;
    if (bytes > PART_SIZE.bytes) {
      batches.push([]);
      bytes = file.size_bytes;
    }
    batches.at(-1)?.push(file);
  }
  return batches;
}

function planAsKept(
  { home }: HomeScope,
  file: KeptFile,
  bytes: Buffer,
  decimal = home.files.decimal,
): Promise<Plan | undefined> {
  return planFile(bytes, file.origin, file.mapping, { ...home.files, decimal, reading: file.reading });
}

function stageWhole<Kept>(scope: HomeScope, batch: FileToRead[], { open, keep }: Staging<Kept>): Promise<Batch<Kept>> {
  return scope.lake.duck.serialSession(async (session) => {
    const area = await StagingArea.open(session, scope.home);
    const unplanned = await mapConcurrently(batch, async (file) => {
      session.signal?.throwIfAborted();
      const id = importedFileId(file.file);
      try {
        const bytes = await open(file);
        const plan = await planAsKept(scope, file, await bytes.read(0, bytes.length));
        area.add(id, file.origin, plan && splitByProvenance(plan), file.corrections?.shifts);
        return [];
      } catch (error) {
        if (error instanceof InputError) return [{ id, error }];
        throw error;
      }
    });
    const { files, failures, ...rows } = await area.finish(refuseIfUnreadable);
    return { staged: files, kept: [await keep(session, rows)], failures: [...unplanned.flat(), ...failures] };
  }, scope.session.signal);
}

/** Undefined unless the batch is one large file that can be read so. */
async function stageInParts<Kept>(
  scope: HomeScope,
  [file, other]: FileToRead[],
  { open, keep }: Staging<Kept>,
): Promise<Batch<Kept> | undefined> {
  if (!file || other) return undefined;
  const id = importedFileId(file.file);
  try {
    const bytes = await open(file);
    // A part whose numbers do not show their decimal mark has the sample's.
    let { decimal } = scope.home.files;
    const parted = await PartedFile.open(bytes, async (part) => {
      const plan = await planAsKept(scope, file, part, decimal);
      decimal ??= plan?.decimal;
      return plan;
    });
    const read =
      parted &&
      (await stageParts(scope, { id, name: file.origin, bytes, parted, shifts: file.corrections?.shifts }, keep));
    return read && { staged: [read.file], kept: read.kept, failures: [] };
  } catch (error) {
    if (error instanceof InputError) return { staged: [], kept: [], failures: [{ id, error }] };
    throw error;
  }
}
