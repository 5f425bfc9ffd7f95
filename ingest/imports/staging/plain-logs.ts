// Plain logs whose stamps leave no doubt go straight to the tables' columns. DuckDB would take five times as long.
import { sumOf } from '../../../common/collections.js';
import { MS_PER_DAY } from '../../../common/dates.js';
import type { RowBatch, Runs } from '../../../lake/parquet/row-group.js';
import type { PlainLines } from '../../../sources/imports/plain-log.js';
import { offsetMsAt } from '../../../sources/time/zone.js';
import { FIRST_YEAR_OF_SET_CLOCK } from './instants.js';

export const TELEMETRY_COLUMNS = ['temperature_c', 'power_w', 'dc_voltage_v', 'current_a', 'ac_voltage_v'];

const DAY_US = MS_PER_DAY * 1000;
const FIRST_US = Date.UTC(FIRST_YEAR_OF_SET_CLOCK, 0) * 1000;

type Column = RowBatch['columns'][string];

export interface PlacedLog extends PlainLines {
  fileId: number;
  firstLine: number;
  instantsUs: Float64Array;
}

/** Undefined if a stamp is no time or is near a change of the clocks, for which `placeInTime` has the rules. */
export function instantsOf({ stampsUs, isLocal }: PlainLines, timezone: string): Float64Array | undefined {
  const instantsUs = new Float64Array(stampsUs.length);
  let [day, offsetUs] = [Number.NaN, 0];
  for (let index = 0; index < stampsUs.length; index++) {
    const stampUs = stampsUs[index] as number;
    if (!(stampUs >= FIRST_US + DAY_US)) return undefined;
    if (isLocal[index] && Math.floor(stampUs / DAY_US) !== day) {
      day = Math.floor(stampUs / DAY_US);
      offsetUs = 1000 * offsetMsAt(timezone, (day - 1) * MS_PER_DAY);
      if (offsetUs !== 1000 * offsetMsAt(timezone, (day + 2) * MS_PER_DAY)) return undefined;
    }
    // To the millisecond, as `placeInTime` does it.
    instantsUs[index] = Math.floor((1 + stampUs - (isLocal[index] ? offsetUs : 0)) / 1000) * 1000;
  }
  return instantsUs;
}

/** The columns of `imported_values`, less `home_id`. */
export function valuesOf(logs: PlacedLog[]): RowBatch | undefined {
  const series = logs.flatMap((log) => log.values.map((values, channel) => ({ log, values, channel })));
  const lengths = series.map(({ values }) => values.length);
  return batchOf(sumOf(lengths, Number), {
    file_id: { values: series.map(({ log }) => log.fileId), lengths },
    line: joined(series.map(({ log }) => lineNumbersOf(log))),
    channel: { values: series.map(({ channel }) => channel), lengths },
    timestamp: joined(series.map(({ log }) => log.instantsUs)),
    value: orNull(joined(series.map(({ values }) => values))),
    problem: problemsOf(series.map(({ log }) => log)),
  });
}

/** The columns of `inverter_readings`, less `home_id`. */
export function telemetryOf(all: PlacedLog[]): RowBatch | undefined {
  const logs = all.filter(({ telemetry }) => telemetry.length > 0);
  const lengths = logs.map(({ instantsUs, problems }) => instantsUs.length - problems.size);
  const ofGoodLines = (columnOf: (log: PlacedLog) => Float64Array): Float64Array =>
    joined(logs.flatMap((log) => stretchesBetween(columnOf(log), [...log.problems.keys()])));
  const measures = TELEMETRY_COLUMNS.map((name, at) => [
    name,
    orNull(ofGoodLines(({ telemetry }) => telemetry[at] as Float64Array)),
  ]);
  return batchOf(sumOf(lengths, Number), {
    file_id: {
      values: logs.filter((_, at) => lengths[at]).map(({ fileId }) => fileId),
      lengths: lengths.filter(Boolean),
    },
    line: ofGoodLines(lineNumbersOf),
    timestamp: ofGoodLines(({ instantsUs }) => instantsUs),
    ...Object.fromEntries(measures),
  });
}

function batchOf(rowCount: number, columns: Record<string, Column | undefined>): RowBatch | undefined {
  const present = Object.entries(columns).filter((entry): entry is [string, Column] => entry[1] !== undefined);
  return rowCount > 0 ? { rowCount, columns: Object.fromEntries(present) } : undefined;
}

function lineNumbersOf({ firstLine, instantsUs }: PlacedLog): Float64Array {
  const numbers = new Float64Array(instantsUs.length);
  for (let index = 0; index < numbers.length; index++) numbers[index] = firstLine + index;
  return numbers;
}

function stretchesBetween(values: Float64Array, skipped: number[]): Float64Array[] {
  return [...skipped, values.length].map((end, at) => values.subarray((skipped[at - 1] ?? -1) + 1, end));
}

function joined(parts: Float64Array[]): Float64Array {
  const whole = new Float64Array(sumOf(parts, ({ length }) => length));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Undefined where all are NULL. */
function orNull(values: Float64Array): Column | undefined {
  if (!values.includes(Number.NaN)) return values;
  return values.every(Number.isNaN) ? undefined : { nanAsNull: values };
}

function problemsOf(logs: PlacedLog[]): Runs | undefined {
  const runs: Runs = { values: [], lengths: [] };
  const add = (value: string | null, length: number): void => {
    if (length === 0) return;
    runs.values.push(value);
    runs.lengths.push(length);
  };
  for (const { problems, instantsUs } of logs) {
    let next = 0;
    for (const [index, problem] of problems) {
      add(null, index - next);
      add(problem, 1);
      next = index + 1;
    }
    add(null, instantsUs.length - next);
  }
  return runs.values.some(Boolean) ? runs : undefined;
}
