// An answer as people read it, in the command's table and on the page.
import { counted } from '../../common/text.js';
import { numberText, spanText } from '../reports/figures.js';
import { OWN_TARIFF } from './question.js';
import { billOf, type ScenarioRow } from './rows.js';
import type { Answer } from './what-if.js';

type NumberField = {
  [Name in keyof ScenarioRow]: ScenarioRow[Name] extends number | null ? Name : never;
}[keyof ScenarioRow];

export interface TextColumn {
  heading: string;
  isNumeric: boolean;
  /** What really happened, and then each scenario. Empty where nothing is known. */
  cells: string[];
}

/** Savings are by the year where that is known, and otherwise over the days used. */
export function isYearly(rows: readonly ScenarioRow[]): boolean {
  return rows.some((row) => row.yearly_battery_saving !== null);
}

/** Without the columns that nothing is known of, or that would repeat another. */
export function tableOf({ rows, actual }: Answer): TextColumn[] {
  const text = (value: number | null, digits: number, factor = 1): string =>
    value === null ? '' : numberText(value * factor, digits);
  const figure = (
    heading: string,
    field: NumberField,
    digits: number,
    real: number | null = null,
    factor = 1,
  ): TextColumn => ({
    heading,
    isNumeric: true,
    cells: [real, ...rows.map((row) => row[field])].map((value) => text(value, digits, factor)),
  });
  const label = (heading: string, real: string, cell: (row: ScenarioRow) => string): TextColumn => ({
    heading,
    isNumeric: false,
    cells: [real, ...rows.map(cell)],
  });
  const payback = (heading: string, prefix: '' | 'bound_'): TextColumn => ({
    ...label(heading, '', (row) =>
      row.battery_price === null || row[`${prefix}yearly_battery_saving`] === null
        ? ''
        : text(row[`${prefix}payback_years`], 1) || 'never',
    ),
    isNumeric: true,
  });
  const [yearly, perYear] = isYearly(rows) ? (['yearly_', ' a year'] as const) : (['', ''] as const);
  const hasScales = rows.some((row) => row.solar_scale !== 1);
  const hasTariffs = rows.some((row) => row.tariff !== OWN_TARIFF);
  const columns = [
    label('Battery', 'as it was', (row) => (row.battery_kwh > 0 ? `${row.battery_kwh} kWh` : 'none')),
    hasScales && label('Solar', '', (row) => `× ${row.solar_scale}`),
    hasTariffs && label('Tariff', '', (row) => row.tariff),
    figure('Import kWh', 'grid_import_kwh', 1, actual.grid_import_kwh),
    figure('Export kWh', 'grid_export_kwh', 1, actual.grid_export_kwh),
    figure('Self-suff. %', 'self_sufficiency', 1, actual.self_sufficiency, 100),
    currenciesOf({ rows, actual }).length > 1 && label('Currency', actual.currency ?? '', (row) => row.currency ?? ''),
    figure('Bill', 'bill', 2, billOf(actual)),
    figure(`Saving${perYear}`, `${yearly}saving`, 2),
    (hasScales || hasTariffs) && figure('By the battery', `${yearly}battery_saving`, 2),
    payback('Payback years', ''),
    figure('Bound: saving', `bound_${yearly}battery_saving`, 2),
    payback('Bound: payback', 'bound_'),
  ];
  return columns.filter((column) => column !== false).filter(({ cells }) => cells.some(Boolean));
}

export function groundText([row]: Answer['rows']): string {
  const span = spanText({ first: row.first_date, last: row.last_date });
  return `${span}: ${counted(row.days_used, 'day')} used, ${row.days_missing} missing`;
}

/** What the table's figures mean. */
export function explanationsOf({ rows, actual }: Answer): string[] {
  const [{ battery_kw, round_trip, has_real_battery }] = rows;
  const has = (...fields: NumberField[]): boolean => rows.some((row) => fields.some((field) => row[field] !== null));
  const isOnlyBattery = rows.every((row) => row.solar_scale === 1 && row.tariff === OWN_TARIFF);
  const [currency, otherCurrency] = currenciesOf({ rows, actual });
  return [
    `Each battery has ${battery_kw} kW and a round trip of ${Number((round_trip * 100).toFixed(4))}%. Under the simple control it ` +
      'starts empty, charges from surplus and discharges into deficit.',
    has_real_battery
      ? "The home's real battery is taken out first."
      : 'The readings show no real battery, so none is taken out.',
    has('battery_saving', 'yearly_battery_saving') &&
      `${currency && !otherCurrency ? `Money is in ${currency}. ` : ''}The bill is for the days used. ` +
        (isOnlyBattery
          ? 'A saving is against no battery.'
          : "A saving is against no battery with today's array and tariff. The battery's part, its payback and its bound " +
            'are against no battery with the same array and tariff.'),
    has('bound_battery_saving', 'bound_yearly_battery_saving') &&
      'The bound is the most that any control of the battery could save, knowing all prices and use in advance and ' +
        'trading freely with the grid. A real one saves less.',
  ].filter((sentence) => sentence !== false);
}

function currenciesOf({ rows, actual }: Pick<Answer, 'rows' | 'actual'>): string[] {
  return [...new Set([actual, ...rows].flatMap(({ currency }) => currency ?? []))];
}
