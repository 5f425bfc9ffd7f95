import { AIR_VARIABLES, WEATHER_VARIABLES } from '../../facilities/variables.js';
import { type Column, column, monthOf, type TableDeclaration } from '../../table.js';
import { homeIdColumn } from '../columns.js';
import {
  BRONZE,
  facilityColumns,
  networkCodeColumn,
  networkColumns,
  plantColumns,
  summaryColumns,
  variableColumns,
} from './columns.js';

const ingestColumns = [
  column('ingest_mode', 'string', '`incremental`, `backfill` or `import`; an export keeps its own'),
  column('ingest_timestamp', 'timestamptz', 'When these values were first fetched'),
];

function openMeteoColumns(prefix: string, values: Column[]): Column[] {
  return [
    column('latitude', 'double', 'Latitude asked for', '°'),
    column('longitude', 'double', 'Longitude asked for', '°'),
    column('date', 'string', "Open-Meteo's label, in UTC"),
    ...values,
    ...ingestColumns,
    column(`${prefix}_timestamp`, 'timestamptz', 'The label as an instant: the END of the hour'),
    column(`${prefix}_date`, 'date', "The label's day in UTC"),
  ];
}

const weatherColumns = openMeteoColumns('weather', [
  ...variableColumns(WEATHER_VARIABLES.map((each) => (each.unit === 'm/s' ? { ...each, unit: '' } : each))),
  column('wind_speed_unit', 'string', 'The unit of wind and gusts as they came: `m/s`, `km/h`, `mp/h` or `kn`'),
]);

export const rawFacilities: TableDeclaration = {
  namespace: BRONZE,
  name: 'raw_facilities',
  description: "The newest record of each farm. Counts and capacities are of its solar units, not of a site's battery.",
  columns: [
    ...facilityColumns,
    ...networkColumns,
    column('facility_created_at', 'timestamptz', 'When OpenElectricity made its record'),
    ...plantColumns,
    column('total_capacity_storage_mwh', 'double', 'Storage capacity of those units', 'MWh'),
    ...summaryColumns,
    column('unit_dispatch_summary', 'string', 'Units by dispatch type'),
    column('unit_codes', 'string', 'Its solar units, retired ones too, joined by commas'),
    ...ingestColumns,
    column('ingest_date', 'date', 'That day in UTC'),
  ],
  grain: ['facility_code'],
  partitionBy: [],
};

export const rawFacilityTimeseries: TableDeclaration = {
  namespace: BRONZE,
  name: 'raw_facility_timeseries',
  description: 'Hourly output of each solar unit, from OpenElectricity. An hour without a value has no row.',
  columns: [
    networkCodeColumn,
    ...networkColumns,
    ...facilityColumns,
    column('unit_code', 'string', 'The generating unit'),
    column('metric', 'string', '`energy`; an export may hold others, which go no further'),
    column('interval', 'string', '`1h`'),
    column('value_unit', 'string', '`MWh` for energy'),
    column('interval_start', 'string', "The hour's start on the market's clock"),
    column('value', 'double', 'The reading'),
    ...ingestColumns,
    column('interval_ts', 'timestamptz', "The hour's START as an instant"),
    column('interval_date', 'date', 'Its day in UTC'),
  ],
  grain: ['facility_code', 'unit_code', 'metric', 'interval_ts'],
  partitionBy: [monthOf('interval_ts')],
};

export const rawFacilityWeather: TableDeclaration = {
  namespace: BRONZE,
  name: 'raw_facility_weather',
  description: "Past weather at each farm, from Open-Meteo's archive.",
  columns: [...facilityColumns, ...weatherColumns],
  grain: ['facility_code', 'weather_timestamp'],
  partitionBy: [monthOf('weather_timestamp')],
};

export const rawFacilityWeatherForecast: TableDeclaration = {
  ...rawFacilityWeather,
  name: 'raw_facility_weather_forecast',
  description: 'The last weather forecast that was fetched for each hour before it ended.',
};

export const rawHomeWeather: TableDeclaration = {
  ...rawFacilityWeather,
  name: 'raw_home_weather',
  description: "Past weather at each home with coordinates, from Open-Meteo's archive.",
  columns: [homeIdColumn, ...weatherColumns],
  grain: ['home_id', 'weather_timestamp'],
};

export const rawFacilityAirQuality: TableDeclaration = {
  namespace: BRONZE,
  name: 'raw_facility_air_quality',
  description: 'Air quality at each farm, from Open-Meteo and CAMS.',
  columns: [...facilityColumns, ...openMeteoColumns('air', variableColumns(AIR_VARIABLES))],
  grain: ['facility_code', 'air_timestamp'],
  partitionBy: [monthOf('air_timestamp')],
};
