import { identifier, joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { WriteResult } from '../../lake/types.js';
import { batteryReadings } from '../../schemas/tables/raw.js';
import { model } from '../model.js';
import type { Batch } from './batch.js';
import { energyReadings } from './energy-readings.js';
import type { Star } from './stars.js';

export async function buildFact(batch: Batch, star: Star): Promise<WriteResult> {
  const timezone = batch.home.timezone;
  const fresh = await batch.session.materialize(await slotsFromRaw(batch, star));
  const incompleteDays = await batch.incompleteDays(star.stream, fresh);
  return batch.replaceDays(star.fact, async (present) => {
    const slots = model('warehouse/chosen_slots', {
      fresh,
      present: sql`(SELECT *, ${identifier(star.deviceColumn)} AS device_id FROM ${present})`,
      incomplete_days: incompleteDays,
    });
    const versions = await batch.all(star.dimension);
    return model(`warehouse/${star.fact.name}`, { slots, versions, home_id: batch.home.id, timezone });
  });
}

async function slotsFromRaw(batch: Batch, star: Star): Promise<RawSql> {
  if (star.stream === 'battery')
    return model('warehouse/battery_slots', { readings: await batch.raw(batteryReadings) });
  const { dense, rest } = await energyReadings(batch, star);
  const groups = [model('warehouse/reading_groups', { readings: rest })];
  for (const { readings, keys } of dense) {
    const quick = await batch.session.materialize(model('warehouse/dense_reading_groups', { readings, keys }));
    const straddling = sql`FROM ${quick} WHERE slot_start(first_reading_at) <> slot_start(last_reading_at) LIMIT 1`;
    const isRight = (await batch.session.rows(straddling)).length === 0;
    groups.push(isRight ? sql`(FROM ${quick})` : model('warehouse/reading_groups', { readings }));
  }
  const all = sql`(${joinSql(groups, ' UNION ALL BY NAME ')})`;
  return model('warehouse/slot_energies', { groups: all, timezone: batch.home.timezone });
}
