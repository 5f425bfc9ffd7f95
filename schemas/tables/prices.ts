import { column, identity, type TableDeclaration } from '../table.js';
import { fileIdColumn, homeIdColumn, RAW_NAMESPACE } from './columns.js';

export const priceSlots: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'price_slots',
  description: 'The imported price of each 15-minute slot. A slot with no price has no row. These rows do not expire.',
  columns: [
    homeIdColumn,
    column('series', 'string', 'The name by which a tariff refers to these prices'),
    column('interval_start', 'timestamptz', 'The instant at which the 15-minute slot starts'),
    column('price_per_kwh', 'double', 'The price in whole units of the currency, which may be negative'),
    column('currency', 'string', 'A code such as `EUR`'),
    column('includes_tax', 'boolean', 'Its format is known to give prices with tax, so a tariff adds none to them'),
    fileIdColumn,
  ],
  grain: ['home_id', 'series', 'interval_start'],
  partitionBy: [identity('home_id')],
};
