// Says which time each line of a source stands for. An export's step can be read off its stamps, but messages come late,
// in bursts and not at all, so the import is given each span and left to turn it into energy.
import { sumOf } from '../../common/collections.js';
import { MS_PER_MINUTE } from '../../common/dates.js';
import { type DescribedSource, type NumberedLine, QUEUED } from './file.js';
import { UNAVAILABLE } from './payload.js';

/** Messages of one source that are closer than this are one burst. */
export const BURST_MS = 500;
/** A source's pace is judged by so many gaps on either side. */
const GAPS_AROUND = 10;
const FEWEST_GAPS_FOR_PACE = 3;
const LONGEST_POWER_PACE_MS = 15 * MS_PER_MINUTE;
const UNKNOWN_TIME = 'The broker held it back, and it has no time of its own.';

export interface Span {
  line: number;
  fromMs: number;
  /** Counters and states of charge have none. */
  toMs?: number;
  value?: number;
  problem?: string;
}

type Valued = NumberedLine & { value: number };

/** One span for each line. The lines of a burst get the same, so the import counts one and calls the others duplicates. */
export function spansOf(source: DescribedSource, all: NumberedLine[]): Span[] {
  const lines = all.toSorted((a, b) => a.atMs - b.atMs || a.line - b.line);
  const last = lines.findLast(({ value }) => value !== undefined);
  // The newest count in a queue was still true on arrival, as far as is known. Any later reading knows better.
  const mayBeLate = (line: NumberedLine): boolean =>
    source.kind === 'energy' || (source.kind === 'lifetime' && line === last);
  const isUsable = (line: NumberedLine): line is Valued =>
    line.value !== undefined && (line.note === undefined || (line.note === QUEUED && mayBeLate(line)));
  const rejects = lines
    .filter((line) => !isUsable(line))
    .map(({ line, atMs, note }) => ({ line, fromMs: atMs, problem: note === QUEUED ? UNKNOWN_TIME : note }) as Span);
  const bursts = burstsOf(lines.filter(isUsable));
  const paceAt = paceOf(bursts.map(endOf), source.every_seconds);
  const cutsMs = lines.flatMap(({ note, atMs }) => (note === UNAVAILABLE ? [atMs] : []));
  const spans = bursts.flatMap((burst, index) => {
    const { atMs, value } = burst.at(-1) as Valued;
    let span: Omit<Span, 'line'> = { fromMs: atMs, value };
    if (source.kind === 'energy') span = energySpan(burst, paceAt(index));
    if (source.kind === 'power') {
      while ((cutsMs[0] ?? Number.POSITIVE_INFINITY) <= atMs) cutsMs.shift();
      const next = bursts[index + 1];
      span.toMs = Math.min(holdsUntilMs(atMs, next && endOf(next), paceAt(index)), ...cutsMs.slice(0, 1));
    }
    return burst.map(({ line }) => ({ ...span, line }));
  });
  return [...spans, ...rejects].sort((a, b) => a.line - b.line);
}

function burstsOf(lines: Valued[]): Valued[][] {
  const bursts: Valued[][] = [];
  for (const line of lines) {
    const burst = bursts.at(-1);
    const first = burst?.[0];
    const joins = first && (line.atMs - first.atMs < BURST_MS || (first.note === QUEUED && line.note === QUEUED));
    if (burst && joins) burst.push(line);
    else bursts.push([line]);
  }
  return bursts;
}

function endOf(burst: Valued[]): number {
  return (burst.at(-1) as Valued).atMs;
}

interface Pace {
  ms: number;
  /** Too few readings show it, so it may be the length of an outage. */
  isGuess: boolean;
}

/** Unless it is stated, the pace is one of the longer gaps nearby, but never the longest. */
function paceOf(timesMs: number[], statedSeconds: number | undefined): (index: number) => Pace {
  if (statedSeconds) return () => ({ ms: statedSeconds * 1000, isGuess: false });
  const gapsMs = Float64Array.from(timesMs.slice(1), (atMs, index) => atMs - (timesMs[index] as number));
  return (index) => {
    const near = gapsMs.slice(Math.max(0, index - GAPS_AROUND), index + GAPS_AROUND).sort();
    return { ms: near[Math.floor((near.length - 1) * 0.8)] ?? 1000, isGuess: near.length < FEWEST_GAPS_FOR_PACE };
  };
}

/** The longest distance between two readings that is no gap. */
function reachMs(paceMs: number): number {
  return 1.5 * paceMs + 2000;
}

/** Power holds until the next reading if that comes in time, and otherwise for one step. */
function holdsUntilMs(atMs: number, nextMs: number | undefined, pace: Pace): number {
  const stepMs = Math.min(pace.ms, pace.isGuess ? MS_PER_MINUTE : LONGEST_POWER_PACE_MS);
  return nextMs !== undefined && nextMs - atMs <= reachMs(stepMs) ? nextMs : atMs + stepMs;
}

/** Energy is that since the reading before. If messages are missing, the time that they stood for stays a gap. */
function energySpan(burst: Valued[], pace: Pace): Omit<Span, 'line'> {
  const [{ sinceMs, note }] = burst as [Valued];
  const toMs = endOf(burst);
  const usualMs = burst.length * (pace.isGuess ? Math.max(pace.ms, MS_PER_MINUTE) : pace.ms);
  const follows = sinceMs !== undefined && (note === QUEUED || pace.isGuess || toMs - sinceMs <= reachMs(usualMs));
  return { fromMs: follows ? sinceMs : toMs - usualMs, toMs, value: sumOf(burst, ({ value }) => value) };
}
