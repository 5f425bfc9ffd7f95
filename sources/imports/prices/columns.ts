// Finds the columns of prices in a table. A file holds either prices or energy.
import { InputError } from '../../../common/errors.js';
import { PRICE } from '../../../schemas/flows.js';
import type { ColumnMapping } from '../../../schemas/imports/mapping.js';
import { priceUnitIn } from '../../../schemas/imports/price-unit.js';
import { columnIndex, indexOfName, type Row } from '../layout/table.js';
import { type Context, seriesNamed } from '../mapping/context.js';
import { rulesFor } from '../mapping/match.js';
import { hasNumbers, layoutOf, nameOf } from '../mapping/series.js';

export type PriceContext = Omit<Context, 'layout'>;

export interface PriceColumn {
  /** What the flags, the format or an earlier reading say of it. */
  rule: ColumnMapping;
  column: number;
  rows: Row[];
}

const PRICE_WORD = /pri[cz]e|preis|prijs|pris(?:er|et)?\b|\bprix|precio|\bpre[çz]|hinta|\bcena|unit.?rate/i;
/** These head energy and power too, as in `Day-ahead forecast (MW)`. */
const MARKET_WORD = /\bspot|day.?ahead/i;
const ENERGY_UNIT = /(?<![a-z])[km]?wh?(?![a-z])/i;
const MONEY_PER_ENERGY = /(?:[$¥]|\b(?:kr|zł|kč|ft|lei)\.?) ?(?:\/|per) ?[km]wh/i;
/** What was paid for an interval's energy, which is not the price of a kWh. */
const AMOUNT_WORD = /cost|kost|amount|betrag|bedrag|total|standing/i;
const DEFAULT_SERIES = 'prices';

/** None for a file of energy, even if it has prices beside its readings. */
export function priceColumnsOf(context: PriceContext): PriceColumn[] {
  const { table, clock, format, mapping } = context;
  if (mapping.columns) return namedColumns(context, mapping.columns);
  if (format && !format.columns?.some(({ role }) => role === PRICE)) return [];
  const free = [...table.headings.keys()].filter((column) => !clock.columns.includes(column));
  const wide = free.map((column) => ({ name: nameOf(table, column), column, rows: table.rows }));
  if (format) {
    const layout = mapping.entity_column ? layoutOf(table, clock, mapping) : undefined;
    return (layout?.series ?? wide).flatMap((series) => {
      const [rule] = rulesFor(series, table, layout ?? {}, format);
      return rule?.role === PRICE
        ? [{ ...series, rule: { ...rule, device: rule.device ?? seriesIn(series.name) } }]
        : [];
    });
  }
  const [prices, others] = [true, false].map((is) => wide.filter(({ name }) => isPriceHeading(name) === is));
  if (!prices?.length || others?.some(hasNumbers)) return [];
  return withSeriesNames(prices.filter(hasNumbers).map((one) => ({ ...one, rule: { column: one.name } })));
}

function isPriceHeading(heading: string): boolean {
  const { unit, currency, cents } = priceUnitIn(heading);
  if (/gas/i.test(heading)) return false;
  // CT is also a current transformer, as in `Grid CT kWh`.
  const isMoney = currency ?? (cents && /(?:\/|per|pro)[ _]?[km]wh|tari[ef]|rate/i.test(heading));
  if ((unit && isMoney) || MONEY_PER_ENERGY.test(heading)) return true;
  const isNamed = PRICE_WORD.test(heading) || (MARKET_WORD.test(heading) && !ENERGY_UNIT.test(heading));
  return isNamed && !AMOUNT_WORD.test(heading);
}

function namedColumns(context: PriceContext, named: ColumnMapping[]): PriceColumn[] {
  const { table, clock, mapping } = context;
  const rules = named.filter(({ role }) => role !== 'ignore');
  if (!rules.some(({ role }) => role === PRICE)) return [];
  if (rules.some(({ role }) => role !== PRICE)) {
    throw new InputError(
      `${table.name} can be read for its prices or for its energy, but not for both. Import a copy of it, under another name, for the prices.`,
    );
  }
  const isHeading = ({ column }: ColumnMapping): boolean =>
    /^#?\d+$/.test(column) || indexOfName(table.headings, column).length > 0;
  const isWide = !mapping.entity_column && rules.every(isHeading);
  const layout = isWide ? undefined : layoutOf(table, clock, mapping);
  return withSeriesNames(
    rules.map((rule) => ({
      ...(layout
        ? seriesNamed({ ...context, layout }, rule.column)
        : { column: columnIndex(table, rule.column), rows: table.rows }),
      rule,
    })),
  );
}

function withSeriesNames(columns: PriceColumn[]): PriceColumn[] {
  return columns.map(({ rule, ...rest }) => ({
    ...rest,
    rule: { ...rule, device: rule.device ?? (columns.length === 1 ? DEFAULT_SERIES : seriesIn(rule.column)) },
  }));
}

/** `SE3 Price (EUR)` and `entryPerArea.SE3` both give `se3`. */
function seriesIn(heading: string): string {
  const words = heading.replace(/^\S*\.(?=\w+$)|[[(].*|\bprice\b/gi, '').toLowerCase();
  return words.match(/[a-z0-9]+/g)?.join('-') ?? DEFAULT_SERIES;
}
