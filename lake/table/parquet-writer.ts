import { randomUUID } from 'node:crypto';
import { unlinkSync } from 'node:fs';
import { sumOf } from '../../common/collections.js';
import { sideBySide } from '../../common/side-by-side.js';
import type { LoadedTable } from '../catalog/catalog.js';
import { mapConcurrently } from '../concurrency.js';
import type { Session } from '../duck.js';
import type { ContentFile } from '../format/manifest.js';
import type { Field } from '../format/metadata.js';
import { type BoundField, partitionOf, type Tuple, transform } from '../format/partitions.js';
import { boundsOf } from '../format/pruning.js';
import { compareValues } from '../format/values.js';
import type { RowGroup } from '../parquet/row-group.js';
import { identifier, type RawSql, sql } from '../sql.js';
import { joinLocation } from '../storage/locations.js';
import type { Storage } from '../storage/storage.js';
import type { WriteOptions } from '../types.js';
import { metricsOf, metricsOfRowGroups } from './column-metrics.js';
import { duckType, typedValue } from './columns.js';
import { partitionFields } from './planning.js';

/** The column by which `writePartitions` tells which partition a row is in. */
export const PARTITION_NUMBER = identifier('sunlake_partition');

const PARQUET_OPTIONS = sql`FORMAT parquet, PARQUET_VERSION v2, COMPRESSION zstd, COMPRESSION_LEVEL 1,
  WRITE_BLOOM_FILTER false, RETURN_STATS`;
// A small dictionary makes DuckDB turn early to the delta and byte-split encodings, which suit readings.
const USUAL_OPTIONS = sql`DICTIONARY_SIZE_LIMIT 256`;
// Keeping the order and trying dictionaries take nearly half the time of a write.
const BULK_OPTIONS = sql`DICTIONARY_SIZE_LIMIT 0, PRESERVE_ORDER false`;
const PARTITIONED_OPTIONS = sql`${USUAL_OPTIONS}, PARTITION_BY (${PARTITION_NUMBER})`;
const PARTITIONS_AT_ONCE = 100;

type Pairs<T> = { key: string; value: T }[];

/** A row of what `COPY` returns. */
interface Copied {
  filename: string;
  count: number;
  file_size_bytes: number;
  column_statistics: Pairs<Pairs<string>>;
  partition_keys: Pairs<string> | null;
}

/** Writes rows as data files of a table. They are durable when a method returns, and are not yet committed. */
export class ParquetWriter {
  private readonly partitionFields: BoundField[];

  constructor(
    private readonly session: Session,
    private readonly storage: Storage,
    private readonly table: LoadedTable,
    private readonly fields: readonly Field[],
  ) {
    this.partitionFields = partitionFields(table);
  }

  /** Streams a query into one file. */
  async writeFile(tuple: Tuple, query: RawSql, { isBulk }: WriteOptions = {}): Promise<ContentFile | undefined> {
    const { columns, enums, absent } = await this.matchColumns(tuple, query);
    // Every reader takes a column that a file lacks for NULL, as it does one that was added later.
    const fields = this.fields.filter((field) => !(isBulk && absent.has(field)));
    const select = sql`SELECT ${fields.map((field) => columns[this.fields.indexOf(field)])} FROM (${query}\n)`;
    const [copied] = await this.copy(select, isBulk ? BULK_OPTIONS : USUAL_OPTIONS, fields);
    if (!copied || copied.count === 0) return undefined;
    const file = this.describe(copied, tuple, enums, fields);
    this.checkPartition(file);
    return this.store(copied, file);
  }

  async writeRowGroups(tuple: Tuple, groups: readonly RowGroup[]): Promise<ContentFile> {
    // Loaded here, so that a command that only reads starts without it.
    const { parquetFile } = await import('../parquet/file.js');
    const bytes = parquetFile(this.fields, groups);
    const rowCount = sumOf(groups, (group) => group.rowCount);
    const metrics = this.fields.map((field) => [field.id, metricsOfRowGroups(field, groups)]);
    const file = this.newFile(tuple, { rowCount, sizeBytes: bytes.length, metrics: Object.fromEntries(metrics) });
    this.checkPartition(file);
    await this.storage.write(file.location, bytes);
    return file;
  }

  /** `query` has exactly the table's columns and `PARTITION_NUMBER`, an index into `tuples`. */
  async writePartitions(tuples: readonly Tuple[], query: RawSql): Promise<ContentFile[]> {
    const storeAll = (copies: Copied[]): Promise<ContentFile[]> =>
      mapConcurrently(copies, (copied) => {
        const tuple = tuples[Number(copied.partition_keys?.[0]?.value ?? 0)] ?? [];
        return this.store(copied, this.describe(copied, tuple, new Map()));
      });
    if (tuples.length === 1) {
      const copies = await this.copy(sql`SELECT * EXCLUDE (${PARTITION_NUMBER}) FROM (${query})`, USUAL_OPTIONS);
      return storeAll(copies.filter(({ count }) => count > 0));
    }
    if (tuples.length <= PARTITIONS_AT_ONCE) return storeAll(await this.copy(query, PARTITIONED_OPTIONS));

    // DuckDB writes partitions on one thread, so each slice is written while the one before it is stored.
    const rows = await this.session.materialize(query);
    const files: ContentFile[] = [];
    let copies: Copied[] = [];
    for (let first = 0; first < tuples.length; first += PARTITIONS_AT_ONCE) {
      const slice = sql`FROM ${rows} WHERE ${PARTITION_NUMBER} BETWEEN ${first} AND ${first + PARTITIONS_AT_ONCE - 1}`;
      const [stored, next] = await sideBySide([storeAll(copies), this.copy(slice, PARTITIONED_OPTIONS)]);
      files.push(...stored);
      copies = next;
    }
    await this.session.run(sql`DROP TABLE ${rows}`);
    return [...files, ...(await storeAll(copies))];
  }

