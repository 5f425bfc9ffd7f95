import { sumOf } from '../../../common/collections.js';
import { MS_PER_HOUR } from '../../../common/dates.js';
import type { Channel } from '../../../schemas/imports/mapping.js';
import type { ImportedFile } from '../imported-files.js';

/** What the energy of a file depends on, besides its values. */
export type SourceFile = Pick<
  ImportedFile,
  'file_id' | 'origin' | 'channels' | 'corrections' | 'path_version' | 'first_at' | 'last_at'
>;

/** One measured quantity of one file, with those of its readings that are being worked on. */
export interface FileChannel extends Channel {
  file: SourceFile;
  fileId: number;
  /** Its place among the file's channels. */
  index: number;
  readings: Reading[];
  /** Zero unless the user prefers its file. Of two such files, it is higher for the one that reaches later. */
  preference: number;
  /** It is not a signed column of two flows. */
  isOneWay: boolean;
  notes: Note[];
}

/** Something that was left out or changed, which the user is told. */
export interface Note {
  line: number;
  fromMs: number;
  toMs: number;
  text: string;
}

/** A counter's value at one time. */
export type Level = Pick<Reading, 'atMs' | 'value' | 'plainW'>;

const [AT_MS, END_MS, VALUE, START_MS, ENERGY_WH] = [0, 1, 2, 3, 4];
export const NUMBERS_PER_READING = 5;
export const SLOT_MS = 900_000;
export const STRUCK = 'struck out with --strike';

/** One value of a file, and what became of it. */
export class Reading {
  /** Within the time that it accounts for, when the energy is likely to have begun to flow. */
  likelyStartMs: number | undefined = undefined;
  outcome: 'loaded' | 'duplicate' | 'replaced' | 'conflicting' = 'loaded';
  /** It is the first reading of another meter. */
  isAfterSwap = false;
  problem: string | undefined = undefined;
  // Few readings have these, so they take no room in the others.
  /** In a counter's outline, the highest power among the plain steps that were left out just before this reading. */
  declare plainW?: number | undefined;
  /** What its value was multiplied by, to bring it to the counter's unit. */
  declare factor?: number | undefined;
  /** For one that stands in for a part of longer measurements, their length. */
  declare measuredMs?: number;

  /** Its numbers are in a shared array from index `first` on, since V8 allocates an object for each float field. */
  constructor(
    public channel: FileChannel,
    public line: number,
    private readonly numbers: Float64Array,
    private readonly first: number,
  ) {}

  /** Makes it stand for another value of a file, with nothing left of the one before. */
  reuse(channel: FileChannel, line: number): void {
    this.channel = channel;
    this.line = line;
    this.likelyStartMs = undefined;
    this.outcome = 'loaded';
    this.isAfterSwap = false;
    this.problem = undefined;
    if (this.factor !== undefined) this.factor = undefined;
  }

  /** Sets what the file says. */
  setWritten(atMs: number, endMs: number, value: number): void {
    this.numbers[this.first + AT_MS] = atMs;
    this.numbers[this.first + VALUE] = value;
    this.cover(Number.NaN, endMs, Number.NaN);
  }

  scale(factor: number): void {
    this.factor = factor * (this.factor ?? 1);
    this.numbers[this.first + VALUE] = Math.round(this.value * factor * 1e6) / 1e6;
  }

  /** NaN when the stamp could not be read. */
  get atMs(): number {
    return this.numbers[this.first + AT_MS] as number;
  }

  /** In W or Wh. NaN when there is none. */
  get value(): number {
    return this.numbers[this.first + VALUE] as number;
  }

  /** With `endMs`, the time that it accounts for. NaN when there is none. */
  get startMs(): number {
    return this.numbers[this.first + START_MS] as number;
  }

  get endMs(): number {
    return this.numbers[this.first + END_MS] as number;
  }

  get energyWh(): number {
    return this.numbers[this.first + ENERGY_WH] as number;
  }

  get isValid(): boolean {
    return this.problem === undefined && !Number.isNaN(this.value);
  }

  get spanMs(): number {
    return this.endMs - this.startMs;
  }

  /** Says that the reading accounts for this much energy over this span of time. */
  cover(startMs: number, endMs: number, energyWh: number): void {
    this.numbers[this.first + START_MS] = startMs;
    this.numbers[this.first + END_MS] = endMs;
    this.numbers[this.first + ENERGY_WH] = energyWh;
  }

