// What holds for a whole column of power or energy: its step, whether that is regular, and the most power that is
// believed. It is gathered as the readings pass by, so that a column of any length takes little memory.
import { entryOf, sumOf } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import { INTERVAL } from '../../../schemas/imports/mapping.js';
import type { Calendar } from './calendar.js';
import { type FileChannel, powerLimitW, powerW, type Reading, roughly } from './reading.js';

export const MONTH_MS = 30 * MS_PER_DAY;
const UNIT_MS: Record<string, number> = {
  s: 1000,
  m: 60_000,
  min: 60_000,
  h: MS_PER_HOUR,
  d: MS_PER_DAY,
  month: MONTH_MS,
};
/** All lower powers give the same limit. */
const ORDINARY_W = 5000;

export interface ColumnHabits {
  /** Until a run of three similar gaps sets a step. Zero for a single reading. */
  usualStepMs: number;
  /** For each day with such a run, the step that it hands on: to later days or, if stamps end intervals, to earlier. */
  steps: [day: number, stepMs: number][];
  isRegular: boolean;
  isOnChange: boolean;
  limitW: number;
  /** The longest interval that a row or the user states. */
  longestStatedMs: number;
}

/** From `--interval`, or zero. */
export function statedStepMs({ interval = '' }: FileChannel): number {
  const [, count = 0, unit = ''] = INTERVAL.exec(interval) ?? [];
  return Number(count) * (UNIT_MS[unit] ?? 0);
}

export function isLike(gapMs = 0, otherMs = 0): boolean {
  return Math.abs(gapMs - otherMs) <= 0.11 * otherMs && Number.isFinite(otherMs);
}

interface Tally {
  value: number;
  count: number;
}

/** How often each number came. */
class Counts {
  private readonly tallies = new Map<number, Tally>();
  /** Most numbers are the same as the one before. */
  private recent: Tally = { value: Number.NaN, count: 0 };

  add(value: number): void {
    if (value !== this.recent.value) this.recent = this.tallyOf(value);
    this.recent.count++;
  }

  total(isCounted: (value: number) => boolean = () => true): number {
    return sumOf([...this.tallies.values()], ({ value, count }) => (isCounted(value) ? count : 0));
  }

  /** As `quantile`, rounded down. */
  quantile(share: number): number {
    let rank = Math.floor((this.total() - 1) * share);
    for (const { value, count } of [...this.tallies.values()].sort((a, b) => a.value - b.value)) {
      rank -= count;
      if (rank < 0) return value;
    }
    return 0;
  }

  private tallyOf(value: number): Tally {
    return entryOf(this.tallies, value, () => ({ value, count: 0 }));
  }
}

export class ColumnSurvey {
  private readonly gaps = new Counts();
  private readonly gapsBeforeAnyRun = new Counts();
  private readonly powers = new Counts();
  private readonly steps = new Map<number, number>();
  private readonly statedMs: number;
  /** The last three stamps, the oldest first. NaN stands for one before the first, or after the last. */
  private readonly stampsMs = new Float64Array(3).fill(Number.NaN);
  private firstMs: number | undefined;
  private lastValue = Number.NaN;
  private lastAmount = 0;
  /** The newest entry of `steps`. */
  private readonly handedOn = { day: Number.NaN, stepMs: 0 };
  private stepMs = 0;
  private regularCount = 0;
  private hasRepeats = false;
  private longestStatedMs: number;

  constructor(
    private readonly channel: FileChannel,
    private readonly calendar: Calendar,
  ) {
    this.statedMs = statedStepMs(channel);
    this.longestStatedMs = this.statedMs;
  }

  /** The readings are distinct, in order of time, and later than those that were added before. */
  add(readings: Reading[]): void {
    const { stampsMs } = this;
    this.firstMs ??= readings[0]?.atMs;
    for (const { atMs, endMs, value, isValid } of readings) {
      const gapMs = atMs - (stampsMs[2] as number);
      const statedMs = endMs - atMs || this.statedMs;
      const amount = isValid ? value : 0;
      this.longestStatedMs = Math.max(this.longestStatedMs, statedMs);
      this.addPower(amount, statedMs || gapMs);
      // The first reading's energy has had to wait for a gap to go by.
      if (stampsMs[2] === this.firstMs && !statedMs && this.channel.kind !== 'power')
        this.addPower(this.lastAmount, gapMs);
      if (gapMs) this.gaps.add(gapMs);
      // A logger that polls writes the same value again, sooner or later.
      this.hasRepeats ||= value === this.lastValue;
      this.lastValue = value;
      this.lastAmount = amount;
      this.moveOn(atMs);
    }
  }

  finish(): ColumnHabits {
    const lastMs = this.firstMs === undefined ? undefined : this.stampsMs[2];
    this.moveOn(Number.NaN);
    this.moveOn(Number.NaN);
    const usualStepMs = this.usualStepMs((this.channel.stamp === 'end' ? lastMs : this.firstMs) ?? 0);
    const early = this.gapsBeforeAnyRun.total((gapMs) => isLike(gapMs, usualStepMs));
    const { isOnChange = false, maxPowerW } = this.channel;
    return {
      usualStepMs,
      steps: [...this.steps],
      isRegular: this.statedMs > 0 || (!isOnChange && this.regularCount + early > this.gaps.total() / 2),
      isOnChange: isOnChange || !this.hasRepeats,
      limitW: powerLimitW(this.powers.quantile(0.9), maxPowerW),
      longestStatedMs: this.longestStatedMs,
    };
  }

  private addPower(amount: number, spanMs: number): void {
    const meanW = this.channel.kind === 'power' ? Math.abs(amount) : powerW(amount, spanMs);
    if (meanW > 0) this.powers.add(meanW > ORDINARY_W ? roughly(meanW) : ORDINARY_W);
  }

  /** Takes the next stamp, and judges the oldest gap that is kept by the two after it. */
  private moveOn(d: number): void {
    const { stampsMs, handedOn } = this;
    const a = stampsMs[0] as number;
    const b = stampsMs[1] as number;
    const c = stampsMs[2] as number;
    stampsMs[0] = b;
    stampsMs[1] = c;
    stampsMs[2] = d;
    if (Number.isNaN(b - a)) return;
    const isRun = isLike(c - b, b - a) && isLike(d - c, b - a);
    if (isRun) this.stepMs = b - a;
    if (this.stepMs === 0) this.gapsBeforeAnyRun.add(b - a);
    else if (isLike(b - a, this.stepMs)) this.regularCount++;
    if (this.channel.stamp !== 'end') {
      if (!isRun || (handedOn.stepMs === b - a && handedOn.day === this.calendar.dayOf(a))) return;
      handedOn.day = this.calendar.dayOf(a);
      handedOn.stepMs = b - a;
      this.steps.set(handedOn.day, handedOn.stepMs);
    } else if (isLike(c - b, d - c) && isLike(b - a, d - c) && !this.steps.has(this.calendar.dayOf(d))) {
      this.steps.set(this.calendar.dayOf(d), d - c);
    }
  }

  /** The median gap. Readings at midnight are of one day each, however many days are missing, unless they are of months. */
  private usualStepMs(stampMs: number): number {
    const medianMs = this.gaps.quantile(0.5);
    if (this.calendar.startOf(this.calendar.dayOf(stampMs)) !== stampMs) return medianMs;
    return medianMs && (medianMs < MS_PER_DAY || medianMs > 0.9 * MONTH_MS) ? medianMs : MS_PER_DAY;
  }
}
