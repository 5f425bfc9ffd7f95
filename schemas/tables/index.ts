import type { TableDeclaration } from '../table.js';
import { loadDays, loads, rejectedRows } from './accounting.js';
import * as balance from './balance.js';
import * as dimensions from './dimensions.js';
import { FACILITY_TABLES } from './facilities/index.js';
import * as facts from './facts.js';
import { healthChecks, healthFindings } from './health.js';
import {
  importedFiles,
  importedValues,
  importSummaries,
  inboxFiles,
  inverterReadings,
  meterReadings,
} from './imports.js';
import { tablesIn } from './model-table.js';
import { priceSlots } from './prices.js';
import { batteryReadings, homePowerReadings, solarPanel, solarPanelReadings } from './raw.js';
import { batteryRatings, customModels, failedLoads, solarPanelVersions, warehouseDays } from './state.js';

/** What `rawWorkflow` checks and creates. */
export const RAW_TABLES: readonly TableDeclaration[] = [
  solarPanel,
  solarPanelReadings,
  homePowerReadings,
  batteryReadings,
  loads,
  rejectedRows,
  loadDays,
  solarPanelVersions,
  failedLoads,
];

/** What `warehouseWorkflow` checks and creates. */
export const WAREHOUSE_TABLES: readonly TableDeclaration[] = [
  ...tablesIn(dimensions, facts, balance),
  batteryRatings,
  warehouseDays,
];

/** Created by the first import that writes to them. */
const IMPORT_TABLES: readonly TableDeclaration[] = [
  meterReadings,
  inverterReadings,
  importedFiles,
  importedValues,
  importSummaries,
  inboxFiles,
  priceSlots,
];

/** Created by the first check of a home's health. Nothing else is built from them. */
export const HEALTH_TABLES: readonly TableDeclaration[] = [healthFindings, healthChecks];

export const HOME_TABLES: readonly TableDeclaration[] = [...RAW_TABLES, ...IMPORT_TABLES, ...WAREHOUSE_TABLES];

export const ALL_TABLES: readonly TableDeclaration[] = [
  ...HOME_TABLES,
  ...HEALTH_TABLES,
  customModels,
  ...FACILITY_TABLES,
];

/**
 * What a warehouse batch reads at fixed snapshots. The ledger comes first: were it newer than the readings, a day could
 * be marked as built from rows that its facts never saw.
 */
export const PINNED_TABLES: readonly TableDeclaration[] = [
  loadDays,
  homePowerReadings,
  solarPanelReadings,
  batteryReadings,
  meterReadings,
];
