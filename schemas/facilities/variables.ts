/** An hourly variable of Open-Meteo. Its name is the API's and the column's. */
export interface Variable {
  name: string;
  /** As the API spells it; empty for a plain number. */
  unit: string;
  description: string;
  /** Values outside are flagged. A variable without bounds stays in Bronze. */
  bounds?: readonly [number, number];
}

function variable(name: string, unit: string, description: string, bounds?: [number, number]): Variable {
  return { name, unit, description, ...(bounds ? { bounds } : {}) };
}

export const WEATHER_VARIABLES: readonly Variable[] = [
  variable('shortwave_radiation', 'W/m²', 'Global horizontal irradiance, mean of the hour', [0, 1150]),
  variable('direct_radiation', 'W/m²', 'Its direct part', [0, 1150]),
  variable('diffuse_radiation', 'W/m²', 'Its diffuse part', [0, 1150]),
  variable('direct_normal_irradiance', 'W/m²', 'Direct irradiance facing the sun, mean of the hour', [0, 1150]),
  variable('terrestrial_radiation', 'W/m²', 'Irradiance above the atmosphere, mean of the hour'),
  variable('temperature_2m', '°C', "Air temperature at the hour's end", [-10, 50]),
  variable('dew_point_2m', '°C', 'Dew point', [-20, 30]),
  variable('wet_bulb_temperature_2m', '°C', 'Wet-bulb temperature', [-5, 40]),
  variable('cloud_cover', '%', 'Sky covered by cloud', [0, 100]),
  variable('cloud_cover_low', '%', 'By low cloud', [0, 100]),
  variable('cloud_cover_mid', '%', 'By mid-level cloud', [0, 100]),
  variable('cloud_cover_high', '%', 'By high cloud', [0, 100]),
  variable('precipitation', 'mm', 'Rain and snow in the hour', [0, 1000]),
  variable('is_day', '', '1 while the sun is up, else 0'),
  variable('sunshine_duration', 's', 'Sunshine in the hour', [0, 3600]),
  variable('total_column_integrated_water_vapour', 'kg/m²', 'Water vapour above the site', [0, 100]),
  variable('boundary_layer_height', 'm', 'Height of the boundary layer'),
  variable('wind_speed_10m', 'm/s', 'Wind speed', [0, 50]),
  variable('wind_direction_10m', '°', 'Where the wind comes from', [0, 360]),
  variable('wind_gusts_10m', 'm/s', 'Gusts', [0, 120]),
  variable('pressure_msl', 'hPa', 'Air pressure at sea level', [985, 1050]),
];

export const AIR_VARIABLES: readonly Variable[] = [
  variable('pm2_5', 'μg/m³', "Particles under 2.5 μm at the hour's end", [0, 500]),
  variable('pm10', 'μg/m³', 'Particles under 10 μm', [0, 500]),
  variable('dust', 'μg/m³', 'Desert dust', [0, 500]),
  variable('nitrogen_dioxide', 'μg/m³', 'Nitrogen dioxide', [0, 500]),
  variable('ozone', 'μg/m³', 'Ozone', [0, 500]),
  variable('sulphur_dioxide', 'μg/m³', 'Sulphur dioxide', [0, 500]),
  variable('carbon_monoxide', 'μg/m³', 'Carbon monoxide', [0, 500]),
  variable('uv_index', '', 'UV index', [0, 15]),
  variable('uv_index_clear_sky', '', 'UV index without cloud', [0, 15]),
];

export function bounded(variables: readonly Variable[]): Variable[] {
  return variables.filter(({ bounds }) => bounds);
}

/** Metres a second in one of each unit that Open-Meteo gives wind in. */
export const WIND_UNITS: Readonly<Record<string, number>> = {
  'm/s': 1,
  'km/h': 1 / 3.6,
  'mp/h': 0.44704,
  kn: 1852 / 3600,
};
