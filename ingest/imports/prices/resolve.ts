// Works out the price of each slot from all of a home's price files. It depends on the files, and not on their order.
import type { LocalDate } from '../../../common/dates.js';
import { rowsQuery } from '../../../lake/rows.js';
import { type RawSql, sql } from '../../../lake/sql.js';
import { defineMacros, model } from '../../../models/model.js';
import { PRICE } from '../../../schemas/flows.js';
import { INTERVAL } from '../../../schemas/imports/mapping.js';
import { toPricePerKwh } from '../../../schemas/imports/price-unit.js';
import { type ColumnType, column } from '../../../schemas/table.js';
import type { HomeScope } from '../../scope.js';
import type { ImportedFile } from '../imported-files.js';

const CHANNEL_TYPES: Record<string, ColumnType> = {
  file_id: 'long',
  channel: 'int',
  origin: 'string',
  path_version: 'int',
  is_preferred: 'boolean',
  series: 'string',
  currency: 'string',
  includes_tax: 'boolean',
  to_price_per_kwh: 'double',
  is_end: 'boolean',
  is_on_change: 'boolean',
  interval_minutes: 'double',
};
const MINUTES_IN: Record<string, number> = { s: 1 / 60, m: 1, min: 1, h: 60 };

/** Parenthesised queries, or tables of the scope's session. */
export interface ResolvedPrices {
  /** The rows of `price_offers.sql`, each with its `local_date` and its channel's columns. */
  offers: RawSql;
  /** The rows of `price_slots`. */
  slots: RawSql;
  /** The rows of `price_lines.sql`. */
  lines: RawSql;
}

/** The columns of `loads` that count a file's lines. */
export interface PriceAccount {
  file_id: number;
  first_date: LocalDate | null;
  last_date: LocalDate | null;
  rows_read: number;
  rows_loaded: number;
  rows_duplicate: number;
  rows_conflicting: number;
  rows_rejected: number;
}

export function holdsPrices({ channels }: ImportedFile): boolean {
  return channels.some(({ role }) => role === PRICE);
}

/** `values` has the rows of `imported_values`, of these files and perhaps others. */
export async function resolvePrices(scope: HomeScope, files: ImportedFile[], values: RawSql): Promise<ResolvedPrices> {
  const { lake, session, home } = scope;
  await defineMacros(lake.duck);
  const channels = await session.materialize(channelsQuery(files));
  const spans = await session.materialize(model('imports/price_spans', { values, channels }));
  const offered = await session.materialize(model('imports/price_offers', { spans, channels }));
  const offers = sql`(
    SELECT *, timezone(${home.timezone}, interval_start)::DATE AS local_date
    FROM ${offered} JOIN ${channels} USING (file_id, channel, series))`;
  return {
    offers,
    slots: sql`(
      SELECT DISTINCT ON (series, interval_start)
        ${home.id} AS home_id, series, interval_start, price_per_kwh, currency, includes_tax, file_id
      FROM ${offers} WHERE is_kept ORDER BY series, interval_start, line, channel)`,
    lines: await session.materialize(model('imports/price_lines', { spans, offers: offered })),
  };
}

export function readAccounts({ session }: HomeScope, { lines, offers }: ResolvedPrices): Promise<PriceAccount[]> {
  return session.rows(sql`
    FROM (
      SELECT file_id, count(*) AS rows_read, count(*) FILTER (is_loaded) AS rows_loaded, count(reason) AS rows_rejected,
        rows_read - rows_loaded - rows_rejected AS rows_duplicate, count(*) FILTER (is_conflicting) AS rows_conflicting
      FROM ${lines} GROUP BY file_id
    ) LEFT JOIN (
      SELECT file_id, min(local_date) AS first_date, max(local_date) AS last_date FROM ${offers} GROUP BY file_id
    ) USING (file_id)`);
}

function channelsQuery(files: ImportedFile[]): RawSql {
  const rows = files.flatMap(({ file_id, origin, path_version, corrections, channels }) =>
    channels.map((one, channel) => {
      const [, count, unit = ''] = INTERVAL.exec(one.interval ?? '') ?? [];
      return {
        file_id,
        channel,
        origin,
        path_version: path_version ?? 1,
        is_preferred: corrections?.prefer ?? false,
        series: one.device,
        currency: one.currency,
        includes_tax: one.includesTax ?? false,
        to_price_per_kwh: toPricePerKwh(one) * (one.negate ? -1 : 1),
        is_end: one.stamp === 'end',
        is_on_change: one.isOnChange ?? false,
        interval_minutes: count ? Number(count) * (MINUTES_IN[unit] ?? 0) : null,
      };
    }),
  );
  return rowsQuery({ columns: Object.entries(CHANNEL_TYPES).map(([name, type]) => column(name, type, name)) }, rows);
}
