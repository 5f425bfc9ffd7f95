// Whether a tariff has a bound, and the prices that the solver is to see.
import { dependsOnPeriod, taxFactors, termsOn } from '../../money/terms.js';
import type { Billing } from '../billing.js';
import type { Day } from '../history.js';
import type { Market } from './periods.js';

/** Why no bound is given: prices never vary, a kWh's cost depends on its billing period, or it would take too long. */
export type NoBound = 'flat' | 'periods' | 'too big';

export function obstacleToBound({ tariff, prices }: Billing, days: readonly Day[]): NoBound | undefined {
  const varies = (slotPrices: Float64Array): boolean => {
    const first = slotPrices.find((price) => !Number.isNaN(price)) ?? 0;
    return slotPrices.some((price) => price < first || price > first);
  };
  if (!varies(prices.import_price) && !varies(prices.export_price)) return 'flat';
  return days.some(({ date }) => dependsOnPeriod(termsOn(tariff, date))) ? 'periods' : undefined;
}

/** Every slot of the day has both of its prices. */
export function isPriced({ prices }: Billing, { firstSlot, slotCount }: Day): boolean {
  return Object.values(prices).every((all) => !all.subarray(firstSlot, firstSlot + slotCount).some(Number.isNaN));
}

/** With tax. A day that lacks a price is left at zero, so that the solver can pass through it; its result is not used. */
export function marketPrices(
  billing: Billing,
  days: readonly Day[],
): Pick<Market, 'importPrices' | 'exportPrices' | 'slotCounts'> {
  const { import_price, export_price } = billing.prices;
  const [importPrices, exportPrices] = [new Float64Array(import_price.length), new Float64Array(export_price.length)];
  for (const { date, firstSlot, slotCount } of days.filter((day) => isPriced(billing, day))) {
    const tax = taxFactors(termsOn(billing.tariff, date));
    for (let slot = firstSlot; slot < firstSlot + slotCount; slot++) {
      importPrices[slot] = (import_price[slot] ?? 0) * tax.charge;
      exportPrices[slot] = (export_price[slot] ?? 0) * tax.credit;
    }
  }
  return { importPrices, exportPrices, slotCounts: days.map(({ slotCount }) => slotCount) };
}
