// From the days of a history to a year.
import { groupBy, sumOf } from '../../common/collections.js';
import type { Day } from './history.js';

const DAYS_IN_MONTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
export const MONTHS_IN_YEAR = DAYS_IN_MONTHS.length;
const DAYS_IN_YEAR = 365;

/** With fewer whole days than this, a month of the year counts as unseen. */
export const DAYS_TO_KNOW_MONTH = 7;

/** An amount for each of the history's days. NaN is unknown. */
export type DailyAmounts = ArrayLike<number>;

interface Sample {
  month: number;
  amount: number;
}

/**
 * How many of the twelve months have enough whole days, in any year, with each of these amounts known. Amounts that are never
 * known are passed over, since what they lack is not a season.
 */
export function monthsCovered(days: readonly Day[], ...amounts: (DailyAmounts | undefined)[]): number {
  const samples = [undefined, ...amounts].map((daily) => samplesOf(days, daily));
  return Math.min(...samples.filter((some, at) => at === 0 || some.length > 0).map((some) => knownMonths(some).length));
}

/**
 * Each month counts once, at the mean of its whole days, so a second summer or a gap in winter does not tilt the year. If a
 * month is unseen the year is unknown, unless the mean day may stand for all.
 */
export function yearlyAmount(days: readonly Day[], amounts: DailyAmounts, scalesToYear: boolean): number | null {
  const samples = samplesOf(days, amounts);
  const months = knownMonths(samples);
  if (months.length === MONTHS_IN_YEAR) {
    return sumOf(months, ([month, inMonth]) => meanOf(inMonth) * (DAYS_IN_MONTHS[month - 1] ?? 0));
  }
  return scalesToYear && samples.length > 0 ? meanOf(samples) * DAYS_IN_YEAR : null;
}

function samplesOf(days: readonly Day[], amounts: DailyAmounts | undefined): Sample[] {
  return days.flatMap(({ date, isWhole }, at) => {
    const amount = amounts?.[at] ?? 0;
    return isWhole && !Number.isNaN(amount) ? [{ month: Number(date.slice(5, 7)), amount }] : [];
  });
}

function knownMonths(samples: readonly Sample[]): [month: number, Sample[]][] {
  return [...groupBy(samples, ({ month }) => month)].filter(([, inMonth]) => inMonth.length >= DAYS_TO_KNOW_MONTH);
}

function meanOf(samples: readonly Sample[]): number {
  return sumOf(samples, ({ amount }) => amount) / samples.length;
}
