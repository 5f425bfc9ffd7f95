// Finds the readings that a counter comes back from. They are rejected, and the counter's rise across them still counts.
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import type { Level, Reading } from './reading.js';
import type { UsualAt, UsualPower } from './usual-power.js';

/** A fall of up to this much is rounding, or a value that was saved a little early. */
const LARGEST_JITTER_WH = 1000;
const LONGEST_SPIKE_MS = 7 * MS_PER_DAY;
const LONGEST_JITTER_MS = 7 * MS_PER_DAY;
/** An inverter that is missing from a sum for longer than this comes back as a new meter would. */
const LONGEST_DIP_MS = 92 * MS_PER_DAY;
/** Over a longer time, the power before and after a step says little about the power during it. */
const LONGEST_STEADY_MS = 3 * MS_PER_HOUR;

/** The first index from `from` on whose reading passes the test, or the length of the series. */
export function indexFrom(series: Reading[], from: number, test: (reading: Reading, index: number) => boolean): number {
  let index = from;
  while (index < series.length && !test(series[index] as Reading, index)) index++;
  return index;
}

/** The rise of the step that ends at `index`, in Wh per millisecond. Zero for a fall, or where there is no such step. */
function slopeAt(series: Level[], index: number): number {
  const [before, level] = [series[index - 1], series[index]];
  return before && level ? Math.max(0, level.value - before.value) / (level.atMs - before.atMs) : 0;
}

/** What the step that ends at `index` would add at the higher power of the steps on either side of it. */
export function neighboursWh(series: Level[], index: number, spanMs: number): number {
  return Math.max(slopeAt(series, index - 1), slopeAt(series, index + 1)) * spanMs;
}

/** As `neighboursWh`, from the two steps on either side, if they are long enough to stand for a step of this length. */
function likeNeighboursWh(series: Level[], index: number, spanMs: number): number {
  const isLike = (at: number): boolean => (series[at]?.atMs ?? 0) - (series[at - 1]?.atMs ?? 0) >= spanMs / 2;
  return (
    Math.max(0, ...[index - 2, index - 1, index + 1, index + 2].filter(isLike).map((at) => slopeAt(series, at))) *
    spanMs
  );
}

/** Whether the step that ends at `index` may be true, by the counter's usual power or by the steps beside it. */
export function isPossibleRise(series: Reading[], index: number, base: Level, usual: UsualPower): boolean {
  const { value, atMs } = series[index] as Reading;
  const [riseWh, spanMs] = [value - base.value, atMs - base.atMs];
  return riseWh <= usual.limitWh(spanMs) || riseWh <= usual.limitWh(spanMs, likeNeighboursWh(series, index, spanMs));
}

/**
 * The readings between which a counter's energy is measured. Spikes and dips are rejected, and those of a counter that
 * was stuck are passed over. `readings` are in order of time, and follow `start`.
 */
export function withoutFaults(readings: Reading[], start: Level, usualAt: UsualAt): Reading[] {
  const series = withoutSpikes(readings, start, usualAt);
  const believed: Reading[] = [];
  let changedAtMs = start.atMs;
  for (let index = 0; index < series.length; index++) {
    const [base, reading] = [believed.at(-1) ?? start, series[index] as Reading];
    const usual = usualAt(reading.atMs);
    const riseWh = reading.value - base.value;
    if (riseWh < 0 && !reading.isAfterSwap) {
      const end = endOfDip(series, index, base, usual);
      if (end > index && !series.slice(index, end + 1).some(({ isAfterSwap }) => isAfterSwap)) {
        for (const dip of series.slice(index, end)) dip.reject('falls without restarting');
        index = end - 1;
        continue;
      }
    } else if (riseWh > 0 && changedAtMs < base.atMs && !reading.isAfterSwap && reading.plainW === undefined) {
      const hasCaughtUp =
        !isPossibleRise(series, index, base, usual) && riseWh <= usual.limitWh(reading.atMs - changedAtMs);
      while (hasCaughtUp && (believed.at(-1)?.atMs ?? 0) > changedAtMs) believed.pop();
    }
    if (riseWh !== 0 || reading.isAfterSwap) changedAtMs = reading.atMs;
    believed.push(reading);
  }
  return believed;
}

