// Finds the days on which several signals stepped to a new level together. The likeliest path of levels proposes the
// steps, the seasons are fitted again around them, and a step stays only if the days are far less likely without it.
import { groupBy, quantile, sumOf } from '../../../common/collections.js';
import { curveAt, type Envelope, fitEnvelope, residualsOf, type Signal } from './envelope.js';
import { BIN, learnScatter, logChance, type Scatter } from './scatter.js';

export interface StepRules {
  /** The logarithm of how much likelier a step must make the days. */
  evidence: number;
  /** As a logarithm. */
  smallestStep: number;
}

export interface Stepped {
  /** The first days of all stretches but the first. */
  steps: number[];
  /** One for each signal. */
  envelopes: Envelope[];
}

/** In bins: from a fall to a sixteenth to a sixfold rise. */
const LEVELS = { lowest: -220, count: 365 };
/** A step is judged on the days this near. */
const NEAR_DAYS = 120;
const FEWEST_DAYS_AT_A_LEVEL = 3;

export function findSteps(signals: Signal[], rules: StepRules): Stepped {
  let fit: Stepped = { steps: [], envelopes: signals.map((signal) => fitEnvelope(signal, [])) };
  let scatters = signals.map((signal, index) => learnScatter(signal, localResiduals(signal, envelopeOf(fit, index))));
  // Seasons that were fitted across a step have swallowed a part of it, so the first round asks for less.
  for (const evidence of [rules.evidence / 2, rules.evidence * 0.8]) {
    const steps = likeliestSteps(signals, fit, scatters, evidence);
    if (steps.length + fit.steps.length === 0) return fit;
    fit = refit(signals, steps, fit);
    scatters = signals.map((signal, index) =>
      learnScatter(signal, residualsOf(signal, fit.steps, envelopeOf(fit, index))),
    );
  }
  return pruned(signals, fit, scatters, rules);
}

export const envelopeOf = ({ envelopes }: Stepped, signal: number): Envelope => envelopes[signal] as Envelope;

/** The level of a stretch against that of another, as the mean of the signals. */
export function riseBetween({ envelopes }: Pick<Stepped, 'envelopes'>, from: number, to: number): number {
  return sumOf(envelopes, ({ levels }) => (levels[to] as number) - (levels[from] as number)) / envelopes.length;
}

function refit(signals: Signal[], steps: number[], from: Stepped): Stepped {
  return { steps, envelopes: signals.map((signal, index) => fitEnvelope(signal, steps, envelopeOf(from, index))) };
}

/** Residuals from the level of the weeks around, which steps that are not yet known hardly disturb. */
function localResiduals(signal: Signal, envelope: Envelope): number[] {
  const residuals = residualsOf(signal, [], envelope);
  let level = 0;
  return residuals.map((residual, index) => {
    if (index % 10 === 0) level = quantile(residuals.slice(Math.max(0, index - 20), index + 30), signal.share);
    return residual - level;
  });
}

/** Viterbi's algorithm, where any change of level costs `evidence`. */
function likeliestSteps(signals: Signal[], fit: Stepped, scatters: Scatter[], evidence: number): number[] {
  const readings = signals.flatMap(({ observations }, index) => {
    const envelope = envelopeOf(fit, index);
    const stretch = longestStretch(observations, fit.steps);
    return observations.map(({ day, value, terms }, at) => ({
      day,
      bins: Math.round((value - curveAt(envelope, terms) - (envelope.levels[stretch] as number)) / BIN) - LEVELS.lowest,
      chances: scatters[index]?.[at] as Float64Array,
    }));
  });
  type Path = { day: number; before: Path } | undefined;
  const scores = new Float64Array(LEVELS.count);
  const paths = new Array<Path>(LEVELS.count).fill(undefined);
  let best = 0;
  for (const [day, ofDay] of [...groupBy(readings, ({ day }) => day)].sort(([a], [b]) => a - b)) {
    const stepScore = (scores[best] as number) - evidence;
    const stepPath = { day, before: paths[best] };
    for (let level = 0; level < LEVELS.count; level++) {
      if ((scores[level] as number) >= stepScore) continue;
      scores[level] = stepScore;
      paths[level] = stepPath;
    }
    // The signals of a day share its weather, so together they count as one.
    for (const { bins, chances } of ofDay) {
      for (let level = 0; level < LEVELS.count; level++)
        (scores[level] as number) += logChance(chances, bins - level) / ofDay.length;
    }
    for (let level = 0; level < LEVELS.count; level++) {
      if ((scores[level] as number) > (scores[best] as number)) best = level;
    }
  }
  const steps: number[] = [];
  for (let path = paths[best]; path; path = path.before) steps.unshift(path.day);
  return steps;
}

function daysByStretch(observations: { day: number }[], steps: number[]): number[] {
  const starts = [0, ...steps.map((step) => observations.findLastIndex(({ day }) => day < step) + 1)];
  return starts.map((start, stretch) => (starts[stretch + 1] ?? observations.length) - start);
}

function longestStretch(observations: { day: number }[], steps: number[]): number {
  const counts = daysByStretch(observations, steps);
  return counts.indexOf(Math.max(...counts));
}

/** Tries the steps from the smallest up. */
function pruned(signals: Signal[], proposed: Stepped, scatters: Scatter[], rules: StepRules): Stepped {
  let fit = proposed;
  const sizeOf = (step: number): number => {
    const before = fit.steps.indexOf(step);
    const counts = daysByStretch(signals[0]?.observations ?? [], fit.steps).slice(before, before + 2);
    return Math.min(...counts) < FEWEST_DAYS_AT_A_LEVEL ? 0 : Math.abs(riseBetween(fit, before, before + 1));
  };
  const likelihood = (one: Stepped, step: number): number =>
    sumOf([...signals.entries()], ([index, signal]) => {
      const residuals = residualsOf(signal, one.steps, envelopeOf(one, index));
      return sumOf([...signal.observations.entries()], ([at, { day }]) =>
        Math.abs(day - step) > NEAR_DAYS
          ? 0
          : logChance(scatters[index]?.[at] as Float64Array, Math.round((residuals[at] as number) / BIN)),
      );
    }) / signals.length;
  const proven = new Set<number>();
  for (;;) {
    const [step] = fit.steps.filter((one) => !proven.has(one)).sort((a, b) => sizeOf(a) - sizeOf(b));
    if (step === undefined) return fit;
    const at = fit.steps.indexOf(step);
    const without = refit(signals, fit.steps.toSpliced(at, 1), fit);
    if (sizeOf(step) >= rules.smallestStep && likelihood(fit, step) - likelihood(without, step) >= rules.evidence) {
      proven.add(step);
      continue;
    }
    // Its neighbours now border on another level, and have to prove themselves again.
    for (const neighbour of fit.steps.slice(Math.max(0, at - 1), at + 2)) proven.delete(neighbour);
    fit = without;
  }
}
