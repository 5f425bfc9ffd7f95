// The one write primitive: these partitions now consist of these files.
import { randomUUID } from 'node:crypto';
import { groupBy } from '../../common/collections.js';
import { qualifiedName } from '../../schemas/table.js';
import type { LoadedTable, TableName } from '../catalog/catalog.js';
import { CommitConflictError } from '../errors.js';
import { schemaChange } from '../format/definition.js';
import type { ContentFile, Entry } from '../format/manifest.js';
import { currentSnapshot, findSnapshot, type Schema, type Snapshot } from '../format/metadata.js';
import { keyOf, type Tuple } from '../format/partitions.js';
import type { Proposal } from '../format/updates.js';
import { applyUpdate, type Update } from '../format/updates.js';
import { Planner } from './planning.js';
import { entriesPerManifest, OPERATION_ID, SnapshotWriter } from './snapshot-writer.js';
import type { TableStore } from './store.js';

export interface Overwrite {
  partitions: readonly Tuple[];
  /** The files that the writer saw in those partitions. */
  before: readonly ContentFile[];
  after: readonly ContentFile[];
  /** Added to the snapshot's summary, where `operation: 'replace'` tells readers that the rows are the same. */
  summary?: Record<string, string>;
  /** The snapshot that `after` borrows files from. Once it has expired they may be gone. */
  source?: Snapshot;
  /** The schema of `after`, which becomes the table's in the same commit if that is still the one that the writer saw. */
  columns?: { seenSchemaId: number; schema: Schema };
}

/** Returns whether it made a snapshot. Throws `CommitConflictError` if the partitions no longer hold `before`. */
export async function overwrite(store: TableStore, name: TableName, change: Overwrite): Promise<boolean> {
  const operationId = randomUUID();
  let changed = true;
  await store.update(name, async (table) => {
    const { metadata } = table;
    if (metadata.snapshots.some((snapshot) => snapshot.summary[OPERATION_ID] === operationId)) return { updates: [] };
    const planner = new Planner(store.manifests, table, currentSnapshot(metadata));
    const present = await planner.filesIn(change.partitions);
    const schemaUpdates = change.columns ? updatesToSchema(table, change.columns) : [];
    if (isSameFiles(present, change.after)) {
      changed = false;
      return { updates: schemaUpdates };
    }
    const hasLostSource = change.source && !findSnapshot(metadata, change.source['snapshot-id']);
    if (hasLostSource || !isSameFiles(present, change.before)) {
      throw new CommitConflictError(`Another writer changed the same partitions of ${qualifiedName(name)}.`);
    }
    const withSchema = { ...table, metadata: schemaUpdates.reduce(applyUpdate, metadata) };
    const proposal = await propose(planner, new SnapshotWriter(store.manifests, withSchema), change, operationId);
    return { ...proposal, updates: [...schemaUpdates, ...proposal.updates] };
  });
  return changed;
}

function updatesToSchema(table: LoadedTable, { seenSchemaId, schema }: NonNullable<Overwrite['columns']>): Update[] {
  const [{ metadata }, id] = [table, schema['schema-id']];
  if (metadata['current-schema-id'] !== seenSchemaId) {
    throw new CommitConflictError(`Another writer changed the columns of ${qualifiedName(table)}.`);
  }
  if (id === seenSchemaId) return [];
  if (metadata.schemas.some((known) => known['schema-id'] === id))
    return [{ action: 'set-current-schema', 'schema-id': id }];
  return schemaChange(metadata, schema);
}

export function filesNotIn(files: readonly ContentFile[], others: readonly ContentFile[]): ContentFile[] {
  const locations = new Set(others.map((file) => file.location));
  return files.filter((file) => !locations.has(file.location));
}

export function isSameFiles(a: readonly ContentFile[], b: readonly ContentFile[]): boolean {
  return a.length === b.length && filesNotIn(a, b).length === 0;
}

/**
 * A new file goes into the manifest of the file that it replaces, so that no manifest's range of partitions grows.
 * Other new files are merged with the small manifests. Days arrive roughly in order, so those ranges stay narrow too.
 */
async function propose(
  planner: Planner,
  writer: SnapshotWriter,
  change: Overwrite,
  operationId: string,
): Promise<Proposal> {
  const manifests = await planner.manifests();
  const limit = entriesPerManifest(manifests);
  const removed = new Set(filesNotIn(change.before, change.after).map((file) => file.location));
  const unplaced = groupBy(filesNotIn(change.after, change.before), (file) => keyOf(file.partition));
  const rewrite = (entry: Entry): Entry[] => {
    if (!removed.has(entry.file.location)) return [writer.kept(entry)];
    const key = keyOf(entry.file.partition);
    const successors = unplaced.get(key) ?? [];
    unplaced.delete(key);
    return [writer.deleted(entry), ...successors.map((file) => writer.added(file))];
  };

  const touched = (await planner.readAround(change.partitions)).filter(({ entries }) =>
    entries.some((entry) => removed.has(entry.file.location)),
  );
  const groups = new Map(touched.map(({ manifest, entries }) => [manifest.manifest_path, entries.flatMap(rewrite)]));
  const small = manifests.filter((manifest) => planner.isSmall(manifest, limit));
  const merged = unplaced.size === 0 ? [] : await planner.read(small);
  const tail = [
    ...merged.flatMap(({ manifest, entries }) => groups.get(manifest.manifest_path) ?? entries.flatMap(rewrite)),
    ...[...unplaced.values()].flat().map((file) => writer.added(file)),
  ];
  for (const { manifest } of merged) groups.set(manifest.manifest_path, []);

  const untouched = manifests.filter((manifest) => !groups.has(manifest.manifest_path));
  return writer.write(untouched, [tail, ...groups.values()], limit, { ...change.summary, [OPERATION_ID]: operationId });
}
