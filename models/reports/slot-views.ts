import { groupBy } from '../../common/collections.js';
import type { LocalDate } from '../../common/dates.js';
import { sql } from '../../lake/sql.js';
import type { BalancedFlow, BalancedMeter } from '../../schemas/flows.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';
import { dimBattery } from '../../schemas/tables/dimensions.js';
import { factBatteryPowerReadings, factLoadReadings } from '../../schemas/tables/facts.js';
import { model } from '../model.js';
import { spanOf } from './periods.js';
import type { Basis } from './report.js';
import { type ReportScope, scanFacts } from './scope.js';

/** A row of `day_slots.sql`. */
export interface DaySlot
  extends Record<
      `${BalancedFlow['name']}_wh` | `${BalancedMeter}_resolution_s` | 'battery_stored_wh' | 'coverage',
      number | null
    >,
    Record<`${BalancedMeter}_basis`, Basis | 'derived' | null> {
  interval_start: Date;
  /** `HH:MM` on the home's clock. */
  local_time: string;
  /** The sub-metered loads that are known in the slot, by name. */
  loads: ReadonlyMap<string, LoadSlot>;
  /** The state of charge of each battery that reports one, by name. */
  percents: ReadonlyMap<string, number>;
}

export interface LoadSlot {
  interval_start: Date;
  name: string;
  energy_wh: number;
  coverage: number;
  resolution_s: number;
}

export interface PeakSlot {
  flow: 'solar' | 'home';
  basis: Basis;
  local_date: LocalDate;
  local_time: string;
  power_kw: number;
}

export async function readDaySlots(scope: ReportScope, date: LocalDate): Promise<DaySlot[]> {
  const batteryFacts = await scanFacts(scope, factBatteryPowerReadings, spanOf(date));
  const slots = model('reports/day_slots', {
    balance: await scanFacts(scope, factEnergyBalance, spanOf(date)),
    battery_facts: batteryFacts,
    date,
    timezone: scope.home.timezone,
  });
  const loads = await scope.session.rows<LoadSlot>(sql`
    SELECT interval_start, replace(load_name, '_', ' ') AS name, sum(energy_wh) AS energy_wh, min(coverage) AS coverage,
      max(resolution_s) AS resolution_s
    FROM ${await scanFacts(scope, factLoadReadings, spanOf(date))} GROUP BY ALL`);
  const batteries = await scope.lake.scan(scope.session, dimBattery, { home_id: scope.home.id });
  const levels = await scope.session.rows<{ interval_start: Date; name: string; percent: number }>(sql`
    SELECT interval_start, name, state_of_charge_percent AS percent
    FROM ${batteryFacts} JOIN ${batteries} USING (battery_key) WHERE state_of_charge_percent IS NOT NULL`);
  const levelsByStart = groupBy(levels, (level) => level.interval_start.getTime());
  const loadsByStart = groupBy(loads, (load) => load.interval_start.getTime());
  return (await scope.session.rows<DaySlot>(sql`FROM ${slots}`)).map((slot) => ({
    ...slot,
    loads: new Map(loadsByStart.get(slot.interval_start.getTime())?.map((load) => [load.name, load])),
    percents: new Map(levelsByStart.get(slot.interval_start.getTime())?.map(({ name, percent }) => [name, percent])),
  }));
}

export async function readPeakSlots(scope: ReportScope): Promise<PeakSlot[]> {
  const balance = await scanFacts(scope, factEnergyBalance);
  return scope.session.rows<PeakSlot>(sql`FROM ${model('reports/peak_slots', { balance })}`);
}
