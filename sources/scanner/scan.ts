// The scanner reads lines in which nothing is unusual, many times faster than SQL can. It has no rules of its own:
// whatever it accepts it reads exactly as the tolerant reader does, and it leaves everything else to that.
import { MOST_WH_FOR_A_KWH } from '../../schemas/messages.js';
import { scanCsv } from './csv-lines.js';
import { ByteCursor } from './cursor.js';
import { type DayRows, placeInDays } from './days.js';
import { scanJson } from './json-lines.js';
import { type Labels, type PlainLines, RowColumns } from './rows.js';

/** No row can be written in fewer. */
const LEAST_ROW_BYTES = 20;

export interface PlainForm {
  lines: PlainLines;
  /** The clock of the stamps that have no offset. */
  stampZone: string;
  homeZone: string;
}

/** The readings of some lines in a row that fall on one local day. The arrays are good until the next scan. */
export interface PlainReadings extends Pick<DayRows, 'epochDay' | 'slots'> {
  instantsUs: Float64Array;
  /** By the names of the fields. */
  numbers: Record<string, Float64Array>;
  /** Each row's, if the format has any. */
  labels: Labels[];
  /** As in `RowColumns`. */
  continuesLine: Uint8Array;
}

const rows = new RowColumns();

/** `bytes` has whole lines up to `end`, and `PADDING_BYTES` after that. Undefined if anything in them is unusual. */
export function scanLines(bytes: Buffer, end: number, form: PlainForm): PlainReadings[] | undefined {
  const { lines } = form;
  const cursor = new ByteCursor(bytes);
  rows.reset(Math.ceil(end / LEAST_ROW_BYTES) + 1, lines.numbers.length);
  if (!(lines.kind === 'csv' ? scanCsv(cursor, end, lines, rows) : scanJson(cursor, end, lines, rows)))
    return undefined;
  if (rows.count === 0) return [];
  if (cursor.hasMetOffset && cursor.hasMetLocalTime) return undefined;
  if (!lines.numbers.every(({ min, max }, index) => areWithin(rows.column(index), min, max))) return undefined;
  const numbers = Object.fromEntries(lines.numbers.map(({ name }, index) => [name, rows.column(index)]));
  if (isAnyOverfull(numbers)) return undefined;

  const instantsUs = rows.stampsUs.subarray(0, rows.count);
  const zones = { stamps: cursor.hasMetOffset ? undefined : form.stampZone, home: form.homeZone };
  return placeInDays(instantsUs, zones)?.map(({ start, end, epochDay, slots }) => ({
    epochDay,
    slots,
    instantsUs: instantsUs.subarray(start, end),
    numbers: Object.fromEntries(Object.entries(numbers).map(([name, values]) => [name, values.subarray(start, end)])),
    labels: rows.labels.slice(start, end),
    continuesLine: rows.continuesLine.subarray(start, end),
  }));
}

function areWithin(values: Float64Array, min: number, max: number): boolean {
  for (let at = 0; at < values.length; at++) {
    if (!((values[at] as number) >= min && (values[at] as number) <= max)) return false;
  }
  return true;
}

function isAnyOverfull({ current_energy_wh, capacity_kwh }: Record<string, Float64Array>): boolean {
  if (!current_energy_wh || !capacity_kwh) return false;
  for (let row = 0; row < capacity_kwh.length; row++) {
    if ((current_energy_wh[row] as number) > MOST_WH_FOR_A_KWH * (capacity_kwh[row] as number)) return true;
  }
  return false;
}
