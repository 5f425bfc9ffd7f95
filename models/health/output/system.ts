// What the whole system should make on each day, from its own history.
import { quantile, sumOf } from '../../../common/collections.js';
import { type Day, type Fall, isWhole, type Measure, peakW, shoulderW, spanOf, wholeWh } from './days.js';
import { around, curveAt, fitEnvelope, type Signal, seasonTerms, stretchOf } from './envelope.js';
import { type DailyWh, ratioSignal } from './reference.js';
import { DAYS_PER_YEAR, isSnowSeason, isSunLow, type Place, sunshine } from './seasons.js';
import { envelopeOf, findSteps, riseBetween, type Stepped } from './steps.js';
import { stretchesOf } from './stretches.js';

export interface SystemModel {
  /** The output of the healthy system on a clear day. */
  clearWh: (day: number) => number;
  /** The same in the weather feed's weather, or else in the season's. */
  expectedWh: (day: number) => number;
  /** Those that a new limit on power explains are left out. */
  falls: Fall[];
  /** Days of one era are at one level, and can be compared. Undefined close to a step, whose date may be off. */
  eraOf: (day: number) => number | undefined;
  /** The whole days on which the system was working. */
  workingDays: Day[];
}

export const FEWEST_DAYS = 5;
const STEP_RULES = { evidence: 10, smallestStep: 0.1 };
const SMALLEST_FALL = -Math.log(1 - 0.15);
const SAME_LEVEL = 0.06;
const CLEAR_SHARE = 0.85;
/** For the cosine and the sine of each harmonic. The sun's own shape is a term beside them. */
const HARMONIC_SPREADS = [0.15, 0.05, 0.06, 0.025, 0.02, 0.012, 0.01, 0.008];
/** A faster trend than ageing can explain would swallow a step. */
const TREND = around(0.01, -0.01, 0.025);
/** The days of a season that its mean weather is taken from, and the weight given to that of the whole year. */
const WEATHER = { spreadDays: 25, borrowedDays: 10 };

/** `sunWh` is the weather feed's output for each day that it covers. Undefined when there is too little to go on. */
export function modelSystem(days: Day[], place: Place, sunWh: DailyWh): SystemModel | undefined {
  const workingDays = workingDaysOf(days, place);
  if (workingDays.length < FEWEST_DAYS) return undefined;
  const history = spanOf(days);
  const rating = ratingsOf(days);
  const termsOf = (day: number): number[] => [
    Math.log(sunshine(place, day)),
    ...seasonTerms(day, history.first, HARMONIC_SPREADS.length / 2),
  ];
  const signalOf = (amountOf: Measure, followsSun: number): Signal => ({
    observations: workingDays.flatMap((one) => {
      const value = Math.log((amountOf(one) ?? 0) / rating(one.day));
      const isClear = one.shape?.isSmooth ?? false;
      const mayBeInSpell = !isClear || isSnowSeason(place, one.day);
      return Number.isFinite(value) ? { day: one.day, value, isClear, mayBeInSpell, isSunLow: isSunLow(place, one.day), terms: termsOf(one.day) } : [];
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
  const others = [signalOf(peakW, 0.35), byWeather];
  // A signal that began or ended midway could not say how the levels before and after compare.
  const signals = [energy, ...others.filter(({ observations }) => observations.length > 0.7 * workingDays.length)];
  const fit = findSteps(signals, STEP_RULES);
  const rise = (from: number, to: number): number => riseBetween(fit, from, to);
  const stretches = stretchesOf(history, fit.steps, { smallestFall: SMALLEST_FALL, rise });

  const envelope = envelopeOf(fit, 0);
  const clearAt = (day: number, stretch: number): number =>
    rating(day) * Math.exp(curveAt(envelope, termsOf(day)) + (envelope.levels[stretch] as number));
  const healthyOn = (day: number): number => stretches[stretchOf(fit.steps, day)]?.healthy ?? 0;
  const clearWh = (day: number): number => clearAt(day, healthyOn(day));
  const weather = meanWeather(workingDays, (day) => clearAt(day, stretchOf(fit.steps, day)));
  const isNewLimit = newLimitTest(workingDays, fit, signalOf(shoulderW, 1));
  const falls = stretches.flatMap(({ first, last, healthy }, index) =>
    healthy === index || isNewLimit(healthy, index) ? [] : { first, last, left: Math.exp(rise(healthy, index)) },
  );
  const feed = fit.envelopes[signals.indexOf(byWeather)];
  const expectedWh = (day: number): number => {
    const terms = byWeather.termsOn(day);
    if (!feed || !terms) return clearWh(day) * weather(day);
    return (sunWh.get(day) as number) * Math.exp(curveAt(feed, terms) + (feed.levels[healthyOn(day)] as number));
  };
  const eras = stretches.map((_, index) =>
    stretches.findIndex((_, other) => Math.abs(rise(other, index)) < SAME_LEVEL),
  );
  const eraOf = (day: number): number | undefined =>
    fit.steps.some((step) => Math.abs(step - day) < 7) ? undefined : eras[stretchOf(fit.steps, day)];
  return { clearWh, expectedWh, falls, eraOf, workingDays };
}

/** A first cut, made before the seasons are known, that keeps outages out of their fit. */
export function workingDaysOf(days: Day[], place: Place): Day[] {
  const perSun = (one: Day): number => wholeWh(one) / sunshine(place, one.day) ** 1.3;
  const whole = days.filter(isWhole);
  const high = quantile(whole.map(perSun), 0.97, Math.floor);
  return whole.filter((one) => perSun(one) > 0.025 * high);
}

/** The stated capacity on each day, against the first. A stated change of the array is then no step. */
function ratingsOf(days: Day[]): (day: number) => number {
  const firstW = days.find(({ capacityW }) => capacityW)?.capacityW ?? 1;
  let latestW = firstW;
  const ratings = days.map(({ capacityW }) => {
    latestW = capacityW || latestW;
    return latestW / firstW;
  });
  const { first } = spanOf(days);
  return (day) => ratings[day - first] ?? 1;
}

/** A new limit on power brings flat tops and leaves the shoulders of the day as they were. It is clipping's to report. */
function newLimitTest(days: Day[], fit: Stepped, shoulder: Signal): (healthy: number, lower: number) => boolean {
  const flatShare = (stretch: number): number => {
    const own = days.filter(({ day }) => stretchOf(fit.steps, day) === stretch);
    return own.filter(({ shape }) => shape?.isFlat).length / own.length;
  };
  return (healthy, lower) =>
    flatShare(lower) > flatShare(healthy) + 0.1 &&
    riseBetween({ envelopes: [fitEnvelope(shoulder, fit.steps)] }, healthy, lower) >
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
