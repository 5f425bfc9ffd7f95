// The scripts that a Solar-Log uploads for its web pages. A line is a stamp and a group of numbers for each device:
//   m[mi++]="14.06.25 10:20:00|1200;1300;400;350"
import { sumOf } from '../../../common/collections.js';
import { MS_PER_HOUR } from '../../../common/dates.js';
import type { ColumnMapping, ImportMapping } from '../../../schemas/imports/mapping.js';
import type { Sheet } from '../layout/sheet.js';
import type { Row, Table } from '../layout/table.js';
import type { Preset } from './preset.js';

const LINE = /^(m|da|mo)\[(?:mi|dx|mx)\+\+\]="(\d\d)\.(\d\d)\.(\d\d)( [\d:]+)?\|([^"]*)"/;
/** By the name of the script's array. They are also the first heading. */
const PERIODS: Record<string, string> = { m: 'Solar-Log time', da: 'Solar-Log day', mo: 'Solar-Log month' };
/** How far a day's yield may be from the integral of its power. */
const TOLERANCE = { share: 0.3, wh: 200 };

interface Line {
  line: number;
  stamp: string;
  devices: string[][];
}

export const solarLog: Preset = {
  name: 'Solar-Log',
  notes: "Each inverter's yield, from the scripts of minutes, days or months.",
  source: 'Real files',
  layOut(sheet: Sheet): Table | undefined {
    // A document has no lines until it is laid out, which fails for some that another preset reads.
    if (sheet.document) return undefined;
    const [, array = ''] = LINE.exec(sheet.lineText(1)) ?? [];
    const period = PERIODS[array];
    if (!period) return undefined;
    const lines = [...sheet.rows()].map(({ line }): Line => {
      const [, , day, month, year, time = '', groups] = LINE.exec(sheet.lineText(line)) ?? [];
      const stamp = `20${year}-${month}${array === 'mo' ? '' : `-${day}`}${time}`;
      return { line, stamp, devices: groups?.split('|').map((group) => group.split(';')) ?? [] };
    });
    const whole = lines.filter(({ devices }) => devices.length > 0);
    const fields = (whole[0]?.devices ?? []).map((_, device) => (array === 'm' ? yieldField(whole, device) : 0));
    const rows = lines.map(({ line, stamp, devices }): Row => {
      if (devices.length === 0) return { line, cells: [], problem: 'it is cut short or garbled' };
      return { line, cells: [stamp, ...fields.map((field, device) => devices[device]?.[field ?? 0] ?? '')] };
    });
    const names = fields.map((field, index) => (field === undefined ? `Sensor ${index + 1}` : `Inverter ${index + 1}`));
    return { name: sheet.name, delimiter: ',', above: [], headings: [period, ...names], rows };
  },
  mappingFor({ headings: [period = '', ...names] }): ImportMapping | undefined {
    if (!Object.values(PERIODS).includes(period)) return undefined;
    const kind = period === PERIODS.m ? 'daily' : 'energy';
    const columns = names
      .filter((name) => name.startsWith('Inverter'))
      .map((column): ColumnMapping => ({ column, role: 'solar', kind, unit: 'Wh', device: column }));
    const interval = period === PERIODS.mo ? '1month' : period === PERIODS.da ? '1d' : undefined;
    return { time: [period], interval, columns: columns.length > 0 ? columns : undefined };
  },
};

/**
 * An inverter gives its AC power, the power of each string, the day's yield, the volts of each string and perhaps its
 * temperature. Some leave fields out, so the yield is the one that rises by the integral of the power.
 */
function yieldField(lines: Line[], device: number): number | undefined {
  const readings = lines
    .map(({ stamp, devices }) => ({ atMs: Date.parse(`${stamp}Z`), fields: devices[device]?.map(Number) ?? [] }))
    .sort((one, other) => one.atMs - other.atMs);
  const steps = readings
    .slice(1)
    .map(({ atMs, fields }, index) => ({
      hours: (atMs - (readings[index]?.atMs ?? 0)) / MS_PER_HOUR,
      before: readings[index]?.fields ?? [],
      fields,
    }))
    .filter(({ hours }) => hours <= 1);
  const energyWh = sumOf(steps, ({ hours, fields: [powerW = 0] }) => powerW * hours);
  const fits = (field: number): boolean => {
    const moves = steps.map(({ before, fields }) => (fields[field] ?? 0) - (before[field] ?? 0));
    const riseWh = sumOf(moves, (move) => Math.max(move, 0));
    const falls = moves.filter((move) => move < 0).length;
    return falls <= 1 + moves.length / 50 && Math.abs(riseWh - energyWh) <= energyWh * TOLERANCE.share + TOLERANCE.wh;
  };
  const count = readings.at(-1)?.fields.length ?? 0;
  return [Math.floor(count / 2), ...Array.from({ length: count }, (_, field) => field).slice(1)].find(fits);
}
