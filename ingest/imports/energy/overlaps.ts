// Where readings of one flow cover the same time, one of them counts. That of more authority comes first, then the
// finer; a later one keeps only the time that is left, with the energy that the finer ones did not account for.
import { groupBy } from '../../../common/collections.js';
import { WHOLE_HOME } from '../../../schemas/imports/devices.js';
import type { Kind } from '../../../schemas/imports/mapping.js';
import { byAuthority, byRevision, type Reading } from './reading.js';

const SLOT_MS = 900_000;
const KIND_RANKS: Record<Kind, number> = { energy: 0, lifetime: 1, daily: 2, power: 3, level: 4 };

/** Takes the part of a reading that counts. */
export type KeepPart = (reading: Reading, startMs: number, endMs: number, energyWh: number) => void;

/** How much of a reading belongs to one flow, and where the parts that count go. */
export interface FlowSink {
  energyOf(reading: Reading): number;
  keep: KeepPart;
}

/** Devices add up, and only a reading of the whole home competes with those of other devices. */
export function resolveOverlaps(readings: Reading[], flow: FlowSink): void {
  const hasWhole = readings.some(({ channel }) => channel.device === WHOLE_HOME);
  const competing = hasWhole ? [readings] : groupBy(readings, ({ channel }) => channel.device).values();
  for (const rivals of competing) resolveAmong(rivals, flow);
}

/** Sweeps through time for clusters of overlapping readings. Most overlap no other, and are kept as they are. */
function resolveAmong(readings: Reading[], flow: FlowSink): void {
  const sorted = readings.sort((a, b) => a.startMs - b.startMs);
  for (let from = 0, to = 0; from < sorted.length; from = to) {
    const first = sorted[to++] as Reading;
    for (let endMs = first.endMs; (sorted[to]?.startMs ?? endMs) < endMs; to++) {
      endMs = Math.max(endMs, sorted[to]?.endMs ?? 0);
    }
    if (to > from + 1 || first.likelyStartMs) resolveCluster(sorted.slice(from, to), flow);
    else flow.keep(first, first.startMs, first.endMs, flow.energyOf(first));
  }
}

function byPrecedence({ energyOf }: FlowSink): (a: Reading, b: Reading) => number {
  // Within a slot, finer is no better, and a meter's count is truer than samples of power.
  const coarseness = ({ spanMs }: Reading): number => Math.max(0, Math.round(Math.log2(spanMs / SLOT_MS)));
  const isPart = ({ channel }: Reading): number => Number(channel.device !== WHOLE_HOME);
  return (a, b) =>
    byAuthority(a, b) ||
    coarseness(a) - coarseness(b) ||
    isPart(a) - isPart(b) ||
    KIND_RANKS[a.channel.kind] - KIND_RANKS[b.channel.kind] ||
    byRevision(a, b) ||
    a.spanMs - b.spanMs ||
    a.startMs - b.startMs ||
    energyOf(b) - energyOf(a) ||
    a.channel.fileId - b.channel.fileId ||
    a.line - b.line ||
    Number(a.channel.device > b.channel.device) - Number(a.channel.device < b.channel.device);
}

/**
 * The readings' starts and ends cut time into stretches. In order of precedence, each reading takes those of its
 * stretches that are still free. One that finds none is a duplicate, or a conflict if its energy disagrees.
 */
function resolveCluster(cluster: Reading[], flow: FlowSink): void {
  const edges = [...new Set(cluster.flatMap(({ startMs, endMs }) => [startMs, endMs]))].sort((a, b) => a - b);
  const edgeIndexes = new Map(edges.map((ms, index) => [ms, index]));
  /** By device, the energy that has been kept between each edge and the next. */
  const taken = new Map<string, (number | undefined)[]>();
  /** The reading that took each stretch first. */
  const takers = new Array<Reading | undefined>(edges.length);
  for (const reading of cluster.sort(byPrecedence(flow))) {
    const { device, kind } = reading.channel;
    const own = taken.get(device) ?? new Array(edges.length);
    taken.set(device, own);
    const rivals = device === WHOLE_HOME ? [...taken.values()] : [own, taken.get(WHOLE_HOME) ?? []];
    const free: number[] = [];
    let takenWh = 0;
    for (
      let at = edgeIndexes.get(reading.startMs) ?? 0;
      (edges[at] ?? Number.POSITIVE_INFINITY) < reading.endMs;
      at++
    ) {
      if (rivals.every((rival) => rival[at] === undefined)) free.push(at);
      for (const rival of rivals) takenWh += rival[at] ?? 0;
    }
    const lengthOf = (at: number): number => (edges[at + 1] ?? 0) - (edges[at] ?? 0);
    const freeMs = free.reduce((sum, at) => sum + lengthOf(at), 0);
    const wholeWh = flow.energyOf(reading);
    const energyWh = kind === 'power' ? wholeWh * (freeMs / reading.spanMs) : Math.max(0, wholeWh - takenWh);
    for (const at of free) {
      own[at] = energyWh * (lengthOf(at) / freeMs);
      takers[at] ??= reading;
    }
    const taker = takers[edgeIndexes.get(reading.startMs) ?? 0] ?? reading;
    const isOutranked = (byAuthority(taker, reading) || byRevision(taker, reading)) < 0;
    if (free.length > 0) keepParts(reading, joinedParts(free, edges), energyWh, flow.keep);
    else if (Math.abs(wholeWh - takenWh) > 1 + 0.05 * wholeWh)
      reading.outcome = isOutranked ? 'replaced' : 'conflicting';
    else if (reading.outcome === 'loaded') reading.outcome = 'duplicate';
  }
}

type Part = [startMs: number, endMs: number];

/** Joins the neighbouring stretches between edges. */
function joinedParts(indexes: number[], edges: number[]): Part[] {
  const parts: Part[] = [];
  for (const at of indexes) {
    const [startMs = 0, endMs = 0, last] = [edges[at], edges[at + 1], parts.at(-1)];
    if (last?.[1] === startMs) last[1] = endMs;
    else parts.push([startMs, endMs]);
  }
  return parts;
}

/** Spreads the energy evenly over the free parts, from the reading's likely start if it has one. */
function keepParts(reading: Reading, free: Part[], energyWh: number, keep: KeepPart): void {
  const fromMs = reading.likelyStartMs ?? reading.startMs;
  const likely = free
    .filter(([, endMs]) => endMs > fromMs)
    .map(([startMs, endMs]): Part => [Math.max(startMs, fromMs), endMs]);
  const parts = likely.length > 0 ? likely : free;
  const totalMs = parts.reduce((sum, [startMs, endMs]) => sum + endMs - startMs, 0);
  for (const [startMs, endMs] of parts) keep(reading, startMs, endMs, energyWh * ((endMs - startMs) / totalMs));
}
