// Does for the inbox what `sunlake import` does before and after its workflow.
import { writeFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { InputError } from '../../../common/errors.js';
import { shellWord } from '../../../common/shell.js';
import { mapConcurrently } from '../../../lake/concurrency.js';
import { isRemote, joinLocation, resolveLocation } from '../../../lake/storage/index.js';
import { readWholeFile, refuseIfTooLarge } from '../../../sources/imports/layout/files.js';
import { ImportQuestion } from '../../../sources/imports/mapping/question.js';
import { keptNameOf, Originals } from '../../../sources/imports/originals.js';
import type { HomeScope } from '../../scope.js';
import { findFiles } from '../find.js';
import { listImportedFiles } from '../imported-files.js';
import { prepareFiles } from '../prepare.js';
import { isQuestion, refusalsOf } from '../trial.js';
import {
  type InboxFile,
  type InboxRecord,
  type InboxSettings,
  isAllImported,
  readInboxRecords,
  writeInboxRecords,
} from './files.js';

const MOST_MESSAGES_KEPT = 20;

export interface Taken {
  /** For `importDag`. Missing when no file can be imported. */
  request?: string | undefined;
  /** The first few files that wait, and the first few warnings about the others. */
  warnings: string[];
}

/** An inbox file and what it holds: itself or, if it is an archive, its members. */
interface Opened {
  file: InboxFile;
  parts: { origin: string; localPath: string; fingerprint?: string }[];
  errors: InputError[];
  /** It was written to or removed while it was being read, and is left for the next look. */
  hasChanged?: boolean;
}

/** Keeps the originals of the files that can be read, and records why the others wait. */
export async function takeFiles(scope: HomeScope, files: InboxFile[], settings: InboxSettings): Promise<Taken> {
  if (settings.obstacle) {
    const verdict = { status: 'question', reason: settings.obstacle } as const;
    await writeInboxRecords(
      scope,
      files.map((file) => ({ ...blankRecord(file, settings), ...verdict })),
    );
    return { warnings: files.length > 0 ? [settings.obstacle] : [] };
  }
  const originals = new Originals(scope.lake.storage, scope.dataLocation);
  const opened = await mapConcurrently(files, (file) => open(scope, file));
  const parts = new Map(opened.flatMap((whole) => whole.parts.map((part) => [part.origin, { whole, part }] as const)));
  const read = async (origin: string): Promise<Buffer> => {
    const { whole, part } = parts.get(origin) as { whole: Opened; part: Opened['parts'][number] };
    scope.report(`reading ${whole.file.file}`);
    const bytes = await readWholeFile(part.localPath).finally(() => refuseIfChanged(scope, whole));
    part.fingerprint = keptNameOf(origin, bytes, () => true).fingerprint;
    return bytes;
  };
  const options = { mapping: {}, formats: settings.formats, isDryRun: false, needsMapping: false, read };
  const prepared = await prepareFiles(scope, [...parts.keys()], options);
  // The workflow would find these too, but it carries only the first few, and as text.
  const unread = await refusalsOf(scope, prepared.files, (file) => originals.open(file));

  // Of two copies of a file only one is read, and its refusal holds for both.
  const contentOf = (origin: string): string => parts.get(origin)?.part.fingerprint ?? origin;
  const errors = new Map([...prepared.refusals, ...unread].map(({ path, error }) => [contentOf(path), error]));
  const isRead = ({ origin }: { origin: string }): boolean => !errors.has(contentOf(origin));
  const content = { add: prepared.files.filter(isRead), repeat: prepared.repeated, remove: [] };
  const request = opened.some((whole) => whole.parts.some(isRead)) ? await originals.writeRequest(content) : undefined;
  const records = opened
    .filter(({ hasChanged }) => !hasChanged)
    .map((whole): InboxRecord => {
      const refused = [...whole.errors, ...whole.parts.flatMap(({ origin }) => errors.get(contentOf(origin)) ?? [])];
      return {
        ...blankRecord(whole.file, settings),
        ...(refused[0] && verdictOf(scope, whole.file, refused.find(isQuestion) ?? refused[0])),
        fingerprints: whole.parts.map(({ fingerprint }) => fingerprint ?? 'unread').join(' '),
        request: (whole.parts.some(isRead) && request) || null,
      };
    });
  await writeInboxRecords(scope, records);
  const waiting = records.filter(({ reason }) => reason).map(({ file }) => `${file} waits. "sunlake status" says why.`);
  return { request, warnings: [...waiting, ...prepared.warnings].slice(0, MOST_MESSAGES_KEPT) };
}

/** Until this has been called, the request's files stay due, so that an import that is cut short is done again. */
export async function recordFinished(scope: HomeScope, request: string, failures: string[]): Promise<void> {
  const imported = new Set((await listImportedFiles(scope)).map(({ fingerprint }) => fingerprint));
  const taken = [...(await readInboxRecords(scope)).values()].filter((record) => record.request === request);
  const records = taken.map((record): InboxRecord => {
    const hasFailed = !record.reason && failures.length > 0 && !isAllImported(record, imported);
    return { ...record, request: null, ...(hasFailed && { status: 'unreadable', reason: failures.join('\n') }) };
  });
  await writeInboxRecords(scope, records);
  await new Originals(scope.lake.storage, scope.dataLocation).removeRequest(request);
}

function blankRecord({ file, version }: InboxFile, { digest }: InboxSettings): InboxRecord {
  return { file, version, settings: digest, status: 'imported', reason: null, fingerprints: '', request: null };
}

async function open(scope: HomeScope, file: InboxFile): Promise<Opened> {
  try {
    const path = isRemote(file.location) ? await download(scope, file) : file.location;
    const found = await findFiles(scope.lake, [path], []);
    const parts = found.files.map((localPath) => ({
      origin: resolveLocation(joinLocation(file.location, localPath.slice(path.length))),
      localPath,
    }));
    if (parts.length + found.failures.length === 0) found.failures.push(`${path} holds no export.`);
    const errors = found.failures.map((message) => new InputError(message.replaceAll(path, () => file.location)));
    return { file, parts, errors };
  } catch (error) {
    if (error instanceof InputError) return { file, parts: [], errors: [error] };
    throw error;
  }
}

async function download({ lake, session }: HomeScope, { location, sizeBytes }: InboxFile): Promise<string> {
  refuseIfTooLarge(location, sizeBytes);
  const path = session.scratchPath(extname(location).replace(/[^.\w]/g, ''));
  await writeFile(path, await lake.storage.read(location));
  return path;
}

async function refuseIfChanged({ lake }: HomeScope, whole: Opened): Promise<void> {
  const { location, version } = whole.file;
  if (isRemote(location) || (await lake.storage.stat(location))?.version === version) return;
  whole.hasChanged = true;
  throw new InputError(`${location} changed while it was being read.`);
}

function verdictOf({ home }: HomeScope, { location }: InboxFile, error: Error): Pick<InboxRecord, 'status' | 'reason'> {
  const [before, path] = isRemote(location) ? ['download it and ', 'FILE'] : ['', shellWord(location)];
  const command = `${before}run this in the project: sunlake import --home ${home.id} ${path}`;
  if (!isQuestion(error)) {
    const remedy = `Replace the file, or take it out of the inbox. If it only needs flags, add them and --remember, and ${command}`;
    return { status: 'unreadable', reason: `${error.message}\n${remedy}` };
  }
  const doubts =
    error instanceof ImportQuestion
      ? error.question.columns.flatMap(({ column, doubt }) => (doubt ? [`"${column}": ${doubt}.`] : []))
      : [`${error.matter.problem}.`];
  return { status: 'question', reason: [...doubts, `To answer, ${command}`].join('\n') };
}
