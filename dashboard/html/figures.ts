// The report's rows as tiles, chart values and tables.

import { html } from 'hono/html';
import { counted } from '../../common/text.js';
import { FIGURE_LABELS, figureText, numberText, unitOf } from '../../models/reports/figures.js';
import { loadLabel, loadNamesIn } from '../../models/reports/loads.js';
import { moneyNotes, paybackDateText } from '../../models/reports/money-notes.js';
import { datesOf } from '../../models/reports/periods.js';
import type { Energy, Figure, ReportRow } from '../../models/reports/report.js';
import type { Colour, Value } from '../chart.js';
import type { Html, Link } from '../page.js';
import { shortName } from './dates.js';
import { anchor, badge, type Column, type Content, note, type Tile, table, tiles } from './parts.js';

export const COLOURS: Record<Energy, Colour> & Partial<Record<Figure, Colour>> = {
  solar_kwh: 'solar',
  home_kwh: 'home',
  battery_charge_kwh: 'charge',
  battery_discharge_kwh: 'battery',
  grid_import_kwh: 'grid',
  grid_export_kwh: 'export',
};

const SHOWN_FIGURES: readonly Figure[] = [
  'solar_kwh',
  'home_kwh',
  'grid_import_kwh',
  'grid_export_kwh',
  'battery_charge_kwh',
  'battery_discharge_kwh',
  'self_sufficiency',
  'self_consumption',
  'yield_kwh_per_kw',
  'savings',
  'bill',
];

/** The table has no room for these. */
const TILE_FIGURES: readonly Figure[] = [...SHOWN_FIGURES, 'bill_without_solar', 'paid_back', 'co2_avoided_kg'];

const EXTREMES: readonly Figure[] = ['best_day_kwh', 'worst_day_kwh'];

/** The rows that know this figure. Of one period, the measured row comes first. */
export function rowsWith(rows: readonly ReportRow[], figure: Figure): ReportRow[] {
  return rows.filter((row) => row[figure] !== null);
}

export function chartValue(row: ReportRow | undefined, figure: Figure): Value | null {
  const amount = row?.[figure] ?? null;
  if (!row || amount === null) return null;
  if (row.basis === 'modelled') return { amount, doubt: 'modelled' };
  // A period is marked incomplete only if fewer than 90% of its days are whole.
  if (row.days - row.days_partial < 0.9 * datesOf(row.period).length) return { amount, doubt: 'partial' };
  return { amount, doubt: row.level === 'day' && row.days_estimated > 0 ? 'estimated' : undefined };
}

export function loadValue(row: ReportRow | undefined, name: string): Value | null {
  const load = row?.loads.get(name);
  if (!row || !load) return null;
  if (load.wholeDays < 0.9 * datesOf(row.period).length) return { amount: load.kwh, doubt: 'partial' };
  return { amount: load.kwh, doubt: row.level === 'day' && load.isEstimated ? 'estimated' : undefined };
}

/** A tile for each figure of one period that is known. Modelled energy stands beside the measured, never in it. */
export function figureTiles(rows: readonly ReportRow[], remarkOn?: (row: ReportRow, figure: Figure) => Content): Html {
  const known = TILE_FIGURES.filter((figure) => rowsWith(rows, figure).length > 0);
  // A home with few known figures, as from an inverter log alone, has room for its best and worst days.
  const extremes =
    known.filter((figure) => figure !== 'co2_avoided_kg').length <= 2 && rows[0]?.level !== 'day' ? EXTREMES : [];
  const figures = [...known, ...extremes].flatMap((figure): Tile[] => {
    const [row, modelled] = rowsWith(rows, figure);
    if (!row) return [];
    const unit = unitOf(figure, row.currency);
    const notes = [
      row.basis === 'modelled' && badge('modelled'),
      row.level === 'day' && row.days_estimated > 0 && badge('estimated'),
      figure === 'solar_kwh' && row.level !== 'day' && `${amountText(row, 'daily_average_kwh')} ${unit} a day`,
      figure === 'best_day_kwh' && shortName(row.best_day ?? ''),
      figure === 'worst_day_kwh' && shortName(row.worst_day ?? ''),
      figure === 'paid_back' && row.payback_date && paybackDateText(row),
      remarkOn?.(row, figure),
      modelled && html`${badge('modelled')} ${amountText(modelled, figure)} ${unit}, not included`,
    ];
    return [{ label: FIGURE_LABELS[figure], value: amountText(row, figure), unit, colour: COLOURS[figure], notes }];
  });
  const notes = moneyNotes(rows);
  return html`${tiles([...figures, ...rows.flatMap(loadTiles)])}${notes.length > 0 && note(notes.join(' '))}`;
}

function loadTiles({ loads, level }: ReportRow): Tile[] {
  return [...loads]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, { kwh, isEstimated }]) => ({
      label: loadLabel(name),
      value: numberText(kwh, energyDigits(kwh)),
      unit: 'kWh',
      colour: 'load',
      notes: [level === 'day' && isEstimated && badge('estimated'), 'part of home use'],
    }));
}

function energyDigits(kwh: number): number {
  return kwh < 100 ? 2 : kwh < 10_000 ? 1 : 0;
}

function amountText(row: ReportRow, figure: Figure): string {
  const value = row[figure] ?? Number.NaN;
  return figureText(figure, value, energyDigits(value));
}

/** Says what a period's totals lack. */
export function gapNote([row]: readonly ReportRow[]): Html | false {
  const lacks = [
    row?.days_missing && `${counted(row.days_missing, 'day')} with no data`,
    row?.days_partial && `${counted(row.days_partial, 'day')} with gaps`,
    row?.days_estimated && `${counted(row.days_estimated, 'day')} estimated from a longer measurement`,
  ].filter(Boolean);
  return lacks.length > 0 && note(`This period has ${new Intl.ListFormat('en-GB').format(lacks.map(String))}.`);
}

export function periodTable(title: string, rows: readonly ReportRow[], link: Link): Html {
  const figures = SHOWN_FIGURES.filter((figure) => rowsWith(rows, figure).length > 0).map(
    (figure): Column<ReportRow> => ({
      heading: [FIGURE_LABELS[figure], unitOf(figure, rows[0]?.currency ?? null)].filter(Boolean).join(', '),
      cell: ({ [figure]: value, level }) => (value === null ? '–' : figureText(figure, value, level === 'day' ? 2 : 1)),
      isNumeric: true,
    }),
  );
  const loads = loadNamesIn(rows).map(
    (name): Column<ReportRow> => ({
      heading: `${loadLabel(name)}, kWh`,
      cell({ loads, level }): string {
        const load = loads.get(name);
        return load ? numberText(load.kwh, level === 'day' ? 2 : 1) : '–';
      },
      isNumeric: true,
    }),
  );
  return table(title, rows, [
    { heading: 'Period', cell: (row) => anchor(link(row.level, row.period), shortName(row.period)) },
    ...(rows.some((row) => remarks(row).some(Boolean)) ? [{ heading: 'Data', cell: remarks }] : []),
    ...figures,
    ...loads,
  ]);
}

function remarks(row: ReportRow): Content[] {
  const days = (count: number, text: string, tone: string): Content =>
    count > 0 && badge(row.level === 'day' ? text : `${counted(count, 'day')} ${text}`, tone);
  return [
    row.basis === 'modelled' && badge('modelled'),
    days(row.days_missing, 'missing', 'missing'),
    days(row.days_partial, 'with gaps', 'partial'),
    days(row.days_estimated, 'estimated', 'estimated'),
    Boolean(row.slots_unpriced) && badge('prices missing', 'missing'),
  ];
}
