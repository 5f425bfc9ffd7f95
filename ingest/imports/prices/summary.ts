import { groupBy, sumOf } from '../../../common/collections.js';
import type { LocalDate } from '../../../common/dates.js';
import { counted, withThousands } from '../../../common/text.js';
import { sql } from '../../../lake/sql.js';
import { PRICE } from '../../../schemas/flows.js';
import type { Channel } from '../../../schemas/imports/mapping.js';
import { priceUnitText } from '../../../schemas/imports/price-unit.js';
import type { HomeScope } from '../../scope.js';
import type { ImportedFile } from '../imported-files.js';
import { type ColumnTotal, describeFirstFew, type ImportSummary } from '../summary.js';
import type { PriceAccount, ResolvedPrices } from './resolve.js';

interface SeriesRange {
  series: string;
  currency: string;
  lowest: number;
  mean: number;
  highest: number;
  slots: number;
  due_slots: number;
  disputed_slots: number;
  first_disputed: LocalDate | null;
}

/** Of these files alone. */
export async function summarizePrices(
  { session }: HomeScope,
  files: ImportedFile[],
  prices: ResolvedPrices,
  allAccounts: PriceAccount[],
): Promise<ImportSummary> {
  const ids = files.map(({ file_id }) => file_id);
  const accounts = allAccounts.filter(({ file_id }) => ids.includes(file_id));
  const ranges = await session.rows<SeriesRange>(sql`
    SELECT series, currency, min(price_per_kwh) AS lowest, avg(price_per_kwh) AS mean, max(price_per_kwh) AS highest,
      count(DISTINCT interval_start) AS slots,
      1 + (epoch_us(max(interval_start)) - epoch_us(min(interval_start))) // slot_us() AS due_slots,
      count(DISTINCT interval_start) FILTER (is_disputed) AS disputed_slots,
      min(local_date) FILTER (is_disputed) AS first_disputed
    FROM ${prices.offers} WHERE is_whole AND file_id IN (${ids}) GROUP BY series, currency ORDER BY series, currency`);
  const rejects = await session.rows<{ file_id: number; count: number; line: number; reason: string }>(sql`
    SELECT file_id, count(*) AS count, min(line) AS line, arg_min(reason, line) AS reason
    FROM ${prices.lines} WHERE reason IS NOT NULL GROUP BY file_id`);
  const rejecting = files.flatMap((file) =>
    rejects.filter(({ file_id }) => file_id === file.file_id).map((first) => ({ ...file, first })),
  );
  return {
    totals: totalsOf(files, accounts),
    prices: ranges.map(rangeText),
    rowsLoaded: sumOf(accounts, (account) => account.rows_loaded),
    rowsDuplicate: sumOf(accounts, (account) => account.rows_duplicate),
    rowsRejected: sumOf(accounts, (account) => account.rows_rejected),
    warnings: [
      ...describeFirstFew(
        rejecting,
        ({ origin, first }) =>
          `${origin}: ${counted(first.count, 'row')} rejected, the first at line ${first.line}: ${first.reason}.`,
      ),
      ...describeFirstFew(
        files.filter(({ corrections }) => corrections?.strikes ?? corrections?.swaps),
        ({ origin }) =>
          `${origin}: --strike and --swap change nothing in a file of prices. Import a corrected copy with --prefer.`,
      ),
      ...ranges.flatMap(rangeWarnings),
    ],
  };
}

function totalsOf(files: ImportedFile[], accounts: PriceAccount[]): ColumnTotal[] {
  const unitOf = (channel: Channel): string => priceUnitText(channel) + (channel.negate ? ', negated' : '');
  const columns = files.flatMap(({ file_id, format, channels }) =>
    channels.map((one) => ({ file_id, shown: { format, column: one.heading, unit: unitOf(one), device: one.device } })),
  );
  return [...groupBy(columns, ({ shown }) => JSON.stringify(shown)).values()].flatMap((alike) => {
    const ids = new Set(alike.map(({ file_id }) => file_id));
    const own = accounts.filter(({ file_id }) => ids.has(file_id));
    const dates = own.flatMap(({ first_date, last_date }) => [first_date ?? [], last_date ?? []].flat()).sort();
    const [first_date, last_date, shown] = [dates[0], dates.at(-1), alike[0]?.shown];
    if (!first_date || !last_date || !shown) return [];
    return [{ ...shown, flow: PRICE, kind: PRICE, files: ids.size, first_date, last_date, energy_kwh: null }];
  });
}

/** In the tariff's own unit, so that a wrong one shows at a glance. */
function rangeText({ series, currency, lowest, mean, highest, slots }: SeriesRange): string {
  const [from, usual, to] = [lowest, mean, highest].map((price) => price.toFixed(4).replace(/^-(?=[0.]+$)/, ''));
  return `The series "${series}" has prices for ${counted(slots, 'slot')} here, from ${from} to ${to} ${currency}/kWh, and ${usual} on average.`;
}

function rangeWarnings({ series, slots, due_slots, disputed_slots, first_disputed }: SeriesRange): string[] {
  const disputed =
    `"${series}" has two different prices for ${counted(disputed_slots, 'slot')}, the first on ${first_disputed}, so those have none. ` +
    'If one file corrects the other, import it with --prefer. If they are of different areas or tariffs, import each with its own --series NAME.';
  const gaps = `"${series}": these files have no price for ${withThousands(due_slots - slots)} of the slots between their first and their last.`;
  return [...(disputed_slots > 0 ? [disputed] : []), ...(due_slots > slots ? [gaps] : [])];
}
