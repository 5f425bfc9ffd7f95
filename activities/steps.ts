import type { Tasks } from './index.js';

interface Step {
  task: keyof Tasks;
  needsDate: boolean;
}

/** The tasks that `sunlake step` runs alone, in the DAGs' order and named after the tables that they write. */
export const STEPS = {
  check_raw_schema: { task: 'checkRawSchema', needsDate: false },
  create_raw_tables: { task: 'createRawTables', needsDate: false },
  home_power_readings: { task: 'loadHomeReadings', needsDate: true },
  solar_panel: { task: 'loadSolarPanel', needsDate: false },
  solar_panel_readings: { task: 'loadSolarReadings', needsDate: true },
  battery_readings: { task: 'loadBatteryReadings', needsDate: true },
  check_warehouse_schema: { task: 'checkWarehouseSchema', needsDate: false },
  create_warehouse_tables: { task: 'createWarehouseTables', needsDate: false },
  dim_date: { task: 'buildDimDate', needsDate: true },
  dim_home_appliances: { task: 'buildDimHomeAppliances', needsDate: false },
  dim_home: { task: 'buildDimHome', needsDate: false },
  fact_home_power_readings: { task: 'buildFactHome', needsDate: true },
  dim_solar_panel: { task: 'buildDimSolarPanel', needsDate: false },
  fact_solar_panel_power_readings: { task: 'buildFactSolarPanel', needsDate: true },
  dim_battery: { task: 'buildDimBattery', needsDate: true },
  fact_battery_power_readings: { task: 'buildFactBattery', needsDate: true },
  fact_energy_balance: { task: 'buildFactEnergyBalance', needsDate: true },
  audits: { task: 'runAudits', needsDate: true },
} as const satisfies Record<string, Step>;
