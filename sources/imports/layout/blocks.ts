// Makes one table of the several in a file: its worksheets, its lists of records, or blocks that each have a header.

import { sumOf } from '../../../common/collections.js';
import { InputError } from '../../../common/errors.js';
import { type CsvRow, headingKey } from '../../text/csv.js';
import { parseNumber } from '../../text/numbers.js';
import { stampFormOf } from '../../time/stamp-text.js';
import { type Block, isNumber, type JoinedRow } from './sheet.js';

/** The blocks of one set of series, put end to end. */
interface Run extends Block {
  timeColumns: number[];
  byTime: Map<string, CsvRow>;
}

const DATE_IN_TEXT = /\d{1,4}[-/.]\d\d?[-/.]\d{1,4}/;
const STARTS_AS_NUMBER = /^[-+]?[.,]?\d/;

/** Cuts rows apart above the titles of each further header. `first` is the index of the first row of data. */
export function splitAtHeaders(rows: CsvRow[], first: number, stampColumn: number): CsvRow[][] {
  const firstHeadings = rows.slice(0, first).map(({ cells }) => headingKey(cells[stampColumn] ?? ''));
  const isData = (index: number): boolean => stampFormOf(rows[index]?.cells[stampColumn] ?? '') !== undefined;
  const isHeader = ({ cells }: CsvRow): boolean =>
    !cells.some((cell) => STARTS_AS_NUMBER.test(cell) && (isNumber(cell) || stampFormOf(cell))) &&
    cells.some((cell, column) => column !== stampColumn && /\p{L}/u.test(cell)) &&
    // A garbled row of data is no header.
    (firstHeadings.includes(headingKey(cells[stampColumn] ?? '')) || isTimeHeading(cells[stampColumn] ?? ''));
  const starts = [0];
  for (let index = first + 1; index < rows.length - 1; index++) {
    const row = rows[index] as CsvRow;
    if (STARTS_AS_NUMBER.test(row.cells[stampColumn] ?? '') || !isData(index + 1) || !isHeader(row)) continue;
    let start = index;
    while (start > first + 1 && !isData(start - 1) && !rows[start - 1]?.cells.slice(1).some(isNumber)) start--;
    starts.push(start);
  }
  return starts.map((start, index) => rows.slice(start, starts[index + 1]));
}

export function isTimeHeading(heading: string): boolean {
  return /time|date|datum|zeit|tijd|per[ií]od|période|epoch|^ts$|fecha|^data\b|giorno|jour|^d[ií]a$|^tag$|^day$/i.test(
    heading,
  );
}

/**
 * Blocks with the same headings continue each other, unless they give other values for the same times. Series that
 * share their times are put side by side. Otherwise they are put one below the other, with a column `series`.
 */
export function joinBlocks(blocks: Block[], name: string, areWorksheets: boolean): Block {
  const runs: Run[] = [];
  for (const block of blocks.map(withDateOfTitle)) addToRun(runs, block);
  const [first, second] = runs as [Run, Run?];
  if (!second) return first;
  const times = new Set(runs.flatMap(({ byTime }) => [...byTime.keys()]));
  const areAligned = runs.every(({ byTime }) => byTime.size >= times.size * 0.9);
  const areTimedAlike = runs.every(({ timeColumns }) => timeColumns.length === first.timeColumns.length);
  const isRepeated = new Set(runs.map(({ headings }) => headings.join())).size < runs.length;
  if (areWorksheets && (!areAligned || isRepeated)) {
    const finest = runs.find((run) => runs.every((other) => other === run || summarises(other, run)));
    if (finest) return finest;
    const titles = [...new Set(blocks.map(({ label }) => `"${label}"`))].join(', ');
    throw new InputError(`${name} has readings on the sheets ${titles}. Choose one with --sheet.`);
  }
  if (!areTimedAlike) {
    const place = `another table from line ${runs.find((run) => run.timeColumns.length !== first.timeColumns.length)?.rows[0]?.line}`;
    throw new InputError(`${name} has ${place}, with other columns of time. Save each table as a file of its own.`);
  }
  const timeHeadings = first.timeColumns.map((column) => first.headings[column] ?? '');
  const titles = first.above.slice(0, -1);
  const table = (headings: string[], rows: CsvRow[]): Block => ({
    label: first.label,
    above: [...titles, { line: first.above.at(-1)?.line ?? 0, cells: headings }],
    headings,
    rows,
  });
  const names = seriesNames(runs);
  return areAligned
    ? table([...timeHeadings, ...names.flat()], sideBySide(runs, times))
    : table([...timeHeadings, 'series', 'value'], oneBelowAnother(runs, names));
}

/** A block may have only times of day, below a title with its date. */
function withDateOfTitle(block: Block): Block {
  const forms = block.rows[0]?.cells.map(stampFormOf) ?? [];
  const titles = [block.label, ...block.above.map(({ cells }) => cells.join(' ')).reverse()];
  const date = DATE_IN_TEXT.exec(titles.join('\n'))?.[0];
  if (!date || !forms.includes('clock') || forms.includes('date') || forms.includes('stamp')) return block;
  const rows = block.rows.map((row) => ({ ...row, cells: [date, ...row.cells] }));
  return { ...block, headings: ['date', ...block.headings], rows };
}

