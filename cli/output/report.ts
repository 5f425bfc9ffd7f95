import { counted, printable } from '../../common/text.js';
import { FIGURE_LABELS, figureText, numberText, spanText, unitOf } from '../../models/reports/figures.js';
import { loadLabel, loadNamesIn } from '../../models/reports/loads.js';
import { moneyNotes, paybackDateText } from '../../models/reports/money-notes.js';
import { type DateSpan, type Level, runsOf } from '../../models/reports/periods.js';
import { FIGURES, type Figure, type Report, type ReportRow } from '../../models/reports/report.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { printBatches } from './rows.js';

interface PrintedReport extends Report {
  home: HomeConfig;
  span: DateSpan;
  /** The level whose one period is the whole report. */
  summaryLevel: Level | undefined;
}

/** Whole watt-hours. */
const DIGITS = 3;
const LISTED_GAPS = 12;
const HEADINGS: Partial<Record<Figure, string>> = {
  solar_kwh: 'solar kWh',
  daily_average_kwh: 'a day',
  home_kwh: 'home kWh',
  grid_import_kwh: 'import kWh',
  grid_export_kwh: 'export kWh',
  yield_kwh_per_kw: 'kWh/kW',
  self_sufficiency: 'self-suff. %',
  savings: 'savings',
  bill: 'bill',
};

/** The report for a person: a summary, then a table without the columns that nothing is known of. */
export async function printReport({ home, span, rows, missingDates, summaryLevel }: PrintedReport): Promise<void> {
  const summaries = rows.filter((row) => row.level === summaryLevel);
  const lines = [
    `${home.name ?? `Home ${home.id}`}, ${spanText(span)} (${home.timezone})`,
    ...summaries.flatMap(summary),
  ];
  if (missingDates.length > 0)
    lines.push('', `No data on ${counted(missingDates.length, 'day')}:`, ...gaps(missingDates));
  const notes = moneyNotes(summaries);
  if (home.system_cost && !home.tariff) notes.push('The share paid back is unknown: it needs a tariff.');
  if (notes.length > 0) lines.push('', ...notes);
  process.stdout.write(`${lines.map(printable).join('\n')}\n\n`);
  await printPeriods(rows.filter((row) => row.level !== summaryLevel));
}

function summary(row: ReportRow): string[] {
  if (row.basis === null) return [];
  const doubts = [
    ...(row.days_partial > 0 ? [`${row.days_partial} with gaps`] : []),
    ...(row.days_estimated > 0 ? [`${row.days_estimated} estimated`] : []),
  ];
  const basis = row.basis === 'measured' ? 'Measured' : 'Modelled (never added to what was measured)';
  const remarks: Partial<Record<Figure, string | null>> = {
    best_day_kwh: `on ${row.best_day}`,
    worst_day_kwh: `on ${row.worst_day}`,
    paid_back: row.payback_date && `(${paybackDateText(row)})`,
  };
  const figures = FIGURES.flatMap((figure) => {
    const value = row[figure];
    if (value === null || (figure === 'standby_kwh' && value === 0)) return [];
    const after = [unitOf(figure, row.currency), remarks[figure]].filter(Boolean);
    return [
      [`  ${FIGURE_LABELS[figure].padEnd(18)}`, figureText(figure, value, DIGITS).padStart(12), ...after].join(' '),
    ];
  });
  const loads = loadNamesIn([row]).map(
    (name) => `    ${loadLabel(name).padEnd(16)} ${loadText(row, name).padStart(12)} kWh`,
  );
  const loadLines = loads.length > 0 ? ["  Loads, which are part of the home's use:", ...loads] : [];
  return ['', [`${basis}: ${counted(row.days, 'day')}`, ...doubts].join(', '), ...figures, ...loadLines];
}

function loadText(row: ReportRow, name: string): string {
  const load = row.loads.get(name);
  return load ? numberText(load.kwh, DIGITS) : '';
}

function gaps(dates: readonly string[]): string[] {
  const runs = runsOf(dates).map((run) => `  ${spanText(run)}`);
  const unlisted = runs.length - LISTED_GAPS;
  return unlisted > 1 ? [...runs.slice(0, LISTED_GAPS), `  and ${unlisted} more gaps`] : runs;
}

async function printPeriods(rows: readonly ReportRow[]): Promise<void> {
  const columns: [heading: string, cells: unknown[]][] = [
    ['period', rows.map((row) => (row.level === rows[0]?.level ? row.period : `  ${row.period}`))],
  ];
  if (rows.some((row) => row.basis === 'modelled')) columns.push(['basis', rows.map((row) => row.basis)]);
  columns.push(['days', rows.map((row) => row.days)]);
  for (const count of ['missing', 'partial', 'estimated'] as const) {
    const cells = rows.map((row) => row[`days_${count}`] || null);
    if (cells.some(Boolean)) columns.push([count, cells]);
  }
  if (rows.some((row) => row.slots_unpriced)) columns.push(['unpriced', rows.map((row) => row.slots_unpriced || null)]);
  const addNumbers = (heading: string, cells: string[]): void => {
    const width = Math.max(heading.length, ...cells.map((cell) => cell.length));
    columns.push([heading.padStart(width), cells.map((cell) => cell.padStart(width))]);
  };
  for (const [figure, heading] of Object.entries(HEADINGS) as [Figure, string][]) {
    if (rows.every((row) => row[figure] === null) || (figure === 'daily_average_kwh' && rows[0]?.level === 'day'))
      continue;
    const cells = rows.map(({ [figure]: value }) => (value === null ? '' : figureText(figure, value, DIGITS)));
    addNumbers(heading, cells);
  }
  for (const name of loadNamesIn(rows))
    addNumbers(
      `${name} kWh`,
      rows.map((row) => loadText(row, name)),
    );
  const headings = columns.map(([heading]) => heading);
  await printBatches(headings, [rows.map((_, at) => columns.map(([, cells]) => cells[at]))], 'table');
}
