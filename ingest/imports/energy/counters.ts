// A counter's energy is its rise since the last reading that was believed. This file decides what to make of a fall or
// a jump that the counter does not come back from.
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import { follows, isPossibleRise, isRestart, neighboursWh } from './counter-faults.js';
import { kwhText, type Level, type Reading } from './reading.js';
import type { UsualAt, UsualPower } from './usual-power.js';

/** Late energy is not spread back into a step as long as this, which may be a night. */
const LONGEST_MERGED_STEP_MS = 3 * MS_PER_HOUR;
/** Nor is it spread over more than this. With the step above, that keeps its reach within a day. */
const LONGEST_SPREAD_MS = 16 * MS_PER_HOUR;

/** `series` is in order of time, follows `start`, and is without its faults. */
export function measureCounter(series: Reading[], start: Level, usualAt: UsualAt): void {
  let base = start;
  let changedAtMs = start.atMs;
  for (let index = 0; index < series.length; index++) {
    const reading = series[index] as Reading;
    const usual = usualAt(reading.atMs);
    if (reading.isAfterSwap) measureSwap(series, index, base, usual);
    else if (reading.value >= base.value) measureRise(series, index, base, changedAtMs, usual);
    else if (isRestart(series, index, base, usual)) reading.cover(base.atMs, reading.atMs, reading.value);
    else leaveOut(reading, base, `falls by ${kwhText(base.value - reading.value)} and counts on from there`);
    if (reading.value !== base.value) changedAtMs = reading.atMs;
    base = reading;
  }
}

function measureRise(series: Reading[], index: number, base: Level, changedAtMs: number, usual: UsualPower): void {
  const reading = series[index] as Reading;
  const [riseWh, spanMs] = [reading.value - base.value, reading.atMs - base.atMs];
  if (isPossibleRise(series, index, base, usual)) {
    reading.cover(base.atMs, reading.atMs, riseWh);
    if (isBurst(series, index, changedAtMs, usual)) spreadBack(series, index, usual);
    else if (usual.isRemarkable(riseWh, spanMs)) {
      const remedy = 'It is counted; if the meter was changed, say so with --swap';
      reading.note(base.atMs, `rises by ${kwhText(riseWh)}, which is much for this home. ${remedy}`);
    }
  } else if (isLate(series, index, riseWh, usual)) {
    reading.cover(base.atMs, reading.atMs, riseWh);
    spreadBack(series, index, usual);
  } else {
    leaveOutJump(reading, base, usual);
  }
}

/**
 * Whether a jump is energy that shows late, as when an inverter joins a sum. Another meter would hardly start within a
 * day's energy of the old one. A later reading must bear it out.
 */
function isLate(series: Reading[], index: number, riseWh: number, usual: UsualPower): boolean {
  const { channel, value } = series[index] as Reading;
  if (!usual.isOwnLimit || (series[index + 1]?.value ?? 0) < value) return false;
  const climbsOn = channel.kind === 'daily' && series.some((later, at) => at > index && later.value > value);
  return riseWh <= usual.dayWh || (climbsOn && value <= usual.limitWh(MS_PER_DAY));
}

/** An array has a highest power, unlike a home, so a rise far above it was made earlier than its stamp says. */
function isBurst(series: Reading[], index: number, changedAtMs: number, usual: UsualPower): boolean {
  const { energyWh, spanMs, atMs } = series[index] as Reading;
  // A counter may move less often than it is read, and in coarse steps.
  const mostWh = usual.peakW * Math.max(0.1, (2 * (atMs - changedAtMs)) / MS_PER_HOUR);
  const mayBeLate = usual.isKnownArray && atMs - changedAtMs <= LONGEST_SPREAD_MS;
  return mayBeLate && energyWh > mostWh && energyWh > 2 * neighboursWh(series, index, spanMs);
}

/** Merges a step with those before it until its power is no more than the usual peak. No energy is lost. */
function spreadBack(series: Reading[], index: number, usual: UsualPower): void {
  const reading = series[index] as Reading;
  const lateWh = reading.energyWh;
  for (let at = index - 1; at >= 0 && reading.energyWh > (usual.peakW * reading.spanMs) / MS_PER_HOUR; at--) {
    const earlier = series[at] as Reading;
    if (earlier.atMs > reading.startMs) continue;
    if (!(earlier.spanMs < LONGEST_MERGED_STEP_MS) || reading.spanMs > LONGEST_SPREAD_MS) break;
    reading.cover(earlier.startMs, reading.atMs, reading.energyWh + earlier.energyWh);
    earlier.coverNothing();
  }
  if (reading.energyWh > lateWh) {
    reading.note(reading.startMs, `rises by ${kwhText(lateWh)} at once, which is spread over the time before`);
  }
}

/** A new meter that starts from zero has counted since the swap. Any other step to a new meter says nothing. */
function measureSwap(series: Reading[], index: number, base: Level, usual: UsualPower): void {
  const reading = series[index] as Reading;
  if (usual.peakW > 0 && isRestart(series, index, base, usual)) reading.cover(base.atMs, reading.atMs, reading.value);
  else leaveOutSwap(reading, base);
}

/** A two-way meter runs backwards while the home exports, so a fall is judged as a rise is. */
export function measureTwoWayCounter(series: Reading[], usualAt: UsualAt): void {
  for (let index = 1; index < series.length; index++) {
    const [base, reading] = [series[index - 1] as Reading, series[index] as Reading];
    if (reading.isAfterSwap) leaveOutSwap(reading, base);
    else if (follows(base, reading, usualAt)) reading.cover(base.atMs, reading.atMs, reading.value - base.value);
    else leaveOutJump(reading, base, usualAt(reading.atMs));
  }
}

function leaveOutJump(reading: Reading, base: Level, usual: UsualPower): void {
  const limit = `at most ${kwhText(usual.limitWh(reading.atMs - base.atMs))} is believed in that time`;
  const jump = kwhText(Math.abs(reading.value - base.value));
  leaveOut(reading, base, `jumps by ${jump} and counts on from there; ${limit}, and --max-power sets that limit`);
}

function leaveOutSwap(reading: Reading, base: Level): void {
  leaveOut(reading, base, `goes from ${kwhText(base.value)} to ${kwhText(reading.value)} as the meter is swapped`);
}

/** The energy between `base` and the reading is unknown, which the user is always told. */
function leaveOut(reading: Reading, base: Level, problem: string): void {
  reading.reject(problem);
  reading.note(base.atMs, `${problem}. That step is left out`);
}
