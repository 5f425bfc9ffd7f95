// The only place where a stored file is removed. A file goes when it is proved to be this lake's own, lies inside the
// lake with no link on the way, and cannot be reached from its table as read just now. In any doubt it stays.
import { lstatSync } from 'node:fs';
import { sumOf } from '../common/collections.js';
import { qualifiedName } from '../schemas/table.js';
import type { Catalog, LoadedTable, TableName } from './catalog/catalog.js';
import { mapConcurrently } from './concurrency.js';
import { isOurs } from './format/definition.js';
import { isEnabled, isMetadataFile, type Snapshot } from './format/metadata.js';
import { fileNameOf, isInside, isRemote, joinLocation } from './storage/locations.js';
import type { Storage } from './storage/storage.js';
import type { ManifestStore } from './table/manifest-store.js';
import { checkMayWrite, ownershipOf, warehouseOf } from './table/ownership.js';
import { filesReachable } from './table/reachable.js';
import { readCurrent } from './table/read-current.js';
import { TableFolder } from './table/table-folder.js';

const UUID = '[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}';
const DRAFT_NAME = new RegExp(`^\\.${UUID}\\.tmp$`);
const TABLE_FILE_NAME = new RegExp(
  `^(${UUID}\\.parquet|(snap|manifest)-${UUID}\\.avro|\\d+-${UUID}(\\.gz)?\\.metadata\\.json)$`,
);

export interface TableAccess {
  catalog: Catalog;
  storage: Storage;
  manifests: ManifestStore;
}

export interface Removal {
  files: number;
  bytes: number;
}

export const NOTHING_REMOVED: Removal = { files: 0, bytes: 0 };

export interface RemovalRequest {
  locations: readonly string[];
  /**
   * `recorded`: this process wrote them for the table, or the table's own metadata named them. `listed`: they were
   * only found in its folder, and count as its own if they are named as Sunlake names its files.
   */
  origin: 'recorded' | 'listed';
  /** The table's sequence number before any of them existed. Older manifests cannot name them, and are not read. */
  writtenAfter?: number;
  /** Removes nothing, and counts as if these snapshots had expired. */
  dryRun?: { expired: readonly Snapshot[] } | undefined;
}

/** Removes those of the files that are safe to remove. Throws if the table's folder shows that the catalog is wrong. */
export function removeTableFiles(access: TableAccess, name: TableName, request: RemovalRequest): Promise<Removal> {
  if (request.locations.length === 0) return Promise.resolve(NOTHING_REMOVED);
  const load = (): Promise<LoadedTable | undefined> => access.catalog.load(name);
  return readCurrent(load, async (table) => {
    if (!table || (await reasonToKeepFiles(access.catalog, table))) return NOTHING_REMOVED;
    const own = await provedOwn(new TableFolder(access.catalog, access.storage, table.location), table, request);
    const needed = await namesNeeded(access.manifests, table, request);
    const unneeded = own.filter((location) => !needed.has(nameOf(location)));
    return removeInside(access.storage, warehouseOf(table.location), unneeded, !!request.dryRun);
  });
}

/** Removes Sunlake's bookkeeping files, such as checkpoints, from a folder. It cannot remove a table's files. */
export function removeBookkeepingFiles(
  storage: Storage,
  folder: string,
  locations: readonly string[],
  dryRun = false,
): Promise<Removal> {
  const isBookkeeping = (location: string): boolean => isDraft(location) || /(?<!\.metadata)\.json$/.test(location);
  return removeInside(storage, folder, locations.filter(isBookkeeping), dryRun);
}

/** Whether this is the temporary file of a write that was killed before it moved the file into place. */
function isDraft(location: string): boolean {
  return DRAFT_NAME.test(nameOf(location));
}

/** Why no file of this table may be removed, if that is so. Throws if the table is another lake's. */
export async function reasonToKeepFiles(catalog: Catalog, table: LoadedTable): Promise<string | undefined> {
  if (!isOurs(table.metadata)) return 'Sunlake did not create the table';
  await checkMayWrite(catalog, table);
  if (!isEnabled(table.metadata, 'gc.enabled')) return 'the table property gc.enabled is false';
  if ((await ownershipOf(catalog, table.location, table.metadata)) === 'unclaimed') {
    return 'nothing shows yet that this catalog is not a copy. The next load settles that, as does `sunlake recover`';
  }
  const link = linkOnTheWay(warehouseOf(table.location), table.location);
  if (link) return `${link} is a link. To use another disk, move the whole warehouse and link to that`;
  const sharers = (await catalog.listIn(table.location)).map(qualifiedName);
  return sharers.length > 1 ? `${sharers.join(' and ')} share one folder` : undefined;
}

async function provedOwn(folder: TableFolder, table: LoadedTable, request: RemovalRequest): Promise<string[]> {
  const inside = request.locations.filter((location) => isInside(table.location, location));
  if (request.origin === 'recorded') {
    await folder.checkHint(table);
    return inside;
  }
  const foreign = new Set(await folder.checkAll(table));
  const isTableFile = (location: string): boolean =>
    TABLE_FILE_NAME.test(nameOf(location)) && (!location.endsWith('.json') || isInMetadataFolder(table, location));
  return inside.filter((location) => !foreign.has(location) && (isDraft(location) || isTableFile(location)));
}

function isInMetadataFolder(table: LoadedTable, location: string): boolean {
  return location === joinLocation(table.location, 'metadata', fileNameOf(location));
}

/** By name rather than by path: names are unique, while links and letter case give one file several paths. */
async function namesNeeded(
  manifests: ManifestStore,
  table: LoadedTable,
  request: RemovalRequest,
): Promise<Set<string>> {
  const { metadata, metadataUri } = table;
  const expired = new Set(request.dryRun?.expired.map((snapshot) => snapshot['snapshot-id']));
  const snapshots = request.locations.every(isMetadataFile)
    ? []
    : metadata.snapshots.filter((snapshot) => !expired.has(snapshot['snapshot-id']));
  const needed = [
    metadataUri,
    ...metadata['metadata-log'].map((entry) => entry['metadata-file']),
    ...(await filesReachable(manifests, table, snapshots, request.writtenAfter)),
  ];
  return new Set(needed.map(nameOf));
}

function nameOf(location: string): string {
  return fileNameOf(location).toLowerCase();
}

async function removeInside(storage: Storage, root: string, locations: string[], dryRun: boolean): Promise<Removal> {
  const sizes = await mapConcurrently([...new Set(locations)], async (location) => {
    const file = isInside(root, location) && !linkOnTheWay(root, location) && (await storage.stat(location));
    if (file && !dryRun) await storage.removeUnguarded(location);
    return file ? [file.sizeBytes] : [];
  });
  return { files: sizes.flat().length, bytes: sumOf(sizes.flat(), Number) };
}

/** The first link below `root` on the way to `location`, which may be one itself. A Windows junction counts. */
function linkOnTheWay(root: string, location: string): string | undefined {
  if (isRemote(location)) return undefined;
  const steps = location.slice(root.length).split('/').filter(Boolean);
  return steps
    .map((_, index) => joinLocation(root, ...steps.slice(0, index + 1)))
    .find((path) => lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink());
}
