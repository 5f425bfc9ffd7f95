import type { DuckDBValue } from '@duckdb/node-api';
import { duckdb, type Session } from '../duck.js';
import { scalarOf } from '../format/values.js';
import { type RawSql, sql } from '../sql.js';

export interface RowStream {
  columns: string[];
  /** Numbers are numbers or bigints, and times ISO text: with `Z` for an instant, without for a wall-clock time. */
  batches: AsyncIterable<unknown[][]> | Iterable<unknown[][]>;
}

/** A query's rows in batches, for printing. A result of any size takes bounded memory. */
export async function streamRows(session: Session, query: RawSql): Promise<RowStream> {
  const result = await session.connection.stream(query.text);
  const converters = result
    .columnTypes()
    .map((type) => (type.typeId === duckdb.DuckDBTypeId.FLOAT ? shortestFloat : plain));
  async function* batches(): AsyncIterable<unknown[][]> {
    for await (const chunk of result) {
      yield chunk.getRows().map((row) => converters.map((convert, index) => convert(row[index] ?? null)));
    }
    if (result.returnType === duckdb.ResultReturnType.INVALID) await explainFailure(session, query);
  }
  return { columns: result.deduplicatedColumnNames(), batches: batches() };
}

/** DuckDB's client ends a stream that fails as if it were complete, and drops the reason. A second run gives it. */
async function explainFailure(session: Session, query: RawSql): Promise<never> {
  await session.run(sql`SELECT max(hash(*COLUMNS(*))) FROM query(${query.text})`);
  throw new Error('The query failed part of the way through, so its rows are incomplete.');
}

function plain(value: DuckDBValue): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof duckdb.DuckDBTimestampTZValue && fitsDate(value.micros)) return `${isoText(value.micros)}Z`;
  if (value instanceof duckdb.DuckDBTimestampValue && fitsDate(value.micros)) return isoText(value.micros);
  if (value instanceof duckdb.DuckDBDecimalValue) return value.scale === 0 ? value.value : Number(value.toString());
  if (value instanceof duckdb.DuckDBListValue || value instanceof duckdb.DuckDBArrayValue)
    return value.items.map(plain);
  if (value instanceof duckdb.DuckDBUnionValue) return plain(value.value);
  if (value instanceof duckdb.DuckDBStructValue) {
    return Object.fromEntries(Object.entries(value.entries).map(([key, member]) => [key, plain(member)]));
  }
  if (value instanceof duckdb.DuckDBMapValue) {
    return Object.fromEntries(value.entries.map((entry) => [String(plain(entry.key)), plain(entry.value)]));
  }
  return value.toString();
}

function fitsDate(micros: bigint): boolean {
  return !Number.isNaN(new Date(Number(micros / 1000n)).getTime());
}

function isoText(micros: bigint): string {
  return String(scalarOf('timestamp', micros)).replace(/(\.000000|000)?Z$/, '');
}

/** A FLOAT that was written as 0.81 would otherwise print as 0.8100000023841858. */
function shortestFloat(value: DuckDBValue): unknown {
  if (typeof value !== 'number' || !Number.isFinite(value)) return value;
  for (let digits = 6; ; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
}
