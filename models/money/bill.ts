import { sumOf } from '../../common/collections.js';
import { epochDayOf, type LocalDate } from '../../common/dates.js';
import type { TariffConfig } from '../../schemas/config/tariff.js';
import type { Rates, Terms } from '../../schemas/config/tariff-terms.js';
import { allTerms, dependsOnPeriod, periodStart, ratesOn, taxFactors, termsOn } from './terms.js';

/** One day's sums over the slots of `pricedSlots`. A day whose grid flows are unknown is left out, not given as zeros. */
export interface DayUse {
  date: LocalDate;
  importKwh: number;
  exportKwh: number;
  /** kWh × `import_price`, over the slots that have one. */
  importCost: number;
  /** kWh × `export_price`, over the slots that have one. */
  exportCredit: number;
  /** Slots in which energy flowed in a direction that has no price. */
  unpricedSlots: number;
}

export interface DayBill {
  date: LocalDate;
  /** What the day adds to the bill, with standing charge and tax. It lacks the unpriced slots. */
  pricedAmount: number;
  unpricedSlots: number;
  /** Its tier or its netting rests on earlier days of its billing period, and some of those were not given. */
  lacksEarlierDays: boolean;
}

/**
 * The days must be in order, and start at `firstDayThatCounts`. Each gets what it adds to the running bill of its billing
 * period, so any days add up, and no day's amount changes when later ones arrive.
 */
export function billDays(tariff: TariffConfig, days: readonly DayUse[]): DayBill[] {
  const hasPeriods = allTerms(tariff).some(dependsOnPeriod);
  let period = new BillingPeriod('', 0);
  return days.map((day) => {
    const terms = termsOn(tariff, day.date);
    const start = hasPeriods ? periodStart(tariff, day.date) : day.date;
    if (start !== period.start) period = new BillingPeriod(start, terms.net_metering ? period.creditToCarry : 0);
    const standingCharge = (terms.standing_charge_per_day ?? 0) * taxFactors(terms).charge;
    const pricedAmount = period.add(day, terms) + standingCharge;
    return {
      date: day.date,
      pricedAmount,
      unpricedSlots: day.unpricedSlots,
      lacksEarlierDays: dependsOnPeriod(terms) && period.dayCount <= epochDayOf(day.date) - epochDayOf(start),
    };
  });
}

/** Null if there is no day, or if any slot has no price: that slot was not free. */
export function totalBill(days: readonly DayBill[]): number | null {
  const isKnown = days.length > 0 && days.every((day) => day.unpricedSlots === 0);
  return isKnown ? sumOf(days, (day) => day.pricedAmount) : null;
}

class BillingPeriod {
  dayCount = 0;
  creditToCarry = 0;
  /** Import, less export under net metering. */
  private usedKwh = 0;
  /** Under net metering: charges less credits, and the bill that they have come to so far. */
  private balance: number;
  private nettedBill = 0;

  constructor(
    readonly start: LocalDate,
    carriedCredit: number,
  ) {
    this.balance = -carriedCredit;
  }

  /** Returns what the day's energy adds to the bill. */
  add(day: DayUse, terms: Terms): number {
    const { net_metering: netting } = terms;
    const tax = taxFactors(terms);
    const rates = ratesOn(terms, day.date);
    const usedBeforeKwh = this.usedKwh;
    this.dayCount++;
    this.usedKwh += day.importKwh - (netting ? day.exportKwh : 0);
    const cost = day.importCost + tierSurcharge(rates, this.usedKwh) - tierSurcharge(rates, usedBeforeKwh);
    if (!netting) return cost * tax.charge - day.exportCredit * tax.credit;

    this.balance += (cost - day.exportCredit) * tax.charge;
    this.creditToCarry = netting.surplus === 'carried' ? Math.max(0, -this.balance) : 0;
    const billBefore = this.nettedBill;
    this.nettedBill = Math.max(0, this.balance) - Math.max(0, -this.usedKwh) * terms.export_per_kwh * tax.credit;
    return this.nettedBill - billBefore;
  }
}

/** What a month's first `usedKwh` cost beyond the price below the tiers, which is the one that slots have. */
function tierSurcharge({ tiers = [], import_per_kwh = 0 }: Rates, usedKwh: number): number {
  return tiers.reduce((sum, tier, index) => {
    const step = tier.import_per_kwh - (tiers[index - 1]?.import_per_kwh ?? import_per_kwh);
    return sum + step * Math.max(0, usedKwh - tier.above_kwh);
  }, 0);
}
