import { identifier, joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { TariffConfig } from '../../schemas/config/tariff.js';
import {
  type DayPart,
  type Rates,
  ratesIn,
  type Season,
  type SeriesPrices,
  type Terms,
} from '../../schemas/config/tariff-terms.js';
import type { ReportScope } from '../reports/scope.js';
import { readStoredSeries, scanPrices, seriesFor, seriesPricesOf } from './series.js';
import { taxFactors } from './terms.js';

type Direction = 'import' | 'export';
/** The imported price of the slot, before factor and margin. One that includes tax loses it, since `billDays` adds it. */
type ImportedPrice = (prices: SeriesPrices, taxFactor: number) => RawSql;

const UNKNOWN = sql`NULL::DOUBLE`;
const ON_DAYS: Record<DayPart['days'], RawSql> = {
  all: sql`true`,
  weekdays: sql`isodow(date_key) <= 5`,
  weekends: sql`isodow(date_key) > 5`,
};

/**
 * The slots, which need `interval_start` and `date_key`, with the `import_price` and `export_price` of a kWh in each. NULL is
 * unknown, and the order is not kept. Tax and tiers are left to `billDays`. Under net metering export has the import price.
 */
export async function pricedSlots(
  scope: ReportScope,
  tariff: TariffConfig | undefined,
  slots: RawSql,
): Promise<RawSql> {
  if (!tariff) return sql`(SELECT *, ${UNKNOWN} AS import_price, ${UNKNOWN} AS export_price FROM ${slots})`;
  const wanted = seriesPricesOf(tariff);
  const stored = wanted.length > 0 ? await readStoredSeries(scope) : [];
  const names = [...new Set(wanted.flatMap((prices) => seriesFor(prices, stored, tariff.currency) ?? []))];
  const aliasOf = (name: string): RawSql => identifier(`prices of ${name}`);
  const importedPrice: ImportedPrice = (prices, taxFactor) => {
    const name = seriesFor(prices, stored, tariff.currency);
    if (name === undefined) return UNKNOWN;
    return sql`${aliasOf(name)}.price_per_kwh / if(${aliasOf(name)}.includes_tax, ${taxFactor}, 1)`;
  };
  const allPrices = names.length > 0 ? await scanPrices(scope) : undefined;
  const joins = names.map(
    (name) => sql`
      LEFT JOIN (SELECT interval_start, price_per_kwh, includes_tax FROM ${allPrices} WHERE series = ${name}) AS ${aliasOf(name)}
      USING (interval_start)`,
  );
  return sql`(
    SELECT
      unpriced.*,
      (${priceByDate(tariff, 'import', importedPrice)})::DOUBLE AS import_price,
      (${priceByDate(tariff, 'export', importedPrice)})::DOUBLE AS export_price
    FROM ${slots} AS unpriced ${joinSql(joins, ' ')})`;
}

function priceByDate(tariff: TariffConfig, direction: Direction, importedPrice: ImportedPrice): RawSql {
  const priceUnder = (terms: Terms): RawSql => {
    const prices = terms[`${direction}_prices`];
    if (!prices) return priceBySeason(terms, terms.net_metering ? 'import' : direction);
    const margins = prices.hours.map((part) => sql`WHEN ${isDuring(part)} THEN ${part.margin_per_kwh}`);
    const price = importedPrice(prices, taxFactors(terms)[direction === 'import' ? 'charge' : 'credit']);
    return sql`${price} * ${prices.factor} + ${firstOf(margins, sql`${prices.margin_per_kwh}`)}`;
  };
  const changes = tariff.changes
    .toSorted((a, b) => (a.since < b.since ? 1 : -1))
    .map((change) => sql`WHEN date_key >= ${change.since}::TIMESTAMP THEN ${priceUnder(change)}`);
  return firstOf(changes, priceUnder(tariff));
}

function priceBySeason(terms: Terms, direction: Direction): RawSql {
  const seasons = (terms.seasons ?? []).map(
    (season) => sql`WHEN ${isInside(season)} THEN ${priceByTime(ratesIn(terms, season), direction)}`,
  );
  return firstOf(seasons, priceByTime(terms, direction));
}

function priceByTime(rates: Rates, direction: Direction): RawSql {
  const key = `${direction}_per_kwh` as const;
  const cases = rates.hours
    .filter((part) => part[key] !== undefined)
    .map((part) => sql`WHEN ${isDuring(part)} THEN ${part[key]}`);
  return firstOf(cases, sql`${rates[key]}`);
}

/** As `isInSeason`, with days written as the number MMDD. */
function isInside({ from, to }: Season): RawSql {
  const day = sql`month(date_key) * 100 + day(date_key)`;
  const [first, last] = [from, to === '02-28' ? '02-29' : to].map((text) => Number(text.replace('-', '')));
  return sql`(${joinSql([sql`${day} >= ${first}`, sql`${day} <= ${last}`], from <= to ? ' AND ' : ' OR ')})`;
}

function isDuring({ from, to, days }: DayPart): RawSql {
  const ends = [sql`date_key::TIME >= ${from}::TIME`, sql`date_key::TIME < ${to}::TIME`];
  return sql`(${joinSql(ends, from < to ? ' AND ' : ' OR ')}) AND ${ON_DAYS[days]}`;
}

function firstOf(cases: readonly RawSql[], otherwise: RawSql): RawSql {
  return cases.length === 0 ? otherwise : sql`CASE ${joinSql(cases, ' ')} ELSE ${otherwise} END`;
}
