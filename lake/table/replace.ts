// Replacing and merging rows, on top of the write primitive.
import { sumOf } from '../../schemas/collections.js';
import type { Session } from '../duck.js';
import type { ContentFile } from '../format/manifest.js';
import type { Field } from '../format/metadata.js';
import { type BoundField, keyOf, partitionOf, type Tuple } from '../format/partitions.js';
import { parseValue } from '../format/values.js';
import { identifier, joinSql, type RawSql, sql } from '../sql.js';
import type { WriteResult } from '../types.js';
import { columnList, duckType, partitionKey } from './columns.js';
import type { DeclaredTable } from './declared.js';
import { PARTITION_NUMBER } from './parquet-writer.js';

type KeyTexts = (string | null)[];

interface Comparison {
  key: KeyTexts;
  rowCount: number;
  isChanged: boolean;
}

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

export async function replacePartitions(
  session: Session,
  table: DeclaredTable,
  tuples: readonly Tuple[],
  build: (present: RawSql) => RawSql | Promise<RawSql>,
): Promise<WriteResult> {
  const before = await table.planner.filesIn(tuples);
  const query = await build(await table.scanFiles(session, before));
  return withStagedRows(session, table.fields, query, (rows) => commitRows(session, table, tuples, before, rows));
}

/** `incoming` is staged, and `tuples` are its partitions. */
export async function mergePartitions(
  session: Session,
  table: DeclaredTable,
  tuples: readonly Tuple[],
  incoming: RawSql,
  updateWhen: RawSql,
): Promise<WriteResult> {
  const before = await table.planner.filesIn(tuples);
  const matches = table.declaration.grain
    .map(identifier)
    .map((column) => sql`present.${column} IS NOT DISTINCT FROM incoming.${column}`);
  return withStagedRows(session, table.fields, await table.scanFiles(session, before), async (rows) => {
    await session.run(sql`
      MERGE INTO ${rows} AS present USING ${incoming} AS incoming ON ${joinSql(matches, ' AND ')}
      WHEN MATCHED AND (${updateWhen}) THEN UPDATE
      WHEN NOT MATCHED THEN INSERT`);
    return commitRows(session, table, tuples, before, rows);
  });
}

export function writeAllPartitions(session: Session, table: DeclaredTable, query: RawSql): Promise<ContentFile[]> {
  return withStagedRows(session, table.fields, query, async (rows) => {
    const keys = (await compare(session, table, [], rows)).map(({ key }) => key);
    return write(session, table, keys, rows);
  });
}

/** The partitions of rows to be merged. Two rows of one grain would leave it to chance which one is kept. */
export async function partitionsToMerge(session: Session, table: DeclaredTable, rows: RawSql): Promise<Tuple[]> {
  const { grain, name } = table.declaration;
  const found = await session.rows<{ key: KeyTexts; repeats: number }>(sql`
    SELECT ${partitionKey(table.partitionFields)} AS key, count(*) - count(DISTINCT row(${columnList(grain)})) AS repeats
    FROM ${rows} GROUP BY 1`);
  if (found.some(({ repeats }) => repeats > 0)) {
    throw new Error(`The rows to merge into ${name} repeat a value of (${grain.join(', ')}).`);
  }
  return found.map(({ key }) => tupleOfKey(table.partitionFields, key));
}

function tupleOfKey(fields: readonly BoundField[], key: KeyTexts): Tuple {
  return fields.map(({ type }, index) => {
    const text = key[index] ?? null;
    const isTime = type === 'date' || type === 'timestamp' || type === 'timestamptz';
    return text === null ? null : (parseValue(isTime ? 'long' : type, text) ?? null);
  });
}

async function commitRows(
  session: Session,
  table: DeclaredTable,
  tuples: readonly Tuple[],
  before: readonly ContentFile[],
  rows: RawSql,
): Promise<WriteResult> {
  const comparisons = await compare(session, table, before, rows);
  const named = new Set(tuples.map(keyOf));
  const stray = comparisons.find(({ key }) => !named.has(keyOf(key)));
  if (stray) {
    const partition = JSON.stringify(partitionOf(table.partitionFields, tupleOfKey(table.partitionFields, stray.key)));
    throw new Error(`Rows for ${table.declaration.name} fall outside the partitions named, in ${partition}.`);
  }
  const changed = comparisons.filter(({ isChanged }) => isChanged);
  if (changed.length === 0) return { changed: false, rowCount: sumOf(comparisons, ({ rowCount }) => rowCount) };
  const changedKeys = new Set(changed.map(({ key }) => keyOf(key)));
  const kept = before.filter((file) => !changedKeys.has(keyOf(file.partition)));
  const filled = changed.filter(({ rowCount }) => rowCount > 0).map(({ key }) => key);
  return table.commit(tuples, before, [...kept, ...(await write(session, table, filled, rows))]);
}

/** Compares row by row, as multisets, so that no hash collision can hide a change. */
async function compare(
  session: Session,
  table: DeclaredTable,
  before: readonly ContentFile[],
  rows: RawSql,
): Promise<Comparison[]> {
  const key = partitionKey(table.partitionFields);
  if (before.length === 0) {
    return session.rows(sql`SELECT ${key} AS key, count(*) AS rowCount, true AS isChanged FROM ${rows} GROUP BY 1`);
  }
  const present = await table.scanFiles(session, before);
  return session.rows(sql`
    SELECT ${key} AS key, sum(new_copies) AS rowCount, bool_or(new_copies <> old_copies) AS isChanged
    FROM (
      SELECT * EXCLUDE (is_new_row), count_if(is_new_row) AS new_copies, count_if(NOT is_new_row) AS old_copies
      FROM (SELECT *, true AS is_new_row FROM ${rows} UNION ALL SELECT *, false FROM ${present})
      GROUP BY ALL
    )
    GROUP BY 1`);
}

async function write(session: Session, table: DeclaredTable, keys: KeyTexts[], rows: RawSql): Promise<ContentFile[]> {
  if (keys.length === 0) return [];
  const tuples = keys.map((key) => tupleOfKey(table.partitionFields, key));
  const list = sql`from_json(${JSON.stringify(keys)}, '[["VARCHAR"]]')`;
  const query = sql`
    SELECT staged.*, ${PARTITION_NUMBER} FROM ${rows} AS staged
    JOIN (SELECT unnest(${list}) AS sunlake_key, unnest(range(${keys.length})) AS ${PARTITION_NUMBER})
      ON sunlake_key = ${partitionKey(table.partitionFields)}
    ORDER BY ${[PARTITION_NUMBER, ...table.declaration.grain.map(identifier)]}`;
  return (await table.writer(session)).writePartitions(tuples, query);
}
