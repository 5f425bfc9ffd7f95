// A column's numbers against time, and what can be seen in them.
import { quantile, sumOf } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import type { Kind } from '../../../schemas/imports/mapping.js';

export interface Point {
  atMs: number;
  value: number;
}

/** Energy over a span, in the column's unit or, for power, that unit times an hour. */
interface Piece {
  fromMs: number;
  toMs: number;
  amount: number;
}

/** Equal spans of time, on which columns are compared. */
export interface Grid {
  fromMs: number;
  sizeMs: number;
  count: number;
}

/** `rising` never falls, but is too short to be sure of; `flat` never moves. */
export type Run = 'lifetime' | 'daily' | 'rising' | 'flat' | 'varying';

/** Fewer readings than this contradict nothing. */
export const FEWEST_READINGS = 12;
const MOST_BINS = 100_000;
const NEARLY_A_DAY_MS = 20 * MS_PER_HOUR;

export function meanOf(values: readonly number[]): number {
  return sumOf(values, (value) => value) / (values.length || 1);
}

export function isCounter(kind: Kind | Run | undefined): kind is 'daily' | 'lifetime' {
  return kind === 'daily' || kind === 'lifetime';
}

export class Trace {
  readonly values: number[];
  readonly fromMs: number;
  readonly toMs: number;
  readonly stepMs: number;
  /** Most gaps are exactly one step, as a meter's are. A logger's samples drift. */
  readonly isRegular: boolean;
  readonly run: Run;
  /** It stays far above its own movements, as an old counter does. */
  readonly isHighAndSteady: boolean;
  readonly rises: number;
  /** Of its moves, the share that go down. Zeros are passed over, as loggers write them for missing values. */
  readonly fallShare: number;
  /** As a daily counter does, however little it moves. */
  fallsOnlyOvernight = false;
  private readonly piecesByKind = new Map<Kind, Piece[]>();

  constructor(
    readonly points: Point[],
    readonly toLocalMs: number | undefined,
    private readonly isOnChange: boolean,
  ) {
    points.sort((a, b) => a.atMs - b.atMs);
    this.values = points.map(({ value }) => value);
    const gapsMs = points.slice(1).map(({ atMs }, index) => atMs - (points[index]?.atMs ?? 0));
    const steps = gapsMs.filter((gapMs) => gapMs > 0);
    this.stepMs =
      steps.length > 0
        ? -quantile(
            steps.map((gapMs) => -gapMs),
            0.5,
          )
        : MS_PER_DAY;
    this.isRegular = steps.filter((gapMs) => gapMs === this.stepMs).length > 0.7 * steps.length;
    this.fromMs = points[0]?.atMs ?? 0;
    this.toMs = (points.at(-1)?.atMs ?? 0) + this.stepMs;

    const isNegative = this.values.every((value) => value <= 0);
    const levels = this.values.filter((value) => value !== 0).map((value) => (isNegative ? -value : value));
    const moves = levels.slice(1).map((level, index) => ({ from: levels[index] ?? 0, to: level }));
    const rises = moves.filter(({ from, to }) => to > from).map(({ from, to }) => to - from);
    const falls = moves.filter(({ from, to }) => to < from);
    this.rises = rises.length;
    this.fallShare = falls.length / (falls.length + rises.length || 1);
    this.isHighAndSteady = rises.length > 0 && quantile(levels, 0.1) > 20 * quantile(rises, 0.5);
    this.run = this.runOf(falls, levels.length);
  }

  get hasDailyRows(): boolean {
    return this.stepMs >= NEARLY_A_DAY_MS;
  }

  get coversADay(): boolean {
    return this.toMs - this.fromMs >= NEARLY_A_DAY_MS && this.values.length > 1;
  }

  /** Many of its stamps have several different values. */
  get isCrowded(): boolean {
    const clashes = this.points.filter(
      ({ atMs, value }, index, all) => all[index - 1]?.atMs === atMs && all[index - 1]?.value !== value,
    );
    return clashes.length >= FEWEST_READINGS && clashes.length > 0.3 * this.values.filter(Boolean).length;
  }

  get isAllZero(): boolean {
    return this.values.every((value) => value === 0);
  }

  /** Values that hardly differ, such as a constant, were not measured in a home and show nothing of its day. */
  get isLifelike(): boolean {
    return new Set(this.values).size >= FEWEST_READINGS;
  }

