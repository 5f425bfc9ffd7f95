// Quantile regression of a daily signal on the seasons, with a level of its own for each stretch between two steps.
import { quantile, sumOf } from '../../../common/collections.js';
import { DAYS_PER_YEAR, yearAngle } from './seasons.js';

/** What is believed of a term's coefficient before any data, which is what holds a fit to a few months in shape. */
export interface Prior {
  mean: number;
  spread: number;
  /** No number of days moves the coefficient further from the mean than this. */
  reach: number;
}

export interface Observation {
  day: number;
  /** A logarithm, so that a fault shifts it by the same amount in every season. */
  value: number;
  /** Clear days scatter less, so they are weighed apart. */
  isClear: boolean;
  /** A spell of dull weather or of snow could have lowered it. */
  mayBeInSpell: boolean;
  /** It helps to shape the seasons, but is no evidence of a step. */
  isSunLow: boolean;
  terms: number[];
}

export interface Signal {
  /** In order of time. */
  observations: Observation[];
  priors: Prior[];
  /** The share of the days that the curve is to lie above. */
  share: number;
  /** No curve is trusted more closely than this. */
  blur: number;
  /** Against the other signals of the same days. */
  weight: number;
}

export interface Envelope {
  coefficients: number[];
  /** One for each stretch. */
  levels: number[];
}

const ITERATIONS = { cold: 12, warm: 6 };
/** Weather lasts, so it takes this many days to tell as much as one independent day would. */
const DAYS_PER_SAMPLE = 3;

/** The trend in years from `origin`, then the cosine and sine of each harmonic of the year. */
export function seasonTerms(day: number, origin: number, harmonics: number): number[] {
  const terms = [(day - origin) / DAYS_PER_YEAR];
  for (let turns = 1; turns <= harmonics; turns++)
    terms.push(Math.cos(turns * yearAngle(day)), Math.sin(turns * yearAngle(day)));
  return terms;
}

export const around = (spread: number, mean = 0, reach = Number.POSITIVE_INFINITY): Prior => ({ mean, spread, reach });

export function curveAt({ coefficients }: Envelope, terms: number[]): number {
  let sum = 0;
  for (let index = 0; index < terms.length; index++) sum += (terms[index] as number) * (coefficients[index] as number);
  return sum;
}

/** `steps` are the first days of all stretches but the first. */
export function stretchOf(steps: number[], day: number): number {
  return steps.findLastIndex((step) => step <= day) + 1;
}

export function residualsOf({ observations }: Signal, steps: number[], envelope: Envelope): number[] {
  return observations.map(
    ({ day, value, terms }) => value - curveAt(envelope, terms) - (envelope.levels[stretchOf(steps, day)] as number),
  );
}

/** What quantile regression makes least. */
export function lossOf(signal: Signal, steps: number[], envelope: Envelope): number {
  return sumOf(residualsOf(signal, steps, envelope), (residual) => residual * (signal.share - Number(residual < 0)));
}

/** The negative logarithm of how likely the priors make a curve. */
export function surpriseOf({ priors }: Signal, { coefficients }: Envelope): number {
  return sumOf([...priors.entries()], ([index, { mean, spread }]) => {
    const spreads = Math.abs((coefficients[index] as number) - mean) / spread;
    return spreads < 1 ? spreads ** 2 / 2 : spreads - 0.5;
  });
}

/** By iteratively reweighted least squares. A fit to other steps, `from`, makes it quicker. */
export function fitEnvelope(signal: Signal, steps: number[], from?: Envelope): Envelope {
  const { observations, priors, share, blur } = signal;
  const stretches = observations.map(({ day }) => stretchOf(steps, day));
  let envelope: Envelope = { coefficients: from?.coefficients ?? priors.map(({ mean }) => mean), levels: [] };
  const rests = observations.map(({ value, terms }) => value - curveAt(envelope, terms));
  envelope.levels = Array.from({ length: steps.length + 1 }, (_, stretch) =>
    quantile(
      rests.filter((_, index) => stretches[index] === stretch),
      share,
    ),
  );
  const size = priors.length + envelope.levels.length;
  for (let left = from ? ITERATIONS.warm : ITERATIONS.cold; left > 0; left--) {
    const residuals = residualsOf(signal, steps, envelope);
    const scale = DAYS_PER_SAMPLE * Math.max(blur / 4, (1 - share) * quantile(residuals.map(Math.abs), 0.5));
    const equations = new NormalEquations(size);
    observations.forEach(({ value, terms }, index) => {
      const residual = residuals[index] as number;
      const weight = (residual > 0 ? share : 1 - share) / Math.max(Math.abs(residual), blur / 2) / scale;
      equations.observe(terms, priors.length + (stretches[index] as number), value, weight);
    });
    // The priors have long tails, so that enough days can overrule them.
    priors.forEach(({ mean, spread }, index) => {
      const distance = Math.abs((envelope.coefficients[index] as number) - mean);
      equations.observe([], index, mean, 1 / (spread * Math.max(spread, distance)));
    });
    for (const [index, level] of envelope.levels.entries()) equations.observe([], priors.length + index, level, 1e-3);
    let solution = equations.solve();
    priors.forEach(({ mean, reach }, index) => {
      const distance = (solution[index] as number) - mean;
      if (Math.abs(distance) <= reach) return;
      equations.observe([], index, mean + Math.sign(distance) * reach, 1e12);
      solution = equations.solve();
    });
    envelope = { coefficients: solution.slice(0, priors.length), levels: solution.slice(priors.length) };
  }
  return envelope;
}

/** Weighted least squares. Only the matrix's lower triangle is kept. */
class NormalEquations {
  private readonly rows: Float64Array[];
  private readonly sums: Float64Array;

  constructor(size: number) {
    this.rows = Array.from({ length: size }, () => new Float64Array(size));
    this.sums = new Float64Array(size);
  }

  /** The first unknowns times `terms`, plus the later unknown `own`, should give `value`. */
  observe(terms: number[], own: number, value: number, weight: number): void {
    const ownRow = this.rows[own] as Float64Array;
    for (let i = 0; i < terms.length; i++) {
      const [row, weighted] = [this.rows[i] as Float64Array, weight * (terms[i] as number)];
      for (let j = 0; j <= i; j++) (row[j] as number) += weighted * (terms[j] as number);
      (ownRow[i] as number) += weighted;
      (this.sums[i] as number) += weighted * value;
    }
    (ownRow[own] as number) += weight;
    (this.sums[own] as number) += weight * value;
  }

  /** By elimination from the last unknown up, which needs no pivoting since the matrix is positive definite. */
  solve(): number[] {
    const [rows, sums] = [this.rows.map((row) => row.slice()), this.sums.slice()];
    for (let pivot = rows.length - 1; pivot > 0; pivot--) {
      const pivotRow = rows[pivot] as Float64Array;
      for (let i = 0; i < pivot; i++) {
        const [row, factor] = [rows[i] as Float64Array, (pivotRow[i] as number) / (pivotRow[pivot] as number)];
        for (let j = 0; j <= i; j++) (row[j] as number) -= factor * (pivotRow[j] as number);
        (sums[i] as number) -= factor * (sums[pivot] as number);
      }
    }
    const solution: number[] = [];
    for (const [i, row] of rows.entries()) {
      const known = solution.reduce((sum, value, j) => sum + value * (row[j] as number), 0);
      solution.push(((sums[i] as number) - known) / (row[i] as number));
    }
    return solution;
  }
}
