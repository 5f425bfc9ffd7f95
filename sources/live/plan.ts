import { groupBy } from '../../common/collections.js';
import type { ImportMapping } from '../../schemas/imports/mapping.js';
import type { Reading } from '../../schemas/imports/request.js';
import type { Clock } from '../imports/layout/clock.js';
import type { Row, Table } from '../imports/layout/table.js';
import type { MappedChannel } from '../imports/mapping/channels.js';
import { LIVE_FORMAT, parseLiveFile } from './file.js';
import { type Span, spansOf } from './spans.js';

/** The import's `Plan`, whose module imports this one. */
interface LivePlan {
  format: string;
  table: Table;
  clock: Clock;
  channels: MappedChannel[];
  decimal: '.';
  mapping: ImportMapping;
  reading: Reading;
  warnings: string[];
}

/** A file of live readings as the import takes it. Nothing is left to decide, since the file describes itself. */
export function livePlan(bytes: Buffer, name: string): LivePlan | undefined {
  const { sources, lines } = parseLiveFile(bytes, name);
  const bySource = groupBy(lines, ({ source }) => source);
  const channels = sources.map((source, index): MappedChannel => {
    const { name: heading, role, kind, unit, device, max_power } = source;
    return {
      channel: {
        heading,
        role,
        kind,
        unit,
        device,
        negate: false,
        // Another topic or unit may have another zero, so the step from one to the other must not count.
        counter: kind === 'daily' ? '' : `${unit} ${heading}`,
        stamp: 'start',
        maxPowerW: max_power && max_power * 1000,
      },
      rows: spansOf(source, bySource.get(index) ?? []).map(rowOf),
      columns: [2],
    };
  });
  if (lines.length === 0) return undefined;
  const rows = channels.flatMap((channel) => channel.rows);
  return {
    format: LIVE_FORMAT,
    table: { name, delimiter: ',', above: [], headings: ['from', 'to', 'value'], rows },
    clock: {
      columns: [0, 1],
      stampOf: ({ cells }): string => cells[0] ?? '',
      endStampOf: ({ cells }): string => cells[1] ?? '',
      isDates: false,
      saysEnd: false,
      saysUtc: true,
    },
    channels,
    decimal: '.',
    mapping: { timezone: 'UTC' },
    reading: { format: LIVE_FORMAT, mapping: {} },
    warnings: [],
  };
}

function rowOf({ line, fromMs, toMs, value, problem }: Span): Row {
  const from = Number.isNaN(fromMs) ? '' : new Date(fromMs).toISOString();
  // The import takes an end at exactly 10:14:00 or 10:14:59 for 10:15. It drops this microsecond.
  const to = toMs === undefined ? '' : new Date(toMs).toISOString().replace('Z', '001Z');
  return { line, cells: [from, to, value?.toFixed(9) ?? ''], problem, isKnownFault: true };
}
