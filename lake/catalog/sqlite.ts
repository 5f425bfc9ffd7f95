import { mkdirSync } from 'node:fs';
import { hostname } from 'node:os';
import Database from 'libsql';
import { InputError, messageOf } from '../../common/errors.js';
import { retry } from '../retry.js';
import { inodeOf, joinLocation } from '../storage/locations.js';
import type { CatalogIdentity } from './catalog.js';
import { CATALOG_TABLES, type CatalogDatabase } from './sql-catalog.js';

const LONGEST_LOCK_WAIT_MS = 60_000;
/** SQLite's primary result codes, which are the low byte of its extended ones. */
const [BUSY, LOCKED, CORRUPT, NOT_A_DATABASE] = [5, 6, 11, 26];

/** Keeps SQLite's rollback journal: the catalog is then one file, which can be copied and read on a read-only disk. */
export class SqliteDatabase implements CatalogDatabase {
  private readonly path: string;
  private open: { connection: Database.Database; inode: bigint | undefined } | undefined;
  private hasTables = false;

  constructor(readonly folder: string) {
    this.path = joinLocation(folder, 'catalog.db');
  }

  /** The folder's inode: restoring the file or renaming the project keeps it, and a copy has another. */
  async identity(): Promise<CatalogIdentity> {
    if (inodeOf(this.folder) === undefined) mkdirSync(this.folder, { recursive: true });
    return { id: `sqlite-${inodeOf(this.folder)}`, address: this.path, host: hostname() };
  }

  async select<T>(query: string, parameters: string[]): Promise<T[]> {
    if (inodeOf(this.path) === undefined) return [];
    return this.whenUnlocked((connection) => {
      this.hasTables ||=
        connection.prepare("SELECT 1 FROM sqlite_master WHERE name LIKE 'iceberg%' AND type = 'table'").all().length >
        1;
      return this.hasTables ? (connection.prepare(query).all(parameters) as T[]) : [];
    });
  }

  change(statement: string, parameters: string[]): Promise<number> {
    mkdirSync(this.folder, { recursive: true });
    return this.whenUnlocked((connection) => {
      // Only a new file takes the page size. A commit's journal then fits in one block of the disk, not three.
      if (!this.hasTables) connection.exec('PRAGMA page_size = 1024');
      // EXTRA also flushes the removal of the journal, which is the moment of the commit.
      connection.exec('PRAGMA synchronous = EXTRA; BEGIN EXCLUSIVE');
      try {
        if (!this.hasTables) connection.exec(CATALOG_TABLES);
        const { changes } = connection.prepare(statement).run(parameters);
        connection.exec('COMMIT');
        return changes;
      } finally {
        if (connection.inTransaction) connection.exec('ROLLBACK');
      }
    });
  }

  async close(): Promise<void> {
    this.disconnect();
  }

  private disconnect(): void {
    this.open?.connection.close();
    this.open = undefined;
    this.hasTables = false;
  }

  /** A backup that is moved into place is a new file, while an open connection would go on reading the old one. */
  private connect(): Database.Database {
    if (this.open?.inode !== inodeOf(this.path)) this.disconnect();
    this.open ??= { connection: new Database(this.path, { timeout: 50 }), inode: inodeOf(this.path) };
    return this.open.connection;
  }

  /** SQLite's own waiting blocks the event loop, and with it every heartbeat, so it is kept short. */
  private async whenUnlocked<T>(work: (connection: Database.Database) => T): Promise<T> {
    const when = (error: Error): boolean => [BUSY, LOCKED].includes(resultCodeOf(error));
    try {
      return await retry(() => work(this.connect()), { when, giveUpAfterMs: LONGEST_LOCK_WAIT_MS });
    } catch (cause) {
      const reason = messageOf(cause);
      if (![CORRUPT, NOT_A_DATABASE].includes(resultCodeOf(cause))) {
        throw new Error(`The catalog ${this.path} failed: ${reason}`, { cause });
      }
      throw new InputError(
        `The catalog ${this.path} is damaged (${reason}). Restore it from a backup, or move it away and run ` +
          '`sunlake recover`.',
        { cause },
      );
    }
  }
}

function resultCodeOf(error: unknown): number {
  return ((error as { rawCode?: number }).rawCode ?? 0) % 256;
}
