// Each device against its siblings, and the whole system as it would have been had they all been well.
import { sumOf } from '../../../common/collections.js';
import { type Day, type Fall, fallOn, holds, isWhole, spanOf, wholeWh } from './days.js';
import { compare, dailyWhOf } from './peers.js';
import type { Place } from './seasons.js';
import { findStops, type Gap, type Outage } from './stops.js';
import { workingDaysOf } from './system.js';

export interface DeviceHealth {
  device: string;
  days: Day[];
  expectedWh: (day: number) => number | undefined;
  outages: Outage[];
  gaps: Gap[];
  falls: Fall[];
}

/** A new device that begins this soon after another's last day has replaced it. */
const REPLACED_WITHIN_DAYS = { before: 7, after: 90 };

export function examineDevices(devices: Map<string, Day[]>, place: Place): DeviceHealth[] {
  const working = new Map([...devices].map(([device, days]) => [device, dailyWhOf(workingDaysOf(days, place))]));
  const firstDays = [...devices.values()].map((days) => spanOf(days).first);
  return [...devices].map(([device, all]) => {
    const days = untilReplaced(all, firstDays);
    const siblings = [...working].flatMap(([other, daily]) => (other === device ? [] : [daily]));
    const { expectedWh = (): undefined => undefined, falls = [] } = compare(days, siblings, place) ?? {};
    return { device, days, expectedWh, falls, ...findStops(days, { fullWh: expectedWh, expectedWh }, place) };
  });
}

function untilReplaced(days: Day[], firstDays: number[]): Day[] {
  const { first, last } = spanOf(days.filter(({ seen }) => seen > 0));
  const { before, after } = REPLACED_WITHIN_DAYS;
  const successors = firstDays.filter((day) => day > first && day >= last - before && day <= last + after);
  return days.filter(({ day }) => day <= last || day < Math.min(...successors));
}

/** The system's days with what its dead, silent and lagging devices lack, so that it does not show again as a drop. */
export function restored(system: Day[], devices: DeviceHealth[]): Day[] {
  return system.map((one) => {
    const parts = devices.flatMap((health) => {
      const own = health.days[one.day - spanOf(health.days).first];
      if (!own) return [];
      const isDead = health.outages.some((outage) => holds(outage, one.day));
      const left = fallOn(health.falls, one.day)?.left ?? 1;
      const isHeard = isWhole(own) && !isDead;
      return { own, isWell: isHeard && left === 1, wh: isHeard ? wholeWh(own) / left : health.expectedWh(one.day) };
    });
    if (parts.every(({ isWell }) => isWell) || !parts.some(({ own }) => own.seen > 0)) return one;
    const seen = Math.max(...parts.map(({ own }) => own.seen));
    if (parts.some(({ wh }) => wh === undefined)) return { ...one, wh: wholeWh(one) * seen, offsetWh: 0, seen };
    const wh = sumOf(parts, (part) => part.wh ?? 0);
    const { shape } = one;
    const factor = wh / wholeWh(one);
    return {
      ...{ ...one, wh, offsetWh: 0, seen: 1, bridged: 0 },
      ...(shape && { shape: { ...shape, peakW: shape.peakW * factor, shoulderW: shape.shoulderW * factor } }),
    };
  });
}
