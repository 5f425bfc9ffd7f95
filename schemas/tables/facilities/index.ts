import type { TableDeclaration } from '../../table.js';
import * as bronze from './bronze.js';
import * as forecast from './forecast.js';
import * as gold from './gold.js';
import * as silver from './silver.js';
import * as state from './state.js';

/** What the solar-farm workflows create. Sorted, since module loaders list exports in different orders. */
export const FACILITY_TABLES: readonly TableDeclaration[] = [bronze, silver, gold, forecast, state].flatMap(
  (tables): TableDeclaration[] => Object.values(tables).sort((a, b) => (a.name < b.name ? -1 : 1)),
);
