import { joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { Prices, TariffConfig, TimeOfUse } from '../../schemas/config/tariff.js';

type Direction = 'import_per_kwh' | 'export_per_kwh';

const ON_DAYS: Record<TimeOfUse['days'], RawSql> = {
  all: sql`true`,
  weekdays: sql`isodow(date_key) <= 5`,
  weekends: sql`isodow(date_key) > 5`,
};

/** The price of a kWh in the slot at `date_key`, as an SQL expression. NULL without a tariff. */
export function priceOf(tariff: TariffConfig | undefined, direction: Direction): RawSql {
  if (!tariff) return sql`NULL::DOUBLE`;
  const changes = tariff.changes
    .toSorted((a, b) => (a.since < b.since ? 1 : -1))
    .map((change) => sql`WHEN date_key >= ${change.since}::TIMESTAMP THEN ${priceByTime(change, direction)}`);
  return firstOf(changes, priceByTime(tariff, direction));
}

function priceByTime(prices: Prices, direction: Direction): RawSql {
  const cases = prices.hours
    .filter((hours) => hours[direction] !== undefined)
    .map(({ from, to, days, [direction]: price }) => {
      const ends = [sql`date_key::TIME >= ${from}::TIME`, sql`date_key::TIME < ${to}::TIME`];
      return sql`WHEN (${joinSql(ends, from < to ? ' AND ' : ' OR ')}) AND ${ON_DAYS[days]} THEN ${price}`;
    });
  return firstOf(cases, sql`${prices[direction]}`);
}

function firstOf(cases: readonly RawSql[], otherwise: RawSql): RawSql {
  return cases.length === 0 ? otherwise : sql`CASE ${joinSql(cases, ' ')} ELSE ${otherwise} END`;
}
