// Applies to readings what the user and the files themselves say about them: strikes, swaps and revisions.
import { groupBy } from '../../../common/collections.js';
import { isWholeDay } from '../../../schemas/imports/corrections.js';
import { headingKey } from '../../../sources/text/csv.js';
import type { Calendar } from './calendar.js';
import { byAuthority, byRevision, type FileChannel, type Period, powerW, type Reading } from './reading.js';

/** A correction names a column by a part of its heading, by its device or by its role. */
export function isColumn(channel: Pick<FileChannel, 'heading' | 'device' | 'role'>, name: string | undefined): boolean {
  if (name === undefined) return true;
  const key = headingKey(name);
  return headingKey(channel.heading).includes(key) || [channel.device, channel.role].map(headingKey).includes(key);
}

export function strikeOut(channel: FileChannel, calendar: Calendar): void {
  for (const { column, from, to } of channel.file.corrections?.strikes ?? []) {
    if (!isColumn(channel, column)) continue;
    // A day's last interval may be stamped with the midnight that ends it.
    const shiftMs = channel.stamp === 'end' ? 1 : 0;
    const fromMs = calendar.instantOf(from) + (isWholeDay(from) ? shiftMs : 0);
    const toMs = calendar.endOf(to) + (isWholeDay(to) ? shiftMs : 0);
    for (const reading of channel.readings) {
      if (reading.atMs >= fromMs && reading.atMs < toMs) reading.strike();
    }
  }
}

/** The times in which the user says that a counter's meter was swapped. */
export function declaredSwaps(channels: FileChannel[], calendar: Calendar): Period[] {
  const moments = channels.flatMap((channel) =>
    (channel.file.corrections?.swaps ?? []).filter(({ column }) => isColumn(channel, column)).map(({ at }) => at),
  );
  return [...new Set(moments)].sort().map((at) => ({ fromMs: calendar.instantOf(at), toMs: calendar.endOf(at) }));
}

/** Marks the first reading of each new meter, in a counter's readings in order of time. */
export function markSwaps(series: Reading[], declared: Period[]): void {
  let serial: string | undefined;
  for (const reading of series) {
    if (reading.channel.serial === undefined) continue;
    if (serial !== undefined && reading.channel.serial !== serial) reading.isAfterSwap = true;
    serial = reading.channel.serial;
  }
  for (const period of declared) {
    const first = oddestStep(series, period);
    if (first) first.isAfterSwap = true;
  }
}

/** The end of the step that changes the counter fastest, of those that touch this time. A fall goes before any rise. */
function oddestStep(series: Reading[], { fromMs, toMs }: Period): Reading | undefined {
  let oddest: { reading: Reading; isFall: boolean; stepW: number } | undefined;
  for (let index = 1; index < series.length; index++) {
    const [before, reading] = [series[index - 1] as Reading, series[index] as Reading];
    if (reading.atMs < fromMs || before.atMs >= toMs || reading.plainW !== undefined) continue;
    const isFall = reading.value < before.value && reading.channel.isOneWay;
    const stepW = powerW(reading.value - before.value, reading.atMs - before.atMs);
    if (!oddest || (Number(isFall) - Number(oddest.isFall) || stepW - oddest.stepW) > 0)
      oddest = { reading, isFall, stepW };
  }
  return oddest?.reading;
}

/**
 * Where two versions of one path have a reading of the same column and time, the later version's counts, unless the
 * earlier reading has more authority or a later revision. Intervals must have been measured, and counters not yet.
 */
export function replaceEarlierVersions(channels: FileChannel[]): void {
  if (!channels.some(({ file }) => file.path_version)) return;
  const columns = groupBy(channels, ({ file, role, kind, device }) =>
    JSON.stringify([file.origin, role, kind, device]),
  );
  for (const versions of columns.values()) {
    const versionOf = ({ file }: FileChannel): number => file.path_version ?? 1;
    const latest = new Map<string, Reading>();
    for (const channel of versions.sort((a, b) => versionOf(b) - versionOf(a))) {
      for (const reading of channel.readings) {
        if (!reading.isValid) continue;
        const key = `${reading.atMs} ${reading.spanMs}`;
        const later = latest.get(key);
        if (!later) latest.set(key, reading);
        else if (versionOf(later.channel) > versionOf(channel) && later.value !== reading.value) {
          if ((byAuthority(later, reading) || byRevision(later, reading)) <= 0) reading.replace();
        }
      }
    }
  }
}

/** A preferred file speaks for a counter from its first reading to its last, also between its own stamps. */
export function replaceUnpreferred(channels: FileChannel[], preferred: (Period & { preference: number })[]): void {
  for (const { preference, fromMs, toMs } of preferred) {
    for (const other of channels) {
      if (other.preference >= preference) continue;
      for (const reading of other.readings) if (reading.atMs >= fromMs && reading.atMs <= toMs) reading.replace();
    }
  }
}

/** Leaves out the estimates of a counter that its next actual reading shows to have been too high. */
export function withoutOverestimates(series: Reading[]): Reading[] {
  let actual: Reading | undefined;
  for (let index = series.length - 1; index >= 0; index--) {
    const reading = series[index] as Reading;
    if (!reading.channel.isEstimate) actual = reading;
    else if (actual && reading.value > actual.value && actual.value > reading.value / 2) reading.replace();
  }
  return series.filter(({ outcome }) => outcome !== 'replaced');
}
