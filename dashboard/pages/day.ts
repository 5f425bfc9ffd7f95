import { html } from 'hono/html';
import { localDateAt } from '../../common/dates.js';
import { FIGURE_LABELS, numberText } from '../../models/reports/figures.js';
import { loadLabel, loadNamesIn, withLoadColumns } from '../../models/reports/loads.js';
import { type Figure, readReport } from '../../models/reports/report.js';
import { type DaySlot, readDaySlots } from '../../models/reports/slot-views.js';
import { BALANCED_FLOWS, BALANCED_METERS, type BalancedFlow, type BalancedMeter } from '../../schemas/flows.js';
import type { Series, SeriesChart, Value } from '../chart.js';
import { COLOURS, figureTiles } from '../html/figures.js';
import { anchor, chart, columns, emptyState, note } from '../html/parts.js';
import type { Html } from '../page.js';
import { type PeriodRequest, periodPage } from '../period-page.js';

interface Curve extends Series {
  valueIn(slot: DaySlot): Value | null;
}

const SLOT_S = 900;
const SHORTEST_DAY_S = 23 * 3600;
const WHOLE_SLOT_COVERAGE = 0.9;
const CSV_COLUMNS = [
  'interval_start',
  'local_time',
  ...BALANCED_FLOWS.map(({ name }) => `${name}_wh`),
  'battery_stored_wh',
  'coverage',
  'is_estimated',
  ...BALANCED_METERS.flatMap((meter) => [`${meter}_basis`, `${meter}_resolution_s`]),
];

const STORED: Curve = {
  label: 'In the batteries',
  colour: 'battery',
  shape: 'area',
  valueIn: ({ battery_stored_wh: wh }) => (wh === null ? null : { amount: wh / 1000 }),
};

export const dayPage = periodPage({ name: 'day', label: 'Day', level: 'day' }, async (request) => {
  const { period: date, home } = request;
  const slots = await readDaySlots(request, date);
  const { rows } = await readReport(request, request.span, ['day']);
  const latest = slots.findLast((slot) => slot.coverage !== null || slot.loads.size + slot.percents.size > 0);
  const csv = withLoadColumns(CSV_COLUMNS, slots, 'wh', (load) => load.energy_wh);
  const percentColumns = batteriesIn(slots).map((name) => [name, `${name}_percent`] as const);
  const csvRows = csv.rows.map((row, at) => ({
    ...row,
    ...Object.fromEntries(percentColumns.map(([name, column]) => [column, slots[at]?.percents.get(name)])),
  }));
  const csvColumns = [...csv.columns, ...percentColumns.map(([, column]) => column)];
  const openSlot = date === localDateAt(new Date(), home.timezone) ? latest : undefined;
  const remarks = [
    openSlot && `Live, latest slot ${openSlot.local_time}`,
    `${home.timezone} time`,
    slots.length !== 96 && `a day of ${slots.length / 4} hours`,
  ];
  const pipeline = anchor(request.link('pipeline', date.slice(0, 7)), 'The pipeline page');
  return {
    subtitle: remarks.filter(Boolean).join(' · '),
    controls: datePicker(request),
    isLive: true,
    downloads: [{ fileName: `home-${home.id}-${date}`, columns: csvColumns, rows: () => csvRows }],
    body: latest
      ? html`${figureTiles(rows, (_, figure) => peakOf(slots, figure))}${dailyTotalsNote(slots)}${charts(slots, openSlot)}`
      : emptyState('No data for this day', html`<p>${pipeline} may say why.</p>`),
  };
});

function charts(slots: readonly DaySlot[], openSlot: DaySlot | undefined): Html {
  const drawing = (...curves: Curve[]): SeriesChart => slotChart(slots, curves, openSlot);
  const main = { ...drawing(power('solar', 'area'), power('home', 'line')), isShort: false };
  const [hasSolar, hasHome] = main.series.map((_, at) => main.points.some(({ values }) => values[at]));
  const title = hasSolar && hasHome ? 'Solar and home' : hasSolar ? 'Solar' : 'Home use';
  const loads = loadNamesIn(slots).map((name) => chart(loadLabel(name), drawing(loadPower(name))));
  const levels = batteriesIn(slots).map((name, _, all) =>
    chart(`State of charge${all.length > 1 ? `: ${name}` : ''}`, { ...drawing(level(name)), unit: '%', digits: 0 }),
  );
  return html`${chart(title, main)}${columns(
    chart('Grid', drawing(power('grid_import', 'area'), power('grid_export', 'area', true))),
    chart('Battery', drawing(power('battery_discharge', 'area'), power('battery_charge', 'area', true))),
    chart('Stored energy', { ...drawing(STORED), unit: 'kWh' }),
    ...levels,
  )}${loads.some(Boolean) && columns(...loads)}`;
}

