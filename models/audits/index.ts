import { dimDate, dimHomeAppliances } from '../../schemas/tables/dimensions.js';
import { BALANCE_AUDITS } from '../balance/balance.js';
import { STARS } from '../warehouse/stars.js';
import {
  type Audit,
  batteryWithinCapacity,
  factsSumToRaw,
  knownDate,
  lastReadingKept,
  oneVersion,
  uniqueGrain,
} from './audits.js';

export const FACTS_MATCH_RAW: readonly Audit[] = [
  factsSumToRaw(STARS.solar),
  factsSumToRaw(STARS.home),
  lastReadingKept,
];

/** What a day must pass before it counts as done. */
export const AUDITS: readonly Audit[] = [
  ...FACTS_MATCH_RAW,
  uniqueGrain(dimDate),
  uniqueGrain(dimHomeAppliances),
  ...Object.values(STARS).flatMap((star) => [
    uniqueGrain(star.dimension),
    uniqueGrain(star.fact),
    oneVersion(star),
    knownDate(star.fact),
  ]),
  batteryWithinCapacity,
  ...BALANCE_AUDITS,
];
