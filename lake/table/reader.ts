import { InputError } from '../../common/errors.js';
import { NoSuchSnapshotError } from '../../schemas/failures.js';
import { qualifiedName } from '../../schemas/table.js';
import type { LoadedTable } from '../catalog/catalog.js';
import { requireSnapshotHistory } from '../catalog/nessie.js';
import type { Session } from '../duck.js';
import { toLong } from '../format/json.js';
import type { ContentFile } from '../format/manifest.js';
import { currentSnapshot, type Field, findSnapshot, type Snapshot } from '../format/metadata.js';
import { boundsOf, conditionsOf, constantIn } from '../format/pruning.js';
import { scalarOf } from '../format/values.js';
import { type RawSql, sql } from '../sql.js';
import type { DataFile, Filter, ReadableTable, Scalar } from '../types.js';
import { whereAll } from './columns.js';
import { readParquet } from './parquet-reader.js';
import { Planner } from './planning.js';
import type { TableStore } from './store.js';

/** The current snapshot, or the one named; null names the empty table before the first. */
export function chooseSnapshot(table: LoadedTable, snapshotId?: string | null): Snapshot | undefined {
  if (snapshotId === undefined) return currentSnapshot(table.metadata);
  if (snapshotId === null) return undefined;
  const snapshot = /^-?\d+$/.test(snapshotId) ? findSnapshot(table.metadata, toLong(snapshotId)) : undefined;
  if (snapshot) return snapshot;
  requireSnapshotHistory(table);
  const name = qualifiedName(table);
  throw new NoSuchSnapshotError(
    `${name} has no snapshot ${snapshotId}; it may have expired. \`sunlake history ${name}\` lists its snapshots.`,
  );
}

/** Reads these columns of one snapshot. */
export class TableReader implements ReadableTable {
  readonly planner: Planner;
  readonly snapshotId: string | null;

  constructor(
    protected readonly store: TableStore,
    readonly table: LoadedTable,
    readonly fields: readonly Field[],
    snapshotId?: string | null,
  ) {
    // Files that were registered rather than written have no field ids, and would read as NULL throughout.
    if ('schema.name-mapping.default' in table.metadata.properties) {
      throw new InputError(
        `${qualifiedName(table)} has a name mapping for files without field ids, which Sunlake cannot read. Rewrite ` +
          'its files with the engine that added them, then unset the property schema.name-mapping.default.',
      );
    }
    this.planner = new Planner(store.manifests, table, chooseSnapshot(table, snapshotId));
    this.snapshotId = this.planner.snapshot?.['snapshot-id'].toString() ?? null;
  }

  files(filter?: Filter): Promise<ContentFile[]> {
    return this.planner.filesMatching(conditionsOf(this.fields, filter));
  }

  constantsOf(file: DataFile): Record<string, Scalar | null> {
    const constants = this.fields.flatMap((field) => {
      const value = constantIn(file as ContentFile, field);
      return value === undefined ? [] : [[field.name, value === null ? null : scalarOf(field.type, value)]];
    });
    return Object.fromEntries(constants);
  }

  rangeOf(file: DataFile, column: string): [least: number, most: number] | undefined {
    const field = this.fields.find(({ name }) => name === column);
    if (!field || (file as ContentFile).metrics[field.id]?.nulls !== 0) return undefined;
    const [least, most] = boundsOf(file as ContentFile, field);
    return typeof least === 'number' && typeof most === 'number' ? [least, most] : undefined;
  }

  async scan(session: Session, filter?: Filter): Promise<RawSql> {
    const conditions = conditionsOf(this.fields, filter);
    const rows = await this.scanFiles(session, await this.planner.filesMatching(conditions));
    return conditions.length === 0 ? rows : sql`(SELECT * FROM ${rows}${whereAll(conditions)})`;
  }

  scanFiles(session: Session, files: readonly DataFile[]): Promise<RawSql> {
    return readParquet(session, this.store.storage, this.fields, files);
  }
}
