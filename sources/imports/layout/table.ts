import { groupBy } from '../../../common/collections.js';
import { InputError } from '../../../common/errors.js';
import type { ImportMapping, Provenance } from '../../../schemas/imports/mapping.js';
import { type CsvRow, headingKey } from '../../text/csv.js';
import { LIMITS } from '../../text/limits.js';
import { type StampForm, stampFormOf } from '../../time/stamp-text.js';
import type { PlainLog } from '../plain-log.js';
import { joinBlocks, splitAtHeaders } from './blocks.js';
import { type Block, isNumber, type JoinedRow, type Sheet } from './sheet.js';
import { unfoldStampsAcross } from './stamps-across.js';
import { withUnitsInCells } from './units.js';

export interface Row extends JoinedRow {
  /** Why none of its values can be used. */
  problem?: string | undefined;
  /** The format is known to have rows with this problem, so it is no sign of a wrong mapping. */
  isKnownFault?: boolean;
  /** Set by a layout whose format gives it. */
  provenance?: Provenance | undefined;
}

export interface Table {
  name: string;
  delimiter: string;
  /** Titles, headings and units. */
  above: CsvRow[];
  /** One for each column; empty where it has none. */
  headings: string[];
  rows: Row[];
  warning?: string | undefined;
  /** Set when `rows` are only the first few, and `readPlainLog` is to read the file. */
  plainLog?: PlainLog | undefined;
}

const SAMPLE_ROWS = 2 * LIMITS.linesAboveHeader;
const FORMS: StampForm[] = ['stamp', 'date', 'clock', 'epoch'];
const UNIT_CELL = /^[[(].*[\])]$|^(?:[km]?(?:wh?|va|var)h?|[va%-]|hz|°?[cf]|℃|w\/m[2²]|[dmy]{2,4}[-/.][dmy].*)$/i;
const TYPE_CELL = /^(?:counter|analog|status|)$/i;
const SUMMARY_CELL = /^(?:grand |sub ?)?(?:total|totaal|totale?s?|sum|summe|gesamt|average|mean|m[ai][xn]\w*)\b/i;

/** Separates a sheet's rows of data from the titles and headings above them and the totals below. */
export function tableOf(sheet: Sheet, mapping: ImportMapping): Table {
  const { name, delimiter, warning, worksheets = [{ title: '', rows: [...sheet.rows()] }] } = sheet;
  const areWorksheets = worksheets.length > 1;
  const blocks =
    sheet.blocks?.() ??
    worksheets.flatMap(({ title, rows }) =>
      blocksOf(rows, sheet, mapping.header_line).map((block) => (areWorksheets ? { ...block, label: title } : block)),
    );
  const filled = blocks.filter(({ rows }) => rows.length > 0);
  const block = filled.length > 1 ? joinBlocks(filled, name, areWorksheets) : (filled[0] ?? blocks[0]);
  const { above = [], headings = [], rows = [] } = block ?? {};
  if (headings.length > LIMITS.columns) throw new InputError(`${name} has over ${LIMITS.columns} columns.`);
  return { name, delimiter, warning, above, headings, rows: withUnitsInCells(headings, rows) };
}

function blocksOf(all: CsvRow[], sheet: Sheet, headerLine: number | undefined): Block[] {
  const across = unfoldStampsAcross(all);
  if (across) return [across];
  const sample = all.slice(0, SAMPLE_ROWS);
  const stampColumn = stampColumnOf(sample);
  const first = firstDataRow(sample, stampColumn, headerLine);
  const isBareHeader = all.length <= 3 && all.every(({ cells }) => cells.length > 1 && !cells.some(isNumber));
  if (first >= all.length && !isBareHeader) {
    throw new InputError(`${sheet.name} has no rows with a date or a time and a number. Check that it is an export.`);
  }
  const parts = stampColumn === undefined || first === 0 ? [all] : splitAtHeaders(all, first, stampColumn);
  return parts.map((rows, index) => {
    const start = index === 0 ? first : firstDataRow(rows.slice(0, SAMPLE_ROWS), stampColumn, undefined);
    return blockOf(rows.slice(0, start), rows.slice(start), stampColumn, sheet.unendedLine);
  });
}

function blockOf(above: CsvRow[], rows: CsvRow[], stampColumn: number | undefined, unendedLine?: number): Block {
  const usualWidth = commonest(rows.slice(0, SAMPLE_ROWS).map(({ cells }) => cells.length)) ?? 0;
  const isHalfWritten = (row: CsvRow): boolean => row.line === unendedLine && row.cells.length < usualWidth;
  const data = withoutSummaries(rows, above, stampColumn).filter((row) => !isHalfWritten(row));
  const width = above.length > 0 ? Math.max(...above.slice(-3).map(({ cells }) => cells.length)) : usualWidth;
  const title = above.slice(0, -1).findLast(({ cells }) => cells.some((cell) => /\p{L}{2}/u.test(cell)));
  return {
    label: title?.cells.filter(Boolean).join(' ') ?? '',
    above,
    headings: headingsOf(above, usualWidth),
    rows: data.map((row) => withWidthChecked(row, width)),
  };
}

export function commonest<Item>(items: Item[]): Item | undefined {
  return [...groupBy(items, (item) => item)].sort(([, one], [, other]) => other.length - one.length)[0]?.[0];
}

/** The first column that has about as many stamps as any. Epoch numbers come last, as serial numbers look like them. */
function stampColumnOf(sample: CsvRow[]): number | undefined {
  const found = sample.flatMap(({ cells }) =>
    cells.slice(0, 12).map((cell, column) => ({ column, form: stampFormOf(cell) })),
  );
  const counts = FORMS.flatMap((wanted) =>
    [...groupBy(found, ({ column, form }) => (form === wanted ? column : -1))].filter(([column]) => column >= 0),
  );
  const most = Math.max(...counts.map(([, cells]) => cells.length));
  return counts.find(([, cells]) => cells.length >= most * 0.9)?.[0];
}

