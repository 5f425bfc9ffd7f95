// How a file of prices is read. Its cells and stamps are those of any import, but none of the evidence for energy applies.
import { InputError } from '../../../common/errors.js';
import type { HomeConfig } from '../../../schemas/config/home.js';
import { seriesName } from '../../../schemas/fields.js';
import { PRICE } from '../../../schemas/flows.js';
import type { Channel, ColumnMapping, ImportMapping } from '../../../schemas/imports/mapping.js';
import { isCurrencyCode } from '../../../schemas/imports/price-unit.js';
import { type DecimalMark, decimalMarkOf } from '../../text/numbers.js';
import type { Row, Table } from '../layout/table.js';
import type { MappedChannel } from '../mapping/channels.js';
import { ImportQuestion } from '../mapping/question.js';
import type { PriceColumn, PriceContext } from './columns.js';
import { unitQuestion } from './units.js';

export type Tariffs = Pick<HomeConfig, 'tariff' | 'other_tariffs'>;

export interface PriceReading {
  channels: MappedChannel[];
  columns: ColumnMapping[];
  decimal: DecimalMark;
}

/** Markets publish on their own clock, and call it CET in summer too. */
const MARKET_ZONES: [RegExp, string][] = [
  [/(?<![a-z])(?:CES?T|MES?Z)(?![a-z])/i, 'Europe/Brussels'],
  [/(?<![a-z])EES?T(?![a-z])/i, 'Europe/Helsinki'],
  [/(?<![a-z])WES?T(?![a-z])/i, 'Europe/Lisbon'],
];
const OFFERED_CURRENCIES = ['EUR', 'GBP', 'USD', 'AUD'];

/** The zone that the stamps' heading names. Only an offset overrides it, since `--timezone` may be meant for the home. */
export function marketZoneOf({ table, clock, given }: PriceContext): string | undefined {
  if (given.timezone?.startsWith('Etc/')) return undefined;
  const heading = clock.columns.map((column) => table.headings[column]).join(' ');
  return MARKET_ZONES.find(([name]) => name.test(heading))?.[1];
}

/** `home` is given when the file is first read, and its tariffs then have a say in the currency. */
export function readPrices(prices: PriceColumn[], context: PriceContext, home: Tariffs | undefined): PriceReading {
  const { table, clock, mapping, given } = context;
  if (clock.isDates || /d$|month$/.test(mapping.interval ?? '')) {
    throw new InputError(`${table.name} has prices by the day or longer. Write those as "changes" of the tariff.`);
  }
  const cells = prices.flatMap(({ rows, column }) => rows.map((row) => row.cells[column] ?? ''));
  const { name, delimiter } = table;
  const decimal = decimalMarkOf(cells, { name, delimiter, decimal: mapping.decimal, flag: '--decimal' });
  const own = currenciesOf(home);
  const currencies = own.length > 0 ? own : OFFERED_CURRENCIES;
  const questions = prices.map((price) => unitQuestion(price, context, { mark: decimal, currencies }));
  if (questions.some(({ doubt }) => doubt))
    throw new ImportQuestion({ file: name, headings: table.headings, given, mapping, columns: questions });
  const columns = questions.flatMap(({ answers }) => answers[0] ?? []);
  const foreign = columns.find(({ currency = '' }) => own.length > 0 && !own.includes(currency));
  if (foreign) {
    throw new InputError(
      `${name} has prices in ${foreign.currency}, but the home's tariff is in ${own.join(' or ')}. Sunlake does not convert currencies: download the prices in ${own[0]}, or correct the tariff's "currency".`,
    );
  }
  refuseUntaxedImportRates(prices, context);
  const isOneSeries = new Set(columns.map(({ device }) => device)).size === 1;
  const channels = prices.map(({ rows, column }, index): MappedChannel => {
    const rule = columns[index] as ColumnMapping;
    const series =
      mapping.series && isOneSeries ? mapping.series : [mapping.series ?? [], rule.device].flat().join('-');
    return {
      channel: channelOf(rule, series, context),
      columns: [column],
      rows: withoutForecasts(prices.length === 1 ? withoutBlanks(rows, column) : rows, table),
    };
  });
  return { channels, columns, decimal };
}

/** Octopus gives the rates of import and of export in one form, and only the lack of VAT hints at export. */
function refuseUntaxedImportRates([price]: PriceColumn[], { table, format, mapping }: PriceContext): void {
  const untaxed = table.headings.indexOf('value_exc_vat');
  if (!format || mapping.series || price?.rule.device !== 'agile') return;
  if (price.rows.some(({ cells }) => cells[untaxed] !== cells[price.column])) return;
  throw new InputError(
    `${table.name} has rates with no VAT, so they may be those of export. Import it with --series agile-outgoing if they are, and with --series agile if not.`,
  );
}

function currenciesOf(home: Tariffs | undefined): string[] {
  const tariffs = [home?.tariff ?? [], ...Object.values(home?.other_tariffs ?? {})].flat();
  return [...new Set(tariffs.flatMap(({ currency }) => currency ?? []))].filter(isCurrencyCode);
}

function channelOf(
  rule: ColumnMapping,
  name: string,
  { table, mapping }: { table: Table; mapping: ImportMapping },
): Channel {
  const series = seriesName.safeParse(name.toLowerCase());
  if (!series.success)
    throw new InputError(`${table.name}: "${name}" cannot name a series: ${series.error.issues[0]?.message}.`);
  return {
    heading: rule.column,
    role: PRICE,
    kind: 'level',
    unit: rule.unit ?? 'kWh',
    currency: rule.currency,
    cents: rule.cents,
    includesTax: rule.includes_tax,
    negate: rule.negate ?? false,
    device: series.data,
    counter: '',
    stamp: mapping.stamp ?? 'start',
    isOnChange: mapping.on_change,
    interval: mapping.interval,
  };
}

/** A price that is still forecast is not the one that will be billed. */
function withoutForecasts(rows: Row[], { headings }: Table): Row[] {
  const column = headings.findIndex((heading) => /^(?:type|status)$/i.test(heading));
  const fault = { problem: 'its price is a forecast, or not yet final', isKnownFault: true };
  const isOpen = ({ cells }: Row): boolean => /^(?:forecast|predict|currentinterval)/i.test(cells[column] ?? '');
  return rows.map((row) => (isOpen(row) ? { ...row, ...fault } : row));
}

/** ENTSO-E has a blank line for the hour that the clocks skip, whose stamp would otherwise be blamed on the zone. */
function withoutBlanks(rows: Row[], column: number): Row[] {
  return rows.map((row) => (row.cells[column] ? row : { ...row, problem: 'it has no price', isKnownFault: true }));
}
