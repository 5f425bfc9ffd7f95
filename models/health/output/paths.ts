// How likely the days are along a path of levels. At any level a day may also lie in a spell of dull weather or snow,
// which is what keeps a bad fortnight from passing for a fault.
import { groupBy, sumOf } from '../../../common/collections.js';
import type { Signal } from './envelope.js';
import { BIN, type Chances, learnScatter, logChance, persistenceDays } from './scatter.js';

/** What the signals say of one day. They share its weather, so their weights add up to one at most. */
export interface Moment {
  day: number;
  readings: { signal: number; index: number; weight: number; chances: Chances }[];
}

/** For each signal, one for each observation. */
export type Residuals = number[][];

/** The logarithms of the chances that a spell begins, and that it lasts another day. */
const SPELL = { begins: -4, lasts: -0.1 };
/** From a fall to a sixteenth to a sixfold rise. */
const LEVELS = { lowestBin: -220, binsApart: 2, count: 183 };

/** Learns each signal's scatter from its residuals. Likelihoods compare only if the weather's persistence is from the same ones. */
export function momentsOf(signals: Signal[], residuals: Residuals, forPersistence = residuals): Moment[] {
  const all = signals.flatMap((one, signal) => {
    const own = residuals[signal] as number[];
    const [scatter, worth] = [learnScatter(one, own), 1 / persistenceDays(forPersistence[signal] as number[])];
    return one.observations.flatMap(({ day, isSunLow, isClear }, index) => {
      const chances = scatter[index] as Chances;
      return isSunLow ? [] : { day, signal, index, weight: one.weight, worth: isClear ? 1 : worth, chances };
    });
  });
  const moments = [...groupBy(all, ({ day }) => day)].map(([day, readings]) => {
    const total = sumOf(readings, ({ weight }) => weight);
    for (const reading of readings) reading.weight *= reading.worth / total;
    return { day, readings };
  });
  return moments.sort((a, b) => a.day - b.day);
}

/** The logarithm of the likelihood of the first none, one, two and so on of the moments, at the level of the residuals. */
export function runningLikelihood(moments: Moment[], residuals: Residuals): number[] {
  const totals = [0];
  let inSpell = Number.NEGATIVE_INFINITY;
  let best = 0;
  for (const { readings } of moments) {
    let usual = best;
    inSpell = Math.max(best + SPELL.begins, inSpell + SPELL.lasts);
    for (const { signal, index, weight, chances } of readings) {
      const bins = Math.round((residuals[signal]?.[index] as number) / BIN);
      usual += weight * logChance(chances.usual, bins);
      inSpell += weight * logChance(chances.inSpell, bins);
    }
    best = Math.max(usual, inSpell);
    totals.push(best);
  }
  return totals;
}

type Path = { day: number; before: Path } | undefined;

/** Viterbi's algorithm, where any change of level costs `evidence`. */
export function likeliestSteps(moments: Moment[], residuals: Residuals, evidence: number): number[] {
  const { lowestBin, binsApart, count } = LEVELS;
  // The best score of each level, and its best within a spell.
  const [scores, spellScores] = [new Float64Array(count), new Float64Array(count).fill(Number.NEGATIVE_INFINITY)];
  const [paths, spellPaths] = [new Array<Path>(count).fill(undefined), new Array<Path>(count).fill(undefined)];
  let best = 0;
  for (const { day, readings } of moments) {
    const stepScore = (scores[best] as number) - evidence;
    const stepPath = { day, before: paths[best] };
    for (let level = 0; level < count; level++) {
      if ((scores[level] as number) < stepScore) {
        scores[level] = stepScore;
        paths[level] = stepPath;
      }
      const [begun, lasted] = [(scores[level] as number) + SPELL.begins, (spellScores[level] as number) + SPELL.lasts];
      spellScores[level] = Math.max(begun, lasted);
      if (begun > lasted) spellPaths[level] = paths[level];
    }
    for (const { signal, index, weight, chances } of readings) {
      const bins = Math.round((residuals[signal]?.[index] as number) / BIN) - lowestBin;
      for (let level = 0; level < count; level++) {
        (scores[level] as number) += weight * logChance(chances.usual, bins - level * binsApart);
        (spellScores[level] as number) += weight * logChance(chances.inSpell, bins - level * binsApart);
      }
    }
    for (let level = 0; level < count; level++) {
      if ((spellScores[level] as number) > (scores[level] as number)) {
        scores[level] = spellScores[level] as number;
        paths[level] = spellPaths[level];
      }
    }
    best = scores.indexOf(Math.max(...scores));
  }
  const steps: number[] = [];
  for (let path = paths[best]; path; path = path.before) steps.unshift(path.day);
  return steps;
}
