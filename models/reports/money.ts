// The report's columns about money: the days' bills, summed for each of its rows.
import { entryOf, sumOf } from '../../common/collections.js';
import type { LocalDate } from '../../common/dates.js';
import { type DayBill, totalBill } from '../money/bill.js';
import { ALL_HISTORY, type Basis, type MoneyDay, readMoneyDays } from '../money/days.js';
import { type Payback, paybackOf } from '../money/payback.js';
import { readSeriesNames, type SeriesNames } from '../money/series.js';
import { type DateSpan, type Level, overlapOf, type Period, periodOf, spanOf } from './periods.js';
import type { ReportScope } from './scope.js';

export const MONEY_COLUMNS = [
  'bill',
  'bill_without_solar',
  'bill_of_priced_slots',
  'days_billed',
  'days_spread',
  'slots_unpriced',
  'slots_unmetered',
  'paid_back',
] as const;

/** All null without a tariff. */
export interface Money extends Record<(typeof MONEY_COLUMNS)[number] | 'savings', number | null> {
  payback_date: LocalDate | null;
  /** What the notes on a row say beyond its columns. */
  basisOfMoney?: {
    firstUnpriced: LocalDate | undefined;
    lastUnpriced: LocalDate | undefined;
    seriesNames: SeriesNames;
    lacksEarlierDays: boolean;
    /** The two bills are not over the same slots. */
    isUneven: boolean;
    payback: Payback | undefined;
  };
}

export interface RowKey {
  level: Level;
  period: Period;
  basis: Basis | null;
}

const NO_MONEY = Object.fromEntries(
  [...MONEY_COLUMNS, 'savings', 'payback_date'].map((name) => [name, null]),
) as unknown as Money;

/** `slotsOn` gives a day's length. Payback needs all of the home's history, so it is only for the rows at `paybackLevels`. */
export async function readMoney(
  scope: ReportScope,
  span: DateSpan,
  { slotsOn, paybackLevels }: { slotsOn: (date: LocalDate) => number; paybackLevels: readonly Level[] },
): Promise<(row: RowKey) => Money> {
  const { tariff, system_cost: cost } = scope.home;
  if (!tariff) return () => NO_MONEY;
  const needsHistory = cost !== undefined && paybackLevels.length > 0;
  const days = await readMoneyDays(scope, tariff, needsHistory ? { ...span, first: ALL_HISTORY } : span);
  const byPeriod = { measured: groupedByPeriod(days.measured, span), modelled: groupedByPeriod(days.modelled, span) };
  const savings = days.measured.flatMap((day) => day.savings ?? []);
  const seriesNames = await readSeriesNames(scope, tariff);
  return ({ level, period, basis }) => {
    if (!basis) return NO_MONEY;
    const hasPayback = cost !== undefined && basis === 'measured' && paybackLevels.includes(level);
    const asOf = hasPayback && (level === 'total' ? span : overlapOf(span, spanOf(period)))?.last;
    const payback = asOf ? paybackOf(cost, savings, asOf) : undefined;
    return moneyOf(byPeriod[basis].get(period) ?? [], slotsOn, seriesNames, payback);
  };
}

function groupedByPeriod(days: MoneyDay[], span: DateSpan): Map<Period, MoneyDay[]> {
  const groups = new Map<Period, MoneyDay[]>();
  for (const day of days.filter(({ date }) => date >= span.first)) {
    for (const period of ['all', periodOf(day.date, 'year'), periodOf(day.date, 'month'), day.date])
      entryOf(groups, period, () => []).push(day);
  }
  return groups;
}

function moneyOf(
  days: MoneyDay[],
  slotsOn: (date: LocalDate) => number,
  seriesNames: SeriesNames,
  payback: Payback | undefined,
): Money {
  const billsOf = (key: 'bill' | 'withoutSolar' | 'savings'): DayBill[] =>
    days.map((day) => day[key]).filter((bill) => bill !== undefined);
  const [bills, withoutSolar] = [billsOf('bill'), billsOf('withoutSolar')];
  const unpriced = days.filter((day) => day.unpricedSlots > 0);
  return {
    savings: rounded(totalBill(billsOf('savings'))),
    bill: rounded(totalBill(bills)),
    bill_without_solar: rounded(totalBill(withoutSolar)),
    bill_of_priced_slots: bills.length > 0 ? rounded(sumOf(bills, (bill) => bill.pricedAmount)) : null,
    days_billed: bills.length,
    days_spread: days.filter((day) => day.isSpread).length,
    slots_unpriced: sumOf(unpriced, (day) => day.unpricedSlots),
    slots_unmetered: sumOf(days, (day) => (day.bill ? Math.max(0, slotsOn(day.date) - day.gridSlots) : 0)),
    paid_back: rounded(payback?.share ?? null),
    payback_date: payback?.date ?? null,
    basisOfMoney: {
      firstUnpriced: unpriced[0]?.date,
      lastUnpriced: unpriced.at(-1)?.date,
      seriesNames,
      lacksEarlierDays: [...bills, ...withoutSolar].some((bill) => bill.lacksEarlierDays),
      isUneven: days.some((day) => day.gridSlots !== day.homeSlots),
      payback,
    },
  };
}

/** As DuckDB rounds the report's other figures, with halves away from zero. Adding 0 turns -0 into 0. */
export function rounded(value: number): number;
export function rounded(value: number | null): number | null;
export function rounded(value: number | null): number | null {
  return value === null ? null : (Math.sign(value) * Math.round(Math.abs(value) * 1e6)) / 1e6 + 0;
}
