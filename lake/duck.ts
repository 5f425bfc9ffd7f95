import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as DuckDb from '@duckdb/node-api';
import { ScratchFolder } from './scratch.js';
import { identifier, type RawSql, sql } from './sql.js';

/**
 * Loaded with `require`: `import` makes Node scan the package's 200 CommonJS files for exports, which doubles the time.
 */
export const duckdb: typeof DuckDb = createRequire(import.meta.url)('@duckdb/node-api');

const SPILL_FOLDER = 'spill';

export interface DuckOptions {
  threads?: number;
  memoryBytes?: number;
  /** Where spilled data and scratch files go. By default the system's temporary folder. */
  scratchFolder?: string;
}

export type Row = Record<string, unknown>;

/** One DuckDB connection. Its temporary tables and scratch files go when it ends. Run one query at a time. */
export class Session {
  private readonly cleanUps: (() => unknown)[] = [];
  private tableCount = 0;

  constructor(
    readonly connection: DuckDb.DuckDBConnection,
    private readonly scratch: ScratchFolder,
    readonly signal?: AbortSignal,
  ) {
    this.restoreSpillFolder();
  }

  async run(statement: RawSql): Promise<void> {
    await this.interruptible(() => this.connection.run(statement.text));
  }

  /** For small results only. BIGINT comes as a number, DATE as `YYYY-MM-DD`, and both timestamp types as `Date`. */
  async rows<T = Row>(query: RawSql): Promise<T[]> {
    const reader = await this.interruptible(() => this.connection.runAndReadAll(query.text));
    const columns = reader.columnNames().map((name, index) => ({ name, type: reader.columnType(index).toString() }));
    // Copies of one object share its shape, which makes wide rows several times quicker to build and to read.
    const blank: Row = Object.fromEntries(columns.map(({ name }) => [name, null]));
    return reader.getRowsJS().map((values) => {
      const row = { ...blank };
      for (const [index, { name, type }] of columns.entries())
        if (values[index] !== null) row[name] = plain(values[index], type);
      return row as T;
    });
  }

  /** The whole result in DuckDB's own chunks, for a caller that copies their columns. */
  result(query: RawSql): Promise<DuckDb.DuckDBMaterializedResult> {
    return this.interruptible(() => this.connection.run(query.text));
  }

  /** The single row of an aggregate. */
  async row<T = Row>(query: RawSql): Promise<T> {
    const [row] = await this.rows<T>(query);
    if (row === undefined) throw new Error(`Expected a row from: ${query.text}`);
    return row;
  }

  /** Stores a query's rows in a new temporary table and returns its name. */
  async materialize(query: RawSql): Promise<RawSql> {
    const name = identifier(`scratch_${++this.tableCount}`);
    await this.run(sql`CREATE TEMP TABLE ${name} AS ${query}`);
    return name;
  }

  /** A path for a local file or folder that is removed when the session ends. */
  scratchPath(extension = ''): string {
    const path = join(this.scratch.subfolder('files'), randomUUID() + extension);
    this.onEnd(() => rm(path, { recursive: true, force: true, maxRetries: 3 }));
    return path;
  }

  onEnd(cleanUp: () => unknown): void {
    this.cleanUps.push(cleanUp);
  }

  async end(): Promise<void> {
    this.connection.closeSync();
    await Promise.all(this.cleanUps.map((cleanUp) => cleanUp()));
  }

  /** DuckDB does not make its folder again if the system has cleaned it away. */
  private restoreSpillFolder(): void {
    this.scratch.subfolder(SPILL_FOLDER);
  }

  private async interruptible<T>(query: () => Promise<T>): Promise<T> {
    this.signal?.throwIfAborted();
    this.restoreSpillFolder();
    const interrupt = (): void => this.connection.interrupt();
    this.signal?.addEventListener('abort', interrupt);
    try {
      return await query();
    } catch (error) {
      this.signal?.throwIfAborted();
      throw error;
    } finally {
      this.signal?.removeEventListener('abort', interrupt);
    }
  }
}

function plain(value: unknown, type: string): unknown {
  if (Array.isArray(value)) return value.map((item) => plain(item, type.slice(0, -2)));
  if (typeof value === 'bigint') return Number(value);
  return type === 'DATE' && value instanceof Date ? value.toISOString().slice(0, 10) : value;
}

/** An in-memory DuckDB, shared by everything in a process so that one memory limit covers all work of unbounded size. */
export class Duck {
  private serial: Promise<Duck> | undefined;

  private constructor(
    private readonly instance: DuckDb.DuckDBInstance,
    private readonly scratch: ScratchFolder,
    private readonly options: DuckOptions,
  ) {}

  static async open(options: DuckOptions = {}): Promise<Duck> {
    const scratch = new ScratchFolder(options.scratchFolder);
    const instance = await duckdb.DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      // Every file is local, so the system caches it. DuckDB's cache would never forget a path, and a stream makes millions.
      enable_external_file_cache: 'false',
      temp_directory: scratch.subfolder(SPILL_FOLDER),
      ...(options.threads ? { threads: String(options.threads) } : {}),
      ...(options.memoryBytes ? { memory_limit: `${Math.floor(options.memoryBytes)}B` } : {}),
    });
    const duck = new Duck(instance, scratch, options);
    // The machine's zone and locale would otherwise choose these.
    await duck.session((session) => session.run(sql`SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'`));
    return duck;
  }

  /** A separate DuckDB with half the threads and memory of this one, for settings that a session cannot have alone. */
  openAnother(threads = Math.ceil((this.options.threads ?? 0) / 2)): Promise<Duck> {
    return Duck.open({ ...this.options, threads, memoryBytes: (this.options.memoryBytes ?? 0) / 2 });
  }

  /** Runs `work` on a connection of its own. Aborting `signal` interrupts the query under way. */
  async session<T>(work: (session: Session) => Promise<T>, signal?: AbortSignal): Promise<T> {
    const session = new Session(await this.instance.connect(), this.scratch, signal);
    try {
      return await work(session);
    } finally {
      await session.end();
    }
  }

  /**
   * As `session`, with each query on its caller's thread alone. For queries that cannot be split, of which several run
   * side by side: where DuckDB has threads of its own, the caller spins while one of them works, at twice the cost.
   */
  async serialSession<T>(work: (session: Session) => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.options.threads === 1) return this.session(work, signal);
    this.serial ??= this.openAnother(1);
    return (await this.serial).session(work, signal);
  }

  /** Returns to the system what DuckDB's allocator has kept for later, which setting the memory limit makes it do. */
  giveBackMemory(): Promise<void> {
    const limit = `${Math.floor(this.options.memoryBytes ?? 0)}B`;
    const statement = this.options.memoryBytes
      ? sql`SET GLOBAL memory_limit = ${limit}`
      : sql`RESET GLOBAL memory_limit`;
    return this.session((session) => session.run(statement));
  }

  close(): void {
    void this.serial?.then(
      (duck) => duck.close(),
      () => {},
    );
    this.instance.closeSync();
    this.scratch.remove();
  }
}
