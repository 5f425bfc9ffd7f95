import { readRows } from '../../lake/rows.js';
import { joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { WriteResult } from '../../lake/types.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { rawHomeWeather } from '../../schemas/tables/facilities/bronze.js';
import { factHomeExpectedOutput } from '../../schemas/tables/facilities/gold.js';
import { factSolarPanelPowerReadings } from '../../schemas/tables/facts.js';
import { solarPanelVersions } from '../../schemas/tables/state.js';
import { model } from '../model.js';
import type { MonthBatch } from './batch.js';
import type { Product } from './months.js';

export const HOMES: Product = {
  name: 'homes',
  drivers: [rawHomeWeather],
  others: [factSolarPanelPowerReadings],
  settings: async ({ lake, session, config }): Promise<unknown> => [
    config.homes.map(({ id, timezone }) => [id, timezone]),
    await readRows(lake, session, solarPanelVersions, {}),
  ],
};

export function buildHomeExpectedOutput(batch: MonthBatch): Promise<WriteResult> {
  return batch.replace(factHomeExpectedOutput, async () => {
    const sources = {
      weather: await batch.scan(rawHomeWeather, { hoursAfter: 1 }),
      panels: await batch.scan(solarPanelVersions),
      // These are partitioned by the home's own clock.
      facts: await batch.scan(factSolarPanelPowerReadings, { hoursBefore: 24, hoursAfter: 24 }),
    };
    const homes = batch.scope.config.homes.map((home) => expectedOutputOf(home, sources));
    return sql`(${joinSql(homes, ' UNION ALL ')})`;
  });
}

/** Each version of a panel goes through the same model as a panel whose output is derived from a weather file. */
function expectedOutputOf(
  { id, timezone }: HomeConfig,
  sources: Record<'weather' | 'panels' | 'facts', RawSql>,
): RawSql {
  const versions = sql`(
    SELECT * REPLACE ({'id': id, 'since': since} AS id),
      lead(since) OVER (PARTITION BY id ORDER BY since) AS until
    FROM ${sources.panels} WHERE home_id = ${id})`;
  const readings = sql`(
    SELECT weather_timestamp - INTERVAL 1 HOUR AS interval_start, shortwave_radiation, temperature_2m,
      shortwave_radiation AS solar_intensity, temperature_2m AS temp, 3600000000 AS duration_us
    FROM ${sources.weather} WHERE home_id = ${id} AND shortwave_radiation IS NOT NULL AND temperature_2m IS NOT NULL)`;
  const outputs = model('raw/solar_panel_readings', { readings, panels: versions });
  return model('facilities/gold/fact_home_expected_output', {
    outputs,
    versions,
    facts: sources.facts,
    home_id: id,
    timezone,
  });
}
