// A counter runs on from file to file. This finds the channels that are one counter, and merges their readings.
import { groupBy } from '../../../common/collections.js';
import type { Calendar } from './calendar.js';
import { declaredSwaps, replaceUnpreferred } from './corrections.js';
import { distinctInTime, type FileChannel, isCounter, type Period, type Reading, readingsOf } from './reading.js';

export interface Counter extends Pick<FileChannel, 'role' | 'kind' | 'isOneWay'> {
  name: string;
  channels: FileChannel[];
  isSolar: boolean;
  /** The user's limit, or zero. */
  statedW: number;
  swaps: Period[];
  /** The times that preferred files speak for. */
  preferred: (Period & { preference: number })[];
}

export function countersOf(
  channels: FileChannel[],
  periodOf: (channel: FileChannel) => Period,
  calendar: Calendar,
): Counter[] {
  const named = groupBy(channels.filter(isCounter), ({ role, kind, device, counter }) =>
    JSON.stringify([role, kind, device, counter]),
  );
  return [...named].flatMap(([name, ofName]) =>
    [...byMeter(ofName, periodOf)].map(([serial = '', own]): Counter => {
      const [{ role, kind, isOneWay }] = own as [FileChannel];
      return {
        name: name + serial,
        role,
        kind,
        isOneWay,
        channels: own,
        isSolar: role === 'solar',
        statedW: own.reduce((most, { maxPowerW = 0 }) => Math.max(most, maxPowerW), 0),
        swaps: declaredSwaps(own, calendar),
        preferred: own
          .filter((one) => one.preference > 0)
          .map((one) => ({ ...periodOf(one), preference: one.preference })),
      };
    }),
  );
}

/** Serial numbers that follow one another are one counter with swaps. Those that run side by side are not. */
function byMeter(
  channels: FileChannel[],
  periodOf: (channel: FileChannel) => Period,
): Map<string | undefined, FileChannel[]> {
  const meters = groupBy(channels, ({ serial }) => serial);
  const joined = (a: Period, b: Period): Period => ({
    fromMs: Math.min(a.fromMs, b.fromMs),
    toMs: Math.max(a.toMs, b.toMs),
  });
  const periods = [...meters]
    .filter(([serial]) => serial !== undefined)
    .map(([, ofMeter]) => ofMeter.map(periodOf).reduce(joined))
    .sort((a, b) => a.fromMs - b.fromMs);
  const isSideBySide = periods.some(({ fromMs }, index) => fromMs < (periods[index - 1]?.toMs ?? 0));
  return isSideBySide ? meters : new Map([[undefined, channels]]);
}

/** One of the counter's readings for each instant, in order of time. Strikes and later versions have been applied. */
export function seriesOf({ channels, isOneWay, preferred }: Counter): Reading[] {
  for (const reading of readingsOf(channels, ({ value }) => value < 0 && isOneWay)) {
    reading.reject('is negative, which a counter cannot be');
  }
  replaceUnpreferred(channels, preferred);
  return distinctInTime(readingsOf(channels, ({ isValid, outcome }) => isValid && outcome !== 'replaced'));
}
