// Reads files without storing anything, to learn what must be asked about them and what an answer would give.
import { InputError } from '../../common/errors.js';
import { mapConcurrently } from '../../lake/concurrency.js';
import { resolveLocation } from '../../lake/storage/index.js';
import type { KeptFile } from '../../schemas/imports/request.js';
import { readWholeFile } from '../../sources/imports/layout/files.js';
import { ImportQuestion } from '../../sources/imports/mapping/question.js';
import { keptNameOf, Originals } from '../../sources/imports/originals.js';
import type { Plan } from '../../sources/imports/plan.js';
import type { Bytes } from '../../sources/imports/sample.js';
import { Ambiguity } from '../../sources/text/ambiguity.js';
import type { HomeScope } from '../scope.js';
import { openAtOrigin, type Prepared, type PrepareOptions, prepareFiles, previewFiles } from './prepare.js';
import { type Refusal, stageFiles } from './staging/stage-files.js';
import type { ImportSummary } from './summary.js';

export type Reader = Pick<PrepareOptions, 'mapping' | 'formats'>;

export type Trial = { plan: Plan; summary: ImportSummary } | { error: InputError };

export function isQuestion(error: unknown): error is ImportQuestion | Ambiguity {
  return error instanceof ImportQuestion || error instanceof Ambiguity;
}

/** What one file would give in an empty project. */
export function tryFile(scope: HomeScope, path: string, reader: Reader): Promise<Trial> {
  return inOwnSession(scope, async (own) => {
    const plans: Plan[] = [];
    const onPlan = (_: string, plan: Plan): void => void plans.push(plan);
    const prepared = await prepareFiles(own, [path], { ...reader, isDryRun: true, needsMapping: true, onPlan });
    const [plan] = plans;
    if (!plan || prepared.refusals[0]) return prepared.refusals[0] ?? { error: new InputError(`${path} has no rows.`) };
    const { summary, refusals } = await previewFiles(own, prepared.files);
    return refusals[0] ?? { plan, summary };
  });
}

/** As `prepareFiles`, but keeps no original, and also finds the files that leave the order of day and month open. */
export async function findQuestions(
  scope: HomeScope,
  paths: string[],
  options: PrepareOptions,
): Promise<{ prepared: Prepared; questions: Refusal[] }> {
  const doubtful = new Set<string>();
  const onPlan = (path: string, plan: Plan): void => void (mayHideDateOrder(plan) && doubtful.add(path));
  const prepared = await prepareFiles(scope, paths, { ...options, keepsLater: true, onPlan });
  const pathOf = new Map([...doubtful].map((path) => [resolveLocation(path), path]));
  const files = prepared.files.filter(({ origin }) => pathOf.has(origin));
  const unread = await refusalsOf(scope, files, openAtOrigin);
  const refusals = [
    ...prepared.refusals,
    ...unread.map(({ path, error }) => ({ path: pathOf.get(path) ?? path, error })),
  ];
  return { prepared, questions: refusals.filter(({ error }) => isQuestion(error)) };
}

/** The faults that show only when all of a file's stamps and values are read. */
export async function refusalsOf(
  scope: HomeScope,
  files: KeptFile[],
  open: (file: KeptFile) => Promise<Bytes>,
): Promise<Refusal[]> {
  return (await stageFiles(scope, files, { open, keep: async () => {} })).refusals;
}

/** Keeps the originals of files that were prepared with `keepsLater`. A log that has grown since is kept as it was. */
export async function keepOriginals(scope: HomeScope, files: KeptFile[]): Promise<void> {
  const originals = new Originals(scope.lake.storage, scope.dataLocation);
  await mapConcurrently(files, async ({ file, origin, fingerprint, size_bytes }) => {
    const bytes = (await readWholeFile(origin)).subarray(0, size_bytes);
    if (keptNameOf(origin, bytes, () => true).fingerprint !== fingerprint)
      throw new InputError(`${origin} changed while it was being read. Import it again.`);
    await originals.keep(file, bytes);
  });
}

/** A quick test that spares most files a second reading: no year leads its dates, and no day is above 12. */
function mayHideDateOrder({ table, clock, mapping }: Plan): boolean {
  const partsOf = (row: Plan['table']['rows'][number]): string[] =>
    /^\D*(\d\d?)([-/.])(\d\d?)[-/.](\d+)/.exec(clock.stampOf(row))?.slice(1) ?? [];
  if (mapping.date_order || !table.rows.slice(0, 20).some((row) => partsOf(row).length > 0)) return false;
  return table.rows.every((row) => {
    const [first = '', separator, second = '', last = ''] = partsOf(row);
    const mayStartWithYear = separator === '-' && last.length <= 2;
    return mayStartWithYear || Math.max(Number(first), Number(second)) <= 12;
  });
}

/** What a trial stages is dropped with its session. */
function inOwnSession<T>(scope: HomeScope, work: (scope: HomeScope) => Promise<T>): Promise<T> {
  return scope.lake.duck.session((session) => work({ ...scope, session }), scope.session.signal);
}
