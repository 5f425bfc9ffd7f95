import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { datesBetween } from '../../common/dates.js';
import { prepareFiles } from '../../ingest/imports/prepare.js';
import { readHealth } from '../../models/health/home-health.js';
import { model } from '../../models/model.js';
import { dailyFilePath, FILE_KINDS } from '../../schemas/streams.js';
import {
  factBatteryPowerReadings,
  factHomePowerReadings,
  factSolarPanelPowerReadings,
} from '../../schemas/tables/facts.js';
import { generate } from '../../simulator/generate.js';
import { openSimulatedHome } from '../../simulator/open-home.js';
import { portalExportCsv } from '../../simulator/portal-export.js';
import { Originals } from '../../sources/imports/originals.js';
import type { Runner } from '../../workers/runners/runner.js';
import { openDemoProject } from '../demo-project.js';
import { suggestCommands } from '../invocation.js';
import type { Format } from '../options.js';
import { tell, warn } from '../output/messages.js';
import { printRows } from '../output/rows.js';
import { withProject } from '../project.js';
import { withRunner } from '../run-workflow.js';
import { reportProblems } from './backfill.js';

const WEEK = { from: '2025-06-02', to: '2025-06-08' };
/** Before the week, the home has only its portal's hourly export, with a fault for `sunlake health` to find. */
const HISTORY = { from: '2025-04-01', to: '2025-06-01', file: 'portal-export.csv' };
const OUTAGE = { from: '2025-05-12', to: '2025-05-20' };
const SEED = 1;
const CONFIG = `{
  "homes": [
    {
      "id": 1,
      "name": "Demo home",
      "timezone": "Europe/Berlin",
      "latitude": 48.1,
      "longitude": 11.6,
      "panels": [{ "id": 4, "name": "roof", "capacity_kwh": 10, "metered": true }],
      "tariff": { "currency": "EUR", "import_per_kwh": 0.32, "export_per_kwh": 0.08 }
    }
  ]
}
`;

export async function demo(options: { project?: string; inProcess?: boolean; format: Format }): Promise<void> {
  const projectFolder = openDemoProject(options.project, { command: 'demo', folder: 'sunlake-demo', config: CONFIG });
  await generateWeek(projectFolder);
  tell(`Loading ${WEEK.from} to ${WEEK.to}, and an export of the two months before`);
  const loaded = await withRunner({ projectFolder, inProcess: options.inProcess }, async (runner) => {
    await importHistory(projectFolder, runner);
    return runner.run('backfillWorkflow', { ...WEEK, home: 1 });
  });
  reportProblems(loaded);
  tell('');
  await printRows(await dailyFigures(projectFolder), options.format);
  await tellFaults(projectFolder);
  tell(nextSteps(projectFolder));
}

/** A day that is there is kept, with whatever the user has done to it since. */
function generateWeek(projectFolder: string): Promise<void> {
  return withProject({ projectFolder, readOnly: true }, ({ withHome }) =>
    withHome(1, async ({ lake: { duck, storage }, home, dataLocation: dataFolder }) => {
      const settings = { duck, storage, home, dataFolder, seed: SEED, batteries: 1, stepMs: 60_000, briefLogs: true };
      const isThere = (date: string): boolean =>
        existsSync(join(dataFolder, dailyFilePath(FILE_KINDS['battery-log'], date)));
      const dates = datesBetween(WEEK.from, WEEK.to).filter((date) => !isThere(date));
      if (dates.length > 0) tell(`Generating a week of readings, one a second, in ${dataFolder}`);
      for (const date of dates) await generate({ ...settings, from: date, to: date, sources: ['solarx-kafka'] });
    }),
  );
}

/** The warehouse run that the import starts is joined by the week's, which is waited for. */
function importHistory(projectFolder: string, runner: Runner): Promise<void> {
  return withProject({ projectFolder, readOnly: true }, ({ withHome }) =>
    withHome(1, async (scope) => {
      const { lake, home, dataLocation: dataFolder } = scope;
      const path = join(projectFolder, HISTORY.file);
      if (!existsSync(path)) {
        const { simulated } = await openSimulatedHome({ storage: lake.storage, home, dataFolder, seed: SEED });
        const isDead = (date: string): boolean => date >= OUTAGE.from && date <= OUTAGE.to;
        await writeFile(path, portalExportCsv(simulated, home.panels, datesBetween(HISTORY.from, HISTORY.to), isDead));
      }
      const { files, failures } = await prepareFiles(scope, [path], {
        mapping: {},
        isDryRun: false,
        needsMapping: false,
      });
      for (const failure of failures) warn(failure);
      if (files.length === 0) return;
      const originals = new Originals(lake.storage, dataFolder);
      const request = await originals.writeRequest({ add: files, repeat: [], remove: [] });
      await runner.run('importWorkflow', { home: home.id, request }).finally(() => originals.removeRequest(request));
    }),
  );
}

async function tellFaults(projectFolder: string): Promise<void> {
  const { findings } = await withProject({ projectFolder, readOnly: true }, ({ withHome, config }) =>
    withHome(1, (scope) => readHealth(scope, config.homes, new Date())),
  );
  for (const { message } of findings.filter(({ is_fault }) => is_fault)) tell(`\nFound in the export: ${message}`);
}

function dailyFigures(projectFolder: string): Promise<object[]> {
  return withProject({ projectFolder, readOnly: true }, ({ withHome }) =>
    withHome(1, async ({ lake, session }) => {
      const filter = { home_id: 1, date_key: { from: WEEK.from } };
      const solar = await lake.scan(session, factSolarPanelPowerReadings, filter);
      const home = await lake.scan(session, factHomePowerReadings, filter);
      const battery = await lake.scan(session, factBatteryPowerReadings, filter);
      return session.rows(model('demo/daily_figures', { solar, home, battery }));
    }),
  );
}

function nextSteps(projectFolder: string): string {
  const query =
    'SELECT hour(date_key) AS hour, round(sum(generation_power_wh)) AS wh FROM SolarX_WH.fact_solar_panel_power_readings GROUP BY 1 ORDER BY 1';
  const commands = suggestCommands(projectFolder, {
    'Charts in your browser': 'dashboard',
    'Totals and records': 'report',
    'What went wrong, and what it cost': 'health',
    'Which days are loaded': 'status',
    "The schedules, and these runs in Temporal's Web UI": 'up',
    'A query of your own': `sql "${query}"`,
  });
  return `\nTry next:\n${commands}`;
}
