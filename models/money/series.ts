// The imported prices that a tariff refers to.
import { InputError } from '../../common/errors.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { CONFIG_FILE } from '../../schemas/config/project.js';
import type { TariffConfig } from '../../schemas/config/tariff.js';
import type { SeriesPrices } from '../../schemas/config/tariff-terms.js';
import { priceSlots } from '../../schemas/tables/prices.js';
import type { ReportScope } from '../reports/scope.js';
import { allTerms } from './terms.js';

export interface StoredSeries {
  series: string;
  currency: string;
}

export type SeriesNames = Record<'lacking' | 'present', string[]>;

export function seriesPricesOf(tariff: TariffConfig): SeriesPrices[] {
  return allTerms(tariff).flatMap((terms) => [terms.import_prices ?? [], terms.export_prices ?? []].flat());
}

export function scanPrices({ lake, session, home }: ReportScope): Promise<RawSql> {
  return lake.scan(session, priceSlots, { home_id: home.id });
}

export async function readStoredSeries(scope: ReportScope): Promise<StoredSeries[]> {
  return scope.session.rows(sql`SELECT DISTINCT series, currency FROM ${await scanPrices(scope)} ORDER BY ALL`);
}

/** The series that these prices come from. Undefined while it has not been imported. */
export function seriesFor(
  prices: SeriesPrices,
  stored: readonly StoredSeries[],
  currency: string | undefined,
): string | undefined {
  const matching = stored.filter(({ series }) => series === (prices.series ?? series));
  const names = [...new Set(matching.map(({ series }) => series))];
  if (names.length > 1) {
    throw new InputError(
      `The home has several series of prices: ${names.join(', ')}. Say which the tariff uses in ${CONFIG_FILE}, as in "series": "${names[0]}".`,
    );
  }
  const foreign = matching.find((one) => one.currency !== currency);
  if (foreign) {
    throw new InputError(
      `The prices of "${foreign.series}" are in ${foreign.currency}, but the tariff in ${CONFIG_FILE} is in ${currency}. Sunlake does not convert currencies: import prices in ${currency}, or correct the tariff's "currency".`,
    );
  }
  return names[0];
}

/** The series that the tariff names and the home lacks, and those that it has, which show up a misspelling. */
export async function readSeriesNames(scope: ReportScope, tariff: TariffConfig): Promise<SeriesNames> {
  const named = new Set(seriesPricesOf(tariff).flatMap(({ series }) => series ?? []));
  const present = named.size > 0 ? [...new Set((await readStoredSeries(scope)).map(({ series }) => series))] : [];
  return { lacking: [...named].filter((name) => !present.includes(name)), present };
}
