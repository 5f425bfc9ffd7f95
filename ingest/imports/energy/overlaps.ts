// Where readings of one flow cover the same time, one of them counts. That of more authority comes first, then the
// finer; a later one keeps only the time that is left, with the energy that the finer ones did not account for.
import { entryOf, groupBy, sumOf } from '../../../common/collections.js';
import { WHOLE_HOME } from '../../../schemas/imports/devices.js';
import type { Kind } from '../../../schemas/imports/mapping.js';
import type { Calendar } from './calendar.js';
import { isLong, type LongReadingsOfFlow, type Share } from './long-readings.js';
import { byAuthority, byRevision, type Reading, SLOT_MS } from './reading.js';

const KIND_RANKS: Record<Kind, number> = { energy: 0, lifetime: 1, daily: 2, power: 3, level: 4 };

/** Takes the part of a reading that counts. */
export type KeepPart = (reading: Reading, startMs: number, endMs: number, energyWh: number) => void;

/** How much of a reading belongs to one flow, and where the parts that count go. */
export interface FlowSink {
  energyOf(reading: Reading): number;
  keep: KeepPart;
  /** Whether the home has measured this flow both as a whole and by device, at any time. */
  isMixed: boolean;
  long: LongReadingsOfFlow;
}

/** Devices add up, and only a reading of the whole home competes with those of other devices. */
export function resolveOverlaps(readings: Reading[], flow: FlowSink): void {
  const device = readings[0]?.channel.device;
  const allCompete = flow.isMixed || readings.every(({ channel }) => channel.device === device);
  const competing = allCompete ? [readings] : groupBy(readings, ({ channel }) => channel.device).values();
  for (const rivals of competing) resolveAmong(rivals, flow);
}

