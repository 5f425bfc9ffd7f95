import { MS_PER_HOUR } from '../../../schemas/dates.js';
import type { Channel } from '../../../schemas/imports/mapping.js';

/** A channel of one file. */
export interface Source extends Channel {
  fileId: number;
  /** Its place among the file's channels. */
  index: number;
  readings: Reading[];
}

/** One value of a file, and what became of it. */
export class Reading {
  /** The time that it accounts for, and the energy of that time. None when `endMs` is not after `startMs`. */
  startMs = Number.NaN;
  energyWh = Number.NaN;
  /** Within that time, when the energy is likely to have begun to flow. */
  likelyStartMs: number | undefined = undefined;
  outcome: 'loaded' | 'duplicate' | 'conflicting' = 'loaded';

  constructor(
    readonly source: Source,
    readonly line: number,
    /** NaN when the stamp could not be read. */
    readonly atMs: number,
    public endMs: number,
    /** In W or Wh. NaN when there is none. */
    readonly value: number,
    public problem: string | undefined,
  ) {}

  get isSound(): boolean {
    return this.problem === undefined && !Number.isNaN(this.value);
  }

  get spanMs(): number {
    return this.endMs - this.startMs;
  }

  cover(startMs: number, endMs: number, energyWh: number): void {
    this.startMs = startMs;
    this.endMs = endMs;
    this.energyWh = energyWh;
  }

  reject(problem: string): void {
    this.problem ??= `${this.source.heading} ${problem}`;
    this.startMs = Number.NaN;
  }
}

const HOUSEHOLD_LIMIT_W = 50_000;
const ANY_LIMIT_W = 1e9;

export function powerW(energyWh: number, spanMs: number): number {
  return (Math.abs(energyWh) * MS_PER_HOUR) / spanMs;
}

/** The most power that is believed: ten times what is seldom exceeded, and at least what any home could draw. */
export function powerLimitW(powersW: number[], stated: number | undefined): number {
  if (stated) return stated;
  const positive = new Float64Array(powersW.filter((power) => power > 0)).sort();
  const seldomExceededW = positive[Math.floor((positive.length - 1) * 0.9)] ?? 0;
  return Math.min(ANY_LIMIT_W, Math.max(HOUSEHOLD_LIMIT_W, 10 * seldomExceededW));
}

export function beyondLimit(limitW: number): string {
  return `means more than ${Math.round(limitW / 1000)} kW; --max-power sets that limit`;
}

/** In order of time, with one reading for each instant: the larger value, and of equal ones always the same. */
export function distinctInTime(readings: Reading[]): Reading[] {
  const amountOf = (reading: Reading): number => (reading.isSound ? reading.value : Number.MIN_SAFE_INTEGER);
  const sorted = readings.sort(
    (a, b) => a.atMs - b.atMs || amountOf(b) - amountOf(a) || a.source.fileId - b.source.fileId || a.line - b.line,
  );
  let kept: Reading | undefined;
  return sorted.filter((reading) => {
    if (reading.atMs !== kept?.atMs) kept = reading;
    else reading.outcome = reading.value === kept.value ? 'duplicate' : 'conflicting';
    return reading === kept;
  });
}
