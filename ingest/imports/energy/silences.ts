// Finds the slots in which a device was in service and said nothing, so that its flow's sum lacks a part.
import { entryOf, groupBy } from '../../../common/collections.js';
import { BALANCED_FLOWS, signOf } from '../../../schemas/flows.js';
import type { Calendar } from './calendar.js';
import { type FileChannel, SLOT_MS } from './reading.js';

/** An inverter may sleep while the others are in the dark. One that faces away from the sun may sleep on in low light. */
const SHARE_OF_PEAK = { dark: 0.02, lowLight: 0.25 };

interface Device {
  flow: string;
  device: string;
  /** The file of its first reading, which its silences are booked to. */
  fileId: number;
  firstSlot: number;
  lastSlot: number;
  slotCount: number;
  /** For each other device, the slots in which both report. */
  sharedSlots: [device: string, count: number][];
}

/** What a device reported on one day. */
export interface DeviceDay extends Device {
  /** It can be silent in no slot, so the day does not depend on its service. */
  isComplete: boolean;
}

/** A device that must report on some day, in these slots. */
export interface Due extends Pick<Device, 'flow' | 'device' | 'fileId' | 'firstSlot' | 'lastSlot'> {
  /** Those that report beside it are parts of one sum. The others stand in for it. */
  partners: string[];
}

/** A flow's only device leaves a plain gap, except for a battery: the balance would take its home to have none. */
export function flowsThatHideSilence(channels: FileChannel[]): string[] {
  return BALANCED_FLOWS.filter((flow) => {
    const devices = new Set(channels.filter(({ role }) => signOf(flow, role) !== 0).map(({ device }) => device));
    return devices.size > (flow.meter === 'battery' ? 0 : 1);
  }).map(({ name }) => name);
}

/** The time and the energy that one device reports in each slot of a day. */
export class Report {
  readonly coveredMs: Float64Array;
  readonly energiesWh: Float64Array;
  private first = { slot: Number.POSITIVE_INFINITY, fileId: 0 };

  constructor(
    readonly flow: string,
    readonly device: string,
    private readonly day: DaySlots,
  ) {
    this.coveredMs = new Float64Array(day.count);
    this.energiesWh = new Float64Array(day.count);
  }

  get fileId(): number {
    return this.first.fileId;
  }

  add(fileId: number, fromMs: number, toMs: number, energyWh: number): void {
    const firstSlot = Math.floor(fromMs / SLOT_MS);
    if ((firstSlot - this.first.slot || fileId - this.first.fileId) < 0) this.first = { slot: firstSlot, fileId };
    for (let slot = firstSlot; slot * SLOT_MS < toMs; slot++) {
      const partMs = Math.min(toMs, (slot + 1) * SLOT_MS) - Math.max(fromMs, slot * SLOT_MS);
      (this.coveredMs[slot - this.day.first] as number) += partMs;
      (this.energiesWh[slot - this.day.first] as number) += (energyWh * partMs) / (toMs - fromMs);
    }
  }
}

/** The reports of all the balance's flows on one day. Slots are numbered from 1970, and places from the day's first. */
export class DaySlots {
  readonly first: number;
  readonly count: number;
  private readonly reports = new Map<string, Report>();

  constructor(day: number, calendar: Calendar) {
    this.first = Math.floor(calendar.startOf(day) / SLOT_MS);
    this.count = Math.ceil(calendar.startOf(day + 1) / SLOT_MS) - this.first;
  }

  reportOf(flow: string, device: string): Report {
    return entryOf(this.reports, `${flow} ${device}`, () => new Report(flow, device, this));
  }

  devices(flows: string[]): DeviceDay[] {
    return this.sorted(flows).map((report) => {
      const { flow, device, fileId, coveredMs } = report;
      const places = this.places((at) => (coveredMs[at] as number) > 0);
      const sharedWith = (other: Report): number =>
        places.filter((at) => (coveredMs[at] as number) + (other.coveredMs[at] as number) > 1.5 * SLOT_MS).length;
      return {
        flow,
        device,
        fileId,
        firstSlot: this.first + (places[0] as number),
        lastSlot: this.first + (places.at(-1) as number),
        slotCount: places.length,
        sharedSlots: this.sorted([flow]).flatMap((other) =>
          other === report ? [] : [[other.device, sharedWith(other)]],
        ),
        isComplete: this.missed(flow, report).length === 0,
      };
    });
  }

