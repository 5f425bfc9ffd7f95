// What the whole system should make on each day, from its own history.
import { quantile, sumOf } from '../../../common/collections.js';
import {
  type Day,
  type Fall,
  holds,
  isWhole,
  lengthOf,
  type Measure,
  MONTH_DAYS,
  peakW,
  shoulderW,
  spanOf,
  wholeWh,
} from './days.js';
import { around, curveAt, fitEnvelope, type Signal, seasonTerms, stretchOf } from './envelope.js';
import { type DailyWh, ratioSignal } from './reference.js';
import { DAYS_PER_YEAR, isSnowSeason, isSunLow, type Place, sunshine } from './seasons.js';
import { envelopeOf, findSteps, riseBetween, type Stepped } from './steps.js';
import { fallsOf, stretchesOf } from './stretches.js';

export interface SystemModel {
  /** The output of the healthy system on a clear day. */
  clearWh: (day: number) => number;
  /** The same in the weather feed's weather, or else in the season's. */
  expectedWh: (day: number) => number;
  falls: Fall[];
  /** Days of one era are at one level, and can be compared. Undefined close to a step, whose date may be off. */
  eraOf: (day: number) => string | undefined;
  /** Flat tops are common. */
  isLimited: boolean;
  /** The whole days on which the system was working. */
  workingDays: Day[];
}

export const FEWEST_DAYS = 5;
const STEP_RULES = { evidence: 10, smallestStep: 0.1 };
const SMALLEST_FALL = -Math.log(1 - 0.15);
const MOST_FLAT_DAYS = 0.1;
const SAME_LEVEL = 0.06;
const CLEAR_SHARE = 0.85;
/** For the cosine and the sine of each harmonic. The sun's own shape is a term beside them. */
const HARMONIC_SPREADS = [0.15, 0.05, 0.06, 0.025, 0.02, 0.012, 0.01, 0.008];
/** A faster trend than ageing can explain would swallow a step. */
const TREND = around(0.01, -0.005, 0.03);
/** The days of a season that its mean weather is taken from, and the weight given to that of the whole year. */
const WEATHER = { spreadDays: 25, borrowedDays: 10 };

/** `sunWh` is the weather feed's sunshine for each day that it covers. Undefined when there is too little to go on. */
export function modelSystem(days: Day[], place: Place, sunWh: DailyWh): SystemModel | undefined {
  const workingDays = workingDaysOf(days, place);
  if (workingDays.length < FEWEST_DAYS) return undefined;
  const history = spanOf(days);
  const termsOf = (day: number): number[] => [
    Math.log(sunshine(place, day)),
    ...seasonTerms(day, history.first, HARMONIC_SPREADS.length / 2),
  ];
  const signalOf = (amountOf: Measure, followsSun: number): Signal => ({
    observations: workingDays.flatMap((one) => {
      const value = Math.log(amountOf(one) ?? 0);
      const isClear = one.shape?.isSmooth ?? false;
      const mayBeInSpell = !isClear || isSnowSeason(place, one.day);
      return Number.isFinite(value)
        ? { day: one.day, value, isClear, mayBeInSpell, isSunLow: isSunLow(place, one.day), terms: termsOf(one.day) }
        : [];
    }),
    priors: [
      around(0.3, followsSun),
      TREND,
      ...HARMONIC_SPREADS.map((spread, index) => around(index === 0 && !place.isKnown ? 0.4 : spread)),
    ],
    share: CLEAR_SHARE,
    blur: 0.035,
    weight: 0.4,
  });
  const energy = signalOf(wholeWh, 0.7);
  const byWeather = ratioSignal(workingDays, sunWh, place, energy.blur);
  const peak = signalOf(peakW, 0.35);
  const signals = [energy, ...[peak, byWeather].filter(({ observations }) => observations.length >= MONTH_DAYS)];
  const fit = findSteps(signals, STEP_RULES);
  // A peak that an inverter holds down falls by less than the energy does.
  const isLimited = flatShareOf(workingDays) > MOST_FLAT_DAYS;
  const envelopes = fit.envelopes.filter((_, index) => !isLimited || signals[index] !== peak);
  const rise = (from: number, to: number): number => riseBetween({ envelopes }, from, to);
  const changes = ratingChangesOf(days);
  const isNewLimit = newLimitTest(workingDays, fit, () => signalOf(shoulderW, 1));
  // A fine spell in a system's first month is no level to hold it to.
  const settled = energy.observations.filter((one) => !one.isSunLow)[MONTH_DAYS]?.day ?? history.last;
  const isExplained = (healthy: number, lower: number): boolean =>
    (fit.steps[healthy] as number) < settled ||
    isNewLimit(healthy, lower) ||
    changes.some(
      (change) =>
        Math.abs(change.day - (fit.steps[lower - 1] as number)) <= MONTH_DAYS &&
        rise(healthy, lower) - change.rise > -SMALLEST_FALL,
    );
  const stretches = stretchesOf(history, fit.steps, { smallestFall: SMALLEST_FALL, rise, isExplained });

  const envelope = envelopeOf(fit, 0);
  const clearAt = (day: number, stretch: number): number =>
    Math.exp(curveAt(envelope, termsOf(day)) + (envelope.levels[stretch] as number));
  const healthyOn = (day: number): number => stretches[stretchOf(fit.steps, day)]?.healthy ?? 0;
  const clearWh = (day: number): number => clearAt(day, healthyOn(day));
  const weather = meanWeather(workingDays, (day) => clearAt(day, stretchOf(fit.steps, day)));
  const falls = fallsOf(stretches, rise).filter((fall) => isLasting(fall, workingDays, place));
  const feed = fit.envelopes[signals.indexOf(byWeather)];
  const expectedWh = (day: number): number => {
    const terms = byWeather.termsOn(day);
    if (!feed || !terms) return clearWh(day) * weather(day);
    return (sunWh.get(day) as number) * Math.exp(curveAt(feed, terms) + (feed.levels[healthyOn(day)] as number));
  };
  const eras = stretches.map((_, index) =>
    stretches.findIndex((_, other) => Math.abs(rise(other, index)) < SAME_LEVEL),
  );
  const eraOf = (day: number): string | undefined =>
    fit.steps.some((step) => Math.abs(step - day) < 7)
      ? undefined
      : `${eras[stretchOf(fit.steps, day)]} ${changes.findLastIndex((change) => change.day <= day)}`;
  return { clearWh, expectedWh, falls, eraOf, workingDays, isLimited };
}

