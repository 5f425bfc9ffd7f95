import { decodeAvro, encodeAvro } from './avro.js';
import type { Long } from './json.js';
import { MANIFEST_LIST_SCHEMA } from './manifest-schemas.js';
import type { Snapshot } from './metadata.js';

export interface PartitionSummary {
  contains_null: boolean;
  contains_nan: boolean | null;
  lower_bound: Buffer | null;
  upper_bound: Buffer | null;
}

/** A row of a manifest list, under the specification's names. */
export interface Manifest {
  manifest_path: string;
  manifest_length: number;
  partition_spec_id: number;
  /** 0 for data files, 1 for delete files. */
  content: number;
  sequence_number: number;
  min_sequence_number: number;
  added_snapshot_id: Long;
  added_files_count: number;
  existing_files_count: number;
  deleted_files_count: number;
  added_rows_count: number;
  existing_rows_count: number;
  deleted_rows_count: number;
  partitions: PartitionSummary[] | null;
}

export function liveFileCount(manifest: Manifest): number {
  return manifest.added_files_count + manifest.existing_files_count;
}

export function encodeManifestList(snapshot: Snapshot, manifests: readonly Manifest[]): Buffer {
  const header = {
    'snapshot-id': String(snapshot['snapshot-id']),
    'parent-snapshot-id': String(snapshot['parent-snapshot-id'] ?? null),
    'sequence-number': String(snapshot['sequence-number']),
    'format-version': '2',
  };
  return encodeAvro(MANIFEST_LIST_SCHEMA, header, manifests);
}

export async function decodeManifestList(bytes: Buffer): Promise<Manifest[]> {
  // Format 1 has no content or sequence numbers, and older Java writers named three of the counts differently.
  return (await decodeAvro<Record<string, unknown>>(bytes)).map(
    (row) =>
      ({
        content: 0,
        sequence_number: 0,
        min_sequence_number: 0,
        added_files_count: row.added_data_files_count,
        existing_files_count: row.existing_data_files_count,
        deleted_files_count: row.deleted_data_files_count,
        ...row,
      }) as Manifest,
  );
}
