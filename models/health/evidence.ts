import type { LocalDate } from '../../common/dates.js';
import type { Session } from '../../lake/duck.js';
import { type RawSql, sql } from '../../lake/sql.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { model } from '../model.js';
import type { Evidence } from './detector.js';

/** Plain relations, from a lake or from anywhere else. Those that are left out are empty. */
export interface Readings extends Partial<Pick<Evidence, 'batterySlots' | 'exportSlots' | 'sunHours' | 'fleetDays'>> {
  /**
   * `device, interval_start, date_key, wh, coverage, resolution_s, capacity_w`, with a row for each device and slot.
   * A meter that measures the whole system has `device` NULL.
   */
  deviceSlots?: RawSql;
}

const NO_DEVICE_SLOTS = sql`(
  SELECT NULL::VARCHAR AS device, NULL::TIMESTAMPTZ AS interval_start, NULL::TIMESTAMP AS date_key, NULL::DOUBLE AS wh,
    NULL::DOUBLE AS coverage, NULL::DOUBLE AS resolution_s, NULL::DOUBLE AS capacity_w LIMIT 0)`;
const NO_BATTERY_SLOTS = sql`(
  SELECT NULL::TIMESTAMPTZ AS interval_start, NULL::DATE AS local_date, NULL::DOUBLE AS charge_wh,
    NULL::DOUBLE AS discharge_wh, NULL::DOUBLE AS resolution_s, NULL::DOUBLE AS state_of_charge_percent LIMIT 0)`;
const NO_EXPORT_SLOTS = sql`(
  SELECT NULL::TIMESTAMPTZ AS interval_start, NULL::DATE AS local_date, NULL::DOUBLE AS export_wh,
    NULL::DOUBLE AS solar_wh, NULL::DOUBLE AS resolution_s LIMIT 0)`;
const NO_SUN_HOURS = sql`(
  SELECT NULL::TIMESTAMPTZ AS interval_start, NULL::DATE AS local_date, NULL::DOUBLE AS wh_per_m2 LIMIT 0)`;
const NO_FLEET_DAYS = sql`(
  SELECT NULL::INT AS home_id, NULL::DOUBLE AS latitude, NULL::DOUBLE AS longitude, NULL::DATE AS local_date,
    NULL::DOUBLE AS wh, NULL::DOUBLE AS covered_slots LIMIT 0)`;

export async function makeEvidence(
  session: Session,
  home: HomeConfig,
  asOf: LocalDate,
  readings: Readings,
): Promise<Evidence> {
  const untilAsOf = (read: (() => Promise<RawSql>) | undefined, none: RawSql) => async (): Promise<RawSql> =>
    read ? sql`(FROM ${await read()} WHERE local_date <= ${asOf}::DATE)` : none;
  const slots = model('health/solar_slots', { device_slots: readings.deviceSlots ?? NO_DEVICE_SLOTS, as_of: asOf });
  return {
    session,
    home,
    asOf,
    solarSlots: await session.materialize(slots),
    batterySlots: untilAsOf(readings.batterySlots, NO_BATTERY_SLOTS),
    exportSlots: untilAsOf(readings.exportSlots, NO_EXPORT_SLOTS),
    sunHours: untilAsOf(readings.sunHours, NO_SUN_HOURS),
    fleetDays: untilAsOf(readings.fleetDays, NO_FLEET_DAYS),
  };
}
