import { mapConcurrently } from '../../lake/concurrency.js';
import { joinLocation } from '../../lake/storage/index.js';
import type { KeptFile } from '../../schemas/imports/request.js';
import { liveFolder } from '../../schemas/live/sources.js';
import { LIVE_FORMAT } from '../../sources/live/file.js';
import { listLiveFiles, liveLocation } from '../../sources/live/place.js';
import { Fingerprint } from '../../sources/text/fingerprint.js';
import { listImportedFiles } from '../imports/imported-files.js';
import { type Published, publishImports } from '../imports/publish.js';
import { readOriginals } from '../imports/read.js';
import type { HomeScope } from '../scope.js';
import { publishAhead } from './ahead.js';

export interface LiveLoad extends Published {
  filesRead: number;
  failures: string[];
  /** The readings are in the raw tables, but an ordinary load has yet to store their values and count them in `loads`. */
  isAhead: boolean;
}

export interface LoadOptions {
  /** Also finds a file that was edited and kept its size. */
  isThorough?: boolean | undefined;
  mayRunAhead?: boolean | undefined;
}

/**
 * Imports the home's files of live readings that are new or have grown, where they lie. A file that is gone
 * keeps its readings, as the original of any import does.
 */
export async function loadLiveFiles(scope: HomeScope, { isThorough, mayRunAhead }: LoadOptions): Promise<LiveLoad> {
  const place = { ...scope, storage: scope.lake.storage };
  const imported = new Map((await listImportedFiles(scope)).map((known) => [known.file, known]));
  const changed = await mapConcurrently(await listLiveFiles(place), async ({ location, sizeBytes }) => {
    const file = `${liveFolder(scope.home.id)}${location.slice(liveLocation(place).length)}`;
    const known = imported.get(file);
    if (known?.size_bytes === sizeBytes && !isThorough) return [];
    const kept = keptFileOf(file, await place.storage.read(joinLocation(scope.dataLocation, file)));
    return kept.fingerprint === known?.fingerprint ? [] : [kept];
  });
  const add = changed.flat();
  if (mayRunAhead && add.length > 0 && add.every(({ file }) => imported.get(file)?.settings)) {
    return { ...(await publishAhead(scope, add, [...imported.values()])), filesRead: add.length, isAhead: true };
  }
  // With nothing to add, these two still finish a load that a crash has cut short.
  const request = { add, repeat: [], remove: [] };
  const read = await readOriginals(scope, request);
  return { ...read, ...(await publishImports(scope, request)), isAhead: false };
}

function keptFileOf(file: string, bytes: Buffer): KeptFile {
  const hash = new Fingerprint();
  hash.update(bytes);
  const reading = { format: LIVE_FORMAT, mapping: {} };
  return { file, origin: file, fingerprint: hash.toString(), size_bytes: bytes.length, mapping: {}, reading };
}
