import { rename } from 'node:fs/promises';
import { join } from 'node:path';
import { withThousands } from '../../common/text.js';
import { type Figure, type Measure, ratio, Samples, secondsFor, typical } from '../figures.js';
import { LOG_ZONE, writeInverterLog } from '../inverter-log.js';
import { type Project, withProject, withScratchFolder } from '../project.js';
import { releasedProgram } from '../release.js';
import type { Settings } from '../settings.js';
import { writeTenSecondYear } from '../ten-second-year.js';

const FILES = 2300;
const IN_ZONE = { homes: [{ id: 1, timezone: LOG_ZONE }] };
const MOST_MEMORY = { atMost: 512 };
const VIEWS = [
  '/',
  '/day/2018-06-21',
  '/month/2018-06',
  '/year/2018',
  '/calendar/2018',
  '/records',
  '/pipeline/2018-06',
];

/** The whole `sunlake import` process, with the embedded server that it starts. The memory is without that server's. */
export const importLog: Measure = (settings) =>
  withScratchFolder(settings, async (folder) => [
    ...(await sixYears(settings, folder)),
    ...(await tenSecondYear(settings, folder)),
  ]);

async function sixYears(settings: Settings, folder: string): Promise<Figure[]> {
  const [log, lastDay] = [join(folder, 'log'), join(folder, 'last-day')];
  const { lines, energyWh, lastPath } = await writeInverterLog(log, FILES + 1);
  await rename(lastPath, lastDay);
  const release = await releasedProgram(settings);
  const samples = new Samples<string>();
  for (let round = 0; round < settings.repeats; round++) {
    await withProject(settings, IN_ZONE, (project) => sampleImport(samples, 'release', project, log), release);
    await withProject(settings, IN_ZONE, (project) => sampleImport(samples, 'new home', project, lastDay));
    await withProject(settings, IN_ZONE, async (project) => {
      await sampleImport(samples, 'first', project, log);
      await sampleImport(samples, 'one more', project, lastDay);
      await checkEnergy(project, energyWh);
      await sampleImport(samples, 'again', project, log);
      samples.add('report', await secondsFor(() => project.sunlake('report')));
      await project.withDashboard((address) => sampleViews(samples, address));
    });
  }
  const size = `${withThousands(FILES)} files, ${withThousands(lines)} lines`;
  const oneMore = 'One more day, six-year home over new home';
  return [
    typical(`Import a six-year log (${size})`, samples.of('first'), 's'),
    ratio(`The same, over ${settings.against}`, samples.of('first'), samples.of('release'), 's', { atMost: 0.5 }),
    typical('Its peak memory', samples.of('first memory'), 'MB', MOST_MEMORY),
    ratio(`${oneMore}: time`, samples.of('one more'), samples.of('new home'), 's', { atMost: 1.3 }),
    ratio(`${oneMore}: memory`, samples.of('one more memory'), samples.of('new home memory'), 'MB', { atMost: 1.3 }),
    typical('Import the log again', samples.of('again'), 's'),
    typical('Report on it', samples.of('report'), 's', { atMost: 1 }),
    ...VIEWS.map((view) => typical(`The dashboard's ${view}`, samples.of(view), 's', { atMost: 0.3 })),
  ];
}

async function tenSecondYear(settings: Settings, folder: string): Promise<Figure[]> {
  const path = join(folder, 'year.csv');
  const solarWh = await writeTenSecondYear(path);
  const release = await releasedProgram(settings);
  const samples = new Samples<string>();
  for (let round = 0; round < settings.repeats; round++) {
    await withProject(settings, IN_ZONE, (project) => sampleImport(samples, 'release', project, path), release);
    await withProject(settings, IN_ZONE, async (project) => {
      await sampleImport(samples, 'year', project, path);
      await checkEnergy(project, solarWh);
    });
  }
  const measure = `Import a year of four flows at 10 s, over ${settings.against}`;
  return [
    ratio(measure, samples.of('year'), samples.of('release'), 's', { atMost: 0.25 }),
    typical('Its peak memory', samples.of('year memory'), 'MB', MOST_MEMORY),
  ];
}

async function sampleImport(samples: Samples<string>, name: string, project: Project, path: string): Promise<void> {
  let peakMb = 0;
  const importIt = async (): Promise<void> => {
    peakMb = await project.peakMbOf('import', path);
  };
  samples.add(name, await secondsFor(importIt));
  samples.add(`${name} memory`, peakMb, 'MB');
}

/** Each view is asked for once, after another has made the server load its code. */
async function sampleViews(samples: Samples<string>, address: string): Promise<void> {
  const get = async (view: string): Promise<void> => {
    const response = await fetch(new URL(view, address));
    const page = await response.text();
    if (!response.ok) throw new Error(`The dashboard answered ${response.status} to ${view}: ${page.slice(0, 200)}`);
  };
  await get('/month/2013-01');
  for (const view of VIEWS) samples.add(view, await secondsFor(() => get(view)));
}

async function checkEnergy(project: Project, expectedWh: number): Promise<void> {
  const [found] = await project.query<{ wh: number }>('SELECT sum(solar_wh) AS wh FROM SolarX_WH.fact_energy_balance');
  if (!(Math.abs((found?.wh ?? 0) - expectedWh) < 1)) {
    throw new Error(`The facts hold ${found?.wh} Wh, and the log ${expectedWh} Wh.`);
  }
}
