import { readRows, replaceWhere, rowsQuery } from '../../../lake/rows.js';
import { sql } from '../../../lake/sql.js';
import { dimFeatureImportance, dimForecastModelVersion } from '../../../schemas/tables/facilities/forecast.js';
import { type FacilityScope, replaceAll } from '../batch.js';
import type { Predictor, Scores } from './scores.js';

/** A row of `dim_forecast_model_version`. */
export interface ModelVersion extends Record<`${'' | 'yesterday_' | 'irradiance_'}${keyof Scores}`, number | null> {
  model_version_key: number;
  model_version: string;
  algorithm: string;
  train_start: Date;
  test_start: Date;
  test_end: Date;
  train_rows: number;
  test_rows: number;
  /** A `ForecastModel` as JSON. */
  model: string;
}

export const SCORE_PREFIXES = { model: '', yesterday: 'yesterday_', irradiance: 'irradiance_' } as const;

export function scoresIn(version: ModelVersion, predictor: Predictor): Record<keyof Scores, number | null> {
  const prefix = SCORE_PREFIXES[predictor];
  return { mae_mwh: version[`${prefix}mae_mwh`], rmse_mwh: version[`${prefix}rmse_mwh`], r2: version[`${prefix}r2`] };
}

export async function currentModel({
  lake,
  session,
}: Pick<FacilityScope, 'lake' | 'session'>): Promise<ModelVersion | undefined> {
  return (await readRows<ModelVersion>(lake, session, dimForecastModelVersion, { is_current: true }))[0];
}

/** Stores a model and makes it the current one. The same model again changes nothing. */
export async function saveModel(
  scope: FacilityScope,
  version: ModelVersion,
  importances: Record<string, number>,
): Promise<void> {
  const { model_version_key } = version;
  const rows = Object.entries(importances).map(([feature_name, importance_value]) => ({
    model_version_key,
    feature_name,
    importance_value,
  }));
  await replaceWhere(scope.lake, scope.session, dimFeatureImportance, {
    partition: {},
    condition: sql`model_version_key = ${model_version_key}`,
    rows: rowsQuery(dimFeatureImportance, rows),
  });
  await replaceAll(
    scope,
    dimForecastModelVersion,
    (present) => sql`(
    SELECT * REPLACE (false AS is_current) FROM ${present} WHERE model_version_key <> ${model_version_key}
    UNION ALL BY NAME FROM ${rowsQuery(dimForecastModelVersion, [{ ...version, is_current: true }])})`,
  );
}
