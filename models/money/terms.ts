// What a tariff says about one day.
import { addDays, firstOfMonth, type LocalDate } from '../../common/dates.js';
import type { TariffConfig } from '../../schemas/config/tariff.js';
import { isInSeason, type Rates, ratesIn, type Terms } from '../../schemas/config/tariff-terms.js';
import { spanOf } from '../reports/periods.js';

export function allTerms(tariff: TariffConfig): Terms[] {
  return [tariff, ...tariff.changes];
}

export function termsOn(tariff: TariffConfig, date: LocalDate): Terms {
  let latest: TariffConfig['changes'][number] | undefined;
  for (const change of tariff.changes) {
    if (change.since <= date && change.since > (latest?.since ?? '')) latest = change;
  }
  return latest ?? tariff;
}

export function ratesOn(terms: Terms, date: LocalDate): Rates {
  const season = terms.seasons?.find((one) => isInSeason(one, date.slice(5)));
  return ratesIn(terms, season);
}

/** What a charge and a credit are multiplied by to include tax. */
export function taxFactors(terms: Terms): { charge: number; credit: number } {
  const charge = 1 + (terms.tax_percent ?? 0) / 100;
  return { charge, credit: terms.tax_on_export ? charge : 1 };
}

/** With tiers or net metering, what a kWh costs depends on the rest of its billing period, and not only on its slot. */
export function dependsOnPeriod(terms: Terms): boolean {
  return Boolean(terms.net_metering) || [terms, ...(terms.seasons ?? [])].some(({ tiers }) => tiers?.length);
}

export function variesWithinDay(terms: Terms, date: LocalDate): boolean {
  return Boolean(terms.import_prices ?? terms.export_prices) || ratesOn(terms, date).hours.length > 0;
}

/** The first day of the billing period. It runs on through a change of prices, but not of how the periods are cut or netted. */
export function periodStart(tariff: TariffConfig, date: LocalDate): LocalDate {
  const terms = termsOn(tariff, date);
  let start = regularStart(terms, date);
  for (const { since } of tariff.changes) {
    if (since <= start || since > date) continue;
    if (calendarOf(termsOn(tariff, addDays(since, -1))) !== calendarOf(terms)) start = since;
  }
  return start;
}

function calendarOf({ net_metering: netting, billing_day = 1 }: Terms): string {
  return `${netting?.period} ${netting?.starts_on ?? billing_day}`;
}

function regularStart({ net_metering: netting, billing_day = 1 }: Terms, date: LocalDate): LocalDate {
  if (netting?.starts_on) {
    return `${Number(date.slice(0, 4)) - Number(date.slice(5) < netting.starts_on)}-${netting.starts_on}`;
  }
  const start = dayOfMonth(date, billing_day);
  return start <= date ? start : dayOfMonth(addDays(firstOfMonth(date), -1), billing_day);
}

/** A month that is too short has it on its last day. */
function dayOfMonth(inMonth: LocalDate, day: number): LocalDate {
  const date = `${inMonth.slice(0, 8)}${String(day).padStart(2, '0')}`;
  if (day <= 28) return date;
  const { last } = spanOf(inMonth.slice(0, 7));
  return date < last ? date : last;
}

/** The first day whose use can change the bill of this day or a later one. Undefined where a credit is carried on for ever. */
export function firstDayThatCounts(tariff: TariffConfig, date: LocalDate): LocalDate | undefined {
  const terms = allTerms(tariff);
  if (terms.some(({ net_metering }) => net_metering?.surplus === 'carried')) return undefined;
  return terms.some(dependsOnPeriod) ? periodStart(tariff, date) : date;
}
