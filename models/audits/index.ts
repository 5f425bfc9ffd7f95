import { dimDate, dimHomeAppliances } from '../../schemas/tables/dimensions.js';
import { STARS } from '../warehouse/stars.js';
import { type Audit, batteryWithinCapacity, factsSumToRaw, knownDate, oneVersion, uniqueGrain } from './audits.js';

/** What a day must pass before it counts as done. */
export const AUDITS: readonly Audit[] = [
  factsSumToRaw(STARS.solar),
  factsSumToRaw(STARS.home),
  uniqueGrain(dimDate),
  uniqueGrain(dimHomeAppliances),
  ...Object.values(STARS).flatMap((star) => [
    uniqueGrain(star.dimension),
    uniqueGrain(star.fact),
    oneVersion(star),
    knownDate(star.fact),
  ]),
  batteryWithinCapacity,
];
