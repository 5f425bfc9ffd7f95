// What each day of a home cost, and what it would have cost without panels and battery.
import { groupBy, sumOf } from '../../common/collections.js';
import { dateOfEpochDay, type LocalDate } from '../../common/dates.js';
import { sql } from '../../lake/sql.js';
import type { TariffConfig } from '../../schemas/config/tariff.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';
import { model } from '../model.js';
import type { DateSpan } from '../reports/periods.js';
import { type ReportScope, scanFacts } from '../reports/scope.js';
import { billDays, type DayBill, type DayUse } from './bill.js';
import { pricedSlots } from './prices.js';
import { firstDayThatCounts, termsOn, variesWithinDay } from './terms.js';

export const ALL_HISTORY = '1970-01-01';

export type Basis = 'measured' | 'modelled';

/** A row of `days.sql`. */
interface DayPart {
  epoch_day: number;
  is_modelled: boolean;
  is_grid_known: boolean;
  is_home_known: boolean;
  is_compared: boolean;
  slots: number;
  import_kwh: number;
  export_kwh: number;
  home_kwh: number;
  import_cost: number;
  export_credit: number;
  home_cost: number;
  grid_unpriced_slots: number;
  home_unpriced_slots: number;
  unpriced_slots: number;
  is_from_totals: boolean;
}

/** A bill is undefined on a day with no slot in which its flows are known. */
export interface MoneyDay {
  date: LocalDate;
  bill: DayBill | undefined;
  withoutSolar: DayBill | undefined;
  /** The second less the first, over the slots that both have. */
  savings: DayBill | undefined;
  gridSlots: number;
  homeSlots: number;
  unpricedSlots: number;
  /** Its prices vary within the day, but its energy is a share of a total for a day or more. */
  isSpread: boolean;
}

/** In order. The days start before the span where earlier ones bear on its tiers or netting. */
export async function readMoneyDays(
  scope: ReportScope,
  tariff: TariffConfig,
  span: DateSpan,
): Promise<Record<Basis, MoneyDay[]>> {
  const first = span.first === ALL_HISTORY ? ALL_HISTORY : (firstDayThatCounts(tariff, span.first) ?? ALL_HISTORY);
  const balance = await scanFacts(scope, factEnergyBalance, { first, last: span.last });
  const slots = await pricedSlots(scope, tariff, balance);
  const parts = await scope.session.rows<DayPart>(sql`FROM ${model('money/days', { slots })}`);
  const on = (isModelled: boolean): MoneyDay[] =>
    moneyDays(
      tariff,
      parts.filter((part) => part.is_modelled === isModelled),
    );
  return { measured: on(false), modelled: on(true) };
}

function moneyDays(tariff: TariffConfig, parts: DayPart[]): MoneyDay[] {
  const days = [...groupBy(parts, (part) => part.epoch_day)].map(([day, own]) => ({ date: dateOfEpochDay(day), own }));
  const billsOf = (isKnown: (part: DayPart) => boolean, useOf: typeof gridUse): Map<LocalDate, DayBill> => {
    const uses = days.flatMap(({ date, own }) => (own.some(isKnown) ? useOf(date, own.filter(isKnown)) : []));
    return new Map(billDays(tariff, uses).map((bill) => [bill.date, bill]));
  };
  const bills = billsOf((part) => part.is_grid_known, gridUse);
  const withoutSolar = billsOf((part) => part.is_home_known, homeUse);
  const isAllCompared = parts.every((part) => part.is_compared);
  const paid = isAllCompared ? bills : billsOf((part) => part.is_compared, gridUse);
  const avoided = isAllCompared ? withoutSolar : billsOf((part) => part.is_compared, homeUse);
  return days.map(({ date, own }) => ({
    date,
    bill: bills.get(date),
    withoutSolar: withoutSolar.get(date),
    savings: differenceOf(avoided.get(date), paid.get(date)),
    gridSlots: sumOf(own, (part) => (part.is_grid_known ? part.slots : 0)),
    homeSlots: sumOf(own, (part) => (part.is_home_known ? part.slots : 0)),
    unpricedSlots: sumOf(own, (part) => part.unpriced_slots),
    isSpread: own.some((part) => part.is_from_totals) && variesWithinDay(termsOn(tariff, date), date),
  }));
}

function gridUse(date: LocalDate, parts: DayPart[]): DayUse {
  return {
    date,
    importKwh: sumOf(parts, (part) => part.import_kwh),
    exportKwh: sumOf(parts, (part) => part.export_kwh),
    importCost: sumOf(parts, (part) => part.import_cost),
    exportCredit: sumOf(parts, (part) => part.export_credit),
    unpricedSlots: sumOf(parts, (part) => part.grid_unpriced_slots),
  };
}

/** As if all of it had been imported. */
function homeUse(date: LocalDate, parts: DayPart[]): DayUse {
  return {
    date,
    importKwh: sumOf(parts, (part) => part.home_kwh),
    exportKwh: 0,
    importCost: sumOf(parts, (part) => part.home_cost),
    exportCredit: 0,
    unpricedSlots: sumOf(parts, (part) => part.home_unpriced_slots),
  };
}

function differenceOf(one: DayBill | undefined, other: DayBill | undefined): DayBill | undefined {
  if (!one || !other) return undefined;
  const unpricedSlots = Math.max(one.unpricedSlots, other.unpricedSlots);
  return { ...one, pricedAmount: one.pricedAmount - other.pricedAmount, unpricedSlots };
}
