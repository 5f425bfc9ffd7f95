import { randomUUID } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { stringifyJson } from '../format/json.js';
import { METADATA_CODEC_PROPERTY, type TableMetadata } from '../format/metadata.js';
import { joinLocation } from '../storage/locations.js';
import type { Storage } from '../storage/storage.js';

/** Most of what is left is ids, so higher levels gain little. */
const GZIP_LEVEL = 3;

/** Writes a version of a table's metadata into its folder, named as every Iceberg catalog names it. */
export async function writeMetadataFile(
  storage: Storage,
  tableFolder: string,
  version: number,
  metadata: TableMetadata,
): Promise<string> {
  const isCompressed = metadata.properties[METADATA_CODEC_PROPERTY]?.toLowerCase() === 'gzip';
  const name = `${String(version).padStart(5, '0')}-${randomUUID()}${isCompressed ? '.gz' : ''}.metadata.json`;
  const location = joinLocation(tableFolder, 'metadata', name);
  const json = Buffer.from(stringifyJson(metadata));
  await storage.write(location, isCompressed ? gzipSync(json, { level: GZIP_LEVEL }) : json);
  return location;
}
