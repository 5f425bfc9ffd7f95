// Settles the unit and currency of each column of prices, or asks. Values can rule a unit out, but never choose one.
import { quantile } from '../../../common/collections.js';
import { InputError } from '../../../common/errors.js';
import { PRICE } from '../../../schemas/flows.js';
import type { ColumnMapping } from '../../../schemas/imports/mapping.js';
import { type PriceUnit, priceUnitIn, priceUnitText, toPricePerKwh } from '../../../schemas/imports/price-unit.js';
import { type DecimalMark, parseNumber } from '../../text/numbers.js';
import type { ColumnQuestion } from '../mapping/question.js';
import type { PriceColumn, PriceContext } from './columns.js';

const UNIT_LABEL = /(?:unit|uom|currency|w[äa]hrung|valuta|einheit|eenheid|enhe[dt]|devise)\W*$/i;
const SIZES: PriceUnit[] = [
  { unit: 'kWh', cents: false },
  { unit: 'kWh', cents: true },
  { unit: 'MWh', cents: false },
];
/** In these, a usual kWh costs about `USUAL_PER_KWH`, and is never beyond the other two for long. */
const DEAR_CURRENCIES = ['EUR', 'GBP', 'USD', 'AUD', 'NZD', 'CAD', 'CHF'];
const [LEAST_PER_KWH, USUAL_PER_KWH, MOST_PER_KWH] = [0.005, 0.15, 3];

/** The column has one answer and no doubt if its unit is settled. `currencies` are offered where none is stated. */
export function unitQuestion(
  price: PriceColumn,
  context: PriceContext,
  { mark, currencies }: { mark: DecimalMark; currencies: string[] },
): ColumnQuestion {
  const { rule, rows, column } = price;
  const cells = rows.flatMap((row) => row.cells[column] || []);
  const stated = statedUnits(price, context);
  const choices = <Key extends keyof PriceUnit>(key: Key): NonNullable<PriceUnit[Key]>[] => {
    const own = key === 'unit' ? (rule.unit ?? context.mapping.unit) : rule[key];
    return (own === undefined ? [...new Set(stated.flatMap((one) => one[key] ?? []))] : [own]) as never;
  };
  const [units, moneys, hundredths] = [choices('unit'), choices('currency'), choices('cents')];
  if (units.some((unit) => unit !== 'kWh' && unit !== 'MWh'))
    throw new InputError(`${context.table.name}: a price is per kWh or per MWh, as in "${rule.column}=price:EUR/MWh".`);
  const told: PriceUnit = { unit: units[0], currency: moneys[0], cents: hundredths[0] ?? false };
  const amounts = cells.flatMap((cell) => parseNumber(cell, mark) ?? []).map(Math.abs);
  const usual = quantile(amounts, 0.5);
  const isTooDear = DEAR_CURRENCIES.includes(told.currency ?? '') && usual * toPricePerKwh(told) > MOST_PER_KWH;
  // A market can have a day of such prices, and its own format says so truly.
  const isTooCheap = !context.format && amounts.every((amount) => amount * toPricePerKwh(told) < LEAST_PER_KWH);
  const isOdd = (isTooDear || (isTooCheap && usual > 0)) && !context.mapping.columns;
  const sizeDoubt =
    (units.length === 0 && 'nothing says whether its prices are per kWh or per MWh, or in cents') ||
    ((units.length > 1 || hundredths.length > 1) && 'the file gives it more than one unit') ||
    (isOdd && `its prices are too ${isTooDear ? 'high' : 'low'} for ${priceUnitText(told)}`);
  const currencyDoubt =
    (moneys.length === 0 && 'nothing says which currency its prices are in') ||
    (moneys.length > 1 && `the file gives it the currencies ${moneys.join(' and ')}`);
  const distance = (size: PriceUnit): number => Math.abs(Math.log((usual * toPricePerKwh(size)) / USUAL_PER_KWH));
  const sizes = sizeDoubt ? SIZES.toSorted((a, b) => distance(a) - distance(b)) : [told];
  const answers = (moneys.length > 0 ? moneys : currencies).flatMap((currency) =>
    sizes.map(({ unit, cents }): ColumnMapping[] => [{ ...rule, role: PRICE, unit, currency, cents }]),
  );
  const doubt = [sizeDoubt, currencyDoubt].filter(Boolean).join(', and ') || undefined;
  return { column: rule.column, doubt, answers, samples: cells.slice(0, 5) };
}

/** From the heading, from columns of units or currencies, and from the titles above the table. */
function statedUnits({ rule, rows, column }: PriceColumn, { table }: PriceContext): PriceUnit[] {
  const labelled = table.headings.flatMap((heading, index) => {
    if (index === column || !UNIT_LABEL.test(heading)) return [];
    const texts = [...new Set(rows.flatMap(({ cells }) => (cells[column] && cells[index]) || []))];
    if (new Set(texts.map((text) => JSON.stringify(priceUnitIn(text)))).size <= 1) return texts;
    throw new InputError(
      `${table.name} has prices in ${texts.slice(0, 2).join(' and in ')}. Split it into a file for each, and import those.`,
    );
  });
  const titles = table.above.flatMap(({ cells }) => {
    const filled = cells.filter(Boolean);
    const [label = '', value] = filled.length === 1 ? filled.join().split(/[:=]/) : filled;
    return filled.length <= 2 && value && UNIT_LABEL.test(label) ? [value.trim()] : [];
  });
  return [table.headings[column] ?? '', rule.column, ...labelled, ...titles].map(priceUnitIn);
}
