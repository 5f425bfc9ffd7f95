import type { TableDeclaration } from '../schemas/table.js';
import type { Session } from './duck.js';
import { type RawSql, sql } from './sql.js';
import { duckType } from './table/columns.js';
import type { Filter, Lake, Partition, WriteResult } from './types.js';

/** A few objects as a parenthesised query with a table's columns. A key that an object lacks is NULL. */
export function rowsQuery(table: Pick<TableDeclaration, 'columns'>, rows: readonly object[]): RawSql {
  const structure = [Object.fromEntries(table.columns.map((column) => [column.name, duckType(column).text]))];
  const fieldsOf = (row: object): object =>
    Object.fromEntries(table.columns.map(({ name }) => [name, wellFormed(Reflect.get(row, name) ?? null)]));
  const json = JSON.stringify(rows.map(fieldsOf));
  return sql`(SELECT unnest(from_json_strict(${json}, ${JSON.stringify(structure)}), recursive := true))`;
}

/** Encoding as UTF-8 and back replaces a lone surrogate, which DuckDB's JSON parser would refuse. */
function wellFormed(value: unknown): unknown {
  return typeof value === 'string' ? Buffer.from(value).toString() : value;
}

/** The matching rows as objects. For small results only. */
export async function readRows<T>(lake: Lake, session: Session, table: TableDeclaration, filter: Filter): Promise<T[]> {
  const current = await lake.table(table);
  // Even a query that reads nothing takes milliseconds, and a load makes a dozen.
  if ((await current.files(filter)).length === 0) return [];
  return session.rows<T>(sql`FROM ${await current.scan(session, filter)} ORDER BY ALL`);
}

/** Within one partition, replaces the rows for which `condition` holds with those of a parenthesised query. */
export function replaceWhere(
  lake: Lake,
  session: Session,
  table: TableDeclaration,
  change: { partition: Partition; condition: RawSql; rows: RawSql },
): Promise<WriteResult> {
  return lake.replace(
    session,
    table,
    [change.partition],
    (present) => sql`FROM ${present} WHERE (${change.condition}) IS NOT TRUE UNION ALL BY NAME FROM ${change.rows}`,
  );
}
