import { column, identity, monthOf } from '../table.js';

export const RAW_NAMESPACE = 'SolarX_Raw_Transactions';
export const WAREHOUSE_NAMESPACE = 'SolarX_WH';
/** Bookkeeping that SolarX had no tables for. */
export const STATE_NAMESPACE = 'sunlake';
/** The tables of a project's own models. */
export const CUSTOM_NAMESPACE = 'custom';

export const homeIdColumn = column('home_id', 'int', 'The home, as in the config');
export const localDateColumn = column('local_date', 'date', "The day on the home's clock");
export const sourceColumn = column('source', 'string', '`solarx-kafka`, `internal`, `import` or `solarx-tables`');
export const streamColumn = column(
  'stream',
  'string',
  'What was read: `home`, `solar`, `battery`, `meter` for imported flows, or `price`',
);
export const fileColumn = column('file', 'string', "The path under the home's data folder");
export const fileIdColumn = column('file_id', 'long', 'The source file, as in `loads`');

export const batteryRatingColumns = [
  column('capacity_kwh', 'double', 'Storage capacity', 'kWh'),
  column('max_charge_speed_w', 'double', 'Fastest charge, despite the name in Wh a second', 'Wh/s'),
  column('max_output_w', 'double', 'Fastest discharge, despite the name in Wh a second', 'Wh/s'),
];

export const panelRatingColumns = [
  column('capacity_kwh', 'double', 'Rated power, despite the name in kW', 'kW'),
  column('intensity_power_rating', 'double', 'The irradiance at which it gives its rated power', 'W/m²'),
  column('temperature_power_rating', 'double', 'The cell temperature at which it gives its rated power', '°C'),
];

export const batteryStateColumns = [
  column('current_energy_wh', 'double', 'Energy stored', 'Wh'),
  column('is_charging', 'int', '1 while charging, else 0'),
  column('status', 'string', '`charging`, `discharging` or `ideal` (idle), as written in the log'),
];

export const stateOfChargeColumn = column(
  'state_of_charge_percent',
  'double',
  'How full the battery is, from an import or a live source. These give no stored energy, status or ratings',
  '%',
);

export const slotColumns = [
  homeIdColumn,
  column('interval_start', 'timestamptz', 'The instant at which the 15-minute slot starts'),
  column('coverage', 'double', 'The share of the slot that readings cover, 0 to 1'),
  column('is_estimated', 'boolean', 'The value is a share of a measurement longer than the slot'),
];
export const dateKeyColumn = column('date_key', 'timestamp', "The slot's start on the home's clock; joins `dim_date`");
export const BY_HOME_AND_MONTH = [identity('home_id'), monthOf('date_key')];
