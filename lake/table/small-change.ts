// A stream changes a few rows of a large partition again and again. Those rows get a small file of their own, and the
// partition's other files stay as they are.
import { sumOf } from '../../common/collections.js';
import type { Session } from '../duck.js';
import type { ContentFile } from '../format/manifest.js';
import { joinSql, type RawSql, sql } from '../sql.js';
import type { DeclaredTable } from './declared.js';
import { type KeyTexts, writePartitions } from './staged-rows.js';

/** A change is small if it is to no more than this share of the rows. A day of a month is not. */
const SMALL_SHARE = 1 / 50;
/** Files of up to two blocks of a disk are cheaper to write again than to split. */
const SPLIT_BYTES = 8 * 1024;
/** With this many, the unchanged rows become one file again. Upkeep usually merges them long before. */
const MAX_FILES = 16;
/** Comparing more rows than this with the stored ones could cost more than writing them. */
const MAX_ROWS = 500_000;

/** A partition's new rows, beside the files that it has. */
export interface PartitionChange {
  key: KeyTexts;
  rows: RawSql;
  rowCount: number;
  files: readonly ContentFile[];
}

/** Whether the counts and sizes alone leave it possible that the change is small, and worth treating so. */
export function mayBeSmall({ rowCount, files }: Omit<PartitionChange, 'key' | 'rows'>): boolean {
  const addedRows = Math.abs(rowCount - sumOf(files, (file) => file.rowCount));
  const isLarge = sumOf(files, (file) => file.sizeBytes) > SPLIT_BYTES;
  return isLarge && rowCount <= MAX_ROWS && Math.max(1, addedRows) <= rowCount * SMALL_SHARE;
}

/** The partition's files after the change, which are its present ones if no row differs. Undefined if it is not small. */
export async function applySmallChange(
  session: Session,
  table: DeclaredTable,
  { key, rows, rowCount, files }: PartitionChange,
): Promise<ContentFile[] | undefined> {
  const groups = files.length < MAX_FILES ? files.map((file) => [file]) : [files];
  const { addedRows, removedRows, touchedBits } = await compare(session, table, rows, groups);
  if (addedRows + removedRows === 0) return [...files];
  if (Math.max(addedRows, removedRows) > rowCount * SMALL_SHARE) return undefined;

  const untouched = files.length < MAX_FILES ? files.filter((_, index) => !(touchedBits & (1 << index))) : [];
  // Added rows join the newest file while that is small, so that they do not get a file each.
  const newest = untouched.at(-1);
  const isJoined = addedRows > 0 && touchedBits === 0 && newest && newest.sizeBytes <= SPLIT_BYTES;
  const kept = isJoined ? untouched.slice(0, -1) : untouched;
  const replaced = files.filter((file) => !kept.includes(file));

  const unkept = await session.materialize(sql`FROM ${rows} EXCEPT ALL FROM ${await table.scanFiles(session, kept)}`);
  const old = await table.scanFiles(session, replaced);
  const parts =
    sumOf(replaced, (file) => file.sizeBytes) > SPLIT_BYTES
      ? [sql`(FROM ${unkept} INTERSECT ALL FROM ${old})`, sql`(FROM ${unkept} EXCEPT ALL FROM ${old})`]
      : [unkept];
  const after = [...kept];
  for (const part of parts) after.push(...(await writePartitions(session, table, [key], part)));
  await session.run(sql`DROP TABLE ${unkept}`);
  if (sumOf(after, (file) => file.rowCount) === rowCount) return after;
  throw new Error(`The files for a change to ${table.declaration.name} do not add up to its ${rowCount} rows.`);
}

/** `touchedBits` has a bit for each group of files that holds a row of which there are now more or fewer. */
async function compare(
  session: Session,
  table: DeclaredTable,
  rows: RawSql,
  groups: (readonly ContentFile[])[],
): Promise<{ addedRows: number; removedRows: number; touchedBits: number }> {
  const sides = [sql`SELECT *, 1 AS sunlake_sign, 0 AS sunlake_bit FROM ${rows}`];
  for (const [index, group] of groups.entries()) {
    sides.push(sql`SELECT *, -1, ${1 << index} FROM ${await table.scanFiles(session, group)}`);
  }
  return session.row(sql`
    SELECT coalesce(sum(greatest(sunlake_surplus, 0)), 0)::BIGINT AS "addedRows",
      coalesce(sum(greatest(-sunlake_surplus, 0)), 0)::BIGINT AS "removedRows",
      coalesce(bit_or(sunlake_bits), 0) AS "touchedBits"
    FROM (
      SELECT * EXCLUDE (sunlake_sign, sunlake_bit), sum(sunlake_sign) AS sunlake_surplus, bit_or(sunlake_bit) AS sunlake_bits
      FROM (${joinSql(sides, ' UNION ALL ')}) GROUP BY ALL HAVING sunlake_surplus <> 0
    )`);
}
