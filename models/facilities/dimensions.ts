import { rowsQuery } from '../../lake/rows.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { column } from '../../schemas/table.js';
import { rawFacilities } from '../../schemas/tables/facilities/bronze.js';
import { dimAqiCategory, dimCalendarDate, dimFacility, dimTime } from '../../schemas/tables/facilities/gold.js';
import { cleanFacilityMaster } from '../../schemas/tables/facilities/silver.js';
import { model } from '../model.js';
import { type FacilityScope, type MonthBatch, replaceAll } from './batch.js';
import { quality, rulesOf } from './rules.js';

const DETAILS = {
  columns: [
    ...['facility_code', 'timezone'].map((name) => column(name, 'string', '')),
    ...['dc_capacity_mw', 'tilt_deg'].map((name) => column(name, 'double', '')),
  ],
};

function detailsOf({ config }: FacilityScope): RawSql {
  const rows = Object.entries(config.facilities.details).map(([facility_code, rest]) => ({ facility_code, ...rest }));
  return rowsQuery(DETAILS, rows);
}

/** The versions of each farm as Silver has them now, with their keys. */
export async function farmVersions(scope: FacilityScope): Promise<RawSql> {
  const master = await scope.lake.scan(scope.session, cleanFacilityMaster);
  return model('facilities/gold/dim_facility', { master, details: detailsOf(scope) });
}

export function aqiCategories(): RawSql {
  return model('facilities/gold/dim_aqi_category', {});
}

/** The tables that are not built by month. */
export async function buildDimensions(scope: FacilityScope): Promise<void> {
  await replaceAll(scope, cleanFacilityMaster, async (present) =>
    model('facilities/silver/clean_facility_master', {
      present,
      raw: await scope.lake.scan(scope.session, rawFacilities),
      details: detailsOf(scope),
      quality: quality(rulesOf(scope.config.facilities).master),
    }),
  );
  await replaceAll(scope, dimFacility, () => farmVersions(scope));
  await replaceAll(scope, dimTime, () => model('facilities/gold/dim_time', {}));
  await replaceAll(scope, dimAqiCategory, aqiCategories);
}

export async function addDates({ scope, from, before }: MonthBatch): Promise<void> {
  await scope.lake.merge(
    scope.session,
    dimCalendarDate,
    sql`FROM ${model('facilities/gold/dim_date', { from, before })}`,
  );
}
