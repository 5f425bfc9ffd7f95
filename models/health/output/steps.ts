// Finds the days on which several signals stepped to a new level together. The likeliest path of levels proposes the
// steps, the seasons are fitted again around them, and a step stays only if the days are far less likely without it.
import { quantile, sumOf } from '../../../common/collections.js';
import { lengthOf, spanOf } from './days.js';
import { around, type Envelope, fitEnvelope, lossOf, residualsOf, type Signal, surpriseOf } from './envelope.js';
import { likeliestSteps, type Moment, momentsOf, type Residuals, runningLikelihood } from './paths.js';
import { DAYS_PER_YEAR } from './seasons.js';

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

/** A step is dated by the days this near. */
const NEAR_DAYS = 120;
const GUESSES = { fewest: 7, daysApart: 12, daysFitted: 10_000, mostSteps: 2, lossLeft: 0.98 };
const FINE_SPREAD = 0.05;
const FEWEST_DAYS_AT_A_LEVEL = 3;

/** The first signal has all the days. */
export function findSteps(signals: Signal[], rules: StepRules): Stepped {
  const free = search(signals, firstGuess(signals), rules);
  if (lengthOf(spanOf(signals[0]?.observations ?? [])) >= 2 * DAYS_PER_YEAR) return free;
  // Until its seasons have come round twice, a curve can bend to any step. A stiff one shows the step, but may also
  // take a season for one, so both are tried.
  const stiff = search(signals, firstGuess(signals.map(stiffened)), rules);
  const residuals = ownResiduals(signals, free);
  const merit = (fit: Stepped): number => likelihoodOf(signals, fit, residuals) - rules.evidence * fit.steps.length;
  return merit(stiff) > merit(free) ? stiff : free;
}

function search(signals: Signal[], guess: Stepped, rules: StepRules): Stepped {
  const learn = (residuals: Residuals): Moment[] => momentsOf(signals, residuals);
  let fit = guess;
  let moments = learn(ownResiduals(signals, fit).map((own, index) => lessLocalLevel(own, signals[index] as Signal)));
  // Seasons that were fitted across a step have swallowed a part of it, so the first round asks for less.
  for (const evidence of [rules.evidence / 2, rules.evidence * 0.8]) {
    const counts = daysByStretch(moments, fit.steps);
    const steps = likeliestSteps(moments, residualsAt(signals, fit, counts.indexOf(Math.max(...counts))), evidence);
    const isSettled = steps.length + fit.steps.length === 0;
    fit = refit(signals, steps, fit);
    if (isSettled) return fit;
    moments = learn(ownResiduals(signals, fit));
  }
  fit = pruned(signals, fit, moments, rules);
  return { ...fit, steps: fit.steps.map((_, index) => middleDate(signals, fit, moments, index)) };
}

export const envelopeOf = ({ envelopes }: Stepped, signal: number): Envelope => envelopes[signal] as Envelope;

/** The level of a stretch against that of another, as the mean of the signals. */
export function riseBetween({ envelopes }: Pick<Stepped, 'envelopes'>, from: number, to: number): number {
  return sumOf(envelopes, ({ levels }) => (levels[to] as number) - (levels[from] as number)) / envelopes.length;
}

/** With the finer terms of its curve held still. */
function stiffened(signal: Signal): Signal {
  const priors = signal.priors.map((prior) => (prior.spread <= FINE_SPREAD ? around(1e-4, prior.mean) : prior));
  return { ...signal, priors };
}

/** With the steps, of some that are evenly spaced, that fit best. Seasons fitted to no step would swallow much of one. */
function firstGuess(signals: Signal[]): Stepped {
  const [signal] = signals as [Signal];
  const { length } = signal.observations;
  const count = Math.floor(Math.min(length / GUESSES.daysApart, Math.max(GUESSES.fewest, GUESSES.daysFitted / length)));
  const days = Array.from(
    { length: count },
    (_, index) => signal.observations[Math.floor(((index + 1) * length) / (count + 1))]?.day as number,
  );
  let fit: Stepped = { steps: [], envelopes: signals.map((one) => fitEnvelope(one, [])) };
  while (fit.steps.length < GUESSES.mostSteps) {
    const guesses = days
      .filter((day) => !fit.steps.includes(day))
      .map((day) => {
        const steps = [...fit.steps, day].sort((a, b) => a - b);
        return { steps, loss: lossOf(signal, steps, fitEnvelope(signal, steps, envelopeOf(fit, 0))) };
      });
    const [best] = guesses.sort((a, b) => a.loss - b.loss);
    if (!best || best.loss >= GUESSES.lossLeft * lossOf(signal, fit.steps, envelopeOf(fit, 0))) break;
    fit = refit(signals, best.steps, fit);
  }
  return fit;
}