/** Sweeps through time for clusters of overlapping readings. Most overlap no other, and are kept as they are. */
function resolveAmong(readings: Reading[], flow: FlowSink): void {
  const isSorted = readings.every((one, at) => at === 0 || (readings[at - 1] as Reading).startMs <= one.startMs);
  const sorted = isSorted ? readings : readings.sort((a, b) => a.startMs - b.startMs);
  for (let from = 0, to = 0; from < sorted.length; from = to) {
    const first = sorted[to++] as Reading;
    for (let endMs = first.endMs; to < sorted.length && (sorted[to] as Reading).startMs < endMs; to++) {
      endMs = Math.max(endMs, (sorted[to] as Reading).endMs);
    }
    const isPlain = to === from + 1 && !first.likelyStartMs && !isLong(first, flow.long.calendar);
    if (!isPlain) resolveCluster(sorted.slice(from, to), flow);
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
    // Of two series that are out of step, one counts throughout. Taking turns would pass an error on without end.
    (a.startMs % a.spanMs) - (b.startMs % b.spanMs) ||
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
  const { calendar } = flow.long;
  const stretches = new Stretches(cluster.flatMap((reading) => edgesOf(reading, calendar)));
  for (const reading of cluster.sort(byPrecedence(flow))) {
    const edgesMs = edgesOf(reading, calendar);
    const claims = edgesMs.slice(1).map((endMs, index) => stretches.claim(reading, edgesMs[index] as number, endMs));
    const others = claims.length > 1 ? flow.long.settle(reading, claims) : (claims[0] as Claim);
    const [freeMs, wholeWh] = [reading.spanMs - others.takenMs, flow.energyOf(reading)];
    const isPower = reading.channel.kind === 'power';
    const energyWh = isPower ? wholeWh * (freeMs / reading.spanMs) : Math.max(0, wholeWh - others.takenWh);
    const whPerMs = freeMs > 0 ? energyWh / freeMs : 0;
    const parts = claims.flatMap(({ free }) => stretches.take(reading, free, whPerMs));
    if (freeMs > 0) keepParts(reading, parts, freeMs, energyWh, flow.keep);
    else if (Math.abs(wholeWh - others.takenWh) > 1 + 0.05 * wholeWh)
      reading.outcome = others.isOutranked ? 'replaced' : 'conflicting';
    else if (reading.outcome === 'loaded') reading.outcome = 'duplicate';
  }
}

/** A long reading is taken day by day. */
function edgesOf(reading: Reading, calendar: Calendar): number[] {
  const { startMs, endMs } = reading;
  const edgesMs = [startMs];
  if (isLong(reading, calendar)) {
    for (let day = calendar.dayOf(startMs) + 1; calendar.startOf(day) < endMs; day++)
      edgesMs.push(calendar.startOf(day));
  }
  edgesMs.push(endMs);
  return edgesMs;
}

/** What others have of some of a reading's time, and the stretches that they leave. */
interface Claim extends Share {
  free: number[];
}

/** Time cut at some edges. A stretch is known by the index of the edge at which it starts. */
class Stretches {
  private readonly edgesMs: Float64Array;
  private readonly indexes = new Map<number, number>();
  /** By device, the energy that has been kept in each stretch, or NaN. */
  private readonly takenWh = new Map<string, Float64Array>();
  /** The reading that took each stretch first. */
  private readonly takers: (Reading | undefined)[];

  constructor(edgesMs: number[]) {
    this.edgesMs = new Float64Array(new Set(edgesMs)).sort();
    for (const [index, ms] of this.edgesMs.entries()) this.indexes.set(ms, index);
    this.takers = new Array(this.edgesMs.length);
  }

  claim(reading: Reading, startMs: number, endMs: number): Claim {
    const { device } = reading.channel;
    const rivals = device === WHOLE_HOME ? [...this.takenWh.values()] : [this.of(device), this.of(WHOLE_HOME)];
    const first = this.indexes.get(startMs) as number;
    const taker = this.takers[first] ?? reading;
    const isOutranked = (byAuthority(taker, reading) || byRevision(taker, reading)) < 0;
    const claim: Claim = { free: [], takenMs: 0, takenWh: 0, isOutranked };
    for (let at = first; (this.edgesMs[at] as number) < endMs; at++) {
      let isFree = true;
      for (const rival of rivals) {
        if (Number.isNaN(rival[at])) continue;
        isFree = false;
        claim.takenWh += rival[at] as number;
      }
      if (isFree) claim.free.push(at);
      else claim.takenMs += this.lengthOf(at);
    }
    return claim;
  }

  /** Returns the stretches, with neighbours joined. */
  take(reading: Reading, free: number[], whPerMs: number): Part[] {
    const own = this.of(reading.channel.device);
    const parts: Part[] = [];
    for (const at of free) {
      own[at] = whPerMs * this.lengthOf(at);
      this.takers[at] ??= reading;
      const [startMs, endMs, last] = [this.edgesMs[at] as number, this.edgesMs[at + 1] as number, parts.at(-1)];
      if (last?.[1] === startMs) last[1] = endMs;
      else parts.push([startMs, endMs]);
    }
    return parts;
  }

  private of(device: string): Float64Array {
    return entryOf(this.takenWh, device, () => new Float64Array(this.edgesMs.length).fill(Number.NaN));
  }

  private lengthOf(at: number): number {
    return (this.edgesMs[at + 1] as number) - (this.edgesMs[at] as number);
  }
}

type Part = [startMs: number, endMs: number];

/** Spreads the energy evenly over the free time, from the reading's likely start if it has one. */
function keepParts(reading: Reading, free: Part[], freeMs: number, energyWh: number, keep: KeepPart): void {
  const fromMs = reading.likelyStartMs ?? Number.POSITIVE_INFINITY;
  const likely = free
    .filter(([, endMs]) => endMs > fromMs)
    .map(([startMs, endMs]): Part => [Math.max(startMs, fromMs), endMs]);
  const totalMs = sumOf(likely, ([startMs, endMs]) => endMs - startMs) || freeMs;
  for (const [startMs, endMs] of likely.length > 0 ? likely : free)
    keep(reading, startMs, endMs, energyWh * ((endMs - startMs) / totalMs));
}
