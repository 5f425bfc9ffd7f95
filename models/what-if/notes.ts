// What an answer rests on, in the words that both the command and the page use.
import type { LocalDate } from '../../common/dates.js';
import { counted } from '../../common/text.js';
import { spanText } from '../reports/figures.js';
import { runsOf } from '../reports/periods.js';
import type { NoBound } from './bound/market.js';
import type { History, Obstacle } from './history.js';
import { type Ground, isComparable, type Scenario, type ScenarioRow } from './rows.js';
import { DAYS_TO_KNOW_MONTH, MONTHS_IN_YEAR, monthsCovered } from './year.js';

const LISTED_RUNS = 3;

const LEFT_OUT: Record<Obstacle, string> = {
  'no data': 'with no data',
  'no grid': 'on which import and export are unknown',
  'no solar': 'with no solar readings to scale',
  coarse: 'with only daily totals, or readings more than an hour apart',
  modelled: 'whose flows are modelled rather than measured',
};

interface Findings extends Ground {
  scenarios: readonly Scenario[];
  rows: readonly ScenarioRow[];
  noBounds: readonly NoBound[];
}

export function whyNoDays({ leftOut, span }: History): string {
  if (leftOut.has('no solar')) {
    return (
      'The solar array cannot be scaled, since only the grid is known and not what the panels produced. Import the ' +
      "inverter's readings, or leave the scale at 1 to try batteries and tariffs."
    );
  }
  if (leftOut.has('coarse')) {
    return (
      'Daily totals cannot answer this, nor can readings more than an hour apart: what a battery does depends on when in ' +
      'the day energy flows. Import hourly or finer readings.'
    );
  }
  return (
    `Import and export are unknown from ${spanText(span)}, so there is nothing to replay. Import hourly or finer readings ` +
    "of the grid in both directions, or of both solar and the home's use. Daily totals cannot answer this."
  );
}

export function caveatsOf(findings: Findings): string[] {
  return [...dayCaveats(findings.history), ...yearCaveats(findings), ...moneyCaveats(findings)].filter(
    (caveat) => caveat !== false,
  );
}

function dayCaveats({ days, leftOut }: History): (string | false)[] {
  const partial = days.filter(({ isWhole }) => !isWhole).map(({ date }) => date);
  const withHome = days.filter(({ homeKwh }) => homeKwh !== null).length;
  const hourly = days.filter(({ isHourly }) => isHourly).length;
  return [
    days.some(({ isModelled }) => isModelled) && 'These flows are modelled, not measured, and so is every figure.',
    ...[...leftOut].map(
      ([obstacle, dates]) => `Left out: ${counted(dates.length, 'day')} ${LEFT_OUT[obstacle]} (${datesText(dates)}).`,
    ),
    partial.length > 0 &&
      `With gaps: ${counted(partial.length, 'day')} (${datesText(partial)}). Yearly figures use whole days only.`,
    hourly > 0 &&
      `On ${counted(hourly, 'day')} the readings are half-hourly or hourly, so shorter peaks and dips are not seen.`,
    days.some(({ isExportAssumed }) => isExportAssumed) &&
      'The home has no readings of export or solar, so it is taken to have no surplus.',
    withHome === 0 && "Self-sufficiency is unknown: it needs the home's use, or solar as well as the grid.",
    withHome > 0 &&
      withHome < days.length &&
      `Self-sufficiency rests on the ${counted(withHome, 'day')} on which the home's use is known throughout.`,
  ];
}

function yearCaveats({ rows, question, history }: Findings): (string | false)[] {
  const months = Math.min(...rows.map((row) => row.months_covered));
  if (months === MONTHS_IN_YEAR) return [];
  const days = months < monthsCovered(history.days) ? 'whole days with prices' : 'whole days';
  const seen = `This is less than a year of seasons: ${months} of the 12 months ${months === 1 ? 'has' : 'have'} ${DAYS_TO_KNOW_MONTH} or more ${days}.`;
  if (rows.some((row) => row.is_scaled_to_year)) {
    return [`${seen} Yearly figures are the mean day times 365, and the other seasons may be very different.`];
  }
  const canScale = !question.scalesToYear && rows.some((row) => (row.days_unpriced ?? row.days_used) < row.days_used);
  const advice = `Yearly figures and payback are given only with ${question.nameOf('scale-to-year')}.`;
  return [canScale ? `${seen} ${advice}` : seen];
}

function moneyCaveats({ actual, baseline, history, scenarios, rows, noBounds }: Findings): (string | false)[] {
  const outcomes = [actual, baseline, ...scenarios.flatMap(({ outcome, withoutBattery }) => [outcome, withoutBattery])];
  const unpriced = history.days
    .filter(
      (_, at) =>
        outcomes.some(({ bills }) => bills?.[at]?.unpricedSlots) ||
        scenarios.some(({ mostSaved }) => Number.isNaN(mostSaved?.[at])),
    )
    .map(({ date }) => date);
  return [
    !actual.bills &&
      (rows.some((row) => row.days_unpriced !== null)
        ? 'The home has no "tariff" of its own in sunlake.json to compare with, so only the battery\'s saving is given.'
        : 'Money is unknown, since the home has no "tariff" in sunlake.json.'),
    Boolean(actual.bills) &&
      rows.some((row) => !isComparable(row, actual)) &&
      "A tariff in another currency is not compared with the home's own.",
    unpriced.length > 0 &&
      `Prices are missing on ${counted(unpriced.length, 'day')} (${datesText(unpriced)}). A total that needs them is ` +
        'unknown, and yearly figures use the other days. Import the prices, or choose other dates.',
    outcomes.some(({ bills }) => bills?.some((bill) => bill.lacksEarlierDays)) &&
      'Some billing periods lack days, so their tiers or net metering rest on less than the real use.',
    noBounds.includes('periods') &&
      'No bound is given under tiers or net metering, where the cost of a kWh depends on its billing period.',
    noBounds.includes('too big') &&
      'The bound would take too long here. Try fewer scenarios or days, or run "sunlake what-if".',
  ];
}

function datesText(dates: readonly LocalDate[]): string {
  const runs = runsOf(dates).map(spanText);
  return runs.length > LISTED_RUNS ? `${runs.slice(0, LISTED_RUNS).join(', ')} and others` : runs.join(', ');
}
