import type { LocalDate } from '../../common/dates.js';
import { rowsQuery } from '../../lake/rows.js';
import { type RawSql, sql } from '../../lake/sql.js';
import type { WriteResult } from '../../lake/types.js';
import type { Appliance } from '../../schemas/appliances.js';
import { column } from '../../schemas/table.js';
import { dimHomeAppliances } from '../../schemas/tables/dimensions.js';
import { batteryReadings } from '../../schemas/tables/raw.js';
import { batteryRatings } from '../../schemas/tables/state.js';
import { firstUnloadedDay } from '../days/days.js';
import { model } from '../model.js';
import { BEGINNING, reviseVersions } from '../versions.js';
import type { Batch } from './batch.js';
import { STARS } from './stars.js';
import { replaceVersions } from './versioned.js';

export function buildDimHomeAppliances(batch: Batch, list: readonly Appliance[]): Promise<WriteResult> {
  const rows = list.map((appliance) => ({
    appliance: appliance.name,
    min_consumption_power_wh: appliance.minPowerW,
    max_consumption_power_wh: appliance.maxPowerW,
    usage_time: appliance.usageTime,
  }));
  return batch.lake.replace(batch.session, dimHomeAppliances, [batch.partition], () =>
    model('warehouse/dim_home_appliances', { appliances: rowsQuery(dimHomeAppliances, rows), home_id: batch.home.id }),
  );
}

interface PowerSums {
  min_consumption_power_wh: number | null;
  max_consumption_power_wh: number | null;
}

const HOME_VERSION_COLUMNS = [...dimHomeAppliances.columns, column('since', 'date', 'The first day of the version')];

export function buildDimHome(batch: Batch): Promise<WriteResult> {
  const { lake, session, home } = batch;
  return replaceVersions(batch, STARS.home, async (present) => {
    const sums = await session.row<PowerSums>(sql`
      SELECT round(sum(COLUMNS('_power_wh$')), 6) FROM ${await batch.all(dimHomeAppliances)}`);
    // A version with NULL sums is a placeholder from before the first appliance list, and is dropped.
    const stored = await session.rows<PowerSums & { since: LocalDate }>(sql`
      SELECT if(start_date = beginning(), ${BEGINNING}::DATE, timezone(${home.timezone}, start_date)::DATE) AS since,
        COLUMNS('_power_wh$')
      FROM ${present} WHERE min_consumption_power_wh IS NOT NULL ORDER BY since`);
    const history = stored.map(({ since, ...values }) => ({ since, values }));
    const declared = [{ since: home.appliances.since, values: sums }];
    // Reading the facts costs time in a big lake, and the day only matters to an undated change.
    const isChanged = JSON.stringify(history.at(-1)?.values) !== JSON.stringify(sums);
    const changeDay = isChanged ? await firstUnloadedDay(lake, session, home.id, await factDays(batch)) : BEGINNING;
    const rows = reviseVersions(history, declared, changeDay).map(({ since, values }) => ({ since, ...values }));
    const versions = sql`(SELECT since, COLUMNS('_power_wh$') FROM ${rowsQuery({ columns: HOME_VERSION_COLUMNS }, rows)})`;
    return model('warehouse/dim_home', { versions, home_id: home.id, timezone: home.timezone });
  });
}

async function factDays(batch: Batch): Promise<RawSql> {
  return sql`(SELECT date_key::DATE AS local_date FROM ${await batch.all(STARS.home.fact)})`;
}

export async function buildDimBattery(batch: Batch): Promise<WriteResult> {
  const readings = await batch.raw(batteryReadings);
  const groups = await batch.session.materialize(model('warehouse/battery_rating_groups', { readings }));
  const incompleteDays = await batch.incompleteDays('battery', groups);
  const changes = await batch.session.rows(sql`
    SELECT 1 FROM ${groups} GROUP BY local_date, battery_id HAVING count(*) > 1 LIMIT 1`);
  const changing = changes.length > 0 ? readings : sql`(FROM ${readings} WHERE false)`;
  // Ratings outlive their readings, so those of a day that has expired are added to, not replaced.
  await batch.lake.replace(
    batch.session,
    batteryRatings,
    [batch.partition],
    (present) => sql`
      WITH fresh AS ${model('warehouse/battery_ratings', { groups, changing })}
      FROM fresh
      UNION ALL BY NAME
      FROM ${present} AS present ANTI JOIN fresh USING (battery_id, "timestamp")
      WHERE NOT ${batch.includes(sql`local_date`)} OR local_date IN (SELECT local_date FROM ${incompleteDays})`,
  );
  return replaceVersions(batch, STARS.battery, async () =>
    model('warehouse/dim_battery', { battery_ratings: await batch.all(batteryRatings) }),
  );
}
