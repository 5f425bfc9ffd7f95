import bindings from '@duckdb/node-bindings';
import type { Session } from '../lake/duck.js';
import { identifier, type RawSql, sql } from '../lake/sql.js';

/** These numeric columns of a query, with NaN for NULL. Years of slots are too many to make an object of each. */
export async function readColumns<Name extends string>(
  session: Session,
  names: readonly Name[],
  query: RawSql,
  order: RawSql,
): Promise<Record<Name, Float64Array>> {
  const doubles = names.map((name) => sql`coalesce(${identifier(name)}::DOUBLE, 'nan')`);
  const result = await session.result(sql`SELECT ${doubles} FROM ${query} ORDER BY ${order}`);
  const columns = names.map(() => new Float64Array(result.rowCount));
  for (let index = 0, row = 0; index < result.chunkCount; index++) {
    const { chunk, rowCount } = result.getChunk(index);
    for (const [at, column] of columns.entries()) {
      const vector = bindings.data_chunk_get_vector(chunk, at);
      const bytes = bindings.vector_get_data(vector, rowCount * Float64Array.BYTES_PER_ELEMENT);
      new Uint8Array(column.buffer).set(bytes, row * Float64Array.BYTES_PER_ELEMENT);
    }
    row += rowCount;
  }
  return Object.fromEntries(names.map((name, at) => [name, columns[at]])) as Record<Name, Float64Array>;
}
