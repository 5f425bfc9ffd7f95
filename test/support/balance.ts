// Rows put straight into the energy balance, for tests of what reads it.
import { rowsQuery } from '../../lake/rows.js';
import { sql } from '../../lake/sql.js';
import type { Lake } from '../../lake/types.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';

const METERS = { solar: 'solar_wh', home: 'home_wh', battery: 'battery_charge_wh', grid: 'grid_import_wh' };

/**
 * `count` equal slots from an instant, written as `2025-06-01T10:00Z`. Each flow that `values` gives is measured over
 * the whole slot, unless `values` says otherwise.
 */
export function slots(start: string, count: number, values: object) {
  const origins = Object.entries(METERS)
    .filter(([, energy]) => energy in values)
    .flatMap(([meter]) => [
      [`${meter}_basis`, 'measured'],
      [`${meter}_resolution_s`, values.resolution_s ?? 900],
    ]);
  return Array.from({ length: count }, (_, at) => ({
    home_id: 1,
    interval_start: new Date(Date.parse(start) + at * 900_000),
    coverage: 1,
    resolution_s: 900,
    is_estimated: values.resolution_s > 900,
    ...Object.fromEntries(origins),
    ...values,
  }));
}

/** A whole UTC day on which the panels give this much. */
export function solarDay(date: string, kwh: number, values = {}) {
  return slots(`${date}T00:00Z`, 96, { solar_wh: (kwh * 1000) / 96, ...values });
}

export function writeBalance(lake: Lake, rows: object[], timezone = 'UTC') {
  const dated = sql`SELECT * REPLACE (timezone(${timezone}, interval_start) AS date_key) FROM ${rowsQuery(factEnergyBalance, rows)}`;
  return lake.duck.session((session) => lake.merge(session, factEnergyBalance, dated));
}
