// A scenario's row, as CSV and JSON have it.
import { sumOf } from '../../common/collections.js';
import type { LocalDate } from '../../common/dates.js';
import { type DayBill, totalBill } from '../money/bill.js';
import { rounded } from '../reports/money.js';
import type { Basis } from '../reports/report.js';
import type { GridFlows } from './control.js';
import type { Day, History } from './history.js';
import type { Question } from './question.js';
import { type DailyAmounts, MONTHS_IN_YEAR, monthsCovered, yearlyAmount } from './year.js';

/** What came of a scenario, or of what really happened. */
export interface Outcome {
  grid_import_kwh: number;
  grid_export_kwh: number | null;
  self_sufficiency: number | null;
  /** One for each day. Undefined with no tariff. */
  bills: DayBill[] | undefined;
  currency: string | null;
}

export interface Scenario {
  batteryKwh: number;
  solarScale: number;
  tariff: string;
  outcome: Outcome;
  /** The same array and tariff with no battery. */
  withoutBattery: Outcome;
  /** Each day's part of the most that any control of the battery could save. */
  mostSaved?: DailyAmounts;
}

/** What all of an answer's rows share. */
export interface Ground {
  homeId: number;
  question: Question;
  history: History;
  actual: Outcome;
  /** Today's array and tariff with no battery. */
  baseline: Outcome;
}

/** Null is unknown. docs/what-if.md explains each field. */
export interface ScenarioRow {
  home_id: number;
  battery_kwh: number;
  solar_scale: number;
  tariff: string;
  grid_import_kwh: number;
  grid_export_kwh: number | null;
  self_sufficiency: number | null;
  import_avoided_kwh: number;
  bill: number | null;
  saving: number | null;
  yearly_saving: number | null;
  battery_saving: number | null;
  yearly_battery_saving: number | null;
  battery_price: number | null;
  payback_years: number | null;
  bound_bill: number | null;
  bound_battery_saving: number | null;
  bound_yearly_battery_saving: number | null;
  bound_payback_years: number | null;
  currency: string | null;
  actual_grid_import_kwh: number;
  actual_grid_export_kwh: number | null;
  actual_self_sufficiency: number | null;
  actual_bill: number | null;
  battery_kw: number;
  round_trip: number;
  basis: Basis;
  first_date: LocalDate;
  last_date: LocalDate;
  days_used: number;
  days_missing: number;
  days_partial: number;
  days_unpriced: number | null;
  months_covered: number;
  is_scaled_to_year: boolean;
  has_real_battery: boolean;
}

export function energiesOf(days: readonly Day[], flows: GridFlows): Omit<Outcome, 'bills' | 'currency'> {
  const during = (kwh: Float64Array, { firstSlot, slotCount }: Day): number => {
    let sum = 0;
    for (let slot = firstSlot; slot < firstSlot + slotCount; slot++) sum += kwh[slot] ?? 0;
    return sum;
  };
  const compared = days.filter(({ homeKwh }) => homeKwh !== null);
  const homeKwh = sumOf(compared, (day) => day.homeKwh ?? 0);
  const comparedImportKwh = sumOf(compared, (day) => during(flows.import_kwh, day));
  return {
    grid_import_kwh: rounded(sumOf(days, (day) => during(flows.import_kwh, day))),
    grid_export_kwh: days[0]?.isExportAssumed ? null : rounded(sumOf(days, (day) => during(flows.export_kwh, day))),
    self_sufficiency: homeKwh > 0 ? rounded(1 - Math.min(1, comparedImportKwh / homeKwh)) : null,
  };
}

