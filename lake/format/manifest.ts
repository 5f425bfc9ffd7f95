import { sumOf } from '../../common/collections.js';
import { toUri } from '../storage/locations.js';
import { decodeAvro, encodeAvro } from './avro.js';
import type { Long } from './json.js';
import type { Manifest, PartitionSummary } from './manifest-list.js';
import { avroName, manifestSchema } from './manifest-schemas.js';
import type { PartitionSpec, Schema, Snapshot } from './metadata.js';
import { type BoundField, bindSpec, type Tuple } from './partitions.js';
import { compareValues, encodeBound, type Value } from './values.js';

/** Bounds are in hexadecimal, so that a file survives a trip through JSON. */
export interface ColumnMetrics {
  values?: number;
  nulls?: number;
  nans?: number;
  lower?: string;
  upper?: string;
}

/** A Parquet file of one partition. Plain JSON, so that a heartbeat can carry it; the lake may add fields. */
export interface DataFile {
  location: string;
  rowCount: number;
  sizeBytes: number;
  /** The table's sequence number when this process wrote the file. */
  writtenAfter?: number;
}

export const POSITION_DELETES = 1;

export interface ContentFile extends DataFile {
  /** Set for the delete files of other engines: 1 if they name rows by position, 2 if by the values of `equalityIds`. */
  content?: number;
  equalityIds?: number[];
  format: string;
  specId: number;
  partition: Tuple;
  /** By field id. */
  metrics: Record<number, ColumnMetrics>;
}

export const EXISTING = 0;
export const ADDED = 1;
export const DELETED = 2;

export interface Entry {
  status: number;
  snapshotId: Long;
  sequenceNumber: number;
  fileSequenceNumber: number;
  file: ContentFile;
}

const METRIC_MAPS = [
  ['values', 'value_counts'],
  ['nulls', 'null_value_counts'],
  ['nans', 'nan_value_counts'],
  ['lower', 'lower_bounds'],
  ['upper', 'upper_bounds'],
] as const;

type MetricMaps = Partial<Record<(typeof METRIC_MAPS)[number][1], { key: number; value: number | Buffer }[] | null>>;

interface EntryRecord {
  status: number;
  snapshot_id: Long | null;
  sequence_number?: number | null;
  file_sequence_number?: number | null;
  data_file: MetricMaps & {
    content?: number;
    equality_ids?: number[] | null;
    file_path: string;
    file_format: string;
    partition: Record<string, Value | null>;
    record_count: number;
    file_size_in_bytes: number;
  };
}

/** `content` is as in a manifest list. */
export function encodeManifest(schema: Schema, spec: PartitionSpec, entries: readonly Entry[], content = 0): Buffer {
  const header = {
    // The descriptions would be a third of a small manifest, and readers take them from the table's metadata.
    schema: JSON.stringify({ ...schema, fields: schema.fields.map(({ doc, ...field }) => field) }),
    'schema-id': String(schema['schema-id']),
    'partition-spec': JSON.stringify(spec.fields),
    'partition-spec-id': String(spec['spec-id']),
    'format-version': '2',
    content: content === 0 ? 'data' : 'deletes',
  };
  const names = spec.fields.map((field) => avroName(field.name));
  const records = entries.map((entry) => recordOf(entry, names));
  return encodeAvro(manifestSchema(bindSpec(spec, schema)), header, records);
}

function recordOf({ file, ...entry }: Entry, partitionNames: readonly string[]): EntryRecord {
  const dataFile: EntryRecord['data_file'] = {
    content: file.content ?? 0,
    equality_ids: file.equalityIds ?? null,
    file_path: toUri(file.location),
    file_format: file.format,
    partition: Object.fromEntries(partitionNames.map((name, index) => [name, file.partition[index] ?? null])),
    record_count: file.rowCount,
    file_size_in_bytes: file.sizeBytes,
  };
  const columns = Object.entries(file.metrics);
  for (const [metric, map] of METRIC_MAPS) {
    dataFile[map] = columns
      .filter(([, metrics]) => metrics[metric] !== undefined)
      .map(([id, { [metric]: value = 0 }]) => ({
        key: Number(id),
        value: typeof value === 'string' ? Buffer.from(value, 'hex') : value,
      }));
  }
  return {
    status: entry.status,
    snapshot_id: entry.snapshotId,
    sequence_number: entry.sequenceNumber,
    file_sequence_number: entry.fileSequenceNumber,
    data_file: dataFile,
  };
}

/** `locate` turns a path as written into the place where the file is now. */
export async function decodeManifest(
  bytes: Buffer,
  manifest: Manifest,
  locate: (uri: string) => string,
): Promise<Entry[]> {
  return (await decodeAvro<EntryRecord>(bytes)).map(({ data_file: file, ...record }) => ({
    status: record.status,
    snapshotId: record.snapshot_id ?? manifest.added_snapshot_id,
    sequenceNumber: record.sequence_number ?? manifest.sequence_number,
    fileSequenceNumber: record.file_sequence_number ?? manifest.sequence_number,
    file: {
      location: locate(file.file_path),
      rowCount: file.record_count,
      sizeBytes: file.file_size_in_bytes,
      format: file.file_format.toUpperCase(),
      specId: manifest.partition_spec_id,
      partition: Object.values(file.partition),
      metrics: metricsOf(file),
      ...(file.content ? { content: file.content, equalityIds: file.equality_ids ?? undefined } : {}),
    },
  }));
}

function metricsOf(maps: MetricMaps): Record<number, ColumnMetrics> {
  const metrics: Record<number, Record<string, number | string>> = {};
  for (const [metric, map] of METRIC_MAPS) {
    for (const { key, value } of maps[map] ?? []) {
      metrics[key] ??= {};
      metrics[key][metric] = typeof value === 'object' ? value.toString('hex') : value;
    }
  }
  return metrics;
}

/** What a manifest list says of a new manifest, apart from where it is stored. */
export function describeManifest(
  snapshot: Snapshot,
  fields: readonly BoundField[],
  entries: readonly Entry[],
): Omit<Manifest, 'manifest_path' | 'manifest_length' | 'partition_spec_id'> {
  const having = (status: number): Entry[] => entries.filter((entry) => entry.status === status);
  const rowsHaving = (status: number): number => sumOf(having(status), (entry) => entry.file.rowCount);
  const sequenceNumber = snapshot['sequence-number'];
  return {
    content: 0,
    sequence_number: sequenceNumber,
    min_sequence_number: having(EXISTING).reduce((min, entry) => Math.min(min, entry.sequenceNumber), sequenceNumber),
    added_snapshot_id: snapshot['snapshot-id'],
    added_files_count: having(ADDED).length,
    existing_files_count: having(EXISTING).length,
    deleted_files_count: having(DELETED).length,
    added_rows_count: rowsHaving(ADDED),
    existing_rows_count: rowsHaving(EXISTING),
    deleted_rows_count: rowsHaving(DELETED),
    partitions: fields.map((field, index) =>
      summaryOf(
        field,
        entries.map((entry) => entry.file.partition[index] ?? null),
      ),
    ),
  };
}

function summaryOf(field: BoundField, values: readonly (Value | null)[]): PartitionSummary {
  const sorted = values.filter((value) => value !== null).sort(compareValues);
  const bound = (value: Value | undefined): Buffer | null =>
    value === undefined ? null : encodeBound(field.type, value);
  return {
    contains_null: sorted.length < values.length,
    contains_nan: false,
    lower_bound: bound(sorted[0]),
    upper_bound: bound(sorted.at(-1)),
  };
}