function refit(signals: Signal[], steps: number[], from: Stepped): Stepped {
  const fit = { steps, envelopes: signals.map((signal, index) => fitEnvelope(signal, steps, envelopeOf(from, index))) };
  // A signal that began or ended midway follows the first signal through the stretches that it lacks.
  const leading = envelopeOf(fit, 0).levels;
  for (const [index, { observations }] of signals.entries()) {
    const [{ levels }, counts] = [envelopeOf(fit, index), daysByStretch(observations, steps)];
    const longest = counts.indexOf(Math.max(...counts));
    const offset = (levels[longest] as number) - (leading[longest] as number);
    for (const [stretch, count] of counts.entries()) {
      if (count < FEWEST_DAYS_AT_A_LEVEL) levels[stretch] = (leading[stretch] as number) + offset;
    }
  }
  return fit;
}

/** Residuals from the level of the weeks around, which steps that are not yet known hardly disturb. */
function lessLocalLevel(residuals: number[], signal: Signal): number[] {
  let level = 0;
  return residuals.map((residual, index) => {
    if (index % 10 === 0) level = quantile(residuals.slice(Math.max(0, index - 20), index + 30), signal.share);
    return residual - level;
  });
}

function ownResiduals(signals: Signal[], fit: Stepped): Residuals {
  return signals.map((signal, index) => residualsOf(signal, fit.steps, envelopeOf(fit, index)));
}

/** As if all days were at the level of one stretch. */
function residualsAt(signals: Signal[], fit: Stepped, stretch: number): Residuals {
  return signals.map((signal, index) => {
    const { coefficients, levels } = envelopeOf(fit, index);
    return residualsOf(signal, [], { coefficients, levels: [levels[stretch] as number] });
  });
}

/** The median of a step's possible dates, which is nearer the truth than the likeliest when cloud hides the day. */
function middleDate(signals: Signal[], fit: Stepped, moments: Moment[], index: number): number {
  const step = fit.steps[index] as number;
  const [before = step - 2 * NEAR_DAYS, after = step + 2 * NEAR_DAYS] = [fit.steps[index - 1], fit.steps[index + 1]];
  const near = moments.filter(({ day }) => day > (before + step) / 2 && day < (step + after) / 2);
  const upTo = runningLikelihood(near, residualsAt(signals, fit, index));
  const from = runningLikelihood(near.toReversed(), residualsAt(signals, fit, index + 1)).reverse();
  const likelihoods = near.map((_, at) => (upTo[at] as number) + (from[at] as number));
  const highest = Math.max(...likelihoods);
  const chances = likelihoods.map((likelihood) => Math.exp(likelihood - highest));
  let left = sumOf(chances, (chance) => chance) / 2;
  for (const [at, { day }] of near.entries()) {
    left -= chances[at] as number;
    if (left <= 0) return day;
  }
  return step;
}

function daysByStretch(observations: { day: number }[], steps: number[]): number[] {
  const starts = [0, ...steps.map((step) => observations.findLastIndex(({ day }) => day < step) + 1)];
  return starts.map((start, stretch) => (starts[stretch + 1] ?? observations.length) - start);
}

/** Each fit is judged by its own scatter, since that of another would favour the other. */
function likelihoodOf(signals: Signal[], fit: Stepped, forPersistence: Residuals): number {
  const residuals = ownResiduals(signals, fit);
  const surprise = sumOf([...signals.entries()], ([index, signal]) => surpriseOf(signal, envelopeOf(fit, index)));
  const ofDays = runningLikelihood(momentsOf(signals, residuals, forPersistence), residuals).at(-1) as number;
  return ofDays - surprise / signals.length;
}

/** Tries the steps from the smallest up. */
function pruned(signals: Signal[], proposed: Stepped, moments: Moment[], rules: StepRules): Stepped {
  let fit = proposed;
  const sizeOf = (step: number): number => {
    const before = fit.steps.indexOf(step);
    const counts = daysByStretch(moments, fit.steps).slice(before, before + 2);
    return Math.min(...counts) < FEWEST_DAYS_AT_A_LEVEL ? 0 : Math.abs(riseBetween(fit, before, before + 1));
  };
  const proposedResiduals = ownResiduals(signals, proposed);
  const likelihood = (one: Stepped): number => likelihoodOf(signals, one, proposedResiduals);
  const proven = new Set<number>();
  for (;;) {
    const [step] = fit.steps.filter((one) => !proven.has(one)).sort((a, b) => sizeOf(a) - sizeOf(b));
    if (step === undefined) return fit;
    const at = fit.steps.indexOf(step);
    const without = refit(signals, fit.steps.toSpliced(at, 1), fit);
    if (sizeOf(step) >= rules.smallestStep && likelihood(fit) - likelihood(without) >= rules.evidence) {
      proven.add(step);
      continue;
    }
    // Its neighbours now border on another level, and have to prove themselves again.
    for (const neighbour of fit.steps.slice(Math.max(0, at - 1), at + 2)) proven.delete(neighbour);
    fit = without;
  }
}
