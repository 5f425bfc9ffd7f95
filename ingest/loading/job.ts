import type { LocalDate } from '../../common/dates.js';
import type { RawSql } from '../../lake/sql.js';
import type { DataFile } from '../../lake/types.js';
import type { FileKind } from '../../schemas/streams.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { Ledger } from '../ledger.js';
import type { HomeScope } from '../scope.js';
import type { PlainShape } from './scanning/block.js';

/** How one kind of file's readings become rows of a raw table. */
export interface RawShape {
  table: TableDeclaration;
  /** Of two rows for one instant, the one that is larger in these columns, in this order, is kept. */
  valueColumns: readonly string[];
  /** The reader's column that tells apart the readings of one instant, if there can be several. */
  deviceColumn?: string;
  /** `readings` has the reader's columns and those that all raw tables share, for one day. */
  rowsOf(readings: RawSql, date: LocalDate): RawSql;
  /** The same, for the scanner. */
  plain: PlainShape;
  rowsPerReading(date: LocalDate): number;
  /** Whatever else decides the rows for these days. When it changes, the file is loaded again. */
  settings(firstDate: LocalDate, lastDate: LocalDate): unknown;
}

/** One kind of file of one home, and where it goes. */
export interface FileScope extends Omit<HomeScope, 'report'> {
  kind: FileKind;
}

export interface LoadJob extends FileScope, HomeScope {
  shape: RawShape;
}

export function ledgerOf(scope: FileScope): Ledger {
  return new Ledger(scope, scope.kind.source, [scope.kind.stream]);
}

/** A part is one data file of one day of a raw table, committed or not. */
export interface Part {
  date: LocalDate;
  file: DataFile;
  firstUs: number;
  lastUs: number;
  /** Known to hold no instant twice. */
  isDistinct: boolean;
  /** Row counts by the id of the source file. */
  rowsByFileId: Record<number, number>;
}
