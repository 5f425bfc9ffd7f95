// Changing a few rows of a large partition, at a cost that follows the change and not the partition.
import { groupBy, sumOf } from '../common/collections.js';
import type { TableDeclaration } from '../schemas/table.js';
import type { Session } from './duck.js';
import type { ContentFile } from './format/manifest.js';
import { keyOf, partitionOf, tupleOf } from './format/partitions.js';
import { type Condition, conditionsOf, constantIn, Pruner } from './format/pruning.js';
import { joinSql, type RawSql, sql } from './sql.js';
import { allOf, whereAll } from './table/columns.js';
import { DeclaredTable } from './table/declared.js';
import type { DataFile, Filter, Lake, Partition } from './types.js';

/** So many files of one size are merged into one of the next, so a row is rewritten only a few times in its life. */
const FILES_PER_MERGE = 8;
/** Below the size of a large import's pieces, or the next small change would pay for merging all of those. */
const LARGEST_MERGED_ROWS = 30_000;

export interface RowChange {
  partitions: readonly Partition[];
  /** The rows of those partitions that go. */
  filter: Filter;
  /** What comes in their place: a query, or uncommitted files. */
  rows: RawSql | readonly DataFile[];
  /** For partitions that grow by many small changes. Their rows must not depend on their order. */
  mergesSmallFiles?: boolean;
}

/**
 * Rewrites only the data files that hold matching rows. The new rows get files of their own, which the next change of
 * the same rows simply drops. Unlike `Lake.replace`, it does not notice that the rows are those that were there.
 */
export async function replaceRows(
  lake: Lake,
  session: Session,
  table: TableDeclaration,
  { partitions, filter, rows, mergesSmallFiles }: RowChange,
): Promise<void> {
  const added = 'text' in rows ? await (await lake.table(table)).writeFiles(session, sql`FROM ${rows}`) : rows;
  const attempt = async (): Promise<void> => {
    const current = await DeclaredTable.open(lake.store, table);
    const before = await current.planner.filesIn(partitions.map((one) => tupleOf(current.partitionFields, one)));
    if (before.length + added.length === 0) return;
    const kept = await filesWithout(session, current, before, filter);
    const merged = mergesSmallFiles ? await mergeSmallFiles(session, current, kept) : kept;
    await current.commitPartitions(partitions, [...merged, ...added]);
  };
  await lake.transact(table, attempt, session.signal);
}

/** Uncommitted files of a table, less their matching rows. */
export async function withoutRows(
  lake: Lake,
  session: Session,
  table: TableDeclaration,
  { files, filter }: { files: readonly DataFile[]; filter: Filter },
): Promise<DataFile[]> {
  return filesWithout(session, await DeclaredTable.open(lake.store, table), files as ContentFile[], filter);
}

async function filesWithout(
  session: Session,
  table: DeclaredTable,
  files: readonly ContentFile[],
  filter: Filter,
): Promise<ContentFile[]> {
  const conditions = conditionsOf(table.fields, filter);
  const matches = await countMatches(session, table, files, conditions);
  const isKept = sql`(${allOf(conditions)}) IS NOT TRUE`;
  const kept: ContentFile[] = [];
  for (const file of files) {
    const count = matches.get(file) ?? 0;
    if (count === 0) kept.push(file);
    else if (count < file.rowCount) kept.push(...(await rewrite(session, table, [file], isKept)));
  }
  return kept;
}

/** A file is read only if its bounds leave the answer open. */
async function countMatches(
  session: Session,
  table: DeclaredTable,
  files: readonly ContentFile[],
  conditions: readonly Condition[],
): Promise<Map<ContentFile, number>> {
  const pruner = new Pruner(table.partitionFields, conditions);
  const candidates = files.filter((file) => pruner.keepsFile(file));
  const counts = new Map(candidates.map((file) => [file, file.rowCount]));
  const open = candidates.filter((file) => conditions.some(({ field }) => constantIn(file, field) === undefined));
  if (open.length === 0) return counts;
  const queries: RawSql[] = [];
  for (const [index, file] of open.entries()) {
    const rows = await table.scanFiles(session, [file]);
    queries.push(sql`SELECT ${index} AS index, count(*) AS count FROM ${rows}${whereAll(conditions)}`);
  }
  for (const { index, count } of await session.rows<{ index: number; count: number }>(joinSql(queries, ' UNION ALL ')))
    counts.set(open[index] as ContentFile, count);
  return counts;
}

async function mergeSmallFiles(session: Session, table: DeclaredTable, files: ContentFile[]): Promise<ContentFile[]> {
  const sizeOf = ({ rowCount }: ContentFile): number => Math.floor(Math.log(rowCount) / Math.log(FILES_PER_MERGE));
  const small = files.filter(({ rowCount }) => rowCount < LARGEST_MERGED_ROWS);
  const groups = groupBy(small, (file) => `${keyOf(file.partition)} ${sizeOf(file)}`).values();
  const run = [...groups].find(({ length }) => length >= FILES_PER_MERGE);
  if (!run) return files;
  // A lake that was written without merging may have many more.
  while (sumOf(run, ({ rowCount }) => rowCount) > FILES_PER_MERGE * LARGEST_MERGED_ROWS) run.pop();
  return [...files.filter((file) => !run.includes(file)), ...(await rewrite(session, table, run, sql`true`))];
}

/** `files` are of one partition. */
async function rewrite(
  session: Session,
  table: DeclaredTable,
  files: readonly ContentFile[],
  isKept: RawSql,
): Promise<ContentFile[]> {
  const partition = partitionOf(table.partitionFields, files[0]?.partition ?? []) as Partition;
  const rows = sql`FROM ${await table.scanFiles(session, files)} WHERE ${isKept}`;
  const file = await table.writeFile(session, partition, rows);
  return file ? [file as ContentFile] : [];
}
