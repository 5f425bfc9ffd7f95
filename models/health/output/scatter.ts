// How a signal's days scatter around its envelope, learnt from the signal itself. So a dull fortnight is strong
// evidence in a desert, and next to none in a northern winter or a monsoon.
import { sumOf } from '../../../common/collections.js';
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

/** In a spell, this many days to each usual one are anywhere well below the envelope. */
const DULL_DAYS_IN_SPELL = 3;
const DULL_RESIDUAL = -0.3;
const DULL = blend([
  [residualBins((residual) => Math.min(1, Math.exp(residual + 1.5), Math.exp(-25 * residual - 4))), 1],
]);

/** The logarithm of the chance of each bin of residual. */
export interface Chances {
  usual: Float64Array;
  inSpell: Float64Array;
}

/** One for each observation. */
export type Scatter = Chances[];

function residualBins(countOf: (residual: number) => number): Float64Array {
  return new Float64Array(SIZE).map((_, bin) => countOf((bin - REACH) * BIN));
}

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
  const broad = residualBins((residual) => Math.exp((residual > 0 ? -share : 1 - share) * (residual / (2.5 * blur))));
  const all = blend([...counts.map((count): Part => [count, 1]), [blend([[broad, 1]]), BORROWED_DAYS.broad]]);
  const logChances = counts.map((own, group) => {
    const near = [-2, -1, 1, 2].map(
      (months): Part => [counts[(group + months + MONTHS) % MONTHS] as Float64Array, 1 / Math.abs(months) ** 2],
    );
    const chances = blend([[own, 1], ...(group === CLEAR ? [] : near), [all, BORROWED_DAYS.all]]);
    const usual = logarithms(chances);
    const inSpell = logarithms(
      blend([
        [chances, 1],
        [DULL, DULL_DAYS_IN_SPELL],
      ]),
    );
    return { exposed: { usual, inSpell }, safe: { usual, inSpell: usual } };
  });
  return observations.map((one) => logChances[groupOf(one)]?.[one.mayBeInSpell ? 'exposed' : 'safe'] as Chances);
}

const logarithms = (chances: Float64Array): Float64Array =>
  chances.map((chance) => Math.log(chance + WILD_SHARE / SIZE));

/** How many days tell as much as one would if weather did not last: the integrated autocorrelation of dull days. */
export function persistenceDays(residuals: number[]): number {
  const dullShare = residuals.filter((residual) => residual < DULL_RESIDUAL).length / residuals.length;
  const swings = residuals.map((residual) => Number(residual < DULL_RESIDUAL) - dullShare);
  const covariance = (lag: number): number =>
    swings.reduce((sum, swing, at) => sum + swing * (swings[at + lag] ?? 0), 0);
  return Math.min(3, Math.max(1, 1 + (2 * sumOf([1, 2, 3], covariance)) / (covariance(0) + 1)));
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