/** As `withoutFaults` for a two-way meter, which runs backwards while the home exports. `series` has its start. */
export function withoutExcursions(series: Reading[], usualAt: UsualAt): Reading[] {
  const believed = series.slice(0, 1);
  const isPlain = (index: number): boolean =>
    series[index]?.plainW !== undefined || follows(series[index - 1] as Reading, series[index] as Reading, usualAt);
  for (let index = 1; index < series.length; index++) {
    const [base, reading] = [believed.at(-1) as Reading, series[index] as Reading];
    if (!reading.isAfterSwap && !isPlain(index)) {
      const end = indexFrom(series, index + 1, (_, at) => !isPlain(at));
      const back = series[end];
      if (back && follows(base, back, usualAt)) {
        for (const odd of series.slice(index, end)) odd.reject('jumps and comes back');
        index = end;
      }
    }
    believed.push(series[index] as Reading);
  }
  return believed;
}

/** Whether a two-way meter can have gone from one level to the other. */
export function follows(from: Level, to: Level, usualAt: UsualAt): boolean {
  return Math.abs(to.value - from.value) <= usualAt(to.atMs).limitWh(to.atMs - from.atMs);
}

/** Rejects the readings that leap above the counter's course, or to zero, and return to it. Returns the others. */
function withoutSpikes(series: Reading[], start: Level, usualAt: UsualAt): Reading[] {
  const kept: Reading[] = [];
  // Other zeros are passed over: they are dips or restarts, and may come between a spike and the return from it.
  let lastPositive = -1;
  for (const reading of series) {
    const usual = usualAt(reading.atMs);
    if (lastPositive >= 0 && lastPositive < kept.length - 1 && leapsFromZero(kept, lastPositive, reading, usual)) {
      for (const zero of kept.splice(lastPositive + 1)) zero.reject('falls without restarting');
    }
    if (!reading.isAfterSwap && reading.value > 0 && reading.value < (kept[lastPositive]?.value ?? 0)) {
      const from = startOfSpike(kept, lastPositive, start, reading, usual);
      for (const spike of kept.splice(from, lastPositive + 1 - from)) spike.reject('jumps and comes back');
    }
    if (reading.value > 0) lastPositive = kept.length;
    kept.push(reading);
  }
  return kept;
}

/**
 * Whether the counter has not climbed to this reading from the zeros that follow `lastPositive`: either it cannot have,
 * or it would have made more than it is known to, only to arrive where it stood before.
 */
function leapsFromZero(kept: Reading[], lastPositive: number, { value, atMs }: Level, usual: UsualPower): boolean {
  const [oldValue, spanMs] = [(kept[lastPositive] as Reading).value, atMs - (kept.at(-1) as Reading).atMs];
  const isUnusual = usual.peakW === 0 || value > 3 * usual.usualWh(spanMs);
  const resumes = value >= oldValue && value <= 1.1 * oldValue && isUnusual;
  const isLeap = resumes || (value >= oldValue / 2 && value > usual.limitWh(spanMs));
  return isLeap && !kept.slice(lastPositive + 1).some(({ isAfterSwap }) => isAfterSwap);
}

/** Where the spike that ends at `last` starts, or `last + 1` if the fall to `next` ends no spike. */
function startOfSpike(kept: Reading[], last: number, start: Level, next: Level, usual: UsualPower): number {
  const top = kept[last] as Reading;
  let from = last;
  for (; (kept[from - 1]?.value ?? 0) > next.value; from--) {
    if (top.atMs - (kept[from - 1] as Reading).atMs > LONGEST_SPIKE_MS) return last + 1;
  }
  const [base, first] = [kept[from - 1] ?? start, kept[from] as Reading];
  const acrossWh = next.value - base.value;
  const isBrief = top.atMs - first.atMs <= MS_PER_HOUR;
  // Readings that climb for hours, and by more than the counter does across them, are the true ones.
  const isLive = !isBrief && top.value - first.value > acrossWh;
  const [leapWh, leapMs] = [first.value - base.value, first.atMs - base.atMs];
  const isPossible = leapWh <= usual.limitWh(leapMs);
  const isRestart = last < kept.length - 1 || (base.value === 0 && (!isBrief || first.value < 10 * next.value));
  if (acrossWh < 0 || isLive || first.plainW !== undefined || (isPossible && isRestart)) return last + 1;
  const ordinaryWh =
    leapMs > LONGEST_STEADY_MS && usual.isOwnLimit ? usual.usualWh(leapMs) : slopeAt(kept, from - 1) * leapMs;
  const isLeap = !isPossible || base === start || leapWh > 1.5 * ordinaryWh;
  // Readings that a wrong clock has stamped too early may be only a little ahead of the next.
  const isAhead = isBrief && leapWh / leapMs > (1.5 * acrossWh) / (next.atMs - base.atMs);
  const isSpike = isLeap && (acrossWh < first.value - next.value || isAhead);
  return isSpike ? from : last + 1;
}