/** The highest mean power of a slot. A share of a longer measurement says nothing about a peak. */
function peakOf(slots: readonly DaySlot[], figure: Figure): string | false {
  if (figure !== 'solar_kwh' && figure !== 'home_kwh') return false;
  const values = slots.map(power(figure === 'solar_kwh' ? 'solar' : 'home', 'line').valueIn);
  const peakKw = Math.max(...values.map((value) => value?.amount ?? 0));
  const at = values.findIndex((value) => value?.amount === peakKw);
  return (
    peakKw > 0 && values[at]?.doubt !== 'estimated' && `peak ${numberText(peakKw, 2)} kW at ${slots[at]?.local_time}`
  );
}

/** The mean power of a flow in each slot. */
function power(flow: BalancedFlow['name'], shape: Series['shape'], isDownward = false): Curve {
  const meter = flow.split('_')[0] as BalancedMeter;
  const valueIn = (slot: DaySlot): Value | null => {
    const wh = slot[`${flow}_wh`];
    const value = wh === null ? null : meanPower(wh, slot[`${meter}_resolution_s`] ?? 0, slot.coverage ?? 1);
    return value && slot[`${meter}_basis`] === 'modelled' ? { ...value, doubt: 'modelled' } : value;
  };
  const label = FIGURE_LABELS[`${flow}_kwh`].replace(/^(Grid|Battery) (.)/, (_, __, first) => first.toUpperCase());
  return { label, colour: COLOURS[`${flow}_kwh`], shape, isDownward, valueIn };
}

function batteriesIn(slots: readonly DaySlot[]): string[] {
  return [...new Set(slots.flatMap(({ percents }) => [...percents.keys()]))].sort();
}

function level(name: string): Curve {
  const valueIn = ({ percents }: DaySlot): Value | null => {
    const amount = percents.get(name);
    return amount === undefined ? null : { amount };
  };
  return { label: 'State of charge', colour: 'battery', shape: 'area', valueIn };
}

function loadPower(name: string): Curve {
  const valueIn = ({ loads }: DaySlot): Value | null => {
    const load = loads.get(name);
    return load ? meanPower(load.energy_wh, load.resolution_s, load.coverage) : null;
  };
  return { label: loadLabel(name), colour: 'load', shape: 'area', valueIn };
}

function meanPower(wh: number, resolutionS: number, coverage: number): Value | null {
  if (isDaily(resolutionS)) return null;
  const amount = (wh / 1000) * (3600 / SLOT_S);
  // A sum that lacks a silent device has no coverage, however long its measurements are.
  if (resolutionS > SLOT_S && coverage > 0) return { amount, doubt: 'estimated' };
  return { amount, doubt: coverage < WHOLE_SLOT_COVERAGE ? 'partial' : undefined };
}

/** A slot's share of a daily total says nothing about the time of day. */
function isDaily(resolutionS: number | null | undefined): boolean {
  return (resolutionS ?? 0) >= SHORTEST_DAY_S;
}

function slotChart(slots: readonly DaySlot[], curves: Curve[], openSlot: DaySlot | undefined): SeriesChart {
  const points = slots.map((slot, at) => {
    const values = curves.map((curve) => curve.valueIn(slot));
    const isStillToCome = openSlot !== undefined && slot.interval_start > openSlot.interval_start;
    const isRepeated = slots.findIndex((other) => other.local_time === slot.local_time) < at;
    return {
      label: `${slot.local_time}${isRepeated ? ', after the clocks went back' : ''}`,
      tick: /^(00|03|06|09|12|15|18|21):00$/.test(slot.local_time) && !isRepeated ? slot.local_time : undefined,
      values,
      isGap: !isStillToCome && !values.some(Boolean),
    };
  });
  return { kind: 'series', unit: 'kW', digits: 2, tickAt: 'start', isShort: true, series: curves, points };
}

function dailyTotalsNote(slots: readonly DaySlot[]): Html | false {
  const daily = [
    ...BALANCED_METERS.filter((meter) => slots.some((slot) => isDaily(slot[`${meter}_resolution_s`]))),
    ...loadNamesIn(slots).filter((name) => slots.some(({ loads }) => isDaily(loads.get(name)?.resolution_s))),
  ];
  return (
    daily.length > 0 && note(`No curve is drawn where only a total for a day or more is known: ${daily.join(', ')}.`)
  );
}

function datePicker({ period, extent, home, config }: PeriodRequest): Html {
  return html`<form action="/day">
    ${config.homes.length > 1 && html`<input type="hidden" name="home" value="${home.id}">`}
    <input type="date" name="go" value="${period}" min="${extent.first}" max="${extent.last}" aria-label="Day" required>
    <button>Go</button>
  </form>`;
}
