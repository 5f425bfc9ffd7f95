import { ZoneOffsets } from '../time/zone.js';

const SLOT_US = 900_000_000;
const SLOTS_IN_DAY = 96;
/** SolarX numbers the slots from 01:00. */
const FIRST_SLOT = -4;
/** A log that replays itself goes back in time now and then. A shuffled file does so all the time, and needs sorting. */
const MOST_RETURNS = 100;

/** Rows in a row that fall on one local day. */
export interface DayRows {
  start: number;
  end: number;
  epochDay: number;
  /** `15_minutes_interval`, as runs. */
  slots: { values: number[]; lengths: number[] };
}

export interface Zones {
  /** The clock that the stamps are on. Absent when they have been brought to UTC. */
  stamps: string | undefined;
  /** The clock whose days and slots the rows are sorted into. */
  home: string;
}

/**
 * Turns stamps into instants, in place, and cuts them into days. Zones are asked once for each run of stamps within one
 * slot. Undefined for a time that the clocks skipped or repeated, and for a zone that does not keep to quarter hours.
 */
export function placeInDays(stampsUs: Float64Array, zones: Zones): DayRows[] | undefined {
  const starts = slotStarts(stampsUs);
  const slotsMs = starts.map((start) => (Math.floor((stampsUs[start] as number) / SLOT_US) * SLOT_US) / 1000);
  if (slotsMs.filter((ms, index) => ms < (slotsMs[index - 1] ?? ms)).length > MOST_RETURNS) return undefined;
  const [fromMs, toMs] = [slotsMs.reduce((a, b) => Math.min(a, b)), slotsMs.reduce((a, b) => Math.max(a, b))];
  const home = new ZoneOffsets(zones.home, fromMs, toMs);
  const clock = zones.stamps === zones.home ? home : new ZoneOffsets(zones.stamps ?? 'UTC', fromMs, toMs);
  const days: DayRows[] = [];
  for (const [index, start] of starts.entries()) {
    const [wallMs, end] = [slotsMs[index] as number, starts[index + 1] ?? stampsUs.length];
    const offsetMs = clock.steadyOffsetMs(wallMs, wallMs + SLOT_US / 1000 - 1) ?? Number.NaN;
    const localSlot = ((wallMs - offsetMs + offsetMsDuring(home, wallMs - offsetMs)) * 1000) / SLOT_US;
    if (!Number.isInteger(localSlot) || (offsetMs * 1000) % SLOT_US !== 0 || wallMs < offsetMs) return undefined;
    if (offsetMs !== 0) for (let at = start; at < end; at++) (stampsUs[at] as number) -= offsetMs * 1000;
    const epochDay = Math.floor(localSlot / SLOTS_IN_DAY);
    if (days.at(-1)?.epochDay !== epochDay) days.push({ start, end, epochDay, slots: { values: [], lengths: [] } });
    const day = days.at(-1) as DayRows;
    day.end = end;
    day.slots.values.push(localSlot - epochDay * SLOTS_IN_DAY + FIRST_SLOT);
    day.slots.lengths.push(end - start);
  }
  return days;
}

/** The rows that are in another slot than the row before. */
function slotStarts(stampsUs: Float64Array): number[] {
  const starts: number[] = [];
  let slotUs = Number.NaN;
  for (let at = 0; at < stampsUs.length; at++) {
    const us = stampsUs[at] as number;
    if (us >= slotUs && us < slotUs + SLOT_US) continue;
    slotUs = Math.floor(us / SLOT_US) * SLOT_US;
    starts.push(at);
  }
  return starts;
}

/** The offset during the slot that starts at an instant, or NaN if it changes within. */
function offsetMsDuring(zone: ZoneOffsets, startMs: number): number {
  const last = zone.transitions.findLast(({ atMs }) => atMs < startMs + SLOT_US / 1000);
  if (!last) return zone.initialMs;
  return last.atMs <= startMs ? last.afterMs : Number.NaN;
}
