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

export interface LiveLoad extends Published {
  filesRead: number;
  failures: string[];
}

/**
 * Imports the home's files of live readings that are new or have grown, where they lie. `isThorough` also finds one
 * that was edited and kept its size. A file that is gone keeps its readings, as the original of any import does.
 */
export async function loadLiveFiles(scope: HomeScope, isThorough: boolean): Promise<LiveLoad> {
  const place = { ...scope, storage: scope.lake.storage };
  const imported = new Map((await listImportedFiles(scope)).map((known) => [known.file, known]));
  const changed = await mapConcurrently(await listLiveFiles(place), async ({ location, sizeBytes }) => {
    const file = `${liveFolder(scope.home.id)}${location.slice(liveLocation(place).length)}`;
    const known = imported.get(file);
    if (known?.size_bytes === sizeBytes && !isThorough) return [];
    const kept = keptFileOf(file, await place.storage.read(joinLocation(scope.dataLocation, file)));
    return kept.fingerprint === known?.fingerprint ? [] : [kept];
  });
  // With nothing to add, these two still finish a load that a crash has cut short.
  const request = { add: changed.flat(), repeat: [], remove: [] };
  const read = await readOriginals(scope, request);
  return { ...read, ...(await publishImports(scope, request)) };
}

function keptFileOf(file: string, bytes: Buffer): KeptFile {
  const hash = new Fingerprint();
  hash.update(bytes);
  const reading = { format: LIVE_FORMAT, mapping: {} };
  return { file, origin: file, fingerprint: hash.toString(), size_bytes: bytes.length, mapping: {}, reading };
}
