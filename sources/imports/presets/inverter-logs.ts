// The headerless logs of solarmonj and jfy-monitor. Their power does not add up, so only their counter is read.
import type { ImportMapping, Unit } from '../../../schemas/imports/mapping.js';
import type { CsvRow } from '../../text/csv.js';
import type { Sheet } from '../layout/sheet.js';
import type { Row, Table } from '../layout/table.js';
import type { LogShape } from '../plain-log.js';
import type { Extent, Preset } from './preset.js';

const HEADINGS = ['time', 'energy today', 'temperature', 'power', 'DC volts', 'amps', 'AC volts'];
const HOTTEST_C = 150;
const ROWS_TO_RECOGNISE = 40;
const GARBAGE = 'garbage: the inverter did not answer';
const ALL_ZERO = 'all zero: the inverter did not answer';
const PLAIN_NUMBER = '-?\\d{1,20}(?:\\.\\d{1,20})?(?:e[-+]\\d\\d)?';

/** By the number of cells in a line, the index of the cell for each of `HEADINGS`, or -1 where there is none. */
type Places = Record<number, number[]>;

function inverterLog(name: string, stampPattern: string, unit: Unit, places: Places): Preset {
  const stamp = new RegExp(`^${stampPattern}$`);
  const shapes = Object.entries(places).map(([width, place]) => shapeOf(stampPattern, Number(width), place));
  const headings = [...HEADINGS];
  const placeOf = ({ cells }: CsvRow): number[] | undefined => places[cells.length - (cells.at(-1) === '' ? 1 : 0)];
  const fits = (row: CsvRow): boolean => {
    const place = placeOf(row);
    if (!place) return false;
    const [first = '', ...others] = row.cells.filter(Boolean);
    const isNumbers = others.every((cell) => !Number.isNaN(Number(cell)));
    return stamp.test(first) && isNumbers && isLikeInverter(laidOut(row, place));
  };
  return {
    name,
    notes: 'The daily counter. Temperature, power, volts and amps go to `SolarX_Raw_Transactions.inverter_readings`.',
    source: 'Real files',
    telemetry: [2, 3, 4, 5, 6],
    layOut(sheet: Sheet, extent: Extent): Table | undefined {
      const start = firstRows(sheet);
      const isAllGarbage = (rows: CsvRow[]): boolean =>
        rows.every(({ cells }) => Math.abs(Number(cells[1])) > HOTTEST_C);
      const hasHeader = start.some(({ cells }) => cells.filter((cell) => /^"?[a-z]{2}/i.test(cell)).length > 2);
      if (hasHeader || start.filter(fits).length <= start.length / 2 || isAllGarbage(start)) return undefined;
      const { whole } = sheet;
      const shape =
        extent === 'rows-or-plain-log' && whole && shapes.find(({ otherLine }) => !otherLine.test(whole.text));
      const plainLog = shape ? { ...whole, shape } : undefined;
      const rows: Row[] = [];
      for (const row of extent === 'start' || plainLog ? start : sheet.rows()) {
        const place = placeOf(row);
        if (place || row.line !== sheet.unendedLine) rows.push(laidOut(row, place));
      }
      return { name: sheet.name, delimiter: sheet.delimiter, above: [], headings, rows, plainLog };
    },
    mappingFor(table: Table): ImportMapping | undefined {
      if (table.headings !== headings) return undefined;
      // Garbage is often negative, and must not decide the counter's sign.
      const counter = { column: 'energy today', role: 'solar', kind: 'daily', unit, negate: false } as const;
      return { time: ['time'], decimal: '.', columns: [counter] };
    },
  };
}

function shapeOf(stampPattern: string, width: number, place: number[]): LogShape & { otherLine: RegExp } {
  const [, counter = 0, ...telemetry] = place;
  return {
    width,
    otherLine: new RegExp(`(?:^|\\n)(?!${stampPattern}(?:,${PLAIN_NUMBER}){${width - 1}}(?:\\n|$))`),
    channels: [{ cells: [counter], isCounter: true }],
    telemetry,
    problemOf: garbageIn,
  };
}

/** Another logger's file may have as many columns. Panels give tens or hundreds of volts, and few amps. */
function isLikeInverter({ cells, problem }: Row): boolean {
  const [temperatureC = 0, , dcVolts = 0, amps = 0] = cells.slice(2).map(Number);
  return problem !== undefined || (temperatureC > -40 && dcVolts >= 20 && dcVolts < 1000 && amps >= 0 && amps < 50);
}

function firstRows(sheet: Sheet): CsvRow[] {
  const rows: CsvRow[] = [];
  for (const row of sheet.rows()) if (rows.push(row) === ROWS_TO_RECOGNISE) break;
  return rows;
}

function laidOut({ line, cells }: CsvRow, place: number[] | undefined): Row {
  if (!place)
    return { line, cells: cells.slice(0, 1), problem: `it has ${cells.length} cells: lines cut or run together` };
  const problem = garbageIn(
    cells.map(Number),
    cells.some((cell) => /e[-+]\d\d/.test(cell)),
  );
  return { line, cells: place.map((index) => cells[index] ?? ''), problem, isKnownFault: true };
}

/** The loggers write whatever is in their memory when the inverter does not answer. */
function garbageIn(numbers: ArrayLike<number>, hasExponent: boolean): string | undefined {
  if (hasExponent || Math.abs(numbers[1] as number) > HOTTEST_C) return GARBAGE;
  for (let cell = 1; cell < numbers.length; cell++) if (numbers[cell] !== 0) return undefined;
  return ALL_ZERO;
}

export const solarmonj = inverterLog('solarmonj', '1\\d{9}(?:\\.0)?', 'kWh', { 9: [0, 7, 1, 4, 5, 6, 8] });

export const jfyMonitor = inverterLog('jfy-monitor', '\\d{4}-\\d\\d-\\d\\d[T ]\\d\\d:\\d\\d:\\d\\d', 'Wh', {
  7: [0, 5, 1, 2, 3, 4, 6],
  9: [0, 6, 1, 2, 3, 4, -1],
});
