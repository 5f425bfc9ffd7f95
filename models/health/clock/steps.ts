// Cuts a series' days where its clock jumped.
import { medianOf, quantile, sumOf } from '../../../common/collections.js';
import { MINUTES_PER_DAY } from '../../../common/dates.js';
import { type Day, usualLate, wrapped } from './days.js';

/** Days on which the clock did not change. */
export interface Stretch {
  days: Day[];
  late: number;
}

const LEVEL_MINUTES = 5;
const LEVELS = MINUTES_PER_DAY / LEVEL_MINUTES;
/** No day costs more than this, however far off it is, so a cut needs at least four days that agree. */
const WORST_MISFIT = 3;
const CUT_COST = 10;

const DAYS_BESIDE_CUT = 20;
const SMALLEST_STEP_MINUTES = 11;
/** The centres must speak for a step smaller than this. They need only not speak against a larger one. */
const SMALL_STEP_MINUTES = 40;
/** A spell of dull mornings can hold the centres back, so they cannot overrule ends that are this clear. */
const DECISIVE_STRENGTH = 2.5;
const DRIFT_MISFIT_SHARE = 0.7;
const STANDARD_ERRORS = 4;
const MEDIAN_ERROR_PER_DEVIATION = 1.86;
/** Where the days that are compared lie further apart, the season may have changed the shade. */
const FURTHEST_DAYS = 40;
const SMALLEST_STEP_OVER_GAP_MINUTES = 35;

export function stretchesOf(days: Day[]): Stretch[] {
  const stretches = cheapestCuts(days).map(stretchOf);
  const strengths = stretches.slice(1).map((after, index) => strengthOf(stretches[index] as Stretch, after));
  for (let weakest = Math.min(...strengths); weakest < 1; weakest = Math.min(...strengths)) {
    const at = strengths.indexOf(weakest);
    stretches.splice(at, 2, stretchOf(stretches.slice(at, at + 2).flatMap((stretch) => stretch.days)));
    strengths.splice(at, 1);
    for (const index of [at - 1, at]) {
      const [before, after] = [stretches[index], stretches[index + 1]];
      if (before && after) strengths[index] = strengthOf(before, after);
    }
  }
  return stretches;
}

/** How much later the days of `stretch` fall. Hourly readings blur the ends of a day, so there its centre counts too. */
export function minutesLater(stretch: Stretch, reference: Stretch): number {
  const ofEnds = wrapped(stretch.late - reference.late);
  if (medianOf(stretch.days, ({ step }) => step) < 60) return ofEnds;
  return ofEnds + wrapped(centreOf(stretch.days).minutes - centreOf(reference.days).minutes - ofEnds) / 2;
}

function stretchOf(days: Day[]): Stretch {
  return { days, late: usualLate(days) };
}

/** The levels that fit the days best, at a price for each change of level, by dynamic programming. */
function cheapestCuts(days: Day[]): Day[][] {
  const costs = new Float64Array(LEVELS);
  const starts = new Int32Array(LEVELS);
  /** For each day, where the last stretch starts in the best fit that ends with it. */
  const lastStarts: number[] = [];
  let least = 0;
  for (const [index, { late, doubt }] of days.entries()) {
    let best = 0;
    for (let level = 0; level < LEVELS; level++) {
      if (least + CUT_COST < (costs[level] as number)) {
        costs[level] = least + CUT_COST;
        starts[level] = index;
      }
      const misfit = Math.min(WORST_MISFIT, Math.abs(wrapped(level * LEVEL_MINUTES - late)) / doubt);
      costs[level] = (costs[level] as number) + misfit;
      if ((costs[level] as number) < (costs[best] as number)) best = level;
    }
    least = costs[best] as number;
    lastStarts.push(starts[best] as number);
  }
  const pieces: Day[][] = [];
  for (let end = days.length; end > 0; end = lastStarts[end - 1] as number)
    pieces.unshift(days.slice(lastStarts[end - 1], end));
  return pieces;
}