  /**
   * Casts the query's columns to the table's types. An ENUM is left as it is: DuckDB stores it as a string, and much
   * faster.
   */
  private async matchColumns(
    tuple: Tuple,
    query: RawSql,
  ): Promise<{ columns: RawSql[]; enums: Map<Field, readonly string[]>; absent: Set<Field> }> {
    const statement = await this.session.connection.prepare(sql`SELECT * FROM (${query}\n)`.text);
    const names = Array.from({ length: statement.columnCount }, (_, index) => statement.columnName(index));
    const types = new Map(names.map((name, index) => [name, statement.columnType(index)]));
    statement.destroySync();
    const unknown = names.find((name) => !this.fields.some((field) => field.name === name));
    if (unknown) throw new Error(`${this.table.name} has no column ${unknown}.`);
    const enums = new Map<Field, readonly string[]>();
    const absent = new Set<Field>();
    const columns = this.fields.map((field) => {
      const [type, name] = [types.get(field.name), identifier(field.name)];
      if (type && 'values' in type && field.type === 'string') {
        enums.set(field, type.values.toSorted(compareValues));
        return name;
      }
      if (type) return sql`CAST(${name} AS ${duckType(field)}) AS ${name}`;
      const at = this.partitionFields.findIndex((part) => part.source.id === field.id && part.transform === 'identity');
      if (at < 0) absent.add(field);
      return sql`${typedValue(field, tuple[at] ?? null)} AS ${name}`;
    });
    return { columns, enums, absent };
  }

  private copy(query: RawSql, options: RawSql, fields = this.fields): Promise<Copied[]> {
    const ids = fields.map((field) => sql`${field.name}: ${field.id}`);
    const target = this.session.scratchPath();
    return this.session.rows(sql`COPY (${query}) TO ${target} (${PARQUET_OPTIONS}, FIELD_IDS {${ids}}, ${options})`);
  }

  private describe(
    copied: Copied,
    tuple: Tuple,
    enums: ReadonlyMap<Field, readonly string[]>,
    written = this.fields,
  ): ContentFile {
    const statistics = new Map(copied.column_statistics.map(({ key, value }) => [key, value]));
    const metrics = this.fields.map((field) => {
      const unwritten = [{ key: 'null_count', value: String(copied.count) }];
      const found = (statistics.get(identifier(field.name).text) ?? (written.includes(field) ? [] : unwritten)).map(
        ({ key, value }) => [key, value],
      );
      // DuckDB gives no bounds for an ENUM, but its members enclose its values.
      const members = enums.get(field);
      const facts = { min: members?.[0], max: members?.at(-1), ...Object.fromEntries(found) };
      return [field.id, metricsOf(field, copied.count, facts)];
    });
    const [rowCount, sizeBytes] = [copied.count, copied.file_size_bytes];
    return this.newFile(tuple, { rowCount, sizeBytes, metrics: Object.fromEntries(metrics) });
  }

  private newFile(tuple: Tuple, content: Pick<ContentFile, 'rowCount' | 'sizeBytes' | 'metrics'>): ContentFile {
    return {
      ...content,
      location: joinLocation(this.table.location, 'data', this.folderOf(tuple), `${randomUUID()}.parquet`),
      writtenAfter: this.table.metadata['last-sequence-number'],
      format: 'PARQUET',
      specId: this.table.metadata['default-spec-id'],
      partition: tuple,
    };
  }

  /** Only the first partition field makes a folder: that keeps folders short without one for every file. */
  private folderOf(tuple: Tuple): string {
    const [first] = this.partitionFields;
    if (!first) return '';
    const value = partitionOf(this.partitionFields, tuple)[first.source.name];
    return `${first.name}=${value}`.replace(/[^\w=-]/g, '_').slice(0, 100);
  }

  /** Throws if a row lies outside the file's partition. The column bounds show that without reading the data again. */
  private checkPartition(file: ContentFile): void {
    for (const [index, field] of this.partitionFields.entries()) {
      const isStray = boundsOf(file, field.source).some(
        (bound) => bound !== undefined && transform(field, bound) !== file.partition[index],
      );
      if (!isStray && !(file.metrics[field.source.id]?.nulls && file.partition[index] !== null)) continue;
      const partition = JSON.stringify(partitionOf(this.partitionFields, file.partition));
      throw new Error(`Rows for ${this.table.name} have a ${field.source.name} outside the partition ${partition}.`);
    }
  }

  private async store(copied: Copied, file: ContentFile): Promise<ContentFile> {
    await this.storage.upload(copied.filename, file.location);
    unlinkSync(copied.filename);
    return file;
  }
}
