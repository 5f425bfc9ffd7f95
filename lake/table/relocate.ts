import type { LoadedTable } from '../catalog/catalog.js';
import { mapConcurrently } from '../concurrency.js';
import type { Manifest } from '../format/manifest-list.js';
import type { Update } from '../format/updates.js';
import { fromUri, toUri } from '../storage/locations.js';
import { locate, type ManifestStore, newManifestUri } from './manifest-store.js';

export function hasMoved(table: LoadedTable): boolean {
  return fromUri(table.metadata.location) !== table.location;
}

/**
 * Iceberg names every file by its full path, so other engines would look for a moved table in its old place. This
 * rewrites the manifests of every snapshot with the new paths. The snapshots keep their ids, and no data is copied.
 */
export async function relocation(store: ManifestStore, table: LoadedTable): Promise<Update[]> {
  if (!hasMoved(table)) return [];
  const rewritten = new Map<string, Promise<Partial<Manifest>>>();
  const rewrite = async (manifest: Manifest): Promise<Partial<Manifest>> =>
    manifest.content === 0
      ? store.writeManifest(table, manifest.partition_spec_id, await store.entries(table, manifest))
      : { manifest_path: toUri(locate(table, manifest.manifest_path)) };
  const snapshots = await mapConcurrently(table.metadata.snapshots, async (snapshot) => {
    const manifests = await mapConcurrently(await store.list(table, snapshot), async (manifest) => {
      const moved = rewritten.get(manifest.manifest_path) ?? rewrite(manifest);
      rewritten.set(manifest.manifest_path, moved);
      return { ...manifest, ...(await moved) };
    });
    const moved = { ...snapshot, 'manifest-list': newManifestUri(table, 'snap') };
    await store.writeList(moved, manifests);
    return moved;
  });
  return [{ action: 'relocate', location: toUri(table.location), snapshots }];
}