/** A short fall that has ended was weather or snow, unless it showed under clear skies. */
function isLasting(fall: Fall, workingDays: Day[], place: Place): boolean {
  if (lengthOf(fall) >= MONTH_DAYS || fall.last >= spanOf(workingDays).last) return true;
  const clear = workingDays.filter(
    ({ day, shape }) => holds(fall, day) && shape?.isSmooth && !isSnowSeason(place, day),
  );
  return clear.length >= 3;
}

/** A first cut, made before the seasons are known, that keeps outages out of their fit. */
export function workingDaysOf(days: Day[], place: Place): Day[] {
  const perSun = (one: Day): number => wholeWh(one) / sunshine(place, one.day) ** 1.3;
  const whole = days.filter(isWhole);
  const high = quantile(whole.map(perSun), 0.97, Math.floor);
  return whole.filter((one) => perSun(one) > 0.025 * high);
}

/** Output is not divided by the stated capacity, since a new figure may as well correct the old one. */
function ratingChangesOf(days: Day[]): { day: number; rise: number }[] {
  const rated = days.filter(({ capacityW }) => capacityW);
  return rated.flatMap(({ day, capacityW }, index) => {
    const rise = Math.log(Number(capacityW) / Number(rated[index - 1]?.capacityW ?? capacityW));
    return Math.abs(rise) > 0.01 ? { day, rise } : [];
  });
}

const flatShareOf = (days: Day[]): number => days.filter(({ shape }) => shape?.isFlat).length / days.length;

/** A new limit on power brings flat tops and leaves the shoulders of the day as they were. It is clipping's to report. */
function newLimitTest(days: Day[], fit: Stepped, shoulder: () => Signal): (healthy: number, lower: number) => boolean {
  const flatShare = (stretch: number): number =>
    flatShareOf(days.filter(({ day }) => stretchOf(fit.steps, day) === stretch));
  return (healthy, lower) =>
    flatShare(lower) > flatShare(healthy) + MOST_FLAT_DAYS &&
    riseBetween({ envelopes: [fitEnvelope(shoulder(), fit.steps)] }, healthy, lower) >
      riseBetween(fit, healthy, lower) / 2;
}

/** The mean share of a clear day's output that the weather leaves, by time of year. */
function meanWeather(days: Day[], clearWh: (day: number) => number): (day: number) => number {
  const dayOfYear = (day: number): number => Math.floor((day + 100 * DAYS_PER_YEAR) % DAYS_PER_YEAR) % 365;
  const sums = Array.from({ length: 365 }, () => ({ share: 0, count: 0 }));
  for (const one of days) {
    const sum = sums[dayOfYear(one.day)] as (typeof sums)[number];
    sum.share += Math.min(1.5, wholeWh(one) / clearWh(one.day));
    sum.count++;
  }
  const overall = sumOf(sums, ({ share }) => share) / days.length;
  const weights = sums.map((_, apart) => Math.exp(-0.5 * (Math.min(apart, 365 - apart) / WEATHER.spreadDays) ** 2));
  const means = sums.map((_, centre) => {
    let [share, count] = [overall * WEATHER.borrowedDays, WEATHER.borrowedDays];
    sums.forEach((sum, other) => {
      const weight = weights[Math.abs(centre - other)] as number;
      share += weight * sum.share;
      count += weight * sum.count;
    });
    return share / count;
  });
  return (day) => means[dayOfYear(day)] as number;
}
