import { rowsQuery } from '../../lake/rows.js';
import type { Lake } from '../../lake/types.js';
import { priceSlots } from '../../schemas/tables/prices.js';
import { slots } from './balance.js';

/** A slot of a home with no battery, from its mean powers. */
export function powers(homeKw: number, solarKw: number) {
  return {
    home_wh: homeKw * 250,
    solar_wh: solarKw * 250,
    grid_import_wh: Math.max(0, homeKw - solarKw) * 250,
    grid_export_wh: Math.max(0, solarKw - homeKw) * 250,
  };
}

/** A UTC day on which the home draws 1 kW, and the panels give 4 kW from 10:00 to 14:00. It imports 20 kWh and exports 12. */
export function sunnyDay(date: string, values = {}, solarKw = 4) {
  return [
    ...slots(`${date}T00:00Z`, 40, { ...powers(1, 0), ...values }),
    ...slots(`${date}T10:00Z`, 16, { ...powers(1, solarKw), ...values }),
    ...slots(`${date}T14:00Z`, 40, { ...powers(1, 0), ...values }),
  ];
}

/** Stores a price in EUR for each of these slots of home 1. */
export function writePrices(lake: Lake, prices: [start: Date, price: number][]) {
  const rows = prices.map(([interval_start, price_per_kwh]) => ({
    home_id: 1,
    series: 'spot',
    interval_start,
    price_per_kwh,
    currency: 'EUR',
  }));
  return lake.duck.session((session) => lake.merge(session, priceSlots, rowsQuery(priceSlots, rows)));
}
