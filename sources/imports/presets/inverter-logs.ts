// The headerless logs of solarmonj and jfy-monitor. Their power does not add up to their counter, which is trusted.
import type { Unit } from '../../../schemas/imports/mapping.js';
import type { CsvRow } from '../../text/csv.js';
import type { Sheet } from '../layout/sheet.js';
import type { Row, Table } from '../layout/table.js';
import type { Preset } from './preset.js';

const HEADINGS = ['time', 'energy today', 'temperature', 'power', 'DC volts', 'amps', 'AC volts'];
const HOTTEST_C = 150;
const ROWS_TO_RECOGNISE = 5;

/** For each number of cells that a line may have, where each of `HEADINGS` is. */
type Places = Record<number, number[]>;

function inverterLog(name: string, stamp: RegExp, unit: Unit, places: Places): Preset {
  const headings = [...HEADINGS];
  const fits = ({ cells }: CsvRow): boolean =>
    cells.length in places &&
    stamp.test(cells[0] ?? '') &&
    cells.slice(1).every((cell) => cell && !Number.isNaN(+cell));
  return {
    name,
    telemetry: [2, 3, 4, 5, 6],
    layOut(sheet: Sheet, isCheckOnly: boolean): Table | undefined {
      const start = firstRows(sheet);
      const hasHeader = start.some(({ cells }) => cells.filter((cell) => /^"?[a-z]{2}/i.test(cell)).length > 2);
      if (hasHeader || start.filter(fits).length <= start.length / 2) return undefined;
      const rows: Row[] = [];
      for (const row of isCheckOnly ? start : sheet.rows()) {
        const place = places[row.cells.length];
        if (place || row.line !== sheet.unendedLine) rows.push(laidOut(row, place));
      }
      return { name: sheet.name, delimiter: sheet.delimiter, above: [], headings, rows };
    },
    mappingFor: (table) =>
      table.headings === headings
        ? { time: ['time'], decimal: '.', columns: [{ column: 'energy today', role: 'solar', kind: 'daily', unit }] }
        : undefined,
  };
}

function firstRows(sheet: Sheet): CsvRow[] {
  const rows: CsvRow[] = [];
  for (const row of sheet.rows()) if (rows.push(row) === ROWS_TO_RECOGNISE) break;
  return rows;
}

function laidOut({ line, cells }: CsvRow, place: number[] | undefined): Row {
  if (!place)
    return { line, cells: cells.slice(0, 1), problem: `it has ${cells.length} cells: lines cut or run together` };
  return { line, cells: place.map((index) => cells[index] ?? ''), problem: garbageIn(cells) };
}

/** The loggers write whatever is in their memory when the inverter does not answer. */
function garbageIn(cells: string[]): string | undefined {
  const temperatureC = Math.abs(Number(cells[1]));
  if (temperatureC > HOTTEST_C || cells.some((cell) => cell.length > 4 && /e[-+]\d\d/.test(cell))) {
    return 'garbage: the inverter did not answer';
  }
  const isAllZero = temperatureC === 0 && cells.slice(1).every((cell) => Number(cell) === 0);
  return isAllZero ? 'all zero: the inverter did not answer' : undefined;
}

export const solarmonj = inverterLog('solarmonj', /^1\d{9}$/, 'kWh', { 9: [0, 7, 1, 4, 5, 6, 8] });

export const jfyMonitor = inverterLog('jfy-monitor', /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$/, 'Wh', {
  7: [0, 5, 1, 2, 3, 4, 6],
  9: [0, 6, 1, 2, 3, 4, -1],
});
