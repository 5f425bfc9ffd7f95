import { DOUBLE, type DuckDBAppender, DuckDBDataChunk, type DuckDBType, VARCHAR } from '@duckdb/node-api';
import type { Session } from '../../../lake/duck.js';
import { identifier, type RawSql, raw, sql } from '../../../lake/sql.js';

const CHUNK_ROWS = 2048;
const TYPES = { DOUBLE, VARCHAR };

type Cell = number | string | null;

/** Millions of rows into a temporary table. A call for each cell would cost more than all the rest of an import. */
export class Appender {
  private rows: Cell[][] = [];

  private constructor(
    private readonly table: RawSql,
    private readonly appender: DuckDBAppender,
    private readonly types: DuckDBType[],
  ) {}

  static async open(session: Session, columns: Record<string, keyof typeof TYPES>): Promise<Appender> {
    const nulls = Object.entries(columns).map(([name, type]) => sql`NULL::${raw(type)} AS ${identifier(name)}`);
    const table = await session.materialize(sql`SELECT ${nulls} LIMIT 0`);
    const appender = await session.connection.createAppender(table.text.slice(1, -1), 'main', 'temp');
    return new Appender(
      table,
      appender,
      Object.values(columns).map((type) => TYPES[type]),
    );
  }

  add(row: Cell[]): void {
    if (this.rows.push(row) === CHUNK_ROWS) this.flush();
  }

  /** Returns the table. */
  close(): RawSql {
    this.flush();
    this.appender.closeSync();
    return this.table;
  }

  private flush(): void {
    if (this.rows.length === 0) return;
    const chunk = DuckDBDataChunk.create(this.types, this.rows.length);
    chunk.setRows(this.rows);
    this.appender.appendDataChunk(chunk);
    this.rows = [];
  }
}
