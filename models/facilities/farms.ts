import { identifier, type RawSql, sql } from '../../lake/sql.js';
import type { WriteResult } from '../../lake/types.js';
import { AIR_VARIABLES, bounded, WEATHER_VARIABLES, WIND_UNITS } from '../../schemas/facilities/variables.js';
import type { TableDeclaration } from '../../schemas/table.js';
import {
  rawFacilityAirQuality,
  rawFacilityTimeseries,
  rawFacilityWeather,
} from '../../schemas/tables/facilities/bronze.js';
import { factSolarEnvironmental } from '../../schemas/tables/facilities/gold.js';
import {
  cleanHourlyAirQuality,
  cleanHourlyEnergy,
  cleanHourlyWeather,
} from '../../schemas/tables/facilities/silver.js';
import { model } from '../model.js';
import type { MonthBatch } from './batch.js';
import { addDates, aqiCategories, farmVersions } from './dimensions.js';
import type { Product } from './months.js';
import { quality, rulesOf } from './rules.js';

export const FARMS: Product = {
  name: 'farms',
  drivers: [rawFacilityTimeseries, rawFacilityWeather, rawFacilityAirQuality],
  others: [],
  async settings(scope): Promise<unknown> {
    const { facilities } = scope.config;
    const versions = await scope.session.rows(sql`FROM ${await farmVersions(scope)} ORDER BY ALL`);
    return [versions, rulesOf(facilities), facilities.aqi_scale];
  },
};

export function buildEnergy(batch: MonthBatch): Promise<WriteResult> {
  return batch.replace(cleanHourlyEnergy, async () =>
    model('facilities/silver/clean_hourly_energy', {
      raw: await batch.scan(rawFacilityTimeseries),
      versions: await farmVersions(batch.scope),
      quality: quality(rulesOf(batch.scope.config.facilities).energy),
    }),
  );
}

/** Observed or forecast weather as Silver has it, from the hour before the batch on. */
export async function cleanWeather(batch: MonthBatch, source: TableDeclaration): Promise<RawSql> {
  return model('facilities/silver/clean_hourly_weather', {
    raw: await batch.scan(source, { hoursAfter: 1 }),
    versions: await farmVersions(batch.scope),
    wind_units: Object.entries(WIND_UNITS).map(([unit, factor]) => sql`(${unit}, ${factor})`),
    quality: quality(rulesOf(batch.scope.config.facilities).weather),
  });
}

export function buildWeather(batch: MonthBatch): Promise<WriteResult> {
  return batch.replace(cleanHourlyWeather, () => cleanWeather(batch, rawFacilityWeather));
}

export function buildAirQuality(batch: MonthBatch): Promise<WriteResult> {
  const { facilities } = batch.scope.config;
  return batch.replace(cleanHourlyAirQuality, async () =>
    model('facilities/silver/clean_hourly_air_quality', {
      raw: await batch.scan(rawFacilityAirQuality, { hoursBefore: 24, hoursAfter: 1 }),
      versions: await farmVersions(batch.scope),
      scale: facilities.aqi_scale,
      categories: aqiCategories(),
      quality: quality(rulesOf(facilities).air),
    }),
  );
}

export async function buildFact(batch: MonthBatch): Promise<WriteResult> {
  await addDates(batch);
  return batch.replace(factSolarEnvironmental, async () => {
    const versions = await farmVersions(batch.scope);
    const weather = await batch.scan(cleanHourlyWeather);
    return model('facilities/gold/fact_solar_environmental', {
      versions,
      weather,
      energy: await batch.scan(cleanHourlyEnergy),
      air: await batch.scan(cleanHourlyAirQuality),
      plane: model('facilities/gold/plane_of_array', { weather, versions }),
      measurements: [...bounded(WEATHER_VARIABLES), ...AIR_VARIABLES].map(({ name }) => identifier(name)),
      scale: batch.scope.config.facilities.aqi_scale,
      categories: aqiCategories(),
    });
  });
}
