// The one study of a home's output that all its detectors, and the page, read from.
import { groupBy, quantile } from '../../../common/collections.js';
import { model } from '../../model.js';
import type { Evidence } from '../detector.js';
import { type Day, readDays, SILENT, wholeWh } from './days.js';
import { type DeviceHealth, examineDevices, restored } from './devices.js';
import { type Comparison, compare, dailyWhOf, sharedWeather } from './peers.js';
import type { DailyWh } from './reference.js';
import { type Place, placeOf } from './seasons.js';
import { findStops, type Gap, type Outage } from './stops.js';
import { modelSystem, type SystemModel, workingDaysOf } from './system.js';

export interface Analysis {
  place: Place;
  /** The whole system's days as measured, and as they would have been with all its devices well. */
  days: Day[];
  restoredDays: Day[];
  system: SystemModel | undefined;
  /** What the healthy system should have made, from the best source that the day has. */
  expectedWh: (day: number) => number | undefined;
  outages: Outage[];
  gaps: Gap[];
  devices: DeviceHealth[];
  fleet: Comparison | undefined;
}

const NEIGHBOURS = { farthestKm: 50, leastSharedWeather: 0.85, most: 7 };
/** Where a clear day gives less than this share of the best season's, as in the far north, nothing is no fault. */
const DARK_SEASON = 0.03;

const analyses = new WeakMap<Evidence, Promise<Analysis>>();

export function analysisOf(evidence: Evidence): Promise<Analysis> {
  const analysis = analyses.get(evidence) ?? analyse(evidence);
  analyses.set(evidence, analysis);
  return analysis;
}

async function analyse(evidence: Evidence): Promise<Analysis> {
  const byDevice = await readDays(evidence);
  const days = byDevice.get(null) ?? [];
  byDevice.delete(null);
  const place = placeOf(evidence.home, days);
  const devices = examineDevices(byDevice as Map<string, Day[]>, place);
  const restoredDays = restored(days, devices);
  const system = modelSystem(restoredDays, place, await readWeather(evidence));
  const neighbours = system ? await readNeighbours(evidence, dailyWhOf(system.workingDays), place) : [];
  const fleet = neighbours.length > 0 ? compare(restoredDays, neighbours, place) : undefined;

  const expectedWh = (day: number): number | undefined => fleet?.expectedWh(day) ?? system?.expectedWh(day);
  const clearWh = system?.clearWh ?? ((): number => quantile(days.map(wholeWh), 1));
  const darkWh = DARK_SEASON * quantile(system?.workingDays.map(wholeWh) ?? [], 0.97);
  const fullWh = (day: number): number | undefined => (clearWh(day) > darkWh ? clearWh(day) : undefined);
  const stops = findStops(restoredDays, { fullWh, expectedWh }, place);
  return { place, days, restoredDays, system, expectedWh, devices, fleet, ...stops };
}

async function readWeather({ session, sunHours }: Evidence): Promise<DailyWh> {
  const query = model('health/output/weather_days', { sun_hours: await sunHours() });
  return new Map((await session.rows<{ day: number; wh: number }>(query)).map(({ day, wh }) => [day, wh]));
}

/** The homes whose output follows this one's most closely, which needs no coordinates. */
async function readNeighbours({ session, home, fleetDays }: Evidence, own: DailyWh, place: Place): Promise<DailyWh[]> {
  const rows = await session.rows<{ homeId: number; day: number; wh: number }>(
    model('health/output/neighbours', {
      fleet_days: await fleetDays(),
      latitude: home.latitude,
      longitude: home.longitude,
      farthest_km: NEIGHBOURS.farthestKm,
    }),
  );
  return [...groupBy(rows, ({ homeId }) => homeId).values()]
    .map((days) => days.map(({ day, wh }) => ({ ...SILENT, day, wh, seen: 1 })))
    .map((days) => dailyWhOf(workingDaysOf(days, place)))
    .map((daily) => ({ daily, shared: sharedWeather(own, daily) }))
    .filter(({ shared }) => shared >= NEIGHBOURS.leastSharedWeather)
    .sort((a, b) => b.shared - a.shared)
    .slice(0, NEIGHBOURS.most)
    .map(({ daily }) => daily);
}
