import { groupBy } from '../../common/collections.js';
import type { TableName } from '../catalog/catalog.js';
import type { Snapshot, TableMetadata } from '../format/metadata.js';
import { retainedIds, supersededAtMs } from '../format/retention.js';
import type { Update } from '../format/updates.js';
import { NOTHING_REMOVED, type Removal, reasonToKeepFiles, removeTableFiles } from '../removal.js';
import { filesReachable } from '../table/reachable.js';
import type { Lake } from '../types.js';

export interface ExpiryOptions {
  /** The table can still be read as it was at this time, and at any time since. */
  before: Date;
  /** Of the older snapshots, keeps the last of each period that this names: for tables that a stream feeds. */
  periodOf?(timestampMs: number): string;
  /** Set in the same commit, unless the table has them. */
  defaultProperties?: Record<string, string>;
  dryRun?: boolean;
}

export interface Expiry extends Removal {
  snapshots: number;
}

const NOTHING_EXPIRED: Expiry = { snapshots: 0, ...NOTHING_REMOVED };

/** Drops old snapshots from the metadata, and then removes the files that only they needed. */
export async function expireSnapshots(lake: Lake, name: TableName, options: ExpiryOptions): Promise<Expiry> {
  const { store } = lake;
  const found = await store.loadOurs(name);
  if (!found || (await reasonToKeepFiles(store.catalog, found))) return NOTHING_EXPIRED;
  if (!options.dryRun) await store.prepareToWrite();
  return store.readOurs(name, NOTHING_EXPIRED, async (table) => {
    const expired = expirable(table.metadata, options);
    if (expired.length === 0) return NOTHING_EXPIRED;
    const locations = [...(await filesReachable(store.manifests, table, expired))];
    if (!options.dryRun) await forget(lake, name, expired, options);
    const dryRun = options.dryRun ? { expired } : undefined;
    const removal = await removeTableFiles(store, name, { locations, origin: 'recorded', dryRun });
    return { snapshots: expired.length, ...removal };
  });
}

/** The snapshots are judged again at the commit, since another engine may have tagged one meanwhile. */
function forget(lake: Lake, name: TableName, snapshots: Snapshot[], options: ExpiryOptions): Promise<void> {
  const planned = new Set(snapshots.map((snapshot) => snapshot['snapshot-id']));
  return lake.store.update(name, async ({ metadata }) => {
    const ids = expirable(metadata, options)
      .map((snapshot) => snapshot['snapshot-id'])
      .filter((id) => planned.has(id));
    if (ids.length === 0) return { updates: [] };
    const unset = Object.entries(options.defaultProperties ?? {}).filter(([key]) => !(key in metadata.properties));
    const updates: Update[] = [{ action: 'remove-snapshots', 'snapshot-ids': ids }];
    if (unset.length > 0) updates.push({ action: 'set-properties', updates: Object.fromEntries(unset) });
    return { updates };
  });
}

/** Age counts from when a snapshot stopped being current, since until then a reader could have started on it. */
function expirable(metadata: TableMetadata, { before, periodOf }: ExpiryOptions): Snapshot[] {
  const [retained, supersededMs] = [retainedIds(metadata, Date.now()), supersededAtMs(metadata)];
  const old = metadata.snapshots.filter(
    ({ 'snapshot-id': id }) => !retained.has(id) && (supersededMs.get(id) ?? Infinity) <= before.getTime(),
  );
  if (!periodOf) return old;
  const inOrder = old.toSorted((a, b) => a['timestamp-ms'] - b['timestamp-ms']);
  const periods = groupBy(inOrder, (snapshot) => periodOf(snapshot['timestamp-ms']));
  return [...periods.values()].flatMap((period) => period.slice(0, -1));
}
