import { UNIT_SIZES, type Unit } from '../../../schemas/imports/mapping.js';
import type { Row } from '../../../sources/imports/layout/table.js';
import type { MappedChannel } from '../../../sources/imports/mapping/channels.js';
import { splitCell } from '../../../sources/imports/mapping/series.js';
import { type DecimalMark, parseNumber } from '../../../sources/text/numbers.js';

const PLACEHOLDER = /^(?:-+|–|n\/?a|n\/e|#n\/a|-?nan|null|none|nil|unknown|unavailable|\?|no data)$/i;

/** With neither a value nor a problem, the cell is blank. */
export interface Cell {
  /** NaN when there is none. */
  value: number;
  problem?: string;
  /** It is not what a logger writes for a missing value, so it may be a sign of a wrong mapping. */
  isUnreadable?: boolean;
}

const BLANK: Cell = { value: Number.NaN };

export function readCell(row: Row, { channel, columns }: MappedChannel, mark: DecimalMark): Cell {
  if (row.problem) return { value: Number.NaN, problem: row.problem, isUnreadable: !row.isKnownFault };
  let sum: number | null = null;
  for (const column of columns) {
    const text = row.cells[column] ?? '';
    const value = text === '' ? undefined : (parseNumber(text, mark) ?? numberWithUnit(text, channel.unit, mark));
    if (value !== undefined) sum = (sum ?? 0) + value;
    else if (PLACEHOLDER.test(text)) return { value: Number.NaN, problem: `${channel.heading} is "${text}"` };
    else if (text) return { value: Number.NaN, problem: `${channel.heading} is not a number`, isUnreadable: true };
    // A blank counts as zero in a sum of energies, such as tariffs, but leaves a sum of counters unknown.
    else if (channel.kind === 'daily' || channel.kind === 'lifetime') return BLANK;
  }
  return { value: sum ?? Number.NaN };
}

/** Converts a cell that has a unit of its own, such as `850 W` in a column of kW. */
function numberWithUnit(text: string, wanted: Unit, mark: DecimalMark): number | undefined {
  const { digits, unit } = splitCell(text);
  if (wanted === '%') return parseNumber(text.replace(/\s*%$/, ''), mark);
  const value = unit?.endsWith('h') === wanted.endsWith('h') ? parseNumber(digits, mark) : undefined;
  return unit && value !== undefined ? (value * UNIT_SIZES[unit]) / UNIT_SIZES[wanted] : undefined;
}