  silentSlots({ flow, device, firstSlot, lastSlot, partners }: Due): number[] {
    const standIns = this.sorted([flow]).filter((other) => !partners.includes(other.device));
    return this.missed(flow, this.reports.get(`${flow} ${device}`))
      .filter((at) => !standIns.some(({ coveredMs }) => coveredMs[at]))
      .map((at) => this.first + at)
      .filter((slot) => slot >= firstSlot && slot <= lastSlot);
  }

  /** The places where a device says nothing although others do. A battery is missed wherever anything is measured. */
  private missed(flow: string, own: Report | undefined): number[] {
    const others = flow.startsWith('battery') ? [...this.reports.values()] : this.sorted([flow]);
    const missed = this.places((at) => !own?.coveredMs[at] && others.some(({ coveredMs }) => coveredMs[at]));
    if (flow !== 'solar') return missed;
    const sumsWh = this.places(() => true).map((at) =>
      others.reduce((wh, one) => wh + (one.energiesWh[at] as number), 0),
    );
    const peakWh = Math.max(...sumsWh);
    const [wokeAt, sleptAt] = own ? fadingOf(own.energiesWh) : [0, this.count];
    const leastShare = (at: number): number => SHARE_OF_PEAK[at < wokeAt || at > sleptAt ? 'lowLight' : 'dark'];
    return missed.filter((at) => (sumsWh[at] as number) > leastShare(at) * peakWh);
  }

  private places(isWanted: (at: number) => boolean): number[] {
    return Array.from({ length: this.count }, (_, at) => at).filter(isWanted);
  }

  private sorted(flows: string[]): Report[] {
    const keys = [...this.reports.keys()].sort();
    return keys.map((key) => this.reports.get(key) as Report).filter(({ flow }) => flows.includes(flow));
  }
}

/** Where an inverter's output faded in or out, the place at which it woke or fell asleep. Otherwise the day's end. */
function fadingOf(energiesWh: Float64Array): [wokeAt: number, sleptAt: number] {
  const isFaint = (at: number): boolean =>
    (energiesWh[at] ?? Number.POSITIVE_INFINITY) <= SHARE_OF_PEAK.lowLight * Math.max(...energiesWh);
  const [first, last] = [energiesWh.findIndex((wh) => wh > 0), energiesWh.findLastIndex((wh) => wh > 0)];
  return [isFaint(first) ? first : 0, isFaint(last) ? last : energiesWh.length];
}

/** When each device was in service, from what it reported on all its days. */
export class Service {
  private readonly devices: (Due & { slotCount: number; sharedSlots: Map<string, number> })[];

  /** `days` are in order of time. */
  constructor(
    days: DeviceDay[],
    private readonly calendar: Calendar,
  ) {
    const byDevice = [...groupBy(days, ({ flow, device }) => `${flow} ${device}`)].sort(([a], [b]) => (a < b ? -1 : 1));
    this.devices = byDevice.map(([, own]) => {
      const [{ flow, device, fileId, firstSlot }] = own as [DeviceDay];
      const sharedSlots = new Map<string, number>();
      for (const [other, count] of own.flatMap((day) => day.sharedSlots))
        sharedSlots.set(other, count + (sharedSlots.get(other) ?? 0));
      const slotCount = own.reduce((sum, day) => sum + day.slotCount, 0);
      return {
        flow,
        device,
        fileId,
        firstSlot,
        lastSlot: own.at(-1)?.lastSlot ?? 0,
        slotCount,
        sharedSlots,
        partners: [],
      };
    });
    for (const own of this.devices) {
      const isPartner = ({ flow, device, slotCount }: (typeof this.devices)[number]): boolean =>
        flow === own.flow && (own.sharedSlots.get(device) ?? 0) >= 0.1 * Math.min(own.slotCount, slotCount);
      own.partners = this.devices.filter(isPartner).map(({ device }) => device);
    }
  }

  /**
   * A device is in service from its first day to its last. A grid's register may be logged only while it moves, so that
   * one is due only from its first reading to its last. `reported` is the day's own.
   */
  dueOn(day: number, reported: DeviceDay[]): Due[] {
    const { first, count } = new DaySlots(day, this.calendar);
    const last = first + count - 1;
    return this.devices.flatMap(({ flow, device, fileId, firstSlot, lastSlot, partners }) => {
      const isComplete = reported.some((one) => one.flow === flow && one.device === device && one.isComplete);
      if (isComplete || firstSlot > last || lastSlot < first) return [];
      const [from, to] = flow.startsWith('grid')
        ? [Math.max(first, firstSlot), Math.min(last, lastSlot)]
        : [first, last];
      return { flow, device, fileId, firstSlot: from, lastSlot: to, partners };
    });
  }
}