/**
 * At least 1 where a cut is a clock's: sudden, well clear of the noise, and moving dawn and dusk alike. Shade and snow
 * move one of them, which changes the day's length by twice as much as its middle.
 */
function strengthOf(earlier: Stretch, later: Stretch): number {
  const [before, after] = [earlier.days.slice(-DAYS_BESIDE_CUT), later.days.slice(0, DAYS_BESIDE_CUT)];
  const step = wrapped(usualLate(after) - usualLate(before));
  const size = Math.min(Math.abs(step), wrapped(later.late - earlier.late) * Math.sign(step));
  const daysApart = medianOf(after, ({ day }) => day) - medianOf(before, ({ day }) => day);
  const lengthening = clearLength(after) - clearLength(before);
  const noise = Math.hypot(standardError(before), standardError(after));
  const smallest = daysApart > FURTHEST_DAYS ? SMALLEST_STEP_OVER_GAP_MINUTES : SMALLEST_STEP_MINUTES;
  // Dawn and dusk pass from one measurement to the next in small jumps of their own.
  const coarseness = 0.45 * medianOf([...before, ...after], (day) => day.step);
  const ofEnds = size / Math.max(smallest, coarseness, STANDARD_ERRORS * noise, Math.abs(lengthening));
  if (ofEnds < 1 || ofEnds >= DECISIVE_STRENGTH) return ofEnds;
  // A cut that only the centres refuse is undone last, since undoing its neighbours may change their verdict.
  return haveCentresJumped(before, after, step) ? ofEnds : 1 - Number.EPSILON;
}

/**
 * A logger that starts at a set hour moves the ends of days too, but only a clock takes their energy along. The seasons
 * move that as well, but not overnight.
 */
function haveCentresJumped(before: Day[], after: Day[], step: number): boolean {
  const [earlier, later] = [centreOf(before), centreOf(after)];
  const moved = wrapped(later.minutes - earlier.minutes);
  const logOdds = (moved ** 2 - (moved - step) ** 2) / (2 * (earlier.error ** 2 + later.error ** 2));
  const misfitOf = (minutesADay: number): number =>
    sumOf([earlier, later], ({ bright, day, minutes }) =>
      sumOf(bright, (one) => Math.abs(wrapped(one.centreLate - minutes - minutesADay * (one.day - day)))),
    );
  const isDrift = misfitOf(moved / (later.day - earlier.day)) < DRIFT_MISFIT_SHARE * misfitOf(0);
  return !isDrift && logOdds >= (Math.abs(step) < SMALL_STEP_MINUTES ? 1 : -1);
}

/** Cloud moves a day's centre a long way, so only the brighter half counts. */
function centreOf(days: Day[]): { bright: Day[]; day: number; minutes: number; error: number } {
  const bright = days.toSorted((a, b) => b.wh - a.wh).slice(0, Math.max(3, days.length / 2));
  const late = usualLate(days);
  const offsetOf = ({ centreLate }: Day): number => wrapped(centreLate - late);
  const offset = medianOf(bright, offsetOf);
  const scatter = MEDIAN_ERROR_PER_DEVIATION * medianOf(bright, (day) => Math.abs(offsetOf(day) - offset));
  const error = Math.max(1, scatter / Math.sqrt(bright.length));
  return { bright, day: medianOf(bright, ({ day }) => day), minutes: late + offset, error };
}

/** Among the longest, since cloud shortens the others. */
function clearLength(days: Day[]): number {
  return quantile(
    days.map(({ extraLength }) => extraLength),
    0.8,
    Math.round,
  );
}

/** Of the median. A few days may agree by chance, so their scatter counts as no less than their doubt. */
function standardError(days: Day[]): number {
  const usual = usualLate(days);
  const scatter = MEDIAN_ERROR_PER_DEVIATION * medianOf(days, ({ late }) => Math.abs(wrapped(late - usual)));
  return (
    Math.max(
      scatter,
      medianOf(days, ({ doubt }) => doubt),
    ) / Math.sqrt(days.length)
  );
}