function addToRun(runs: Run[], block: Block): void {
  const forms = block.rows[0]?.cells.map(stampFormOf) ?? [];
  const written = forms.flatMap((form, column) => (form && form !== 'epoch' ? [column] : []));
  const timeColumns = written.length > 0 ? written : [Math.max(0, forms.indexOf('epoch'))];
  const label = block.label.replace(new RegExp(DATE_IN_TEXT, 'g'), '').trim();
  const byTime = rowsByTime(block.rows, timeColumns);
  // Days do not continue hours: they are more likely to sum them up.
  const isDays = ({ rows }: Block): boolean =>
    rows[0]?.cells.every((cell) => !/stamp|clock/.test(stampFormOf(cell) ?? '')) ?? false;
  const alike = runs.filter(
    (run) => headingKey(run.headings.join()) === headingKey(block.headings.join()) && isDays(run) === isDays(block),
  );
  const run = [...alike.filter((run) => run.label === label), ...alike].find((run) => !disagree(run.byTime, byTime));
  if (!run) {
    runs.push({ ...block, label, rows: [...block.rows], timeColumns, byTime });
    return;
  }
  for (const row of block.rows) run.rows.push(row);
  for (const [time, row] of byTime) run.byTime.set(time, row);
}

/** The key also counts the rows of one time, of which the hour that the clocks repeat has two. */
function rowsByTime(rows: CsvRow[], timeColumns: number[]): Map<string, CsvRow> {
  const counts = new Map<string, number>();
  return new Map(
    rows.map((row) => {
      const time = timeColumns.map((column) => row.cells[column]).join();
      counts.set(time, (counts.get(time) ?? 0) + 1);
      return [`${time} ${counts.get(time)}`, row];
    }),
  );
}

/** Exports that were joined end to end may overlap, but then they mostly agree. */
function disagree(earlier: Map<string, CsvRow>, later: Map<string, CsvRow>): boolean {
  const numbersOf = (row: CsvRow | undefined): number[] => row?.cells.map((cell) => parseNumber(cell) ?? 0) ?? [];
  const shared = [...later].filter(([time]) => earlier.has(time));
  // The last reading of the earlier export may have been unfinished.
  const pairs = shared
    .slice(0, shared.length > 2 ? -1 : undefined)
    .map(([time, row]) => [numbersOf(earlier.get(time)), numbersOf(row)] as const)
    .filter((pair) => pair.flat().some(Boolean));
  const unequal = pairs.filter(([one, other]) => one.some((value, column) => value !== (other[column] ?? 0)));
  return shared.length > Math.min(earlier.size, later.size) / 2 && unequal.length > pairs.length / 20;
}

/** A workbook may give its hours again as days and as months: fewer rows, under the same headings, with the same totals. */
function summarises(coarse: Run, fine: Run): boolean {
  const totalOf = ({ rows, headings }: Run, heading: string): number => {
    const column = headings.indexOf(heading);
    return sumOf(rows, ({ cells }) => parseNumber(cells[column] ?? '') ?? 0);
  };
  const headings = valueColumns(coarse).map((column) => coarse.headings[column] ?? '');
  const agreeing = headings.filter(
    (heading) => Math.abs(totalOf(coarse, heading) / totalOf(fine, heading) - 1) < 0.005,
  );
  return coarse.rows.length * 2 < fine.rows.length && agreeing.length >= headings.length / 2;
}

function valueColumns({ headings, timeColumns }: Run): number[] {
  return [...headings.keys()].filter((column) => !timeColumns.includes(column));
}

/** A heading that several runs have gains its run's title or, if that is no help, a letter. */
function seriesNames(runs: Run[]): string[][] {
  const haveOwnLabels = new Set(runs.map(({ label }) => label)).size === runs.length;
  return runs.map((run, index) =>
    valueColumns(run).map((column) => {
      const heading = run.headings[column] ?? '';
      if (!runs.some((other) => other !== run && other.headings.includes(heading))) return heading;
      return `${haveOwnLabels ? run.label : `Block ${letterOf(index)}`}: ${heading}`;
    }),
  );
}

/** Several blocks have this heading, so the role that it gives is that of one of them at most. */
export function isOfUnnamedBlock(name: string): boolean {
  return /^Block [A-Z]+: /.test(name);
}

/** Not a number, since numbered series are taken for the parts of a sum. */
function letterOf(index: number): string {
  return String.fromCharCode(65 + (index % 26)).repeat(1 + Math.floor(index / 26));
}

function sideBySide(runs: Run[], times: Set<string>): JoinedRow[] {
  const columns = runs.map(valueColumns);
  return [...times].map((time) => {
    const run = runs.find(({ byTime }) => byTime.has(time)) as Run;
    const { line, cells } = run.byTime.get(time) as CsvRow;
    const parts = runs.flatMap(({ byTime }, index) =>
      (columns[index] ?? []).map((column) => ({ row: byTime.get(time), column })),
    );
    return {
      line,
      cells: [
        ...run.timeColumns.map((at) => cells[at] ?? ''),
        ...parts.map(({ row, column }) => row?.cells[column] ?? ''),
      ],
      lines: [...run.timeColumns.map(() => line), ...parts.map(({ row }) => row?.line ?? line)],
    };
  });
}

function oneBelowAnother(runs: Run[], names: string[][]): CsvRow[] {
  return runs.flatMap((run, index) =>
    valueColumns(run).flatMap((column, at) =>
      (run.rows.some(({ cells }) => isNumber(cells[column] ?? '')) ? run.rows : []).map(({ line, cells }) => ({
        line,
        cells: [...run.timeColumns.map((time) => cells[time] ?? ''), names[index]?.[at] ?? '', cells[column] ?? ''],
      })),
    ),
  );
}
