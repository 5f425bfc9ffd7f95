// Builds and audits the models of a home.
import { identifier, joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { WriteResult } from '../../lake/types.js';
import { WHOLE_HOME_PANEL_ID } from '../../schemas/imports/devices.js';
import { meterReadings } from '../../schemas/tables/imports.js';
import { type Check, checksOf, type Finding, runAudit } from '../audits/audits.js';
import { bind, model, type QueryParameters } from '../model.js';
import { HOME_MODELS, type Model, type SqlFile, tableParameters } from '../registry.js';
import type { Batch } from './batch.js';
import { buildDimBattery, buildDimHome } from './dimensions.js';
import { energyReadings } from './energy-readings.js';
import { buildFact } from './facts.js';
import { STARS, type Star } from './stars.js';
import { replaceVersions } from './versioned.js';

/** The audits that prove that a day's facts hold all of its raw readings. */
export const FACTS_MATCH_RAW = checksOf(HOME_MODELS).filter(({ audit }) =>
  ['facts_sum_to_raw', 'last_reading_kept'].includes(audit.name),
);

export function buildModel(batch: Batch, built: Model): Promise<WriteResult> {
  const { table, path } = built;
  const select = (): Promise<RawSql> => bind(path, parametersOf(batch, built, built));
  // SolarX's facts and type 2 dimensions build on their own present rows, which takes more than a SELECT.
  const star = Object.values(STARS).find(({ fact }) => fact === table);
  if (star) return buildFact(batch, star);
  if (table === STARS.home.dimension) return buildDimHome(batch);
  if (table === STARS.battery.dimension) return buildDimBattery(batch);
  if (table === STARS.solar.dimension) return replaceVersions(batch, STARS.solar, select);
  if (built.build === 'whole') return batch.lake.replace(batch.session, table, [batch.homeOf(table)], select);
  return batch.replaceDays(table, select);
}

export function auditDays(batch: Batch, check: Check): Promise<Finding[]> {
  const { table } = check.model;
  const star = Object.values(STARS).find(({ fact }) => fact === table);
  return runAudit(batch.session, check, batch.dates, {
    ...parametersOf(batch, check.model, check.audit),
    ...(star && starParameters(batch, star)),
    rows: () => batch.read(table, check.model.build === 'whole'),
  });
}

/** What any model of a home, and any audit of one, may use. */
function parametersOf(batch: Batch, { build }: Model, file: SqlFile): QueryParameters {
  const { id, timezone } = batch.home;
  const parameters: QueryParameters = {
    ...tableParameters(file, (table) => batch.read(table, build === 'whole')),
    home_id: id,
    timezone,
    dates: batch.dates,
    whole_home_panel_id: WHOLE_HOME_PANEL_ID,
    measured_flows: () => bind('warehouse/measured_flows', parameters),
    meter_slots: () => meterSlots(batch, sql`flow <> 'load'`),
    load_slots: () => meterSlots(batch, sql`flow = 'load'`),
  };
  return parameters;
}

/** Some rows of `meter_readings` summed by slot. `device_id` holds `flow` and `device`. */
async function meterSlots(batch: Batch, isWanted: RawSql): Promise<RawSql> {
  const readings = sql`(
    SELECT *, {flow: flow, device: device} AS device_id FROM ${await batch.raw(meterReadings)} WHERE ${isWanted})`;
  const groups = model('warehouse/reading_groups', { readings });
  return model('warehouse/slot_energies', { groups, timezone: batch.home.timezone });
}

/** For the audits that the three facts share. */
function starParameters(batch: Batch, star: Star): QueryParameters {
  let totals: Promise<RawSql> | undefined;
  const rawTotals = (): Promise<RawSql> => {
    totals ??= energyTotals(batch, star);
    return totals;
  };
  return {
    device: identifier(star.deviceColumn),
    device_name: star.deviceColumn,
    key: identifier(star.keyColumn),
    versions: () => batch.all(star.dimension),
    raw_totals: rawTotals,
    incomplete_days: async () =>
      batch.incompleteDays(star.stream, star.sums.length > 0 ? await rawTotals() : undefined),
  };
}

async function energyTotals(batch: Batch, star: Star): Promise<RawSql> {
  const { dense, rest } = await energyReadings(batch, star);
  const totals = [...dense, { readings: rest, keys: sql`device_id, local_date, source` }].map(
    ({ readings, keys }) =>
      sql`SELECT ${keys}, count(*) AS row_count, sum(COLUMNS('_wh$')) FROM ${readings}
        GROUP BY ALL HAVING row_count > 0`,
  );
  return batch.session.materialize(joinSql(totals, ' UNION ALL BY NAME '));
}
