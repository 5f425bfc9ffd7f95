// Replacing and merging rows, on top of the write primitive.
import { groupBy, sumOf } from '../../common/collections.js';
import type { Session } from '../duck.js';
import type { ContentFile } from '../format/manifest.js';
import { keyOf, partitionOf, type Tuple } from '../format/partitions.js';
import { identifier, joinSql, type RawSql, sql } from '../sql.js';
import type { WriteResult } from '../types.js';
import { columnList, partitionKey } from './columns.js';
import type { DeclaredTable } from './declared.js';
import { isSameFiles } from './overwrite.js';
import { applySmallChange, mayBeSmall } from './small-change.js';
import {
  countByPartition,
  isInPartition,
  type KeyTexts,
  tupleOfKey,
  withStagedRows,
  writePartitions,
} from './staged-rows.js';

/** Each costs a few queries, which a change to many partitions would feel. */
const MAX_SMALL_CHANGES = 8;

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

async function commitRows(
  session: Session,
  table: DeclaredTable,
  tuples: readonly Tuple[],
  before: readonly ContentFile[],
  rows: RawSql,
): Promise<WriteResult> {
  const counts = await countByPartition(session, table, rows);
  const named = new Set(tuples.map(keyOf));
  const stray = counts.find(({ key }) => !named.has(keyOf(key)));
  if (stray) {
    const partition = JSON.stringify(partitionOf(table.partitionFields, tupleOfKey(table.partitionFields, stray.key)));
    throw new Error(`Rows for ${table.declaration.name} fall outside the partitions named, in ${partition}.`);
  }
  const stored = groupBy(before, (file) => keyOf(file.partition));
  const changes = counts.map((count) => ({ ...count, files: stored.get(keyOf(count.key)) ?? [] }));
  const mayKeepFiles = changes.length <= MAX_SMALL_CHANGES ? changes.filter(mayBeSmall) : [];
  const ofEqualCount = changes
    .filter((change) => !mayKeepFiles.includes(change))
    .flatMap(({ files, rowCount }) => (sumOf(files, (file) => file.rowCount) === rowCount ? files : []));
  const after = await unchangedFiles(session, table, ofEqualCount, rows);
  for (const change of mayKeepFiles) {
    const own = sql`(FROM ${rows} WHERE ${isInPartition(table, change.key)})`;
    after.push(...((await applySmallChange(session, table, { ...change, rows: own })) ?? []));
  }
  const settled = new Set(after.map((file) => keyOf(file.partition)));
  const others = counts.map(({ key }) => key).filter((key) => !settled.has(keyOf(key)));
  after.push(...(await writePartitions(session, table, others, rows)));
  if (isSameFiles(before, after)) return { changed: false, rowCount: sumOf(counts, ({ rowCount }) => rowCount) };
  return table.commit(tuples, before, after);
}

/** The files of the partitions whose rows are unchanged. Rows are compared one by one, since hashes could collide. */
async function unchangedFiles(
  session: Session,
  table: DeclaredTable,
  files: readonly ContentFile[],
  rows: RawSql,
): Promise<ContentFile[]> {
  if (files.length === 0) return [];
  const differing = await session.rows<{ key: KeyTexts }>(sql`
    SELECT DISTINCT ${partitionKey(table.partitionFields)} AS key
    FROM (
      SELECT * EXCLUDE (sunlake_sign)
      FROM (SELECT *, 1 AS sunlake_sign FROM ${rows} UNION ALL SELECT *, -1 FROM ${await table.scanFiles(session, files)})
      GROUP BY ALL HAVING sum(sunlake_sign) <> 0
    )`);
  const keys = new Set(differing.map(({ key }) => keyOf(key)));
  return files.filter((file) => !keys.has(keyOf(file.partition)));
}