export function rowOf({ homeId, question, history, actual, baseline }: Ground, scenario: Scenario): ScenarioRow {
  const { batteryKwh, outcome, withoutBattery, mostSaved } = scenario;
  const { days, span } = history;
  const yearly = (amounts: DailyAmounts | undefined): number | null =>
    known(amounts && yearlyAmount(days, amounts, question.scalesToYear));
  const savings = savingsOver(baseline, outcome);
  const batterySavings = savingsOver(withoutBattery, outcome);
  const yearlyBatterySaving = yearly(batterySavings);
  const mostYearly = yearly(mostSaved);
  // The bound holds for all the days together. Weighted by month, it could fall a little below what is known to be possible.
  const boundYearly = mostYearly === null ? null : Math.max(mostYearly, yearlyBatterySaving ?? 0);
  const [billWithout, boundSaving] = [billOf(withoutBattery), totalOf(mostSaved)];
  const { batteryPrice } = question;
  const price = batteryPrice && batteryKwh > 0 ? batteryPrice.fixed + batteryPrice.perKwh * batteryKwh : null;
  const payback = (saving: number | null): number | null =>
    price !== null && saving !== null && saving > 0 ? rounded(price / saving) : null;
  const months = monthsCovered(days, savings, batterySavings);
  return {
    home_id: homeId,
    battery_kwh: batteryKwh,
    solar_scale: scenario.solarScale,
    tariff: scenario.tariff,
    grid_import_kwh: outcome.grid_import_kwh,
    grid_export_kwh: outcome.grid_export_kwh,
    self_sufficiency: outcome.self_sufficiency,
    import_avoided_kwh: rounded(withoutBattery.grid_import_kwh - outcome.grid_import_kwh),
    bill: billOf(outcome),
    saving: totalOf(savings),
    yearly_saving: yearly(savings),
    battery_saving: totalOf(batterySavings),
    yearly_battery_saving: yearlyBatterySaving,
    battery_price: known(price),
    payback_years: payback(yearlyBatterySaving),
    bound_bill: billWithout === null || boundSaving === null ? null : rounded(billWithout - boundSaving),
    bound_battery_saving: boundSaving,
    bound_yearly_battery_saving: boundYearly,
    bound_payback_years: payback(boundYearly),
    currency: outcome.currency,
    actual_grid_import_kwh: actual.grid_import_kwh,
    actual_grid_export_kwh: actual.grid_export_kwh,
    actual_self_sufficiency: actual.self_sufficiency,
    actual_bill: isComparable(outcome, actual) ? billOf(actual) : null,
    battery_kw: question.batteryKw,
    round_trip: question.roundTrip,
    basis: days[0]?.isModelled ? 'modelled' : 'measured',
    first_date: span.first,
    last_date: span.last,
    days_used: days.length,
    days_missing: sumOf([...history.leftOut.values()], (dates) => dates.length),
    days_partial: days.filter(({ isWhole }) => !isWhole).length,
    days_unpriced: batterySavings?.filter(Number.isNaN).length ?? null,
    months_covered: months,
    is_scaled_to_year: months < MONTHS_IN_YEAR && yearlyBatterySaving !== null && question.scalesToYear,
    has_real_battery: history.hasBattery,
  };
}

export function billOf({ bills }: Outcome): number | null {
  return known(bills && totalBill(bills));
}

/** A tariff that names no currency is taken to be in the other's. */
export function isComparable(a: Pick<Outcome, 'currency'>, b: Pick<Outcome, 'currency'>): boolean {
  return (a.currency ?? b.currency) === (b.currency ?? a.currency);
}

function savingsOver(base: Outcome, outcome: Outcome): number[] | undefined {
  const amountOf = (bill: DayBill | undefined): number => (bill?.unpricedSlots === 0 ? bill.pricedAmount : Number.NaN);
  const { bills } = outcome;
  if (!bills || !isComparable(base, outcome)) return undefined;
  return base.bills?.map((bill, at) => amountOf(bill) - amountOf(bills[at]));
}

function totalOf(amounts: DailyAmounts | undefined): number | null {
  return known(amounts && sumOf(Array.from(amounts), (amount) => amount));
}

function known(value: number | null | undefined): number | null {
  return value === null || value === undefined || Number.isNaN(value) ? null : rounded(value);
}
