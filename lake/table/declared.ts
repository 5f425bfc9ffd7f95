import { sumOf } from '../../common/collections.js';
import { InputError } from '../../common/errors.js';
import { qualifiedName, type TableDeclaration } from '../../schemas/table.js';
import type { LoadedTable } from '../catalog/catalog.js';
import { mapConcurrently } from '../concurrency.js';
import type { Session } from '../duck.js';
import { declaredSchema, declaredSpec, migration, newMetadata } from '../format/definition.js';
import type { ContentFile } from '../format/manifest.js';
import { currentSchema, type Field, findSnapshot, type PartitionSpec, specOf } from '../format/metadata.js';
import { type BoundField, bindSpec, keyOf, type Tuple, tupleOf } from '../format/partitions.js';
import type { RowGroup } from '../parquet/row-group.js';
import { identifier, type RawSql, sql } from '../sql.js';
import type { DataFile, Partition, Table, WriteOptions, WriteResult } from '../types.js';
import { filesNotIn, overwrite } from './overwrite.js';
import { checkMayWrite } from './ownership.js';
import { readParquet } from './parquet-reader.js';
import { ParquetWriter } from './parquet-writer.js';
import { TableReader } from './reader.js';
import { writeAllPartitions } from './staged-rows.js';
import type { TableStore } from './store.js';

/** One snapshot of one of Sunlake's own tables, seen through its declaration. */
export class DeclaredTable extends TableReader implements Table {
  readonly partitionFields: BoundField[];

  private constructor(
    store: TableStore,
    table: LoadedTable,
    readonly declaration: TableDeclaration,
    snapshotId?: string | null,
  ) {
    const schema = declaredSchema(declaration, table.metadata);
    super(store, table, schema.fields, snapshotId);
    this.partitionFields = bindSpec(declaredSpec(declaration, schema), schema);
  }

  static async open(store: TableStore, table: TableDeclaration, snapshotId?: string | null): Promise<DeclaredTable> {
    return new DeclaredTable(store, (await store.loadOurs(table)) ?? notYetCreated(table), table, snapshotId);
  }

  /** For what follows from the declaration alone, without asking the catalog. */
  static empty(store: TableStore, table: TableDeclaration): DeclaredTable {
    return new DeclaredTable(store, notYetCreated(table), table);
  }

  async writeFile(
    session: Session,
    partition: Partition,
    query: RawSql,
    options?: WriteOptions,
  ): Promise<DataFile | undefined> {
    return (await this.writer(session)).writeFile(tupleOf(this.partitionFields, partition), query, options);
  }

  async writeRowGroups(session: Session, partition: Partition, groups: readonly RowGroup[]): Promise<DataFile> {
    return (await this.writer(session)).writeRowGroups(tupleOf(this.partitionFields, partition), groups);
  }

  writeFiles(session: Session, query: RawSql): Promise<DataFile[]> {
    return writeAllPartitions(session, this, query);
  }

  async commitPartitions(partitions: readonly Partition[], files: readonly DataFile[]): Promise<WriteResult> {
    const tuples = partitions.map((partition) => tupleOf(this.partitionFields, partition));
    const before = await this.planner.filesIn(tuples);
    const known = new Map(before.map((file) => [file.location, file]));
    const after = [...new Map(files.map((file) => [file.location, known.get(file.location) ?? file])).values()];
    await this.checkStaged(tuples, filesNotIn(after as ContentFile[], before));
    return this.commit(tuples, before, after as ContentFile[]);
  }

  /** The files of a snapshot that upkeep has expired may vanish under its readers. */
  async hasExpired(): Promise<boolean> {
    const id = this.planner.snapshot?.['snapshot-id'];
    const latest = id === undefined ? undefined : await this.store.load(this.table);
    return latest !== undefined && !findSnapshot(latest.metadata, id);
  }

  async writer(session: Session): Promise<ParquetWriter> {
    const table = await this.writable();
    return new ParquetWriter(
      session,
      this.store.storage,
      table,
      declaredSchema(this.declaration, table.metadata).fields,
    );
  }

  async commit(
    partitions: readonly Tuple[],
    before: readonly ContentFile[],
    after: readonly ContentFile[],
  ): Promise<WriteResult> {
    const table = await this.writable();
    if (after.length > 0) await this.checkNothingUndeclaredIsLost(table, filesNotIn(before, after));
    const changed = await overwrite(this.store, table, { partitions, before, after });
    return { changed, rowCount: sumOf(after, (file) => file.rowCount) };
  }

  private async writable(): Promise<LoadedTable> {
    await this.store.prepareToWrite();
    const isReady = this.table.metadataUri !== '' && migration(this.declaration, this.table.metadata).length === 0;
    const table = isReady ? this.table : await this.store.ensure(this.declaration);
    await checkMayWrite(this.store.catalog, table);
    const shape = (spec: PartitionSpec): string =>
      spec.fields.map((field) => `${field.transform}(${field['source-id']})`).join();
    const wanted = declaredSpec(this.declaration, declaredSchema(this.declaration, table.metadata));
    if (shape(specOf(table.metadata)) === shape(wanted)) return table;
    const declared = this.declaration.partitionBy.map(({ column, transform }) => `${transform}(${column})`);
    throw new InputError(
      `The partitioning of ${qualifiedName(table)} was changed. Sunlake writes it only by [${declared.join(', ')}].`,
    );
  }

  /** A staged file may have waited in a heartbeat for so long that it was removed as an orphan. */
  private async checkStaged(tuples: readonly Tuple[], staged: readonly ContentFile[]): Promise<void> {
    const keys = new Set(tuples.map(keyOf));
    await mapConcurrently(staged, async ({ location, partition }) => {
      if (!partition || !keys.has(keyOf(partition))) throw new Error(`${location} is not of the partitions named.`);
      if (!(await this.store.storage.stat(location))) throw new Error(`The staged file ${location} is gone.`);
    });
  }

  private async checkNothingUndeclaredIsLost(table: LoadedTable, replaced: readonly ContentFile[]): Promise<void> {
    const declaredIds = new Set(declaredSchema(this.declaration, table.metadata).fields.map(({ id }) => id));
    for (const field of currentSchema(table.metadata).fields.filter(({ id }) => !declaredIds.has(id))) {
      if (!(await this.holdsValues(field, replaced))) continue;
      throw new InputError(
        `Column ${field.name} of ${qualifiedName(table)} was added by a newer Sunlake or another engine, and this ` +
          'write would lose its values. Upgrade Sunlake, or drop the column.',
      );
    }
  }

  /** Metrics are optional, so a file without them has to be read. */
  private async holdsValues(field: Field, files: readonly ContentFile[]): Promise<boolean> {
    const suspects = files.filter(({ metrics, rowCount }) => metrics[field.id]?.nulls !== rowCount);
    if (suspects.length === 0) return false;
    return this.store.duck.session(async (session) => {
      const rows = await readParquet(session, this.store.storage, [field], suspects);
      return (await session.rows(sql`FROM ${rows} WHERE ${identifier(field.name)} IS NOT NULL LIMIT 1`)).length > 0;
    });
  }
}

export function notYetCreated(table: TableDeclaration): LoadedTable {
  const { namespace, name } = table;
  return { namespace, name, metadata: newMetadata(table, '', 0), metadataUri: '', location: '' };
}
