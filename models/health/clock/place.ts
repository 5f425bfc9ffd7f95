// Where the sun's noon should fall, from a home's coordinates or, less exactly, from its time zone.
import { canonicalZone } from '../../../common/time-zones.js';
import type { HomeConfig } from '../../../schemas/config/home.js';

export interface Place {
  longitude: number;
  /** Null unless the home has coordinates. */
  latitude: number | null;
  /** How far the middle of a right clock's days usually is from noon at `longitude`, as a standard deviation. */
  spreadMinutes: number;
  /** A middle outside this range cannot be that of a right clock, whatever the shade. */
  range: { earliestMinutes: number; latestMinutes: number };
}

const MINUTES_PER_DEGREE = 4;
/** What the panels' direction and their shade may add to the width of a zone. */
const SITE_MINUTES = 30;

/** The western and eastern longitudes of zones that are wide, or far from their meridian. */
const ZONE_LONGITUDES: Record<string, [west: number, east: number]> = {
  'Africa/Algiers': [-9, 12],
  'Africa/Casablanca': [-13, -1],
  'America/Anchorage': [-166, -130],
  'America/Buenos_Aires': [-73, -54],
  'America/Chicago': [-105, -85],
  'America/Denver': [-117, -100],
  'America/Edmonton': [-120, -110],
  'America/Fortaleza': [-49, -35],
  'America/Los_Angeles': [-125, -114],
  'America/New_York': [-90, -67],
  'America/Recife': [-41, -35],
  'America/Regina': [-110, -101],
  'America/Santiago': [-76, -67],
  'America/Sao_Paulo': [-58, -35],
  'Asia/Calcutta': [68, 97],
  'Asia/Kuala_Lumpur': [100, 119],
  'Asia/Shanghai': [74, 135],
  'Asia/Singapore': [103, 104],
  'Asia/Tokyo': [123, 146],
  'Atlantic/Reykjavik': [-24, -13],
  'Europe/Amsterdam': [3, 7],
  'Europe/Brussels': [2, 6],
  'Europe/Istanbul': [26, 45],
  'Europe/Madrid': [-9, 4],
  'Europe/Moscow': [28, 64],
  'Europe/Oslo': [5, 31],
  'Europe/Paris': [-5, 10],
  'Europe/Stockholm': [11, 24],
  'Europe/Warsaw': [14, 24],
};

export function placeOf({ latitude, longitude, timezone }: HomeConfig, standardOffsetMinutes: number): Place {
  if (longitude !== undefined) {
    const range = { earliestMinutes: -75, latestMinutes: 75 };
    return { longitude, latitude: latitude ?? null, spreadMinutes: 12, range };
  }
  const zone = canonicalZone(timezone);
  const known = ZONE_LONGITUDES[zone];
  if (known) {
    const [west, east] = known;
    const halfMinutes = ((east - west) / 2) * MINUTES_PER_DEGREE;
    const range = { earliestMinutes: -halfMinutes - SITE_MINUTES, latestMinutes: halfMinutes + SITE_MINUTES };
    return { longitude: (west + east) / 2, latitude: null, spreadMinutes: 12 + halfMinutes / 3, range };
  }
  // Most people live a little west of their zone's meridian, and a fixed offset may be that of their summer time.
  // UTC is also the zone of a home that has stated none, and may be anywhere.
  const range =
    zone === 'UTC' ? { earliestMinutes: -720, latestMinutes: 720 } : { earliestMinutes: -60, latestMinutes: 140 };
  return { longitude: (standardOffsetMinutes - 10) / MINUTES_PER_DEGREE, latitude: null, spreadMinutes: 30, range };
}