  total(kind: Kind): number {
    return sumOf(this.pieces(kind), ({ amount }) => amount);
  }

  /** What it reaches in an hour at its higher levels, which a few wild values do not change. */
  usualHigh(kind: Kind): number {
    // A counter that moves in whole kWh seems to surge at each step, unless its rises are pooled.
    const grid = gridOf([this], MS_PER_HOUR);
    const rates =
      isCounter(kind) && grid.count > 3
        ? this.binned(kind, grid).map((amount) => (amount * MS_PER_HOUR) / grid.sizeMs)
        : this.pieces(kind).map(({ fromMs, toMs, amount }) => (amount * MS_PER_HOUR) / (toMs - fromMs));
    const sizes = rates.map(Math.abs).filter((rate) => rate > 0);
    return isCounter(kind)
      ? -quantile(
          sizes.map((size) => -size),
          0.25,
        )
      : quantile(sizes, 0.9);
  }

  /** The mean for each hour of the home's day, with 0 for an hour that has no readings. */
  dailyShape(kind: Kind): number[] | undefined {
    if (this.stepMs > 2 * MS_PER_HOUR) return undefined;
    const [amounts, hours] = [new Float64Array(24), new Float64Array(24)];
    const { grid, hourOf } = this.hours();
    for (const [index, amount] of this.binned(kind, grid, 3 * MS_PER_HOUR).entries()) {
      if (Number.isNaN(amount)) continue;
      amounts[hourOf(index)] = (amounts[hourOf(index)] ?? 0) + amount;
      hours[hourOf(index)] = (hours[hourOf(index)] ?? 0) + 1;
    }
    return [...amounts].map((amount, hour) => amount / (hours[hour] || 1));
  }

  /** The amount of each hour that has readings, between these hours of the home's day. */
  hourly(kind: Kind, fromHour: number, toHour: number): number[] {
    const { grid, hourOf } = this.hours();
    return this.binned(kind, grid, 3 * MS_PER_HOUR).filter(
      (amount, index) => hourOf(index) >= fromHour && hourOf(index) < toHour && !Number.isNaN(amount),
    );
  }

  /** The amount in each bin, or NaN where readings cover too little of it. */
  binned(kind: Kind, { fromMs, sizeMs, count }: Grid, longestPieceMs = Number.POSITIVE_INFINITY): number[] {
    const [amounts, coveredMs] = [new Float64Array(count), new Float64Array(count)];
    for (const piece of this.pieces(kind)) {
      const lengthMs = piece.toMs - piece.fromMs;
      if (lengthMs > longestPieceMs && piece.amount !== 0 && isCounter(kind)) continue;
      const last = Math.min(count, (piece.toMs - fromMs) / sizeMs);
      for (let bin = Math.max(0, Math.floor((piece.fromMs - fromMs) / sizeMs)); bin < last; bin++) {
        const startMs = fromMs + bin * sizeMs;
        const sharedMs = Math.min(piece.toMs, startMs + sizeMs) - Math.max(piece.fromMs, startMs);
        amounts[bin] = (amounts[bin] ?? 0) + (piece.amount * sharedMs) / lengthMs;
        coveredMs[bin] = (coveredMs[bin] ?? 0) + sharedMs;
      }
    }
    return Array.from(amounts, (amount, bin) => ((coveredMs[bin] ?? 0) >= 0.7 * sizeMs ? amount : Number.NaN));
  }

  private hours(): { grid: Grid; hourOf(bin: number): number } {
    const first = Math.floor(this.fromMs / MS_PER_HOUR);
    const count = Math.min(MOST_BINS, Math.ceil(this.toMs / MS_PER_HOUR) - first);
    const shift = Math.round((this.toLocalMs ?? 0) / MS_PER_HOUR);
    return {
      grid: { fromMs: first * MS_PER_HOUR, sizeMs: MS_PER_HOUR, count },
      hourOf: (bin): number => (first + bin + shift) % 24,
    };
  }

  private pieces(kind: Kind): Piece[] {
    const pieces = this.piecesByKind.get(kind) ?? (isCounter(kind) ? this.risesOf(kind) : this.intervalsOf(kind));
    this.piecesByKind.set(kind, pieces);
    return pieces;
  }

