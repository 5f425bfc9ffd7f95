// What a scanning thread does: a block of lines becomes row groups of a raw table. Every thread loads this file's
// imports, so they are kept few.
import { dateOfEpochDay, type LocalDate } from '../../../common/dates.js';
import { type ColumnValues, encodeRowGroup, type RowBatch, type RowGroup } from '../../../lake/parquet/row-group.js';
import { modelOutput } from '../../../models/raw/panel-output.js';
import type { Column } from '../../../schemas/table.js';
import { type PlainForm, type PlainReadings, scanLines } from '../../../sources/scanner/scan.js';
import { LIMITS } from '../../../sources/text/limits.js';
import { modelledPanels } from '../../modelled-panels.js';
import type { PanelVersion } from '../../panels.js';
import { batchesByDevice } from './devices.js';

/** The twin of `RawShape.rowsOf`, as plain JSON. A reading's labels become the columns of their names. */
export interface PlainShape {
  /** The columns that take one of the file's numbers, and that number's name. */
  numbers: Record<string, string>;
  constants?: Record<string, number | string>;
  /** Set for weather: each of these that is modelled on a reading's day gets a row. */
  panels?: PanelVersion[];
}

export interface BlockRequest {
  form: PlainForm;
  shape: PlainShape;
  columns: Pick<Column, 'name' | 'type'>[];
  /** As in `RawShape`. */
  deviceColumn: string | undefined;
  stepUs: number;
}

/** Readings in a row that fall on one local day. */
export interface ScannedStretch {
  date: LocalDate;
  rowCount: number;
  firstUs: number;
  lastUs: number;
  /** As in `ChunkDay`. */
  isInOrder: boolean;
  /** How many readings follow the one before by exactly the step. */
  rowsAtStep: number;
  groups: RowGroup[];
}

/** A device with this many rows gets a row group of its own, which a query about another can skip. */
const ROWS_FOR_OWN_GROUP = 30_000;

let outputsWh = new Float64Array(0);

/** Undefined if the tolerant reader is needed. The lines are the first `end` bytes, as for `scanLines`. */
export function scanBlock(bytes: Buffer, end: number, request: BlockRequest): ScannedStretch[] | undefined {
  const stretches: ScannedStretch[] = [];
  const days = scanLines(bytes, end, request.form);
  // Each would take a row group, only for the file to be refused.
  if (!days || days.length > LIMITS.daysInFile) return undefined;
  for (const readings of days) {
    const date = dateOfEpochDay(readings.epochDay);
    const batches = batchesOf(readings, date, request);
    if (batches.length === 0) return undefined;
    const areApart = batches.every((batch) => batch.rowCount >= ROWS_FOR_OWN_GROUP);
    const together = areApart ? batches.map((batch) => [batch]) : [batches];
    const groups = together.map((some) => encodeRowGroup(request.columns, some));
    const times = groups.flatMap((group) => group.columns.filter(({ name }) => name === 'timestamp'));
    const ends = times.flatMap(({ min, max }) => [Number(min), Number(max)]);
    const [rowCount, firstUs, lastUs] = [readings.instantsUs.length, Math.min(...ends), Math.max(...ends)];
    const [isInOrder, rowsAtStep] = [areRising(readings), countSteps(readings.instantsUs, request.stepUs)];
    stretches.push({ date, rowCount, firstUs, lastUs, isInOrder, rowsAtStep, groups });
  }
  return stretches;
}

function batchesOf(
  readings: PlainReadings,
  date: LocalDate,
  { shape, stepUs, deviceColumn }: BlockRequest,
): RowBatch[] {
  const rowCount = readings.instantsUs.length;
  const numberOf = (name: string): Float64Array => readings.numbers[name] as Float64Array;
  const columns: Record<string, ColumnValues> = {
    timestamp: readings.instantsUs,
    '15_minutes_interval': readings.slots,
    local_date: readings.epochDay,
    duration_us: stepUs,
    ...shape.constants,
    ...Object.fromEntries(Object.entries(shape.numbers).map(([column, name]) => [column, numberOf(name)])),
  };
  if (deviceColumn) return batchesByDevice(columns, readings.labels, deviceColumn);
  if (!shape.panels) return [{ rowCount, columns }];

  const panels = modelledPanels(shape.panels, date);
  const weather = { irradiance: numberOf('solar_intensity'), celsius: numberOf('temp'), durationUs: stepUs };
  if (outputsWh.length < panels.length * rowCount) outputsWh = new Float64Array(2 * panels.length * rowCount);
  return panels.map((panel, index) => {
    const generation_power_wh = modelOutput(panel, weather, outputsWh.subarray(index * rowCount).subarray(0, rowCount));
    return { rowCount, columns: { ...columns, panel_id: panel.id, generation_power_wh } };
  });
}

function areRising({ instantsUs, continuesLine }: PlainReadings): boolean {
  for (let row = 1; row < instantsUs.length; row++) {
    if ((instantsUs[row] as number) <= (instantsUs[row - 1] as number) && !continuesLine[row]) return false;
  }
  return true;
}

function countSteps(instantsUs: Float64Array, stepUs: number): number {
  let count = 0;
  for (let row = 1; row < instantsUs.length; row++) {
    if ((instantsUs[row] as number) - (instantsUs[row - 1] as number) === stepUs) count++;
  }
  return count;
}
