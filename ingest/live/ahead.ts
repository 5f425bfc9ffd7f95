import type { KeptFile } from '../../schemas/imports/request.js';
import { Originals } from '../../sources/imports/originals.js';
import { withHistory } from '../imports/corrections.js';
import type { ImportedFile } from '../imports/imported-files.js';
import { type Published, publishImports } from '../imports/publish.js';
import { stageForSession } from '../imports/staging/stage-for-session.js';
import type { HomeScope } from '../scope.js';

/**
 * Publishes files that have grown, without storing their values first. A commit costs the disk about the same however
 * little it holds, and this spares five that the facts do not need. An ordinary load must follow sooner or later.
 */
export async function publishAhead(
  scope: HomeScope,
  grown: KeptFile[],
  imported: ImportedFile[],
): Promise<Published & { failures: string[] }> {
  const originals = new Originals(scope.lake.storage, scope.dataLocation);
  const known = new Map(imported.map(({ file, corrections }) => [file, corrections]));
  const corrected = grown.map((file) => ({ ...file, corrections: known.get(file.file) }));
  const { files, values, failures } = await stageForSession(scope, corrected, (file) => originals.open(file));
  const ahead = { files: withHistory(files, imported), values };
  return { failures, ...(await publishImports(scope, { add: grown, repeat: [], remove: [] }, ahead)) };
}
