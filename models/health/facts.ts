import type { LocalDate } from '../../common/dates.js';
import { type RawSql, sql } from '../../lake/sql.js';
import type { Filter } from '../../lake/types.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { statedCapacityW } from '../../schemas/config/panel.js';
import { WHOLE_HOME_PANEL_ID } from '../../schemas/imports/devices.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';
import { dimSolarPanel } from '../../schemas/tables/dimensions.js';
import { factHomeExpectedOutput } from '../../schemas/tables/facilities/gold.js';
import { factBatteryPowerReadings, factSolarPanelPowerReadings } from '../../schemas/tables/facts.js';
import { solarPanelVersions } from '../../schemas/tables/state.js';
import { model } from '../model.js';
import { type ReportScope, scanFacts } from '../reports/scope.js';
import type { Evidence } from './detector.js';
import { makeEvidence } from './evidence.js';

/** Without a limit, checking a fleet would read each home's history once for every other home. */
const MOST_NEIGHBOURS = 10;

async function measuredPanels({ lake, session }: ReportScope, filter: Filter): Promise<RawSql> {
  return model('health/measured_panels', {
    panel_facts: await lake.scan(session, factSolarPanelPowerReadings, filter),
    panel_versions: await lake.scan(session, solarPanelVersions, filter),
    whole_home_panel_id: WHOLE_HOME_PANEL_ID,
  });
}

/** Homes whose distance is unknown come last. */
function nearestHomes(home: HomeConfig, fleet: readonly HomeConfig[]): HomeConfig[] {
  const { latitude = Number.NaN, longitude = Number.NaN } = home;
  const degreesTo = (other: HomeConfig): number => {
    const east = (Number(other.longitude) - longitude) * Math.cos((latitude * Math.PI) / 180);
    const degrees = Math.hypot(Number(other.latitude) - latitude, east);
    return Number.isNaN(degrees) ? Number.MAX_VALUE : degrees;
  };
  const others = fleet.filter(({ id }) => id !== home.id);
  return others.sort((a, b) => degreesTo(a) - degreesTo(b)).slice(0, MOST_NEIGHBOURS);
}

/** The evidence in the lake's facts. `fleet` is all the homes of the project. */
export async function readEvidence(
  scope: ReportScope,
  asOf: LocalDate,
  fleet: readonly HomeConfig[],
): Promise<Evidence> {
  const { lake, session, home } = scope;
  const own = { home_id: home.id };
  const names = model('health/panel_names', {
    panels: await lake.scan(session, dimSolarPanel, own),
    whole_home_panel_id: WHOLE_HOME_PANEL_ID,
    is_rated: statedCapacityW(home.panels) !== undefined,
  });
  const others = nearestHomes(home, fleet);
  const fleetDays = async (): Promise<RawSql> =>
    model('health/fleet_days', {
      measured_panels: await measuredPanels(scope, { home_id: others.map(({ id }) => id) }),
      ids: others.map(({ id }) => id),
      latitudes: others.map(({ latitude }) => latitude),
      longitudes: others.map(({ longitude }) => longitude),
    });
  return makeEvidence(session, home, asOf, {
    deviceSlots: sql`(
      SELECT device, interval_start, date_key, generation_power_wh AS wh, coverage, resolution_s, capacity_w
      FROM ${await measuredPanels(scope, own)} LEFT JOIN ${names} USING (solar_panel_key))`,
    batterySlots: async () =>
      model('health/battery/slots', {
        balance: await scanFacts(scope, factEnergyBalance),
        battery_facts: await scanFacts(scope, factBatteryPowerReadings),
      }),
    exportSlots: async () =>
      model('health/clipping/export_slots', { balance: await scanFacts(scope, factEnergyBalance) }),
    sunHours: async () => sql`(
      SELECT DISTINCT interval_start, date_hour::DATE AS local_date, shortwave_radiation AS wh_per_m2
      FROM ${await lake.scan(session, factHomeExpectedOutput, own)})`,
    ...(others.length > 0 && { fleetDays }),
  });
}
