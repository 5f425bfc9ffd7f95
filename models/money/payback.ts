import { sumOf } from '../../common/collections.js';
import { addDays, epochDayOf, type LocalDate } from '../../common/dates.js';
import type { DayBill } from './bill.js';

const DAYS_IN_YEAR = 365;
/** With fewer known days in the last year, the rate may lack too much of one season. */
export const DAYS_FOR_ALL_SEASONS = 350;
const LONGEST_PAYBACK_DAYS = 100 * DAYS_IN_YEAR;

export interface Payback {
  /** The savings so far, as a share of the cost. It goes on beyond 1. */
  share: number;
  /** The first day on which anything was saved. */
  since: LocalDate;
  /** Days since then whose savings are unknown, and so are not in the share. */
  unknownDays: number;
  isReached: boolean;
  /** When the cost was reached, or is expected to be. Null if it will not be within a century. */
  date: LocalDate | null;
  /** What the expected date rests on: the mean of the known days in the last year that has any. */
  savingsPerDay: number;
  rateDays: number;
}

/** As it stood at the end of the day `asOf`, from each day's savings in order. Undefined until anything has been saved. */
export function paybackOf(cost: number, savings: readonly DayBill[], asOf: LocalDate): Payback | undefined {
  const known = savings.filter((day) => day.date <= asOf && day.unpricedSlots === 0);
  // Readings from before the panels would lower the rate.
  const firstIndex = known.findIndex((day) => Math.abs(day.pricedAmount) > 1e-6);
  const days = known.slice(firstIndex);
  const [first, last] = [known[firstIndex], known.at(-1)];
  if (!first || !last) return undefined;
  let saved = 0;
  let reachedOn: LocalDate | undefined;
  for (const day of days) {
    saved += day.pricedAmount;
    reachedOn = saved >= cost ? (reachedOn ?? day.date) : undefined;
  }
  const yearAgo = addDays(last.date, -DAYS_IN_YEAR);
  const lastYear = days.filter((day) => day.date > yearAgo);
  const savingsPerDay = sumOf(lastYear, (day) => day.pricedAmount) / lastYear.length;
  const daysToGo = Math.ceil(Number(((cost - saved) / savingsPerDay).toFixed(6)));
  const expected =
    savingsPerDay > 0 && daysToGo <= LONGEST_PAYBACK_DAYS && !reachedOn ? addDays(last.date, daysToGo) : null;
  return {
    share: saved / cost,
    since: first.date,
    unknownDays: epochDayOf(asOf) - epochDayOf(first.date) + 1 - days.length,
    isReached: reachedOn !== undefined,
    date: reachedOn ?? expected,
    savingsPerDay,
    rateDays: lastYear.length,
  };
}
