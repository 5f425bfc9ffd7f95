import { groupBy } from '../common/collections.js';
import type { LocalDate } from '../common/dates.js';
import type { Session } from '../lake/duck.js';
import { rowsQuery } from '../lake/rows.js';
import { sql } from '../lake/sql.js';
import type { Lake, WriteResult } from '../lake/types.js';
import { firstUnloadedDay } from '../models/days/days.js';
import { model } from '../models/model.js';
import type { ModelRatings } from '../models/raw/panel-output.js';
import { reviseVersions, type Version } from '../models/versions.js';
import type { HomeConfig } from '../schemas/config/home.js';
import type { PanelConfig } from '../schemas/config/panel.js';
import { loadDays } from '../schemas/tables/accounting.js';
import { solarPanel } from '../schemas/tables/raw.js';
import { solarPanelVersions } from '../schemas/tables/state.js';

export interface PanelRatings extends ModelRatings {
  is_retired: boolean;
}

/** A row of `solar_panel_versions`. */
export interface PanelVersion extends PanelRatings {
  id: number;
  since: LocalDate;
  name: string;
  is_metered: boolean;
}

export function ratingsOf(panel: Omit<PanelRatings, 'is_retired'> & { is_retired?: boolean }): PanelRatings {
  return {
    is_retired: panel.is_retired ?? false,
    capacity_kwh: panel.capacity_kwh,
    intensity_power_rating: panel.intensity_power_rating,
    temperature_power_rating: panel.temperature_power_rating,
    noct_c: panel.noct_c,
    temperature_coefficient_per_c: panel.temperature_coefficient_per_c,
  };
}

/** Brings the stored history in line with the config, and returns it by panel and date. */
export async function updatePanelVersions(lake: Lake, session: Session, home: HomeConfig): Promise<PanelVersion[]> {
  let versions: PanelVersion[] = [];
  await lake.replace(session, solarPanelVersions, [{ home_id: home.id }], async (present) => {
    const stored = await session.rows<PanelVersion>(sql`FROM ${present} WHERE origin = 'config' ORDER BY id, since`);
    // The other streams of the day being loaded may have landed already, and must not push a change past that day.
    const solarDays = await lake.scan(session, loadDays, { home_id: home.id, stream: 'solar' });
    const changeDay = await firstUnloadedDay(lake, session, home.id, solarDays);
    const [storedById, declaredById] = [groupBy(stored, ({ id }) => id), groupBy(home.panels, ({ id }) => id)];
    versions = [...new Set([...storedById.keys(), ...declaredById.keys()])]
      .sort((a, b) => a - b)
      .flatMap((id) => revisePanel(id, storedById.get(id) ?? [], declaredById.get(id) ?? [], changeDay));
    const rows = versions.map((version) => ({ ...version, home_id: home.id, origin: 'config' }));
    return sql`FROM ${present} WHERE origin <> 'config' UNION ALL BY NAME FROM ${rowsQuery(solarPanelVersions, rows)}`;
  });
  return versions;
}

function revisePanel(
  id: number,
  stored: PanelVersion[],
  declared: PanelConfig[],
  changeDay: LocalDate,
): PanelVersion[] {
  const history: Version<PanelRatings>[] = stored.map((row) => ({ since: row.since, values: ratingsOf(row) }));
  const wanted =
    declared.length > 0
      ? declared.map((panel) => ({ since: panel.since, values: ratingsOf(panel) }))
      : history.slice(-1).map(({ values }) => ({ values: { ...values, is_retired: true } }));
  const name = declared.findLast((panel) => panel.name)?.name ?? stored[0]?.name ?? `panel ${id}`;
  const is_metered = declared[0]?.metered ?? stored[0]?.is_metered ?? false;
  const versions = reviseVersions(history, wanted, changeDay);
  // A panel that left before any day was loaded has nothing that points at it.
  if (versions[0]?.values.is_retired) return [];
  return versions.map(({ since, values }) => ({ id, since, name, is_metered, ...values }));
}

export async function buildSolarPanel(lake: Lake, session: Session, homeId: number): Promise<WriteResult> {
  const partition = { home_id: homeId };
  return lake.replace(session, solarPanel, [partition], async () =>
    model('raw/solar_panel', { solar_panel_versions: await lake.scan(session, solarPanelVersions, partition) }),
  );
}
