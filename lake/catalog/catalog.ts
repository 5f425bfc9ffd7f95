import type { TableDeclaration } from '../../schemas/table.js';
import type { TableMetadata } from '../format/metadata.js';
import type { Commit } from '../format/updates.js';

export type TableName = Pick<TableDeclaration, 'namespace' | 'name'>;

export interface LoadedTable extends TableName {
  metadata: TableMetadata;
  /** The metadata file as the catalog names it. */
  metadataUri: string;
  /** Where the table's files are now. After a move this is not what the metadata says. */
  location: string;
}

/** Knows each table's current metadata, and changes it atomically. */
export interface Catalog {
  /** The catalog is inside the warehouse, so that its tables go wherever that is moved or copied. */
  readonly isPortable: boolean;
  list(): Promise<TableName[]>;
  load(table: TableName): Promise<LoadedTable | undefined>;
  /** Where a new table would go; undefined if the catalog's server chooses. */
  folderFor(table: TableName): string | undefined;
  /** Does nothing if the table exists. */
  create(table: TableDeclaration): Promise<void>;
  /** Throws `CommitConflictError` if nothing was changed because of a rival, `CommitUnknownError` if it cannot tell. */
  commit(base: LoadedTable, commit: Commit): Promise<void>;
  close(): Promise<void>;
}
