// A tariff's bill for any flows over the history's slots.
import { addDays, type LocalDate } from '../../common/dates.js';
import type { TariffConfig } from '../../schemas/config/tariff.js';
import { billDays, type DayBill, type DayUse } from '../money/bill.js';
import { pricedSlots } from '../money/prices.js';
import { firstDayThatCounts } from '../money/terms.js';
import { type DateSpan, overlapOf } from '../reports/periods.js';
import type { ReportScope } from '../reports/scope.js';
import type { GridFlows } from './control.js';
import { type Day, type History, readHistory, readSlotColumns } from './history.js';

/** NaN is unknown. */
export type SlotPrices = Record<'import_price' | 'export_price', Float64Array>;

export interface Billing {
  tariff: TariffConfig;
  prices: SlotPrices;
  /** One for each of the history's days. */
  billsFor(flows: GridFlows): DayBill[];
}

export async function openBilling(
  scope: ReportScope,
  tariff: TariffConfig,
  history: History,
  extent: DateSpan,
): Promise<Billing> {
  const prices = await readPrices(scope, tariff, history);
  const earlier = await readEarlierUse(scope, tariff, history.span.first, extent);
  return {
    tariff,
    prices,
    billsFor: (flows) => billDays(tariff, [...earlier, ...useByDay(history.days, flows, prices)]).slice(earlier.length),
  };
}

async function readPrices(scope: ReportScope, tariff: TariffConfig, { slots }: History): Promise<SlotPrices> {
  return readSlotColumns(scope, ['import_price', 'export_price'], await pricedSlots(scope, tariff, slots));
}

/** Tiers and net metering depend on the days of the billing period before the replay. Those stay as they really were. */
async function readEarlierUse(
  scope: ReportScope,
  tariff: TariffConfig,
  date: LocalDate,
  extent: DateSpan,
): Promise<DayUse[]> {
  const first = firstDayThatCounts(tariff, date) ?? extent.first;
  const span = first < date && overlapOf(extent, { first, last: addDays(date, -1) });
  if (!span) return [];
  const earlier = await readHistory(scope, span, false);
  return useByDay(earlier.days, earlier.flows, await readPrices(scope, tariff, earlier));
}

function useByDay(days: readonly Day[], flows: GridFlows, prices: SlotPrices): DayUse[] {
  return days.map(({ date, firstSlot, slotCount }) => {
    let [importKwh, exportKwh, importCost, exportCredit, unpricedSlots] = [0, 0, 0, 0, 0];
    for (let slot = firstSlot; slot < firstSlot + slotCount; slot++) {
      const imported = flows.import_kwh[slot] ?? 0;
      const exported = flows.export_kwh[slot] ?? 0;
      const cost = imported > 0 ? imported * (prices.import_price[slot] ?? Number.NaN) : 0;
      const credit = exported > 0 ? exported * (prices.export_price[slot] ?? Number.NaN) : 0;
      importKwh += imported;
      exportKwh += exported;
      importCost += cost || 0;
      exportCredit += credit || 0;
      if (Number.isNaN(cost + credit)) unpricedSlots++;
    }
    return { date, importKwh, exportKwh, importCost, exportCredit, unpricedSlots };
  });
}
