import { MS_PER_DAY } from '../../../common/dates.js';
import type { Row } from '../layout/table.js';
import type { MappedChannel } from '../mapping/channels.js';
import type { Context } from '../mapping/context.js';
import { timesOf } from './times.js';

const BLANK = /^(?:-*|nan|n\/a|null)$/i;

/** An inverter sleeps at night, and its portal leaves those rows blank. They are no faults, as blank rows by day are. */
export function withoutBlankNights(channels: MappedChannel[], context: Context): MappedChannel[] {
  const columns = channels.flatMap((mapped) => mapped.columns);
  const isBlank = ({ cells, problem }: Row): boolean =>
    !problem && columns.every((column) => BLANK.test(cells[column] ?? ''));
  const { rows } = context.table;
  if (channels.some(({ channel }) => channel.role !== 'solar') || !rows.some(isBlank)) return channels;
  const times = timesOf(context);
  if (times.toLocalMs === undefined) return channels;
  const timeOfDay = (row: Row): number => (times.wallMsOf(row) + (times.toLocalMs ?? 0)) % MS_PER_DAY;
  const awake = rows
    .filter((row) => !isBlank(row))
    .map(timeOfDay)
    .filter((ms) => !Number.isNaN(ms))
    .sort((a, b) => a - b);
  // The middle of the day is never night, however short the file.
  const [dawnMs, duskMs] = [
    Math.min(awake[0] ?? 0, MS_PER_DAY / 3),
    Math.max(awake.at(-1) ?? MS_PER_DAY, (MS_PER_DAY * 2) / 3),
  ];
  const isAsleep = (row: Row): boolean => isBlank(row) && (timeOfDay(row) < dawnMs || timeOfDay(row) > duskMs);
  return channels.map((mapped) => ({ ...mapped, rows: mapped.rows.filter((row) => !isAsleep(row)) }));
}
