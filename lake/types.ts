import type { TableDeclaration } from '../schemas/table.js';
import type { Duck, Session } from './duck.js';
import type { DataFile } from './format/manifest.js';
import type { Partition } from './format/partitions.js';
import type { Filter } from './format/pruning.js';
import type { Scalar } from './format/values.js';
import type { RowGroup } from './parquet/row-group.js';
import type { RawSql } from './sql.js';
import type { Storage } from './storage/storage.js';
import type { TableStore } from './table/store.js';

export type { DataFile, Filter, Partition, Scalar };

export interface WriteOptions {
  /** For millions of rows of numbers: about twice as fast, but the file need not keep the query's order. */
  isBulk?: boolean;
}

export interface WriteResult {
  /** False when the rows were there already, so that no snapshot was made. */
  changed: boolean;
  /** The rows that the partitions concerned now hold. */
  rowCount: number;
}

/** One snapshot of a table. It does not move when others commit. */
export interface ReadableTable {
  /** Decimal text, because ids have 63 bits; null before the first commit. */
  readonly snapshotId: string | null;
  /** The files that may hold matching rows, pruned by partition and by column bounds. */
  files(filter?: Filter): Promise<DataFile[]>;
  /** The columns that the file's manifest entry proves to hold one value, or only NULL. */
  constantsOf(file: DataFile): Record<string, Scalar | null>;
  /** The least and the greatest value that the manifest entry allows an integer column, if it proves that none is NULL. */
  rangeOf(file: DataFile, column: string): [least: number, most: number] | undefined;
  /** A parenthesised query for exactly the matching rows, good until the session ends. */
  scan(session: Session, filter?: Filter): Promise<RawSql>;
  /** A parenthesised query for the rows of these files, committed or not. */
  scanFiles(session: Session, files: readonly DataFile[]): Promise<RawSql>;
}

export interface Table extends ReadableTable {
  /** Writes a query's rows, matched to columns by name, as an uncommitted file. No rows, no file. */
  writeFile(
    session: Session,
    partition: Partition,
    query: RawSql,
    options?: WriteOptions,
  ): Promise<DataFile | undefined>;
  /** As `writeFile`, for rows that `encodeRowGroup` has encoded with the table's declared columns. */
  writeRowGroups(session: Session, partition: Partition, groups: readonly RowGroup[]): Promise<DataFile>;
  /** As `writeFile`, for rows of any number of partitions: each gets files of its own, in grain order. */
  writeFiles(session: Session, query: RawSql): Promise<DataFile[]>;
  /**
   * The one write primitive: makes `files`, new or kept, the whole content of `partitions`, atomically. It retries past
   * commits to other partitions, and throws `CommitConflictError` if one of these changed since this snapshot.
   */
  commitPartitions(partitions: readonly Partition[], files: readonly DataFile[]): Promise<WriteResult>;
}

export interface SchemaCheck {
  /** Qualified names of the tables that do not exist. */
  missing: string[];
  /** Those that lack a declared column or a widened type. */
  outdated: string[];
}

export interface Lake {
  readonly duck: Duck;
  readonly storage: Storage;
  /** The catalog and manifests, for the functions in this folder. */
  readonly store: TableStore;
  /** The warehouse's folder or `s3://` prefix. */
  readonly location: string;
  checkTables(tables: readonly TableDeclaration[]): Promise<SchemaCheck>;
  /** Creates the missing tables and migrates the outdated ones. Safe beside another caller. */
  ensureTables(tables: readonly TableDeclaration[]): Promise<void>;
  /** The current snapshot, or the one named (null: as before the first commit). A table not yet created reads as empty. */
  table(table: TableDeclaration, snapshotId?: string | null): Promise<Table>;
  /** The current rows that match: short for `table` and then `scan`. */
  scan(session: Session, table: TableDeclaration, filter?: Filter): Promise<RawSql>;
  /** Calls `attempt` with the current snapshot, and again with a newer one each time it loses a race. */
  transact<T>(table: TableDeclaration, attempt: (current: Table) => Promise<T>, signal?: AbortSignal): Promise<T>;
  /**
   * Replaces `partitions` with the rows of the query that `build` makes from their present rows. Partitions whose rows
   * stay the same are left alone; a row outside them is an error. `build` runs again after a lost race.
   */
  replace(
    session: Session,
    table: TableDeclaration,
    partitions: readonly Partition[],
    build: (present: RawSql) => RawSql | Promise<RawSql>,
  ): Promise<WriteResult>;
  /** Upserts on the table's grain. `updateWhen` compares `incoming` with `present`; by default the incoming row wins. */
  merge(session: Session, table: TableDeclaration, query: RawSql, updateWhen?: RawSql): Promise<WriteResult>;
  /** Removes files from `writeFile` that turned out not to be needed. Any that the table names stays. */
  discardFiles(table: TableDeclaration, files: readonly DataFile[]): Promise<void>;
  close(): Promise<void>;
}
