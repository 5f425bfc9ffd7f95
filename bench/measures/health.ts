import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { addDays, datesBetween, MS_PER_MINUTE } from '../../common/dates.js';
import { homeConfig } from '../../schemas/config/home.js';
import type { Finding } from '../../schemas/health.js';
import { panelPowerW } from '../../simulator/panels.js';
import { SimulatedHome } from '../../simulator/simulated-home.js';
import { type Measure, Samples, secondsFor, typical } from '../figures.js';
import { withProject } from '../project.js';

const HOME = {
  id: 1,
  timezone: 'Europe/Berlin',
  latitude: 48.1,
  longitude: 11.6,
  panels: [{ id: 1, name: 'roof', capacity_kwh: 5 }],
  tariff: { currency: 'EUR', import_per_kwh: 0.3, export_per_kwh: 0.08 },
};
const HISTORY = { first: '2019-01-01', last: '2024-12-31' };
const OUTAGE = { first: '2021-06-10', last: '2021-06-23' };
const HALVED_FROM = '2024-05-01';
const INVERTER_W = 3500;
const STEP_MS = 15 * MS_PER_MINUTE;
const TARGET = { atMost: 3 };

/** The whole `sunlake health` process, and the page, on six years of quarter hours with an outage, a drop and clipping. */
export const health: Measure = (settings) =>
  withProject(settings, { homes: [HOME] }, async (project) => {
    const path = join(project.folder, 'six-years.csv');
    await writeFile(path, sixYearsCsv());
    await project.sunlake('import', path, '--in-process');
    const samples = new Samples<'command' | 'page'>();
    for (let round = 0; round < settings.repeats; round++) {
      samples.add('command', await secondsFor(() => project.sunlake('health')));
    }
    await project.withDashboard(async (address) => {
      const view = async (): Promise<void> => {
        const page = await (await fetch(new URL('health', address))).text();
        if (!page.includes(OUTAGE.first)) throw new Error(`The page lacks the outage: ${page.slice(0, 200)}`);
      };
      for (let round = 0; round < settings.repeats; round++) samples.add('page', await secondsFor(view));
    });
    checkFaults(await project.query("FROM sunlake.health_findings WHERE kind IN ('outage', 'drop')"));
    return [
      typical('sunlake health on six years', samples.of('command'), 's', TARGET),
      typical("The dashboard's /health", samples.of('page'), 's', TARGET),
    ];
  });

function sixYearsCsv(): string {
  const home = homeConfig.parse(HOME);
  const simulated = new SimulatedHome({ home, appliances: [], batteries: 0, seed: 1 });
  const lines = ['Time,Solar (W)'];
  for (const date of datesBetween(HISTORY.first, HISTORY.last)) {
    const { day, weather } = simulated.hourly(date);
    const share = date >= OUTAGE.first && date <= OUTAGE.last ? 0 : date >= HALVED_FROM ? 0.5 : 1;
    for (let atMs = day.startMs; atMs < day.endMs; atMs += STEP_MS) {
      const irradiance = weather.irradianceWPerM2.meanOver(atMs, atMs + STEP_MS);
      const [panelW = 0] = home.panels.map((panel) => panelPowerW(panel, irradiance, 15));
      lines.push(`${new Date(atMs).toISOString()},${Math.round(Math.min(INVERTER_W, share * panelW))}`);
    }
  }
  return `${lines.join('\n')}\n`;
}

function checkFaults(found: Finding[]): void {
  const has = (kind: string, date: string): boolean =>
    found.some(
      (one) => one.kind === kind && one.first_date >= addDays(date, -14) && one.first_date <= addDays(date, 14),
    );
  if (!has('outage', OUTAGE.first) || !has('drop', HALVED_FROM)) {
    throw new Error(`The injected faults were not found: ${JSON.stringify(found)}`);
  }
}
