// A home that exports on one phase and imports on another is billed for the difference, so phases are netted before
// they are split into import and export.
import { basename } from 'node:path';
import { groupBy } from '../../../common/collections.js';
import { type Flow, isTwoWay, signOf } from '../../../schemas/flows.js';
import { WHOLE_HOME } from '../../../schemas/imports/devices.js';
import type { Calendar } from './calendar.js';
import { isLong } from './long-readings.js';
import { type FlowSink, type KeepPart, resolveOverlaps } from './overlaps.js';
import { type FileChannel, NUMBERS_PER_READING, Reading } from './reading.js';

const NAMED_PHASE = /(?<![a-z\d])(?:l|(?:phase|fase|ph)[ _-]?l?)([123abc])(?![a-z\d])/gi;
/** Among devices, a lone letter or digit is enough, as in `channel_a_power`. */
const NUMBERED_PHASE = /(?<![a-z\d])[abcrst](?![a-z\d])|(?<!\d)[0-3](?!\d)/i;

function phaseIn(text: string): string | undefined {
  const phases = [...text.matchAll(NAMED_PHASE)].map(
    ([, phase = '']) => 1 + ('123abc'.indexOf(phase.toLowerCase()) % 3),
  );
  return new Set(phases).size === 1 ? `L${phases[0]}` : undefined;
}

/**
 * Files that each hold one phase, by their headings or their names, become devices. As readings of the whole home they
 * would compete, where they should add up.
 */
export function namePhases(channels: FileChannel[]): void {
  const whole = channels.filter(({ role, device }) => device === WHOLE_HOME && role !== 'solar');
  for (const rivals of groupBy(whole, ({ role }) => role).values()) {
    const phases = rivals.map(({ heading, file }) => phaseIn(heading) ?? phaseIn(basename(file.origin)));
    if (new Set(phases.filter(Boolean)).size < 2) continue;
    for (const [index, channel] of rivals.entries()) channel.device = phases[index] ?? WHOLE_HOME;
  }
}

/**
 * The grid channels that are phases of one connection. Energy that a meter has already split into two directions is
 * left as it is, since both may truly have flowed within one interval.
 */
export function phaseGroups(channels: FileChannel[]): FileChannel[][] {
  const nettable = channels.filter(
    ({ role, kind, device }) =>
      role.startsWith('grid') && device !== WHOLE_HOME && (isTwoWay(role) || kind === 'power'),
  );
  const connectionOf = ({ role, device }: FileChannel): string => {
    if (phaseIn(device)) return isTwoWay(role) ? device.replace(NAMED_PHASE, '*') : '*';
    return isTwoWay(role) ? device.replace(NUMBERED_PHASE, '*') : device;
  };
  return [...groupBy(nettable, connectionOf).values()].filter(
    (group) => new Set(group.map(({ device }) => device)).size > 1,
  );
}

/** The part of a reading that counts for one flow. */
interface Part {
  reading: Reading;
  flow: Flow;
  startMs: number;
  endMs: number;
  energyWh: number;
}

/**
 * Readings that stand in for those of the phases, by flow. Time is cut wherever a phase changes, and the net energy of
 * each stretch is shared among the phases that flow its way.
 */
export function netPhases(
  phases: FileChannel[],
  flows: Flow[],
  calendar: Calendar,
  sinkOf: (flow: Flow, keep: KeepPart) => FlowSink,
): Map<Flow, Reading[]> {
  const parts: Part[] = [];
  for (const flow of flows) {
    const readings = phases
      .filter(({ role }) => signOf(flow, role) !== 0)
      .flatMap((channel) => channel.readings.filter(({ spanMs }) => spanMs > 0));
    const keep: KeepPart = (reading, startMs, endMs, energyWh) =>
      parts.push({ reading, flow, startMs, endMs, energyWh });
    resolveOverlaps(readings, sinkOf(flow, keep));
  }
  parts.sort((a, b) => a.startMs - b.startMs || Number(a.reading.channel.device > b.reading.channel.device) - 0.5);
  const edgesMs = new Float64Array(new Set(parts.flatMap(({ startMs, endMs }) => [startMs, endMs]))).sort();
  const netted = new Map(flows.map((flow) => [flow, [] as Reading[]]));
  let active: Part[] = [];
  for (let edge = 1, next = 0; edge < edgesMs.length; edge++) {
    const [fromMs, toMs] = [edgesMs[edge - 1] as number, edgesMs[edge] as number];
    active = active.filter(({ endMs }) => endMs > fromMs);
    while (parts[next]?.startMs === fromMs) active.push(parts[next++] as Part);
    const shareWh = (part: Part): number => (part.energyWh * (toMs - fromMs)) / (part.endMs - part.startMs);
    const sidesWh = { supply: 0, use: 0 };
    for (const part of active) sidesWh[part.flow.side] += shareWh(part);
    const cancelledWh = Math.min(sidesWh.supply, sidesWh.use);
    const numbers = new Float64Array(active.length * NUMBERS_PER_READING);
    // Long readings come cut at each midnight, which does not make them finer.
    const isCut = active.every(({ reading }) => isLong(reading, calendar));
    for (const [index, part] of active.entries()) {
      const { channel, line } = part.reading;
      const netWh = shareWh(part) && shareWh(part) * (1 - cancelledWh / sidesWh[part.flow.side]);
      const reading = new Reading(channel, line, numbers, index * NUMBERS_PER_READING);
      reading.cover(fromMs, toMs, netWh * signOf(part.flow, channel.role));
      if (isCut) reading.measuredMs = Math.min(...active.map((one) => one.reading.spanMs));
      netted.get(part.flow)?.push(reading);
    }
  }
  return netted;
}
