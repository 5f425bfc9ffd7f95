import type { Session } from '../lake/duck.js';
import { identifier, type RawSql, sql } from '../lake/sql.js';
import { doublesOf } from '../lake/vectors.js';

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
    const chunk = result.getChunk(index);
    for (const [at, column] of columns.entries()) column.set(doublesOf(chunk, at), row);
    row += chunk.rowCount;
  }
  return Object.fromEntries(names.map((name, at) => [name, columns[at]])) as Record<Name, Float64Array>;
}
