import { InputError } from '../../common/errors.js';
import type { RawShape } from '../../ingest/loading/job.js';
import { modelledPanels } from '../../ingest/modelled-panels.js';
import { type PanelVersion, ratingsOf } from '../../ingest/panels.js';
import { rowsQuery } from '../../lake/rows.js';
import { identifier, type RawSql, sql } from '../../lake/sql.js';
import { model } from '../../models/model.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import { CONFIG_FILE } from '../../schemas/config/project.js';
import { BATTERY_MESSAGE_FIELDS, HOME_CSV_FIELDS, type NumberField } from '../../schemas/messages.js';
import type { FileKindName } from '../../schemas/streams.js';
import type { TableDeclaration } from '../../schemas/table.js';
import { batteryReadings, homePowerReadings, solarPanelReadings } from '../../schemas/tables/raw.js';
import { solarPanelVersions } from '../../schemas/tables/state.js';

const HOME_VALUES = ['max_consumption_wh', 'min_consumption_wh'];
const SOLAR_VALUES = ['generation_power_wh'];
const BATTERY_VALUES = [
  'current_energy_wh',
  'is_charging',
  'status',
  'capacity_kwh',
  'max_charge_speed_w',
  'max_output_w',
];

/** For each kind of file, its raw table and how its readings become rows of that table. */
export const SHAPES: Record<FileKindName, (home: HomeConfig, panels: PanelVersion[]) => RawShape> = {
  'home-csv': () => rowForRow(homePowerReadings, HOME_VALUES, HOME_CSV_FIELDS),
  'home-log': () => energyLog(homePowerReadings, HOME_VALUES),
  'battery-log': () => ({
    ...rowForRow(batteryReadings, BATTERY_VALUES, BATTERY_MESSAGE_FIELDS),
    deviceColumn: 'battery_name',
  }),
  'solar-log': meteredPanel,
  'weather-csv': (home, panels) => ({
    table: solarPanelReadings,
    valueColumns: SOLAR_VALUES,
    rowsOf: (readings, date) => {
      const modelled = modelledPanels(panels, date);
      if (modelled.length === 0) throw missingPanel(home, `a weather file for ${date}`, 'a panel that is not metered');
      return model('raw/solar_panel_readings', { readings, panels: rowsQuery(solarPanelVersions, modelled) });
    },
    plain: { numbers: {}, panels },
    rowsPerReading: (date) => modelledPanels(panels, date).length,
    settings: (first, last) =>
      modelledPanels(panels, first, last).map((panel) => [panel.id, panel.since, ratingsOf(panel)]),
  }),
};

function rowForRow(table: TableDeclaration, valueColumns: string[], fields: NumberField[]): RawShape {
  return {
    table,
    valueColumns,
    rowsOf: (readings): RawSql => sql`FROM ${readings}`,
    plain: { numbers: Object.fromEntries(fields.map(({ name }) => [name, name])) },
    rowsPerReading: () => 1,
    settings: () => null,
  };
}

/** A message's one energy fills each of the value columns. */
function energyLog(table: TableDeclaration, valueColumns: string[], constants: Record<string, number> = {}): RawShape {
  const columns = [
    ...valueColumns.map((name) => sql`energy_wh AS ${identifier(name)}`),
    ...Object.entries(constants).map(([name, value]) => sql`${value} AS ${identifier(name)}`),
  ];
  return {
    ...rowForRow(table, valueColumns, []),
    rowsOf: (readings): RawSql => sql`SELECT * EXCLUDE (energy_wh), ${columns} FROM ${readings}`,
    plain: { numbers: Object.fromEntries(valueColumns.map((name) => [name, 'current_consumption_w'])), constants },
  };
}

function meteredPanel(home: HomeConfig): RawShape {
  const id = home.panels.find((panel) => panel.metered)?.id;
  if (id === undefined) throw missingPanel(home, 'a solar log', 'the panel that it measures, with "metered": true');
  return { ...energyLog(solarPanelReadings, SOLAR_VALUES, { panel_id: id }), settings: () => id };
}

function missingPanel(home: HomeConfig, file: string, remedy: string): InputError {
  return new InputError(
    `Home ${home.id} has ${file} and no panel for it. Under "panels" in ${CONFIG_FILE}, list ${remedy}.`,
  );
}
