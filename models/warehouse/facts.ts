import { identifier, type RawSql, sql } from '../../lake/sql.js';
import type { WriteResult } from '../../lake/types.js';
import { READINGS_TABLES } from '../../schemas/tables/raw.js';
import { model } from '../model.js';
import type { Batch } from './batch.js';
import type { Star } from './stars.js';

export async function buildFact(batch: Batch, star: Star): Promise<WriteResult> {
  const timezone = batch.home.timezone;
  const fresh = await batch.session.materialize(await slotsFromRaw(batch, star));
  const incompleteDays = await batch.incompleteDays(star.stream, fresh);
  return batch.replaceSlots(star.fact, async (present) => {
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
  const readings = await batch.raw(READINGS_TABLES[star.stream]);
  if (star.stream === 'battery') return model('warehouse/battery_slots', { readings });
  const energies = star.sums.map(({ raw, fact }) => sql`${identifier(raw)} AS ${identifier(fact)}`);
  return model('warehouse/energy_slots', {
    readings: sql`(
      SELECT "timestamp", local_date, source, duration_us, span_s, ${identifier(star.rawDeviceColumn)} AS device_id, ${energies}
      FROM ${readings})`,
    timezone: batch.home.timezone,
  });
}
