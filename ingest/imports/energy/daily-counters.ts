import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import type { Calendar } from './calendar.js';
import { indexFrom, withoutFaults } from './counter-faults.js';
import { measureCounter } from './counters.js';
import type { Level, Reading } from './reading.js';
import type { UsualAt } from './usual-power.js';

/** Over a longer gap that includes midnight, the counter is taken to have restarted. */
const LONGEST_UNBROKEN_MS = 3 * MS_PER_HOUR;

/** A daily counter starts from zero each day, though not always at midnight: many restart when the inverter wakes. */
export function measureDailyCounter(series: Reading[], usualAt: UsualAt, calendar: Calendar): void {
  let yesterday: Level = { atMs: 0, value: 0 };
  for (const day of splitIntoDays(series, calendar)) {
    const stale = day.slice(0, countStale(day, yesterday, calendar));
    for (const reading of stale) reading.reject("still shows the day before's total");
    const readings = day.slice(stale.length);
    measureDay(readings, (stale.at(-1) ?? yesterday).atMs, usualAt, calendar);
    const total = readings.findLast((reading) => reading.isValid && reading.value > 0) ?? stale[0];
    yesterday = { atMs: day.at(-1)?.atMs ?? 0, value: total?.value ?? 0 };
  }
}

/** A reading at midnight that is not zero is the end of the day before. */
export function midnightBefore({ atMs }: Level, calendar: Calendar): number {
  const midnightMs = calendar.startOf(calendar.dayOf(atMs));
  return atMs > midnightMs ? midnightMs : calendar.shifted(midnightMs, -1, 'day');
}

function measureDay(readings: Reading[], previousMs: number, usualAt: UsualAt, calendar: Calendar): void {
  const [first] = readings;
  if (!first) return;
  const start = { atMs: Math.max(midnightBefore(first, calendar), previousMs), value: 0 };
  measureCounter(withoutFaults(readings, start, usualAt), start, usualAt);
  // A logger that starts at zero, after a night off, has not measured that night.
  if (first.value === 0 && first.atMs - previousMs > LONGEST_UNBROKEN_MS) first.coverNothing();
  if (first.channel.role === 'solar') first.likelyStartMs = likelyDawnMs(readings);
}

function splitIntoDays(series: Reading[], calendar: Calendar): Reading[][] {
  const days: Reading[][] = [];
  let currentDay = Number.NaN;
  for (const [index, reading] of series.entries()) {
    const day = calendar.dayOf(reading.atMs);
    if (day !== currentDay && !continuesDayBefore(series, index, calendar)) {
      days.push([]);
      currentDay = day;
    }
    days.at(-1)?.push(reading);
  }
  return days;
}

/** After midnight, a counter that has not yet restarted is still counting the day before. */
function continuesDayBefore(series: Reading[], index: number, calendar: Calendar): boolean {
  const [before, reading, next] = [series[index - 1], series[index] as Reading, series[index + 1]];
  if (!before?.value) return false;
  const gapMs = reading.atMs - before.atMs;
  const isMidnight = calendar.startOf(calendar.dayOf(reading.atMs)) === reading.atMs && gapMs < MS_PER_DAY * 0.9;
  const isBriefZero =
    reading.value === 0 && next && next.value >= before.value && next.atMs - before.atMs < MS_PER_HOUR / 4;
  return (reading.value >= before.value || Boolean(isBriefZero)) && (gapMs <= LONGEST_UNBROKEN_MS || isMidnight);
}

/** How many of a day's first readings are yesterday's total. */
function countStale(day: Reading[], yesterday: Level, calendar: Calendar): number {
  const [first] = day as [Reading];
  const count = day.findIndex(({ value }) => value !== first.value);
  const isYesterdays = first.value > 0 && first.value === yesterday.value;
  if (count < 0)
    return isYesterdays && (day.length > 1 || first.atMs - yesterday.atMs < MS_PER_DAY * 0.75) ? day.length : 0;
  const next = day[count] as Reading;
  if (next.value > first.value) return 0;
  if (isYesterdays) return count;
  const isMorning = next.atMs - calendar.startOf(calendar.dayOf(next.atMs)) < MS_PER_DAY / 2;
  const back = indexFrom(day, count, ({ value }) => value >= first.value * 0.9);
  const leapsBack = (day[back]?.value ?? 0) - (day[back - 1]?.value ?? 0) > first.value / 2;
  const isRestart = next.value < first.value / 2 && !leapsBack;
  const countsOn = day.slice(count).some(({ value }) => value > 0);
  return isRestart && (isMorning || countsOn) ? count : 0;
}

/**
 * When the energy in the day's first reading began to be made. Power is taken to have risen in a straight line from
 * zero to its mean over the next half hour.
 */
function likelyDawnMs(readings: Reading[]): number | undefined {
  const [first] = readings as [Reading];
  const later = readings.find(
    ({ atMs, value, problem }) => atMs >= first.atMs + MS_PER_HOUR / 2 && value > first.value && !problem,
  );
  if (!later || !first.value) return undefined;
  return Math.floor(first.atMs - (2 * first.value * (later.atMs - first.atMs)) / (later.value - first.value));
}