  private intervalsOf(kind: Kind): Piece[] {
    const reachMs = this.isOnChange ? MS_PER_DAY : 1.5 * this.stepMs;
    const pieces = this.points.map(({ atMs, value }, index): Piece => {
      const gapMs = (this.points[index + 1]?.atMs ?? Number.POSITIVE_INFINITY) - atMs;
      const lengthMs = gapMs <= reachMs ? gapMs : this.stepMs;
      return {
        fromMs: atMs,
        toMs: atMs + lengthMs,
        amount: kind === 'power' ? (value * lengthMs) / MS_PER_HOUR : value,
      };
    });
    return pieces.filter(({ fromMs, toMs }) => toMs > fromMs);
  }

  private risesOf(kind: Kind): Piece[] {
    const sign = this.values.every((value) => value <= 0) ? -1 : 1;
    const isDropout = (value: number): boolean => value === 0 && kind === 'lifetime' && this.isHighAndSteady;
    const points = this.points.filter(({ value }) => !isDropout(value));
    const pieces = points.slice(1).map(({ atMs, value }, index): Piece => {
      const before = points[index] as Point;
      const [from, to] = [sign * before.value, sign * value];
      const rise = to >= from ? to - from : to < from / 2 && !this.isHighAndSteady ? to : 0;
      return { fromMs: before.atMs, toMs: atMs, amount: sign * rise };
    });
    return pieces.filter(({ fromMs, toMs }) => toMs > fromMs);
  }

  /** A counter does not fall, apart from its restarts and a few faults. Energy per interval goes both ways. */
  private runOf(falls: { from: number; to: number }[], levels: number): Run {
    const { points, rises, values } = this;
    const zeros = values.length - levels;
    if (this.isHighAndSteady && rises >= 4 && this.fallShare <= 0.1 && zeros < levels) return 'lifetime';
    const dayOf = (atMs: number): number => Math.floor(atMs / MS_PER_DAY);
    const drops = points.slice(1).flatMap(({ atMs, value }, index) => {
      const before = points[index] as Point;
      // A counter may show its day's total at midnight, and restart with the next reading.
      const isAtNewDay = dayOf(atMs) !== dayOf(before.atMs - 1);
      return Math.abs(value) < Math.abs(before.value) ? [isAtNewDay] : [];
    });
    const atNewDay = drops.filter(Boolean).length;
    this.fallsOnlyOvernight = !this.hasDailyRows && drops.length === atNewDay;
    if (rises + falls.length === 0) return levels > 0 && zeros > levels / 2 ? 'varying' : 'flat';
    const days = (this.toMs - this.fromMs) / MS_PER_DAY;
    if (!this.hasDailyRows && rises >= 6 && atNewDay > 0 && drops.length - atNewDay <= rises / 20) {
      return atNewDay > days / 10 ? 'daily' : 'lifetime';
    }
    const restarts = falls.filter(({ from, to }) => to < from / 2).length;
    const mostRestarts = this.hasDailyRows ? rises / 15 : Math.min(rises / 4, 2 * days);
    if (falls.length - restarts > rises / 20 || restarts > mostRestarts) return 'varying';
    if (drops.length > Math.max(rises / 3, this.isHighAndSteady ? 1 : 0)) return 'varying';
    // The sun and a home's use both rise for some hours on end, but not for half a day.
    // A battery's charge rises each morning and then stops, much like a counter that restarts.
    if (rises < 8 || days < 0.5 || (zeros > levels && drops.length > 0)) return 'rising';
    return !this.hasDailyRows && days < 1.1 && values[0] === 0 ? 'daily' : 'lifetime';
  }
}

/** Bins no finer than any of the traces, and of `leastMs` where there are enough of them. */
export function gridOf(traces: Trace[], leastMs = 0): Grid {
  const fromMs = Math.min(...traces.map((trace) => trace.fromMs));
  const spanMs = Math.max(...traces.map((trace) => trace.toMs)) - fromMs;
  const stepMs = Math.max(...traces.map((trace) => trace.stepMs));
  const wantedMs = Math.max(leastMs, Math.min(MS_PER_HOUR, spanMs / 24), spanMs / MOST_BINS);
  const sizeMs = stepMs * Math.max(1, Math.round(wantedMs / stepMs));
  return { fromMs, sizeMs, count: Math.ceil(spanMs / sizeMs) };
}
