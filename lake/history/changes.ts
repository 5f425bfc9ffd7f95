import type { TableDeclaration } from '../../schemas/table.js';
import type { Session } from '../duck.js';
import { conditionsOf } from '../format/pruning.js';
import { type RawSql, sql } from '../sql.js';
import { columnList, whereAll } from '../table/columns.js';
import { DeclaredTable } from '../table/declared.js';
import { filesNotIn } from '../table/overwrite.js';
import type { Filter, Lake } from '../types.js';

export interface ChangeRange {
  /** A snapshot id, or null for the empty table. */
  from: string | null;
  /** By default the current snapshot. */
  to?: string | null;
  filter?: Filter;
}

/**
 * A parenthesised query for the rows that differ between two snapshots, in grain order. Its first column, `change`, is
 * `inserted` or `deleted`, or `before` and then `after` for a row that was updated. Files that both share are not read.
 */
export async function rowChanges(
  lake: Lake,
  session: Session,
  table: TableDeclaration,
  { from, to, filter }: ChangeRange,
): Promise<RawSql> {
  const older = await DeclaredTable.open(lake.store, table, from);
  const newer = await DeclaredTable.open(lake.store, table, to);
  const [olderFiles, newerFiles] = [await older.files(filter), await newer.files(filter)];
  const where = whereAll(conditionsOf(newer.fields, filter));
  const removed = sql`FROM ${await older.scanFiles(session, filesNotIn(olderFiles, newerFiles))}${where}`;
  const added = sql`FROM ${await newer.scanFiles(session, filesNotIn(newerFiles, olderFiles))}${where}`;
  const grain = columnList(table.grain);
  return sql`(
    SELECT
      CASE WHEN bool_or(is_new_row) OVER same_grain <> bool_and(is_new_row) OVER same_grain
        THEN if(is_new_row, 'after', 'before')
        ELSE if(is_new_row, 'inserted', 'deleted')
      END AS change,
      * EXCLUDE (is_new_row)
    FROM (
      SELECT *, false AS is_new_row FROM (${removed} EXCEPT ALL ${added})
      UNION ALL
      SELECT *, true FROM (${added} EXCEPT ALL ${removed})
    )
    WINDOW same_grain AS (PARTITION BY ${grain})
    ORDER BY ${grain}, is_new_row
  )`;
}
