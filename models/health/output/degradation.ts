// The yearly trend, year on year: the best days of each half month against those of the same half month in other years.
import { groupBy, medianOf, quantile, sumOf } from '../../../common/collections.js';
import { numberText } from '../../reports/figures.js';
import type { Detector } from '../detector.js';
import { analysisOf } from './analysis.js';
import { lengthOf, type Measure, peakW, shoulderW, spanOf, wholeWh } from './days.js';
import { findingOver } from './findings.js';
import { DAYS_PER_YEAR } from './seasons.js';
import type { SystemModel } from './system.js';

const FEWEST = { days: 729, daysInCell: 8, months: 5 };
const CELLS_PER_YEAR = 24;
/** The share of a half month's days that are taken as its best. */
const BEST_SHARE = 0.25;
const RESAMPLES = 400;
/** Whole years differ in haze, heat and dirt by about this much, which no resampling within them can show. */
const YEAR_TO_YEAR = 0.012;
const UNIT = '%/year';

interface Pair {
  month: number;
  years: [number, number];
  /** As a logarithm. */
  perYear: number;
}

interface Trend {
  perYear: number;
  margin: number;
}

export const degradation: Detector = async (evidence) => {
  const { system, days } = await analysisOf(evidence);
  const span = spanOf(days.filter(({ seen }) => seen > 0));
  if (!days.some(({ wh }) => wh > 0)) return [];
  const figures = { kind: 'degradation', device: null, unit: UNIT } as const;
  const trend = system && lengthOf(span) >= FEWEST.days ? bestTrend(system) : undefined;
  if (!trend) {
    const reason =
      lengthOf(span) < FEWEST.days
        ? 'it takes two years of readings'
        : 'too few months can be compared with the same month of another year';
    return [findingOver(evidence, span, { ...figures, message: `The yearly degradation cannot be told: ${reason}.` })];
  }
  const percent = (margins: number): number =>
    Math.round(10_000 * Math.expm1(trend.perYear + margins * trend.margin)) / 100;
  const [low, value, high] = [percent(-1), percent(0), percent(1)];
  const [lowText, valueText, highText] = [low, value, high].map((one) => (one > 0 ? '+' : '') + numberText(one, 1));
  const message = `Output on clear days changes by ${valueText}% a year (95% interval: ${lowText} to ${highText}). ${adviceOn(low, high)}`;
  return [findingOver(evidence, span, { ...figures, value, low, high, message })];
};

function adviceOn(low: number, high: number): string {
  if (high < -1) return 'That is faster than panels age: look for dirt or growing shade, and check the warranty.';
  if (low > 0) return 'Panels do not improve, so cleaning, less shade or clearer years are the likely cause.';
  return 'That cannot be told from normal ageing, which is 0.5 to 1% a year.';
}

/** From the measure of output whose years agree best. */
function bestTrend(system: SystemModel): Trend | undefined {
  // An inverter's limit would hide the panels' ageing.
  const measures: Measure[] = system.isLimited ? [shoulderW] : [wholeWh, peakW];
  const trendBy = (measure: Measure): Trend | [] => trendOf(pairsOf(system, measure)) ?? [];
  return measures.flatMap(trendBy).sort((a, b) => a.margin - b.margin)[0] ?? trendOf(pairsOf(system, wholeWh));
}

function pairsOf({ workingDays, clearWh, eraOf }: SystemModel, measure: Measure): Pair[] {
  const cellOf = (day: number): number => Math.floor((day / DAYS_PER_YEAR) * CELLS_PER_YEAR);
  const usable = workingDays.filter((one) => measure(one) && eraOf(one.day) !== undefined);
  const cells = [...groupBy(usable, ({ day }) => cellOf(day))].flatMap(([cell, days]) => {
    const { first, last } = spanOf(days);
    if (days.length < FEWEST.daysInCell || eraOf(first) !== eraOf(last)) return [];
    // The season moves on within a half month, so each day is brought to its middle.
    const middle = ((cell + 0.5) / CELLS_PER_YEAR) * DAYS_PER_YEAR;
    const values = days.map((one) => Math.log(((measure(one) as number) * clearWh(middle)) / clearWh(one.day)));
    const best = values.sort((a, b) => b - a).slice(0, Math.round(BEST_SHARE * days.length));
    return { cell, era: eraOf(first), value: sumOf(best, (value) => value) / best.length };
  });
  return cells.flatMap((early) =>
    cells.flatMap((late): Pair | [] => {
      const apart = (late.cell - early.cell) / CELLS_PER_YEAR;
      if (apart <= 0 || !Number.isInteger(apart) || late.era !== early.era) return [];
      const year = Math.floor((early.cell - (cells[0]?.cell ?? 0)) / CELLS_PER_YEAR);
      const month = Math.floor(early.cell / 2) % 12;
      return { month, years: [year, year + apart], perYear: (late.value - early.value) / apart };
    }),
  );
}

/** The pairs' median. Its interval resamples whole calendar months, since pairs of one month share their weather. */
function trendOf(pairs: Pair[]): Trend | undefined {
  const months = [...groupBy(pairs, ({ month }) => month).values()].map((own) => own.map(({ perYear }) => perYear));
  if (months.length < FEWEST.months) return undefined;
  const median = (values: number[]): number => medianOf(values, Number);
  // Lehmer's generator, so that the same data always gives the same interval.
  let state = 1;
  const anyMonth = (): number[] => {
    state = (state * 48_271) % 2_147_483_647;
    return months[state % months.length] as number[];
  };
  const medians = Array.from({ length: RESAMPLES }, () => median(months.flatMap(anyMonth)));
  const withinYears = (quantile(medians, 0.975) - quantile(medians, 0.025, Math.floor)) / 2;
  return { perYear: median(months.flat()), margin: Math.hypot(1.1 * withinYears, 1.96 * errorFromYears(pairs)) };
}

/** The standard error that the years' own differences give the mean of these pairs. */
function errorFromYears(pairs: Pair[]): number {
  const weights = new Map<number, number>();
  for (const { years } of pairs) {
    const weight = 1 / (years[1] - years[0]) / pairs.length;
    weights.set(years[0], (weights.get(years[0]) ?? 0) - weight);
    weights.set(years[1], (weights.get(years[1]) ?? 0) + weight);
  }
  return YEAR_TO_YEAR * Math.hypot(...weights.values());
}
