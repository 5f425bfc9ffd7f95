import type { Stream } from '../streams.js';
import { column, identity, type TableDeclaration } from '../table.js';
import {
  batteryRatingColumns,
  batteryStateColumns,
  fileIdColumn,
  homeIdColumn,
  localDateColumn,
  panelRatingColumns,
  RAW_NAMESPACE,
  sourceColumn,
  stateOfChargeColumn,
} from './columns.js';

const timeColumns = [
  column('timestamp', 'timestamptz', 'The instant at which the reading starts'),
  column('15_minutes_interval', 'int', 'The slot on the local clock: −4 at midnight, 91 at 23:45'),
];
const originColumns = [
  homeIdColumn,
  localDateColumn,
  sourceColumn,
  fileIdColumn,
  column('duration_us', 'long', 'The time that the reading covers', 'µs'),
];
const spanColumn = column('span_s', 'int', 'Where the row is a share of a longer measurement, its length', 's');
const byHomeAndDay = [identity('home_id'), identity('local_date')];

export const solarPanel: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'solar_panel',
  description: "A home's panels, each with its latest ratings.",
  columns: [
    column('id', 'int', 'The panel'),
    column('name', 'string', 'Its name'),
    ...panelRatingColumns,
    homeIdColumn,
  ],
  grain: ['home_id', 'id'],
  partitionBy: [identity('home_id')],
};

export const solarPanelReadings: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'solar_panel_readings',
  description: 'Output per panel and sample: measured, or derived from the weather where `source` is `internal`.',
  columns: [
    ...timeColumns,
    column('panel_id', 'int', 'The panel'),
    column('generation_power_wh', 'float', 'Energy produced during the sample', 'Wh'),
    ...originColumns,
    spanColumn,
  ],
  grain: ['home_id', 'source', 'panel_id', 'timestamp'],
  partitionBy: byHomeAndDay,
};

export const homePowerReadings: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'home_power_readings',
  description: 'Household use per sample. A measured reading has the same minimum and maximum.',
  columns: [
    ...timeColumns,
    column('min_consumption_wh', 'float', 'Least energy used during the sample', 'Wh'),
    column('max_consumption_wh', 'float', 'Most energy used during the sample', 'Wh'),
    ...originColumns,
    spanColumn,
  ],
  grain: ['home_id', 'source', 'timestamp'],
  partitionBy: byHomeAndDay,
};

export const batteryReadings: TableDeclaration = {
  namespace: RAW_NAMESPACE,
  name: 'battery_readings',
  description: 'The state and ratings of each battery in each message.',
  columns: [
    ...timeColumns,
    column('battery_name', 'string', 'The name in the message'),
    ...batteryRatingColumns.slice(0, 2),
    ...batteryStateColumns,
    ...batteryRatingColumns.slice(2),
    column('battery_id', 'int', 'The number that ends the name, else a hash of the name'),
    ...originColumns,
    stateOfChargeColumn,
  ],
  grain: ['home_id', 'source', 'battery_name', 'timestamp'],
  partitionBy: byHomeAndDay,
};

export const READINGS_TABLES: Record<Stream, TableDeclaration> = {
  home: homePowerReadings,
  solar: solarPanelReadings,
  battery: batteryReadings,
};
