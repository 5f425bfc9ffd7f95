// Output against something that shares its weather: other devices, other homes, or the weather feed.
import { quantile } from '../../../common/collections.js';
import { type Day, wholeWh } from './days.js';
import { around, type Signal, seasonTerms } from './envelope.js';
import { isSnowSeason, isSunLow, type Place, sunshine } from './seasons.js';

/** Energy by day, on any scale. */
export type DailyWh = Map<number, number>;

export interface RatioSignal extends Signal {
  /** Undefined on a day that the reference lacks. */
  termsOn: (day: number) => number[] | undefined;
}

/** A day counts as clear up to this far below the bright ones, as a logarithm. */
const CLEAR_DULLNESS = 0.3;
const TREND = around(0.005, 0, 0.025);
const HARMONIC_SPREADS = [0.08, 0.02, 0.03, 0.01, 0.01, 0.005];

/** Panels that face different ways differ most on bright days, and by season, so both are terms. */
export function ratioSignal(days: Day[], reference: DailyWh, place: Place, blur: number): RatioSignal {
  const brightness = (day: number): number => Math.log((reference.get(day) ?? 0) / sunshine(place, day));
  const bright = quantile([...reference.keys()].map(brightness), 0.75);
  const origin = days[0]?.day ?? 0;
  const termsOn = (day: number): number[] | undefined => {
    const [dullness, sun] = [bright - brightness(day), Math.log(sunshine(place, day))];
    if (!Number.isFinite(dullness)) return undefined;
    const cloud = Math.min(1.2, dullness);
    return [cloud, cloud * sun, sun, ...seasonTerms(day, origin, HARMONIC_SPREADS.length / 2)];
  };
  const observations = days.flatMap((one) => {
    const terms = termsOn(one.day);
    if (!terms) return [];
    const value = Math.log(wholeWh(one) / (reference.get(one.day) as number));
    return {
      day: one.day,
      value,
      isClear: (terms[0] as number) < CLEAR_DULLNESS,
      mayBeInSpell: isSnowSeason(place, one.day),
      isSunLow: isSunLow(place, one.day),
      terms,
    };
  });
  const priors = [around(0.1), around(0.1), around(0.1), TREND, ...HARMONIC_SPREADS.map((spread) => around(spread))];
  return { observations, priors, share: 0.5, blur, weight: 1, termsOn };
}
