import { column } from '../table.js';
import {
  BY_HOME_AND_MONTH,
  batteryStateColumns,
  dateKeyColumn,
  slotColumns,
  sourceColumn,
  stateOfChargeColumn,
  WAREHOUSE_NAMESPACE,
} from './columns.js';
import { modelTable } from './model-table.js';

const originColumns = [
  sourceColumn,
  column('resolution_s', 'double', 'The longest measurement behind the slot: 86400 for daily totals', 's'),
  column('first_reading_at', 'timestamptz', 'The first reading behind the slot'),
  column('last_reading_at', 'timestamptz', 'The last reading behind the slot'),
];

export const factHomePowerReadings = modelTable({
  namespace: WAREHOUSE_NAMESPACE,
  name: 'fact_home_power_readings',
  description:
    'Household use per slot. A day takes one source: `solarx-kafka`, else `import`, else `internal`, else `solarx-tables`.',
  columns: [
    column('home_power_reading_key', 'timestamptz', "The slot's start"),
    column('home_key', 'long', "The version in `dim_home` at the slot's start"),
    dateKeyColumn,
    column('min_consumption_power_wh', 'double', 'Least energy used in the slot', 'Wh'),
    column('max_consumption_power_wh', 'double', 'Most energy used in the slot', 'Wh'),
    ...slotColumns,
    ...originColumns,
  ],
  partitionBy: BY_HOME_AND_MONTH,
});

export const factSolarPanelPowerReadings = modelTable({
  namespace: WAREHOUSE_NAMESPACE,
  name: 'fact_solar_panel_power_readings',
  description: 'Output per slot and panel. Rows whose `source` is `internal` are modelled, not measured.',
  columns: [
    column('solar_panel_key', 'long', "The version in `dim_solar_panel` at the slot's start"),
    dateKeyColumn,
    column('solar_panel_id', 'int', 'The panel'),
    column('generation_power_wh', 'double', 'Energy produced in the slot', 'Wh'),
    ...slotColumns,
    ...originColumns,
  ],
  partitionBy: BY_HOME_AND_MONTH,
});

export const factLoadReadings = modelTable({
  namespace: WAREHOUSE_NAMESPACE,
  name: 'fact_load_readings',
  description: "Use per slot and sub-metered load. A load is a part of the home's use, so never add it to that.",
  columns: [
    dateKeyColumn,
    column('load_name', 'string', 'The load, in lower case, such as `car` or `heat pump`'),
    column('energy_wh', 'double', 'Energy used in the slot', 'Wh'),
    ...slotColumns,
    ...originColumns,
  ],
  partitionBy: BY_HOME_AND_MONTH,
});

export const factBatteryPowerReadings = modelTable({
  namespace: WAREHOUSE_NAMESPACE,
  name: 'fact_battery_power_readings',
  description: 'The last reading per slot and battery, and the energy that went in and out.',
  columns: [
    column('battery_key', 'long', "The version in `dim_battery` at the slot's start"),
    dateKeyColumn,
    column('battery_id', 'int', 'The battery'),
    ...batteryStateColumns,
    column('charge_wh', 'double', "The rises in stored energy since the day's previous reading, summed", 'Wh'),
    column('discharge_wh', 'double', 'The falls, summed, as a positive number', 'Wh'),
    ...slotColumns,
    ...originColumns,
    stateOfChargeColumn,
  ],
  partitionBy: BY_HOME_AND_MONTH,
});
