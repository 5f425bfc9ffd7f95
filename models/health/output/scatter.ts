// How a signal's days scatter around its envelope, learnt from the signal itself. So a dull fortnight is strong
// evidence in a desert, and next to none in a northern winter or a monsoon.
import type { Observation, Signal } from './envelope.js';
import { DAYS_PER_YEAR } from './seasons.js';

/** Residuals and levels are counted in bins of this width, which is about 1%. */
export const BIN = 0.0125;
/** Bins on each side of zero. Anything further out counts as the last. */
const REACH = 320;
const SIZE = 2 * REACH + 1;
const MONTHS = 12;
const CLEAR = MONTHS;
/** The share of days that may be anything at all, such as a logger's garbage. */
const WILD_SHARE = 0.01;
/** How many days' worth of belief go to the scatter of all days, and to a broad one. */
const BORROWED_DAYS = { all: 20, broad: 8 };

/** For each observation, the logarithm of the chance of each bin of residual. */
export type Scatter = Float64Array[];

export function logChance(chances: Float64Array, bins: number): number {
  return chances[Math.max(0, Math.min(SIZE - 1, bins + REACH))] as number;
}

const groupOf = ({ day, isClear }: Observation): number =>
  isClear ? CLEAR : Math.floor((day / DAYS_PER_YEAR) * MONTHS + 100 * MONTHS) % MONTHS;

export function learnScatter({ observations, blur, share }: Signal, residuals: number[]): Scatter {
  const counts = Array.from({ length: MONTHS + 1 }, () => new Float64Array(SIZE));
  observations.forEach((observation, index) => {
    addBump(counts[groupOf(observation)] as Float64Array, residuals[index] as number, blur);
  });
  const broad = new Float64Array(SIZE).map((_, bin) => {
    const residual = (bin - REACH) * BIN;
    return Math.exp((residual > 0 ? -share : 1 - share) * (residual / (2.5 * blur)));
  });
  const all = blend([...counts.map((count): Part => [count, 1]), [blend([[broad, 1]]), BORROWED_DAYS.broad]]);
  const logChances = counts.map((own, group) => {
    const near = [-2, -1, 1, 2].map(
      (months): Part => [counts[(group + months + MONTHS) % MONTHS] as Float64Array, 1 / Math.abs(months) ** 2],
    );
    const chances = blend([[own, 1], ...(group === CLEAR ? [] : near), [all, BORROWED_DAYS.all]]);
    return chances.map((chance) => Math.log(chance + WILD_SHARE / SIZE));
  });
  return observations.map((observation) => logChances[groupOf(observation)] as Float64Array);
}

/** One day, spread more widely the further out it lies, where days are few. */
function addBump(counts: Float64Array, residual: number, blur: number): void {
  const centre = Math.max(0, Math.min(SIZE - 1, residual / BIN + REACH));
  const halfWidth = (2.5 * Math.min(0.3, Math.max(blur, 0.25 * Math.abs(residual)))) / BIN;
  const last = Math.min(SIZE - 1, centre + halfWidth);
  for (let bin = Math.max(0, Math.ceil(centre - halfWidth)); bin <= last; bin++)
    (counts[bin] as number) += (1 - Math.abs(bin - centre) / halfWidth) / halfWidth;
}

type Part = [counts: Float64Array, weight: number];

/** The weighted sum, scaled to a total of one. */
function blend(parts: Part[]): Float64Array {
  const sums = new Float64Array(SIZE);
  for (const [counts, weight] of parts) {
    for (let bin = 0; bin < SIZE; bin++) (sums[bin] as number) += weight * (counts[bin] as number);
  }
  const total = sums.reduce((sum, count) => sum + count, 0);
  return sums.map((count) => count / total);
}
