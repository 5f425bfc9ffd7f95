// Turns power, and energy per interval, into energy over spans of time. Each value covers one step of its file.
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import { flowsOf } from '../../../schemas/flows.js';
import type { Calendar } from './calendar.js';
import { type ColumnHabits, isLike, MONTH_MS, statedStepMs } from './column-habits.js';
import { beyondLimit, distinctInTime, type FileChannel, powerW, type Reading } from './reading.js';

/** A stamp may be this late without there being a gap. */
const JITTER = 1.5;
/**
 * How long power holds in a log with no regular step, where nothing shows that the logger was running. An idle value
 * adds no energy, a car may charge all night, and an inverter may stay at its limit around noon.
 */
const HOLD_MS = { idle: MS_PER_DAY, onChange: 12 * MS_PER_HOUR, sun: 6 * MS_PER_HOUR, polled: MS_PER_HOUR };

/**
 * `silencesMs` are the times at which a long silence of all the file's columns begins, in a log written on change.
 * With `wholeDays`, the readings of other days are only those near midnight.
 */
export function measureIntervals(
  column: Reading[],
  habits: ColumnHabits,
  silencesMs: number[] | undefined,
  calendar: Calendar,
  wholeDays = { first: Number.NEGATIVE_INFINITY, last: Number.POSITIVE_INFINITY },
): void {
  const channel = column[0]?.channel;
  if (!channel) return;
  const direction = channel.stamp === 'end' ? -1 : 1;
  const inTime = distinctInTime(column);
  // A rejected value still shows where its neighbour's time ends.
  const readings = direction === 1 ? inTime : inTime.reverse();
  const gapsMs = new Float64Array(readings.length).fill(Number.POSITIVE_INFINITY);
  for (let next = 1; next < readings.length; next++)
    gapsMs[next - 1] = Math.abs((readings[next] as Reading).atMs - (readings[next - 1] as Reading).atMs);
  const firstDay = Math.min(Math.max(calendar.dayOf((readings[0] as Reading).atMs), wholeDays.first), wholeDays.last);
  const stepsMs = stepsOf(channel, gapsMs, habits, firstDay);
  const reach = statedStepMs(channel) ? 1.1 : JITTER;
  const holdMs = holdOf(channel, habits, silencesMs);
  for (let index = 0; index < readings.length; index++) {
    const reading = readings[index] as Reading;
    if (!reading.isValid) continue;
    const gapMs = gapsMs[index] as number;
    const stepMs = stepsMs[index] as number;
    const statedMs = reading.endMs - reading.atMs;
    const isHeld = stepMs && (gapMs <= reach * stepMs || gapMs <= holdMs(reading, gapMs));
    if (!isHeld && !statedMs && !habits.isRegular) noteGap(reading, readings[index + 1]);
    const spanMs = statedMs || (isHeld ? gapMs : stepMs && oneStepMs(reading.atMs, stepMs, direction, calendar));
    if (!spanMs) {
      reading.reject('has one reading, so its interval is unknown; give it with --interval');
      continue;
    }
    const startMs = direction === 1 || statedMs ? reading.atMs : reading.atMs - spanMs;
    reading.cover(
      startMs,
      startMs + spanMs,
      channel.kind === 'power' ? (reading.value * spanMs) / MS_PER_HOUR : reading.value,
    );
  }
  rejectImpossible(readings, channel, habits.limitW);
}

/** How long a value of power holds, at most, when the next comes after `gapMs`. */
function holdOf(
  channel: FileChannel,
  { isRegular, isOnChange }: ColumnHabits,
  silencesMs: number[] | undefined,
): (reading: Reading, gapMs: number) => number {
  if (isRegular || channel.kind !== 'power') return () => 0;
  return ({ atMs, value }, gapMs) => {
    const isIdle = value === 0 || (value < 0 && channel.role === 'solar');
    if (!isIdle && channel.role === 'solar') return isOnChange ? HOLD_MS.sun : HOLD_MS.polled;
    // Other columns went on changing, so the logger was running and would have written a change of this one.
    const isWitnessed = silencesMs?.every((fromMs) => fromMs < atMs || fromMs >= atMs + gapMs);
    if (isWitnessed && Number.isFinite(gapMs)) return gapMs;
    return isIdle ? HOLD_MS.idle : isOnChange ? HOLD_MS.onChange : HOLD_MS.polled;
  };
}

/** Where there is no regular step, the user cannot see from the file which time went uncounted. */
function noteGap(reading: Reading, next: Reading | undefined): void {
  if (!next || reading.channel.kind !== 'power' || Math.abs(reading.value) < 100) return;
  const hours = Math.round(Math.abs(next.atMs - reading.atMs) / MS_PER_HOUR);
  next.note(
    reading.atMs,
    `has no reading for ${hours} h, too long for ${Math.round(reading.value)} W to hold. That time is left out`,
  );
}

/** The file's step at each reading, or zero. It may change within a file: three similar gaps in a row set a new one. */
function stepsOf(channel: FileChannel, gapsMs: Float64Array, habits: ColumnHabits, firstDay: number): Float64Array {
  const statedMs = statedStepMs(channel);
  if (statedMs) return new Float64Array(gapsMs.length).fill(statedMs);
  const stepBefore = (day: number): number | undefined =>
    channel.stamp === 'end'
      ? habits.steps.find(([other]) => other > day)?.[1]
      : habits.steps.findLast(([other]) => other < day)?.[1];
  let stepMs = stepBefore(firstDay) ?? habits.usualStepMs;
  const stepsMs = new Float64Array(gapsMs.length);
  for (let index = 0; index < gapsMs.length; index++) {
    const gapMs = gapsMs[index] as number;
    const hasTwoMore = index + 2 < gapsMs.length;
    if (hasTwoMore && isLike(gapsMs[index + 1], gapMs) && isLike(gapsMs[index + 2], gapMs)) stepMs = gapMs;
    stepsMs[index] = stepMs;
  }
  return stepsMs;
}

/** Days and months differ in length. */
function oneStepMs(atMs: number, stepMs: number, direction: number, calendar: Calendar): number {
  if (stepMs < 0.9 * MS_PER_DAY) return stepMs;
  const unit = stepMs < 0.9 * MONTH_MS ? 'day' : 'month';
  const count = Math.round(stepMs / (unit === 'day' ? MS_PER_DAY : MONTH_MS));
  return Math.abs(calendar.shifted(atMs, direction * count, unit) - atMs);
}

function rejectImpossible(readings: Reading[], { role }: FileChannel, limitW: number): void {
  const mayBeNegative = flowsOf(role).length > 1;
  for (const reading of readings) {
    if (!reading.isValid) continue;
    if (powerW(reading.energyWh, reading.spanMs) > limitW) reading.reject(beyondLimit(limitW));
    else if (reading.value < 0 && !mayBeNegative) reading.reject(`is negative, which ${role} cannot be`);
  }
}
