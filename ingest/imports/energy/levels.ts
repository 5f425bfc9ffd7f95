import { groupBy } from '../../../common/collections.js';
import type { Calendar } from './calendar.js';
import { strikeOut } from './corrections.js';
import type { KeepPart } from './overlaps.js';
import { distinctInTime, type FileChannel, readingsOf, SLOT_MS } from './reading.js';

/** The `flow` of the pieces that hold a state of charge. They have the percentage in place of energy. */
export const LEVEL_FLOW = 'soc';

/** A state of charge stands until the battery's next, and at most to the end of its slot. */
export function keepLevels(channels: FileChannel[], calendar: Calendar, keep: KeepPart): void {
  for (const channel of channels) strikeOut(channel, calendar);
  for (const reading of readingsOf(channels, ({ value }) => value < 0 || value > 100)) {
    reading.reject('is not a percentage from 0 to 100');
  }
  for (const ofBattery of groupBy(channels, ({ device }) => device).values()) {
    const series = distinctInTime(readingsOf(ofBattery, ({ isValid }) => isValid));
    for (const [index, reading] of series.entries()) {
      const { atMs, value } = reading;
      const slotEndMs = (Math.floor(atMs / SLOT_MS) + 1) * SLOT_MS;
      reading.cover(atMs, Math.min(slotEndMs, series[index + 1]?.atMs ?? slotEndMs), value);
      keep(reading, atMs, reading.endMs, value);
    }
  }
}
