import type { RowBatch, RowGroup } from '../../../lake/parquet/row-group.js';
import type { RawSql } from '../../../lake/sql.js';
import type { TableDeclaration } from '../../../schemas/table.js';

/** Rows as a parenthesised query, or as columns in memory. */
export type Rows = RawSql | RowBatch;

/** `constants` are further columns, with one value for all rows. */
export async function encoded(
  table: TableDeclaration,
  batch: RowBatch,
  constants: Record<string, number> = {},
): Promise<RowGroup> {
  // Loaded here, so that a command that only reads starts without it.
  const { encodeRowGroup, loadCompressor } = await import('../../../lake/parquet/row-group.js');
  await loadCompressor();
  return encodeRowGroup(table.columns, [{ ...batch, columns: { ...batch.columns, ...constants } }]);
}
