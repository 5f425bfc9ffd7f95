import { LRUCache } from 'lru-cache';
import { sql } from '../../lake/sql.js';
import type { Filter } from '../../lake/types.js';
import type { TableDeclaration } from '../../schemas/table.js';
import type { HomeScope } from '../scope.js';

/** By data file, which never changes. Six years of daily files have about 14,000 rows in the tables that are read so. */
const rowsOfFiles = new LRUCache<string, object[]>({
  maxSize: 40_000,
  sizeCalculation: (rows): number => rows.length + 1,
});

/**
 * The rows of whole partitions, in no order. Each import reads the same years of them several times, so they are shared
 * between callers, who must not change them. A table must always come with the same `parse`.
 */
export async function storedRows<Stored, Row extends object>(
  { lake, session }: Pick<HomeScope, 'lake' | 'session'>,
  declaration: TableDeclaration,
  partitions: Filter,
  parse: (row: Stored) => Row,
): Promise<Row[]> {
  const table = await lake.table(declaration);
  const all: Row[][] = [];
  for (const file of await table.files(partitions)) {
    const known = rowsOfFiles.get(file.location) as Row[] | undefined;
    const rows = known ?? (await session.rows<Stored>(sql`FROM ${await table.scanFiles(session, [file])}`)).map(parse);
    rowsOfFiles.set(file.location, rows);
    all.push(rows);
  }
  return all.flat();
}
