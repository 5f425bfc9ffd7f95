// What the scorers of all kinds of finding share.
import type { LocalDate } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { randomOf } from '../../simulator/random.js';
import { type Figure, figure, type Target } from '../figures.js';

export interface Scoring {
  /** It has the macros of `defineMacros`. */
  session: Session;
  /** The folder that SUNLAKE_REAL_DATA names. */
  data: string;
  /** A folder with clones of further public repositories. */
  clones?: string;
  /** The groups of sites to score. */
  groups: string[];
  /** Some of `FORMS`. */
  forms: string[];
  /** For each site and fault. */
  trials: number;
  seed: number;
  /** The days between the runs of a replayed history. */
  every: number;
}

export type Scorer = (scoring: Scoring) => Promise<Figure[]>;

/** One date from each of `trials` equal parts of the candidates, so that all seasons are tried. */
export function seededDates({ trials, seed }: Scoring, candidates: LocalDate[], fault: string): LocalDate[] {
  const keys = [seed, candidates.length, ...Buffer.from(fault)];
  const dateOf = (trial: number): LocalDate | [] =>
    candidates[Math.floor(((trial + randomOf(...keys, trial)) / trials) * candidates.length)] ?? [];
  return [...Array(trials).keys()].flatMap(dateOf);
}

/** The percentage of trials that passed. */
export function passRate(measure: string, passed: boolean[], target?: Target): Figure {
  const count = passed.filter(Boolean).length;
  return figure(measure, (100 * count) / passed.length, '%', target, `${count} of ${passed.length}`);
}