/** Whether the counter could have climbed from zero to its value at `index` since `base`. */
export function isRestart(series: Reading[], index: number, base: Level, usual: UsualPower): boolean {
  const { value, atMs } = series[index] as Reading;
  const spanMs = atMs - base.atMs;
  if (value >= base.value / 2 || value > Math.min(2 * usual.usualWh(spanMs), usual.limitWh(spanMs))) return false;
  if (!usual.isSolar || spanMs > LONGEST_STEADY_MS || index === series.length - 1) return true;
  // What is left of a sum when one inverter sleeps is more than the other could have made since the last reading.
  return value <= Math.min(100, base.value / 50) + 2 * slopeAt(series, index + 1) * spanMs;
}

/**
 * The index after a dip that starts at `from`, or `from` if the fall is not a dip. After a dip a counter leaps back,
 * whereas after a restart, or after losing a piece for good, it climbs.
 */
function endOfDip(series: Reading[], from: number, base: Level, usual: UsualPower): number {
  const fall = series[from] as Reading;
  if (isRestart(series, from, base, usual)) {
    const end = endOfDipToZero(series, from, base, usual);
    // Early in the day, what is left of a sum is as little as a restart would leave.
    const mayBeSum = usual.isSolar && fall.value > 0 && fall.channel.kind === 'daily';
    return end === from && mayBeSum ? endOfDropout(series, from, base, usual) : end;
  }
  if (base.value - fall.value > LARGEST_JITTER_WH) return endOfDropout(series, from, base, usual);
  const end = indexFrom(series, from, ({ value, atMs }) => value >= base.value || atMs > fall.atMs + LONGEST_JITTER_MS);
  return (series[end]?.value ?? base.value) >= base.value ? end : from;
}

function endOfDipToZero(series: Reading[], from: number, base: Level, usual: UsualPower): number {
  const end = indexFrom(series, from, ({ value }) => value >= base.value * 0.9);
  const [fall, before, back] = [series[from] as Reading, series[end - 1] as Reading, series[end]];
  if (!back || back.plainW !== undefined || back.value - before.value <= base.value / 2) return from;
  const isBlink =
    before.value === fall.value && (fall.channel.kind === 'daily' || back.atMs - fall.atMs <= LONGEST_STEADY_MS);
  // A counter that restarted can pass its old level in one step too, with a large load or after a dull day.
  const isOrdinary = back.value - before.value <= usual.limitWh(back.atMs - before.atMs);
  if (!isBlink && isOrdinary && (!usual.isSolar || fall.channel.kind === 'lifetime')) return from;
  // A leap far past the old level, after a climb, leads to another meter.
  const isOtherMeter = before.value > fall.value && back.value - base.value > usual.limitWh(back.atMs - base.atMs);
  return isOtherMeter ? from : end;
}

/** A part of a sum is missing. The rest may climb past the old level before the part comes back. */
function endOfDropout(series: Reading[], from: number, base: Level, usual: UsualPower): number {
  const fall = series[from] as Reading;
  const lostWh = base.value - fall.value;
  const end = indexFrom(series, from + 1, ({ value, atMs, plainW }, index) => {
    if (atMs > fall.atMs + LONGEST_DIP_MS) return true;
    if (value < base.value || plainW !== undefined) return false;
    const before = series[index - 1] as Reading;
    const [riseWh, spanMs] = [value - before.value, atMs - before.atMs];
    const leapWh = riseWh - Math.min(neighboursWh(series, index, spanMs), usual.usualWh(spanMs));
    // A leap that is possible may be a car, if the counter has been climbing for more than a day.
    const mayBeLoad = !usual.isSolar && before.value > fall.value && atMs > fall.atMs + MS_PER_DAY;
    if (before.value < base.value) return (leapWh >= lostWh / 2 && !mayBeLoad) || riseWh > usual.limitWh(spanMs);
    const isSoon = usual.isSolar && atMs < fall.atMs + MS_PER_DAY;
    return leapWh >= 0.8 * lostWh && riseWh > (isSoon ? 0 : usual.limitWh(spanMs));
  });
  const back = series[end];
  const isBack = back && back.atMs <= fall.atMs + LONGEST_DIP_MS;
  return isBack && back.value - base.value <= usual.limitWh(back.atMs - base.atMs) ? end : from;
}
