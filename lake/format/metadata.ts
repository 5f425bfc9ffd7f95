// Table metadata, under the names that the Iceberg specification gives it. Fields not listed here are carried along.
import { gunzipSync } from 'node:zlib';
import { InputError } from '../../common/errors.js';
import { fileNameOf } from '../storage/locations.js';
import { type Long, parseJson } from './json.js';

export interface Field {
  id: number;
  name: string;
  required: boolean;
  /** An object for a struct, list or map, which only other engines make. */
  type: string | object;
  doc?: string;
}

export interface Schema {
  type: 'struct';
  'schema-id': number;
  fields: Field[];
}

export interface SpecField {
  name: string;
  transform: string;
  'source-id': number;
  'field-id': number;
}

export interface PartitionSpec {
  'spec-id': number;
  fields: SpecField[];
}

export interface Snapshot {
  'snapshot-id': Long;
  'parent-snapshot-id'?: Long;
  'sequence-number': number;
  'timestamp-ms': number;
  'manifest-list': string;
  'schema-id'?: number;
  summary: Record<string, string>;
}

export interface SnapshotRef {
  'snapshot-id': Long;
  type: 'branch' | 'tag';
  'min-snapshots-to-keep'?: number;
  'max-snapshot-age-ms'?: number;
}

export interface TableMetadata {
  'format-version': number;
  'table-uuid': string;
  location: string;
  'last-sequence-number': number;
  'last-updated-ms': number;
  'last-column-id': number;
  schemas: Schema[];
  'current-schema-id': number;
  'partition-specs': PartitionSpec[];
  'default-spec-id': number;
  'last-partition-id': number;
  'sort-orders': object[];
  'default-sort-order-id': number;
  properties: Record<string, string>;
  'current-snapshot-id'?: Long | null;
  snapshots: Snapshot[];
  refs: Record<string, SnapshotRef>;
  'snapshot-log': { 'snapshot-id': Long; 'timestamp-ms': number }[];
  'metadata-log': { 'metadata-file': string; 'timestamp-ms': number }[];
  statistics?: StatisticsFile[];
  'partition-statistics'?: StatisticsFile[];
}

export interface StatisticsFile {
  'snapshot-id': Long;
  'statistics-path': string;
}

/** `gzip` or `none`. Every engine and catalog server obeys it. */
export const METADATA_CODEC_PROPERTY = 'write.metadata.compression-codec';

export function isMetadataFile(location: string): boolean {
  return /\/metadata\/[^./][^/]*\.metadata\.json(\.gz)?$/.test(location);
}

export function tableFolderOf(metadataFile: string): string {
  return metadataFile.split('/').slice(0, -2).join('/');
}

/** The number that a metadata file's name starts with, which each commit raises by one. */
export function versionOf(metadataFile: string): number {
  return Number(/^\d+(?=-)/.exec(fileNameOf(metadataFile))?.[0] ?? 0);
}

/** A switch among the table's properties that is on unless it is set. As in Java, only "true" in any case means on. */
export function isEnabled(metadata: TableMetadata, property: string): boolean {
  return (metadata.properties[property] ?? 'true').toLowerCase() === 'true';
}

export function parseMetadata(bytes: Buffer, location: string): TableMetadata {
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  let written: Partial<TableMetadata>;
  try {
    written = parseJson((isGzip ? gunzipSync(bytes) : bytes).toString());
  } catch (cause) {
    throw new InputError(`${location} is damaged or is not Iceberg metadata. Restore it from a backup.`, { cause });
  }
  return completeMetadata(written, location);
}

/** Fills in what the specification lets a writer leave out. */
export function completeMetadata(written: Partial<TableMetadata>, source: string): TableMetadata {
  const version = written?.['format-version'];
  if (version !== undefined && version > 2) {
    throw new InputError(`${source} is in Iceberg format version ${version}; Sunlake reads versions 1 and 2.`);
  }
  if (!written?.schemas || !written['partition-specs']) throw new InputError(`${source} is not Iceberg metadata.`);
  const defaults = { properties: {}, snapshots: [], refs: {}, 'snapshot-log': [], 'metadata-log': [] };
  return { ...defaults, ...written } as TableMetadata;
}

export function currentSchema(metadata: TableMetadata): Schema {
  return required(metadata.schemas.find((schema) => schema['schema-id'] === metadata['current-schema-id']));
}

export function specOf(metadata: TableMetadata, specId = metadata['default-spec-id']): PartitionSpec {
  return required(metadata['partition-specs'].find((spec) => spec['spec-id'] === specId));
}

export function findSnapshot(metadata: TableMetadata, id: Long | null | undefined): Snapshot | undefined {
  return metadata.snapshots.findLast((snapshot) => snapshot['snapshot-id'] === id);
}

export function currentSnapshot(metadata: TableMetadata): Snapshot | undefined {
  return findSnapshot(metadata, metadata['current-snapshot-id']);
}

function required<T>(part: T | undefined): T {
  if (part === undefined) throw new Error('The table metadata names a schema or partition spec that it does not hold.');
  return part;
}