  coverNothing(): void {
    this.numbers[this.first + START_MS] = Number.NaN;
  }

  reject(problem: string): void {
    this.problem ??= `${this.channel.heading} ${problem}`;
    this.coverNothing();
  }

  /** Rejects it at the user's wish, whatever else is wrong with it. */
  strike(): void {
    this.problem = STRUCK;
    this.coverNothing();
  }

  /** Leaves it out in favour of a reading that has more authority. */
  replace(): void {
    this.outcome = 'replaced';
    this.coverNothing();
  }

  /** Tells the user about the time from `fromMs` up to this reading. */
  note(fromMs: number, text: string): void {
    this.channel.notes.push({ line: this.line, fromMs, toMs: this.atMs, text: `${this.channel.heading} ${text}` });
  }
}

/** Written as loops over an array of full length, because `flatMap` and `push` take several times as long. */
export function readingsOf(channels: FileChannel[], isWanted?: (reading: Reading) => boolean): Reading[] {
  const wanted = new Array<Reading>(sumOf(channels, ({ readings }) => readings.length));
  let count = 0;
  for (const { readings } of channels) {
    for (let index = 0; index < readings.length; index++) {
      const reading = readings[index] as Reading;
      if (!isWanted || isWanted(reading)) wanted[count++] = reading;
    }
  }
  wanted.length = count;
  return wanted;
}

/** From a first valid reading to a last. */
export interface Period {
  fromMs: number;
  toMs: number;
}

export function isCounter({ kind }: Pick<Channel, 'kind'>): boolean {
  return kind === 'daily' || kind === 'lifetime';
}

/** Negative if `a` goes first: a file that the user prefers, then an actual reading before an estimate. */
export function byAuthority({ channel: a }: Reading, { channel: b }: Reading): number {
  return b.preference - a.preference || Number(a.isEstimate ?? 0) - Number(b.isEstimate ?? 0);
}

/** Negative if `a` was revised later. */
export function byRevision({ channel: a }: Reading, { channel: b }: Reading): number {
  return (b.revisedAtMs ?? 0) - (a.revisedAtMs ?? 0);
}

export function kwhText(energyWh: number): string {
  return `${Number((energyWh / 1000).toFixed(energyWh < 100_000 ? 2 : 0))} kWh`;
}

const HOUSEHOLD_LIMIT_W = 50_000;
const ANY_LIMIT_W = 1e9;

export function powerW(energyWh: number, spanMs: number): number {
  return (Math.abs(energyWh) * MS_PER_HOUR) / spanMs;
}

/** The most power that is believed: ten times the 90th percentile, and at least what any home could draw. */
export function powerLimitW(percentile90W: number, stated: number | undefined): number {
  return stated || Math.min(ANY_LIMIT_W, Math.max(HOUSEHOLD_LIMIT_W, 10 * percentile90W));
}

/** Rounds up to two digits, so that a figure which many days depend on seldom changes with one more reading. */
export function roughly(amount: number): number {
  const unit = 10 ** (Math.floor(Math.log10(amount)) - 1);
  return amount > 0 ? Math.ceil(amount / unit) * unit : 0;
}

export function beyondLimit(limitW: number): string {
  return `means more than ${Math.round(limitW / 1000)} kW; --max-power sets that limit`;
}

/** In order of time, with one reading for each instant: that of most authority, then the larger, and of equal ones always the same. */
export function distinctInTime(readings: Reading[]): Reading[] {
  let rising = 1;
  while (rising < readings.length && (readings[rising - 1] as Reading).atMs < (readings[rising] as Reading).atMs)
    rising++;
  if (rising >= readings.length) return readings;
  const sorted = readings.sort(
    (a, b) =>
      a.atMs - b.atMs ||
      Number(b.isValid) - Number(a.isValid) ||
      byAuthority(a, b) ||
      byRevision(a, b) ||
      b.value - a.value ||
      a.channel.fileId - b.channel.fileId ||
      a.line - b.line,
  );
  let kept: Reading | undefined;
  return sorted.filter((reading) => {
    if (reading.atMs !== kept?.atMs) kept = reading;
    else if (reading.value === kept.value) reading.outcome = 'duplicate';
    else reading.outcome = byAuthority(kept, reading) || byRevision(kept, reading) ? 'replaced' : 'conflicting';
    return reading === kept;
  });
}
