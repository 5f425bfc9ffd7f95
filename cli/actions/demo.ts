import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { model } from '../../models/model.js';
import { CONFIG_FILE } from '../../schemas/config/project.js';
import { datesBetween } from '../../schemas/dates.js';
import { InputError } from '../../schemas/errors.js';
import { dailyFilePath, FILE_KINDS } from '../../schemas/streams.js';
import {
  factBatteryPowerReadings,
  factHomePowerReadings,
  factSolarPanelPowerReadings,
} from '../../schemas/tables/facts.js';
import { generate } from '../../simulator/generate.js';
import { commandFor } from '../invocation.js';
import type { Format } from '../options.js';
import { tell, warn } from '../output/messages.js';
import { printRows } from '../output/rows.js';
import { withProject } from '../project.js';
import { runWorkflow } from '../run-workflow.js';
import { reportProblems } from './backfill.js';
import { createProject } from './init.js';

const WEEK = { from: '2025-06-02', to: '2025-06-08' };
const MARK = '// Made by "sunlake demo", which works only in a project that has this line.';
const CONFIG = `${MARK}
{
  "homes": [
    {
      "id": 1,
      "name": "Demo home",
      "timezone": "Europe/Berlin",
      "latitude": 48.1,
      "longitude": 11.6,
      "panels": [{ "id": 4, "name": "roof", "capacity_kwh": 10, "metered": true }]
    }
  ]
}
`;
/** These would send the made-up week into somebody's real lake, cluster or chat. */
const SETTINGS_TO_IGNORE = [
  'SUNLAKE_WAREHOUSE',
  'SUNLAKE_CATALOG',
  'SUNLAKE_WEBHOOK_URL',
  'TEMPORAL_ADDRESS',
  'TEMPORAL_PROFILE',
];

export async function demo(options: { project?: string; inProcess?: boolean; format: Format }): Promise<void> {
  const projectFolder = resolve(options.project ?? (isDemo('.') ? '.' : 'sunlake-demo'));
  if (!isDemo(projectFolder)) createDemo(projectFolder);
  for (const name of SETTINGS_TO_IGNORE.filter((setting) => process.env[setting])) {
    warn(`The demo ignores ${name}. Unset it before you try the commands that follow.`);
    delete process.env[name];
  }

  await generateWeek(projectFolder);
  tell(`Loading ${WEEK.from} to ${WEEK.to}`);
  reportProblems(
    await runWorkflow({ projectFolder, inProcess: options.inProcess }, 'backfillWorkflow', { ...WEEK, home: 1 }),
  );
  tell('');
  await printRows(await dailyFigures(projectFolder), options.format);
  tell(nextSteps(commandFor(projectFolder)));
}

function isDemo(folder: string): boolean {
  const configFile = join(folder, CONFIG_FILE);
  return existsSync(configFile) && readFileSync(configFile, 'utf8').includes(MARK);
}

function createDemo(folder: string): void {
  if (existsSync(folder) && readdirSync(folder).length > 0) {
    throw new InputError(`${folder} has other files in it. Give the demo a new folder: sunlake -C FOLDER demo`);
  }
  createProject(folder, CONFIG);
}

/** A day that is there is kept, with whatever the user has done to it since. */
function generateWeek(projectFolder: string): Promise<void> {
  return withProject({ projectFolder, readOnly: true }, ({ withHome }) =>
    withHome(1, async ({ lake: { duck, storage }, home, dataLocation: dataFolder }) => {
      const settings = { duck, storage, home, dataFolder, seed: 1, batteries: 1, stepMs: 60_000, briefLogs: true };
      const isThere = (date: string): boolean =>
        existsSync(join(dataFolder, dailyFilePath(FILE_KINDS['battery-log'], date)));
      const dates = datesBetween(WEEK.from, WEEK.to).filter((date) => !isThere(date));
      if (dates.length > 0) tell(`Generating a week of readings, one a second, in ${dataFolder}`);
      for (const date of dates) await generate({ ...settings, from: date, to: date, sources: ['solarx-kafka'] });
    }),
  );
}

function dailyFigures(projectFolder: string): Promise<object[]> {
  return withProject({ projectFolder, readOnly: true }, ({ withHome }) =>
    withHome(1, async ({ lake, session }) => {
      const filter = { home_id: 1 };
      const solar = await lake.scan(session, factSolarPanelPowerReadings, filter);
      const home = await lake.scan(session, factHomePowerReadings, filter);
      const battery = await lake.scan(session, factBatteryPowerReadings, filter);
      return session.rows(model('demo/daily_figures', { solar, home, battery }));
    }),
  );
}

function nextSteps(sunlake: string): string {
  const query =
    'SELECT hour(date_key) AS hour, round(sum(generation_power_wh)) AS wh FROM SolarX_WH.fact_solar_panel_power_readings GROUP BY 1 ORDER BY 1';
  return `
Try next:
  ${sunlake} dashboard   # charts in your browser
  ${sunlake} report      # totals and records
  ${sunlake} status      # which days are loaded
  ${sunlake} up          # the schedules, and these runs in Temporal's Web UI
  ${sunlake} sql "${query}"`;
}
