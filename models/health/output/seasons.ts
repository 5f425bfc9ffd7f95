// What the calendar says of a day's sun, for a home that may not have said where it is.
import { quantile, sumOf } from '../../../common/collections.js';
import type { HomeConfig } from '../../../schemas/config/home.js';
import { type Day, isWhole } from './days.js';

export const DAYS_PER_YEAR = 365.2422;
const RADIANS_PER_DEGREE = Math.PI / 180;
/** Where most homes with summer time are. */
const TEMPERATE_LATITUDE = 42;
const SNOWY_LATITUDES = { north: 33, south: -35 };

export interface Place {
  latitude: number;
  /** From the config or from the length of the days, rather than from the time zone. */
  isKnown: boolean;
}

/** In radians, 0 at the June solstice. */
export const yearAngle = (day: number): number => (2 * Math.PI * (day - 171.5)) / DAYS_PER_YEAR;

const declination = (day: number): number => 23.44 * RADIANS_PER_DEGREE * Math.cos(yearAngle(day));

/** The day's sunshine on level ground above the air: 1 at the equator's equinox, and a little even in a polar night. */
export function sunshine({ latitude }: Place, day: number): number {
  const [site, sun] = [latitude * RADIANS_PER_DEGREE, declination(day)];
  const sunset = Math.acos(Math.max(-1, Math.min(1, -Math.tan(site) * Math.tan(sun))));
  return 0.005 + sunset * Math.sin(site) * Math.sin(sun) + Math.cos(site) * Math.cos(sun) * Math.sin(sunset);
}

/** As at midwinter beyond 57°. The horizon then decides a day's output, and no curve of the seasons can follow it. */
export const isSunLow = (place: Place, day: number): boolean => sunshine(place, day) < 0.1;

/** Around mid-January or mid-July, and for longer nearer the poles. */
export function isSnowSeason({ latitude }: Place, day: number): boolean {
  const fromMidwinter = Math.acos(-Math.sign(latitude) * Math.cos(yearAngle(day - 30))) / (2 * Math.PI);
  const isSnowy = latitude >= SNOWY_LATITUDES.north || latitude <= SNOWY_LATITUDES.south;
  return isSnowy && fromMidwinter * DAYS_PER_YEAR < 55 + Math.abs(latitude);
}

export function placeOf(home: HomeConfig, days: Day[]): Place {
  const latitude = home.latitude ?? latitudeFromDayLengths(days);
  if (latitude !== undefined) return { latitude, isKnown: true };
  return { latitude: TEMPERATE_LATITUDE * summerTimeSide(home.timezone), isKnown: false };
}

/** By the sunrise equation, the cosine of half a day's length is −tan(latitude) × tan(declination). */
function latitudeFromDayLengths(days: Day[]): number | undefined {
  const dullWh =
    0.1 *
    quantile(
      days.map(({ wh }) => wh),
      0.9,
    );
  const points = days.flatMap((one) =>
    one.shape?.litHours && isWhole(one) && one.wh > dullWh
      ? { x: Math.tan(declination(one.day)), y: -Math.cos((Math.PI * one.shape.litHours) / 24) }
      : [],
  );
  const meanX = sumOf(points, ({ x }) => x) / points.length;
  const variation = sumOf(points, ({ x }) => (x - meanX) ** 2);
  // It takes some two months around an equinox, or five around a solstice.
  if (points.length < 45 || variation / points.length < 0.1 ** 2) return undefined;
  return Math.atan(sumOf(points, ({ x, y }) => (x - meanX) * y) / variation) / RADIANS_PER_DEGREE;
}

/** 1 for a zone with summer time in July, −1 in January, and 0 for one that has none. */
function summerTimeSide(timeZone: string): number {
  const clock = new Intl.DateTimeFormat('en-GB', { timeZone, hour: 'numeric', hourCycle: 'h23' });
  const hourIn = (month: number): number => Number(clock.format(Date.UTC(2021, month, 15, 6)));
  return Math.sign(hourIn(6) - hourIn(0));
}