function firstDataRow(sample: CsvRow[], stampColumn: number | undefined, headerLine: number | undefined): number {
  const orEnd = (index: number): number => (index < 0 ? Number.POSITIVE_INFINITY : index);
  if (headerLine !== undefined) return orEnd(sample.findIndex(({ line }) => line > headerLine));
  if (stampColumn === undefined) return orEnd(sample.findIndex(({ cells }) => cells.filter(isNumber).length > 1));
  const isStamped = ({ cells }: CsvRow): boolean => stampFormOf(cells[stampColumn] ?? '') !== undefined;
  const hasNumber = ({ cells }: CsvRow): boolean =>
    cells.some((cell, index) => index !== stampColumn && isNumber(cell));
  const firstFull = sample.findIndex((row) => isStamped(row) && hasNumber(row));
  if (firstFull < 0) return sample.findIndex(isStamped);
  // Rows with no values yet, or with a garbled stamp, are data too.
  const isData = (row: CsvRow): boolean => isStamped(row) || (hasNumber(row) && Boolean(row.cells[stampColumn]));
  const header = sample.slice(0, firstFull).findLastIndex((row) => !isData(row));
  return header + 1;
}

/** Joins each column's name to its unit in the row below and, if the name is blank or repeated, to its group above. */
function headingsOf(above: CsvRow[], width: number): string[] {
  const isUnits = (cells: string[] = []): boolean =>
    cells.filter((cell) => UNIT_CELL.test(cell)).length >= cells.filter(Boolean).length / 2;
  const rows = above.map(({ cells }) => cells).filter((cells) => !cells.every((cell) => TYPE_CELL.test(cell)));
  const hasUnits = rows.length > 1 && isUnits(rows.at(-1)) && (rows.at(-2) ?? []).filter(Boolean).length > 1;
  const units = (hasUnits && rows.pop()) || [];
  const [names = [], groups = []] = [rows.at(-1), rows.at(-2)];
  return Array.from({ length: Math.max(width, names.length) }, (_, index) => {
    const name = names[index] ?? '';
    const isUnclear = name === '' || names.filter((other) => other === name).length > 1;
    const group = isUnclear && groups.filter(Boolean).length > 1 ? groups.slice(0, index + 1).findLast(Boolean) : '';
    const unit = units[index]?.replace(/^([^[(].*)$/, '[$1]');
    return [group, name, unit].filter(Boolean).join(' ');
  });
}

/** Drops totals, footers, and the headings of files that were joined end to end. */
function withoutSummaries(rows: CsvRow[], above: CsvRow[], stampColumn = 0): CsvRow[] {
  const keyOf = ({ cells }: CsvRow): string => headingKey(cells.join());
  const repeats = new Set(above.map(keyOf));
  const hasDigit = ({ cells }: CsvRow): boolean => /^\W*\d|^\w{3,9}\W+\d+\W+\d/.test(cells[stampColumn] ?? '');
  const last = rows.findLastIndex(hasDigit);
  return rows.filter((row, index) => {
    if (hasDigit(row)) return true;
    const isFooter = index > last && (!row.cells.some(isNumber) || !row.cells[stampColumn]);
    return !isFooter && !repeats.has(keyOf(row)) && !row.cells.slice(0, 3).some((cell) => SUMMARY_CELL.test(cell));
  });
}

function withWidthChecked(row: CsvRow, width: number): Row {
  if (row.cells.length <= width || !row.cells.slice(width).some(Boolean)) return row;
  return { ...row, problem: `it has ${row.cells.length} cells where there are ${width} columns` };
}

/** Finds a name among headings or entities: as written, else apart from case and spacing, else apart from its unit. */
export function indexOfName(names: string[], wanted: string): number[] {
  const withoutUnit = (name: string): string => headingKey(name.replace(/\s*[[(][^[(]*[\])]$/, ''));
  const tests = [
    (name: string): boolean => name === wanted,
    (name: string): boolean => headingKey(name) === headingKey(wanted),
    (name: string): boolean => withoutUnit(name) === headingKey(wanted),
  ];
  const matches = tests.map((test) => names.flatMap((name, index) => (test(name) ? [index] : [])));
  return matches.find((indexes) => indexes.length > 0) ?? [];
}

/** A column by its heading, or by its number from 1. */
export function columnIndex(table: Table, wanted: string): number {
  const matches = indexOfName(table.headings, wanted);
  const index = matches[0] ?? (/^#?\d+$/.test(wanted) ? Number(wanted.replace('#', '')) - 1 : -1);
  if (matches.length <= 1 && table.headings[index] !== undefined) return index;
  const problem = matches.length > 1 ? `several columns "${wanted}"; give the number of one` : `no column "${wanted}"`;
  throw new InputError(`${table.name} has ${problem}.\n${describeColumns(table)}`);
}

export function describeColumns({ headings, rows }: Table): string {
  const lines = headings.slice(0, 60).map((heading, index) => {
    const cells = rows.slice(0, 2000).map(({ cells }) => cells[index] ?? '');
    const example = cells.find((cell) => /[1-9a-z]/i.test(cell)) ?? cells[0] ?? '';
    return `  ${`${index + 1}`.padStart(2)}  ${heading || '(no heading)'}: ${example.slice(0, 40)}`;
  });
  return ['Its columns, each with a value:', ...lines].join('\n');
}
