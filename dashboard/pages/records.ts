import { html } from 'hono/html';
import { sideBySide } from '../../common/side-by-side.js';
import { numberText } from '../../models/reports/figures.js';
import { type Energy, type ReportRow, readReport } from '../../models/reports/report.js';
import { readExtent } from '../../models/reports/scope.js';
import { type PeakSlot, readPeakSlots } from '../../models/reports/slot-views.js';
import { barChart, energyBars } from '../html/bars.js';
import { longName, shortName } from '../html/dates.js';
import { figureTiles, gapNote, periodTable, rowsWith } from '../html/figures.js';
import { anchor, badge, chart, columns, table } from '../html/parts.js';
import type { Html, Link, Page, View } from '../page.js';
import { NO_DATA_YET } from '../period-page.js';

interface HomeRecord extends Pick<ReportRow, 'basis' | 'level' | 'period'> {
  record: string;
  /** `HH:MM`, for a record of one slot. */
  local_time?: string;
  value: number;
  unit: string;
}

const HIGHEST: readonly [record: string, level: ReportRow['level'], energy: Energy][] = [
  ['Best solar year', 'year', 'solar_kwh'],
  ['Best solar month', 'month', 'solar_kwh'],
  ['Best solar day', 'day', 'solar_kwh'],
  ['Most used in a day', 'day', 'home_kwh'],
  ['Most imported in a day', 'day', 'grid_import_kwh'],
  ['Most exported in a day', 'day', 'grid_export_kwh'],
];
const CSV_COLUMNS = ['record', 'value', 'unit', 'period', 'local_time', 'basis'];

export const recordsPage: Page = {
  name: 'records',
  label: 'Records',
  async view(request): Promise<View> {
    const { link, home } = request;
    const extent = await readExtent(request);
    if (!extent) return NO_DATA_YET;
    const [{ rows }, peakSlots] = await sideBySide([
      readReport(request, extent, ['total', 'year', 'month', 'day'], ['total'], { onlyBestDays: true }),
      request.lake.duck.session((session) => readPeakSlots({ ...request, session }), request.session.signal),
    ]);
    const totals = rows.filter((row) => row.level === 'total');
    const years = rows.filter((row) => row.level === 'year');
    const records = [...highest(rows, totals), ...worstDay(totals), ...peaks(peakSlots)];
    return {
      title: 'All time',
      subtitle: `${longName(extent.first)} to ${longName(extent.last)}`,
      downloads: [{ fileName: `home-${home.id}-records`, columns: CSV_COLUMNS, rows: () => records }],
      body: html`${figureTiles(totals)}${gapNote(totals)}
        ${columns(records.length > 0 && recordTable(records, link), yearChart(years, link))}
        ${periodTable('By year', years, link)}`,
    };
  },
};

function recordTable(records: readonly HomeRecord[], link: Link): Html {
  return table('Records', records, [
    { heading: 'Record', cell: ({ record, basis }) => html`${record} ${basis === 'modelled' && badge(basis)}` },
    { heading: 'Amount', cell: ({ value, unit }) => `${numberText(value, 2)} ${unit}`, isNumeric: true },
    {
      heading: 'When',
      cell: ({ level, period, local_time }) => html`${anchor(link(level, period), shortName(period))} ${local_time}`,
    },
  ]);
}

function yearChart(rows: readonly ReportRow[], link: Link): Html | false {
  const periods = [...new Set(rows.map((row) => row.period))];
  const series = [...energyBars(rows, 'solar_kwh'), ...energyBars(rows, 'home_kwh')];
  return periods.length > 1 && chart('Each year', barChart({ periods, rows, tickOf: String, link }, series));
}

/** Modelled energy sets a record only for a flow that was never measured. The earliest period wins a tie. */
function highest(rows: readonly ReportRow[], totals: readonly ReportRow[]): HomeRecord[] {
  return HIGHEST.flatMap(([record, level, energy]) => {
    const basis = rowsWith(totals, energy)[0]?.basis;
    const rivals = rowsWith(rows, energy).filter((row) => row.level === level && row.basis === basis);
    const [best] = rivals.toSorted((a, b) => (b[energy] ?? 0) - (a[energy] ?? 0));
    const value = best?.[energy];
    return best && value && (level === 'day' || rivals.length > 1) ? [{ ...best, record, value, unit: 'kWh' }] : [];
  });
}

function worstDay(totals: readonly ReportRow[]): HomeRecord[] {
  const [total] = rowsWith(totals, 'worst_day_kwh');
  if (!total?.worst_day) return [];
  const { basis, worst_day: period, worst_day_kwh: value } = total;
  return [{ record: 'Worst solar day', basis, level: 'day', period, value: value ?? 0, unit: 'kWh' }];
}

function peaks(slots: readonly PeakSlot[]): HomeRecord[] {
  return slots.map(({ flow, basis, local_date, local_time, power_kw }) => ({
    record: flow === 'solar' ? 'Highest solar power' : 'Highest home load',
    basis,
    level: 'day',
    period: local_date,
    local_time,
    value: power_kw,
    unit: 'kW',
  }));
}
