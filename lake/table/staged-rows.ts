// Writing a query's rows as data files, one set for each partition that they fall in.
import type { TableDeclaration } from '../../schemas/table.js';
import type { Session } from '../duck.js';
import type { ContentFile } from '../format/manifest.js';
import type { Field } from '../format/metadata.js';
import type { BoundField, Tuple } from '../format/partitions.js';
import { parseValue } from '../format/values.js';
import { identifier, type RawSql, sql } from '../sql.js';
import { duckType, partitionKey, partitionValues } from './columns.js';
import { PARTITION_NUMBER, type ParquetWriter } from './parquet-writer.js';

interface WritableTable {
  declaration: TableDeclaration;
  fields: readonly Field[];
  partitionFields: readonly BoundField[];
  writer(session: Session): Promise<ParquetWriter>;
}

export type KeyTexts = (string | null)[];

/** A partitioned write makes a scratch folder for each partition, which costs a stream more disk writes than its rows. */
const PARTITIONS_IN_TURN = 4;

let stagedCount = 0;

/** Holds a query's rows, cast by name to the table's columns, in a temporary table for as long as `work` runs. */
export async function withStagedRows<T>(
  session: Session,
  fields: readonly Field[],
  query: RawSql,
  work: (rows: RawSql) => Promise<T>,
): Promise<T> {
  const rows = identifier(`staged_${++stagedCount}`);
  const columns = fields.map((field) => sql`${identifier(field.name)} ${duckType(field)}`);
  await session.run(sql`CREATE TEMP TABLE ${rows} (${columns}); INSERT INTO ${rows} BY NAME FROM (${query}\n)`);
  try {
    return await work(rows);
  } finally {
    await session.connection.run(sql`DROP TABLE ${rows}`.text);
  }
}

export function writeAllPartitions(session: Session, table: WritableTable, query: RawSql): Promise<ContentFile[]> {
  return withStagedRows(session, table.fields, query, async (rows) => {
    const keys = (await countByPartition(session, table, rows)).map(({ key }) => key);
    return writePartitions(session, table, keys, rows);
  });
}

export function tupleOfKey(fields: readonly BoundField[], key: KeyTexts): Tuple {
  return fields.map(({ type }, index) => {
    const text = key[index] ?? null;
    const isTime = type === 'date' || type === 'timestamp' || type === 'timestamptz';
    return text === null ? null : (parseValue(isTime ? 'long' : type, text) ?? null);
  });
}

export function countByPartition(
  session: Session,
  table: WritableTable,
  rows: RawSql,
): Promise<{ key: KeyTexts; rowCount: number }[]> {
  const [key, values] = [partitionKey(table.partitionFields), partitionValues(table.partitionFields)];
  return session.rows(sql`SELECT ${key} AS key, count(*) AS rowCount FROM ${rows} GROUP BY ${values}`);
}

export function isInPartition(table: WritableTable, key: KeyTexts): RawSql {
  return sql`${partitionKey(table.partitionFields)} = from_json(${JSON.stringify(key)}, '["VARCHAR"]')`;
}

export async function writePartitions(
  session: Session,
  table: WritableTable,
  keys: KeyTexts[],
  rows: RawSql,
): Promise<ContentFile[]> {
  if (keys.length !== 1 && keys.length <= PARTITIONS_IN_TURN) {
    const files: ContentFile[] = [];
    for (const key of keys) files.push(...(await writePartitions(session, table, [key], rows)));
    return files;
  }
  const tuples = keys.map((key) => tupleOfKey(table.partitionFields, key));
  const key = partitionKey(table.partitionFields);
  const list = sql`from_json(${JSON.stringify(keys)}, '[["VARCHAR"]]')`;
  const numbered =
    keys.length === 1
      ? sql`SELECT *, 0 AS ${PARTITION_NUMBER} FROM ${rows} WHERE ${isInPartition(table, keys[0] ?? [])}`
      : sql`SELECT * EXCLUDE (sunlake_key) FROM ${rows}
          JOIN (SELECT unnest(${list}) AS sunlake_key, unnest(range(${keys.length})) AS ${PARTITION_NUMBER})
          ON sunlake_key = ${key}`;
  const order = [PARTITION_NUMBER, ...table.declaration.grain.map(identifier)];
  return (await table.writer(session)).writePartitions(tuples, sql`${numbered} ORDER BY ${order}`);
}
