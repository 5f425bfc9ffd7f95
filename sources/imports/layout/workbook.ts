import { zipSync } from 'fflate';
import { MS_PER_DAY } from '../../../common/dates.js';
import { InputError } from '../../../common/errors.js';
import type { CsvRow } from '../../text/csv.js';
import { LIMITS, mebibytes } from '../../text/limits.js';
import { withPlainDigits } from '../../text/numbers.js';
import { stampFormOf, wallClockText } from '../../time/stamp-text.js';
import { isWorkbook, membersOf, unpackedBytes } from './archive.js';
import { isNumber, type Sheet, type Worksheet } from './sheet.js';
import { readWorkbook, type WorkbookCell } from './sheetjs.js';

/** The days from which a workbook may count its dates. */
const DAY_ZERO_MS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
const LAST_DAY = 2_900_000;

/**
 * The worksheet of that name or number, or else all that have readings. `content` is text for the HTML and XML
 * spreadsheets that portals save as `.xls`.
 */
export async function openWorkbook(content: Buffer | string, name: string, wanted: string | undefined): Promise<Sheet> {
  const isZip = typeof content !== 'string' && content.toString('latin1', 0, 2) === 'PK';
  const all = await worksheetsOf(isZip ? await repacked(content, name) : content, name);
  const named = all.find(({ title }) => title.toLowerCase() === wanted?.toLowerCase()) ?? all[Number(wanted) - 1];
  if (wanted !== undefined && !named) {
    const titles = all.map(({ title }) => `"${title}"`).join(', ');
    throw new InputError(`${name} has no sheet "${wanted}". Its sheets are ${titles}.`);
  }
  const having = (least: number): Worksheet[] => all.filter(({ rows }) => countReadings(rows, least) === least);
  const choices = named ? [[named]] : [having(2), having(1).slice(0, 1), all.filter(({ rows }) => rows.length > 0)];
  const worksheets = numberedOn(choices.find((choice) => choice.length > 0) ?? []);
  const rows = worksheets.flatMap((worksheet) => worksheet.rows);
  let byLine: Map<number, CsvRow> | undefined;
  const lineText = (line: number): string => {
    byLine ??= new Map(rows.map((row) => [row.line, row]));
    return byLine.get(line)?.cells.join(',') ?? '';
  };
  return { name, delimiter: ',', rows: () => rows, lineText, worksheets };
}

function countReadings(rows: CsvRow[], most: number): number {
  let count = 0;
  for (const { cells } of rows) if (cells.some(stampFormOf) && cells.some(isNumber) && ++count === most) break;
  return count;
}

/** A line's number must name one row of the file, so each worksheet's numbers follow on from the last one's. */
function numberedOn(worksheets: Worksheet[]): Worksheet[] {
  let linesBefore = 0;
  return worksheets.map(({ title, rows }) => {
    const numbered = rows.map(({ line, cells }) => ({ line: linesBefore + line, cells }));
    linesBefore = numbered.at(-1)?.line ?? linesBefore;
    return { title, rows: numbered };
  });
}

/** SheetJS's own unzipping checks no sizes or checksums, and prints complaints about streamed archives. */
async function repacked(bytes: Buffer, name: string): Promise<Buffer> {
  const members = await membersOf(bytes, name);
  if (!isWorkbook(members)) throw new InputError(`${name} is a zip archive. Give it a name that ends in .zip.`);
  if (unpackedBytes(members) > LIMITS.importedFileBytes) {
    const limit = mebibytes(LIMITS.importedFileBytes);
    throw new InputError(`${name} unpacks to more than ${limit}. Export a shorter period.`);
  }
  const files: [string, Buffer][] = [];
  for (const [path, member] of members) files.push([path, await member.read()]);
  const packed = zipSync(Object.fromEntries(files), { level: 0 });
  return Buffer.from(packed.buffer, packed.byteOffset, packed.length);
}

async function worksheetsOf(content: Buffer | string, name: string): Promise<Worksheet[]> {
  const workbook = await readWorkbook(content);
  if (!workbook) {
    const remedy = 'Export it again, or save it as CSV';
    throw new InputError(`${name} is not a workbook that can be read: it may be damaged or locked. ${remedy}.`);
  }
  const dayZeroMs = DAY_ZERO_MS[workbook.countsFrom1904 ? 1904 : 1900];
  return workbook.worksheets.map(({ title, rows }) => {
    const written = rows.map(({ line, cells }) => ({ line, cells: cells.map((cell) => textOf(cell, dayZeroMs)) }));
    return { title, rows: withDaysAlone(written) };
  });
}

/** A date cell holds wall-clock time with no zone. */
function textOf(cell: WorkbookCell, dayZeroMs: number): string {
  if (typeof cell === 'string' || !(Math.abs(cell) < LAST_DAY)) return withPlainDigits(String(cell));
  if (cell === 1) return '24:00:00';
  const text = wallClockText(dayZeroMs + cell * MS_PER_DAY);
  return text < '1905' ? text.slice(11) : text;
}

/** A column whose stamps are all at midnight is one of days. Also fills each row out to the worksheet's width. */
function withDaysAlone(rows: CsvRow[]): CsvRow[] {
  const width = rows.reduce((most, { cells }) => Math.max(most, cells.length), 0);
  const hasTimes = Array.from({ length: Math.min(width, LIMITS.columns) }, (_, column) =>
    rows.some(({ cells }) => /^\d{4}-\d\d-\d\d (?!00:00:00)/.test(cells[column] ?? '')),
  );
  const textAt = (cells: string[], column: number): string =>
    (hasTimes[column] === false ? cells[column]?.replace(/^(\d{4}-\d\d-\d\d) 00:00:00$/, '$1') : cells[column]) ?? '';
  return rows.map(({ line, cells }) => ({
    line,
    cells: Array.from({ length: width > LIMITS.columns ? cells.length : width }, (_, column) => textAt(cells, column)),
  }));
}
