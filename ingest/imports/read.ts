import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../common/collections.js';
import type { ImportRequest } from '../../schemas/imports/request.js';
import { type FileToRead, readingSettings } from '../../sources/imports/originals.js';
import type { HomeScope } from '../scope.js';
import { correctedFiles, withHistory } from './corrections.js';
import { type ImportedFile, isReplacedBy, listImportedFiles, recordImportedFiles } from './imported-files.js';
import { commitValues, unlistedIds, writeValues } from './values.js';

interface FilesRead {
  filesRead: number;
  failures: string[];
}

/** As they would be stored, where a key that is undefined is left out. */
function isSame(one: object | undefined, other: object | undefined): boolean {
  return one === other || isDeepStrictEqual(JSON.parse(JSON.stringify([one])), JSON.parse(JSON.stringify([other])));
}

/** Brings `imported_values` in line with a request, and with the config under which earlier files were read. */
export async function readOriginals(scope: HomeScope, request: ImportRequest): Promise<FilesRead> {
  const { hasShifts, ...read } = await readOutdated(scope, request);
  if (request.corrections) {
    const names = [...request.add.map(({ file }) => file), ...request.repeat];
    await recordImportedFiles(scope, correctedFiles(await listImportedFiles(scope), names, request.corrections), []);
  }
  if (!request.corrections && !hasShifts) return read;
  // A new version's corrections are known only once its times are, so a file whose shifts have changed is read again.
  const again = await readOutdated(scope, { add: [], repeat: [], remove: [] });
  return {
    filesRead: Math.max(read.filesRead, again.filesRead),
    failures: [...new Set([...read.failures, ...again.failures])],
  };
}

async function readOutdated(scope: HomeScope, request: ImportRequest): Promise<FilesRead & { hasShifts?: boolean }> {
  const imported = await listImportedFiles(scope);
  const known = new Map(imported.map((file) => [file.file, file]));
  const wanted = new Map<string, FileToRead>(known);
  for (const file of request.add) wanted.set(file.file, { ...file, corrections: known.get(file.file)?.corrections });
  for (const name of request.remove) wanted.delete(name);
  const outdated = [...wanted.values()].filter(
    (file) =>
      known.get(file.file)?.fingerprint !== file.fingerprint ||
      known.get(file.file)?.settings !== readingSettings(file, scope.home) ||
      !isSame(known.get(file.file)?.reading, file.reading),
  );
  if (outdated.length + request.remove.length === 0) return { filesRead: 0, failures: [] };

  const written = await writeValues(scope, outdated);
  const files = withHistory(written.files, imported);
  const newByOrigin = groupBy(
    files.filter(({ file }) => !known.has(file)),
    ({ origin }) => origin,
  );
  const removedIds = imported
    .filter(
      (old) =>
        !wanted.has(old.file) ||
        newByOrigin.get(old.origin)?.some((file) => isReplacedBy(old, file, scope.home.timezone)),
    )
    .map(({ file_id }) => file_id);
  const kept = files.filter(({ file_id }) => !removedIds.includes(file_id));
  // A file is listed without settings while its values change, so that after a crash it is read again. One that has only
  // grown needs no such commit, as its old listing fits the new values.
  const hasOnlyGrown = ({ file, settings, channels }: ImportedFile): boolean =>
    known.get(file)?.settings === settings && isSame(known.get(file)?.channels, channels);
  const pending = kept.filter((file) => !hasOnlyGrown(file)).map((file) => ({ ...file, settings: null }));
  const mayHaveCrashed = imported.some(({ settings }) => !settings) || request.remove.some((name) => !known.has(name));
  const strayIds = mayHaveCrashed ? await unlistedIds(scope) : [];
  await recordImportedFiles(scope, pending, removedIds);
  const writtenIds = new Set(kept.map(({ file_id }) => file_id));
  await commitValues(scope, written, [...removedIds, ...strayIds.filter((id) => !writtenIds.has(id))]);
  await recordImportedFiles(scope, kept, []);
  return {
    filesRead: kept.length,
    failures: written.failures,
    hasShifts: kept.some(({ corrections }) => corrections?.shifts),
  };
}
