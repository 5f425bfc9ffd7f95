// How much energy a counter may add in a given time. It is judged by what the same counter adds at other times.
import { quantile } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import { powerLimitW, powerW, roughly } from './reading.js';

/** Portals update a counter in bursts, so a rise is judged as if it took at least this long. */
export const SHORTEST_RISE_MS = MS_PER_HOUR / 4;
/** A rise may be this many times the usual one; more over a gap that spans seasons. */
const MARGIN = { withinSeason: 4, acrossSeasons: 10 };
const SEASON_MS = 60 * MS_PER_DAY;
/** So many rises of one size, with no falls to match, are a habit of the home and no fault. */
const FEWEST_RECURRING = 4;
/** Of a car's battery. */
const LARGEST_CHARGE_WH = 100_000;
/** With fewer days than this, an array's best power may be still to come. */
const FEWEST_DAYS_FOR_PEAK = 7;

/** What some of a counter's readings show of its usual power. */
export interface Habits {
  days: Day[];
  /** The power of rises between two readings. One from zero is left out, as it may be the counter's whole level. */
  stepsW: number[];
  /** Large rises, and falls that they may only undo. A two-way meter has none. */
  largeWh: number[];
}

export interface Day {
  peakW: number;
  energyWh: number;
  spanMs: number;
}

export type UsualAt = (atMs: number) => UsualPower;

/** What any home may do, whatever it has done so far: charge a car, heat through a cold spell, or see the sun at last. */
export function anyHomeWh(isSolar: boolean, hours: number): number {
  if (isSolar) return Math.min(10_000 * hours, 60_000 * Math.max(1, hours / 24));
  return Math.min(5000 + 24_000 * hours, LARGEST_CHARGE_WH + 2500 * hours);
}

export class UsualPower {
  /** The highest power of a good day. Zero when the counter has too few rises to tell. */
  readonly peakW: number;
  /** The energy of a good day, or of the whole series if that is shorter. */
  readonly dayWh: number;
  /** It is solar, with enough days to know its peak. */
  readonly isKnownArray: boolean;
  readonly isSolar: boolean;
  /** Differs whenever any of its judgements would. */
  readonly text: string;
  private readonly meanW: number;
  private readonly recurringWh: number;
  /** No rise may be faster than this. */
  private readonly ceilingW: number;
  private readonly isStated: boolean;

  /** `statedW` is the user's limit, or zero. */
  constructor(habits: Habits[], { isSolar, statedW }: { isSolar: boolean; statedW: number }) {
    const days = habits.flatMap((one) => one.days);
    const stepsW = habits.flatMap((one) => one.stepsW);
    this.isStated = statedW > 0;
    this.isSolar = isSolar;
    this.isKnownArray = isSolar && days.length >= FEWEST_DAYS_FOR_PEAK;
    this.ceilingW = powerLimitW(roughly(quantile(stepsW, 0.9, Math.floor)), statedW);
    this.peakW = highOf(days.map(({ peakW }) => peakW));
    this.meanW = highOf(days.map(({ energyWh, spanMs }) => powerW(energyWh, spanMs)));
    this.dayWh = highOf(days.map(({ energyWh, spanMs }) => energyWh * Math.min(1, MS_PER_DAY / spanMs)));
    this.recurringWh = roughly(recurringRiseWh(habits.flatMap((one) => one.largeWh)));
    this.text = Object.values(this).join();
  }

  /** Whether the limit follows from the counter's own rises, and is neither stated nor the widest one. */
  get isOwnLimit(): boolean {
    return !this.isStated && this.peakW > 0;
  }

  /** What the counter adds in this time when it is busy. */
  usualWh(spanMs: number): number {
    const hours = Math.max(spanMs, SHORTEST_RISE_MS) / MS_PER_HOUR;
    return this.peakW > 0
      ? Math.min(this.peakW * hours, this.meanW * Math.max(hours, 24))
      : this.ceilingW * (spanMs / MS_PER_HOUR);
  }

  /** The most that is believed. `nearbyWh` is what the steps on either side add in such a time. */
  limitWh(spanMs: number, nearbyWh = 0): number {
    const hours = Math.max(spanMs, SHORTEST_RISE_MS) / MS_PER_HOUR;
    if (!this.isOwnLimit) return this.ceilingW * hours;
    const margin = spanMs < SEASON_MS ? MARGIN.withinSeason : MARGIN.acrossSeasons;
    const ownWh = Math.max(margin * this.usualWh(spanMs), MARGIN.withinSeason * nearbyWh, 2 * this.recurringWh);
    return Math.min(this.ceilingW * hours, Math.max(ownWh, anyHomeWh(this.isSolar, hours)));
  }

  /** Whether a rise that is within the limit is still odd enough to mention. */
  isRemarkable(riseWh: number, spanMs: number): boolean {
    return (
      !this.isStated &&
      riseWh > LARGEST_CHARGE_WH &&
      riseWh > this.limitWh(spanMs) / 2 &&
      riseWh > 3 * this.usualWh(spanMs)
    );
  }
}

function highOf(values: number[]): number {
  return roughly(quantile(values, 0.95));
}

/** The size of the largest rises that keep coming. Those that only undo a fall do not count. */
function recurringRiseWh(changesWh: number[]): number {
  const rises = changesWh.filter((wh) => wh > 0).sort((a, b) => b - a);
  const falls = changesWh.filter((wh) => wh < 0).sort((a, b) => a - b);
  let fallCount = 0;
  for (const [index, riseWh] of rises.entries()) {
    while (-(falls[fallCount] ?? 0) >= riseWh / 2) fallCount++;
    if (index + 1 - fallCount >= FEWEST_RECURRING) return riseWh;
  }
  return 0;
}
