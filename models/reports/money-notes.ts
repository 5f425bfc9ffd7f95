// What the command and the pages say about a row's money: what it lacks, and what it rests on.
import { counted } from '../../common/text.js';
import { DAYS_FOR_ALL_SEASONS, type Payback } from '../money/payback.js';
import { numberText, spanText } from './figures.js';
import type { ReportRow } from './report.js';

/** For the rows of one period, of which the first with any money is spoken of. None without a tariff. */
export function moneyNotes(rows: readonly ReportRow[]): string[] {
  const row = rows.find((one) => one.days_billed) ?? rows[0];
  if (!row?.basisOfMoney) return [];
  const { isUneven, lacksEarlierDays, payback } = row.basisOfMoney;
  return [
    ...unpricedNote(row),
    ...coverageNotes(row),
    row.days_spread &&
      `On ${counted(row.days_spread, 'day')} the energy is known only as a total, so it is priced as if spread evenly over the hours. The real bill may differ much.`,
    lacksEarlierDays &&
      'Tiers and net metering count from the start of the billing period, and some of its days have no readings. The real bill may differ.',
    isUneven &&
      row.bill !== null &&
      row.bill_without_solar !== null &&
      "The home's use and the grid are not known for the same slots, so the two bills do not compare. Savings are over the slots that both have.",
    ...(payback ? paybackNotes(payback, row.currency) : []),
  ].filter((note) => typeof note === 'string');
}

export function paybackDateText({ payback_date: date, basisOfMoney }: ReportRow): string {
  return basisOfMoney?.payback?.isReached ? `in full on ${date}` : `expected in full on ${date}`;
}

function unpricedNote(row: ReportRow): string[] {
  const { firstUnpriced: first, lastUnpriced: last, seriesNames } = row.basisOfMoney ?? {};
  if (!row.slots_unpriced || !first || !last || !seriesNames) return [];
  const [lacking, present] = [seriesNames.lacking, seriesNames.present].map((names) => names.join('", "'));
  const remedy =
    lacking && present
      ? `The tariff names the series "${lacking}", but the home has only "${present}".`
      : 'Import those prices to complete it.';
  const rest =
    row.bill === null && row.bill_of_priced_slots !== null
      ? `The bill is therefore unknown; the rest of it comes to ${amountText(row.bill_of_priced_slots, row.currency)}.`
      : 'The savings are therefore unknown.';
  return [
    `There is no price for ${counted(row.slots_unpriced, 'slot')} (${spanText({ first, last })}). ${rest} ${remedy}`,
  ];
}

function coverageNotes(row: ReportRow): string[] {
  const unknownSavings = "Savings are unknown: they need the home's use and both of the grid's flows.";
  if (!row.days_billed)
    return [
      "The bill and the savings are unknown: they need readings of the grid's import and export, or of solar and the home's use for each hour or less.",
    ];
  const unbilledDays = row.days + row.days_missing - row.days_billed;
  const lacks = [
    unbilledDays > 0 && `${counted(unbilledDays, 'day')}, standing charge and all,`,
    row.slots_unmetered && `${counted(row.slots_unmetered, 'slot')}`,
  ].filter(Boolean);
  return [
    ...(lacks.length > 0 ? [`The bill leaves out ${lacks.join(' and ')} in which the grid's flows are unknown.`] : []),
    ...(row.savings === null && !row.slots_unpriced ? [unknownSavings] : []),
  ];
}

function paybackNotes(payback: Payback, currency: string | null): string[] {
  const { since, unknownDays, isReached, date, savingsPerDay, rateDays } = payback;
  const unknown = unknownDays > 0 ? `, apart from ${counted(unknownDays, 'day')} whose savings are unknown` : '';
  const counts = `The share paid back counts the savings since ${since}${unknown}.`;
  if (isReached) return [`${counts} They reached the system's cost on ${date}.`];
  const rate = `${amountText(savingsPerDay, currency)} a day, the mean of ${counted(rateDays, 'day')} in the last year`;
  const outlook = date
    ? `The date supposes that they go on at ${rate}, with no change of prices, no wear and no interest.`
    : `At ${rate}, they will not reach the system's cost.`;
  const caveat = 'That is less than a year of seasons, so the outlook may be far off.';
  return [[counts, outlook, ...(rateDays < DAYS_FOR_ALL_SEASONS ? [caveat] : [])].join(' ')];
}

function amountText(amount: number, currency: string | null): string {
  return [numberText(amount, 2), currency].filter(Boolean).join(' ');
}
