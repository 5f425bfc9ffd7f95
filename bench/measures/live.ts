import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { tell } from '../../cli/output/messages.js';
import { dateOfEpochDay, MS_PER_DAY, MS_PER_HOUR } from '../../common/dates.js';
import { openLake } from '../../lake/open.js';
import { sql } from '../../lake/sql.js';
import type { Lake } from '../../lake/types.js';
import type { LiveEntry } from '../../schemas/live/entry.js';
import { liveFolder, sourcesOf } from '../../schemas/live/sources.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';
import { HOME_TABLES } from '../../schemas/tables/index.js';
import { headOf, textOfLine } from '../../sources/live/file.js';
import { startMosquitto } from '../../test/interop/peers/mosquitto.js';
import { type Figure, figure, median } from '../figures.js';
import { type Project, withProject, withScratchFolder } from '../project.js';
import type { Settings } from '../settings.js';
import { shiftedClock, type Up, withUp } from '../up.js';
import { addWeekOfSnapshots } from './stream/snapshots.js';

const STEP_MS = 10_000;
const BATCH_MS = 85_000;
/** Three repeats take in a thinning of the snapshots. */
const LOADS_PER_REPEAT = 4;
/** The first loads also make the tables, or take in the day so far. */
const WARM_UP_LOADS = 2;
/** The audits and the ledger follow the facts. */
const SETTLE_MS = 15_000;
const TOPICS = {
  solar: { role: 'solar', kind: 'lifetime', unit: 'kWh' },
  grid: { role: 'grid', kind: 'power', unit: 'W' },
  soc: { role: 'battery-soc' },
} as const;

/** What each topic says at a step. The values vary as a home's do, so that they compress no better. */
function valuesAt(step: number): number[] {
  const noise = (Math.sin(step * 12.9898) * 43_758.5453) % 1;
  return [
    (5_000_000 + solarWhBy(step)) / 1000,
    Number((1500 * Math.sin(step / 700) + 400 * noise).toFixed(1)),
    Number((50 + 45 * Math.sin(step / 1400)).toFixed(1)),
  ];
}

/** It rises with every step, so the facts show which reading they have reached. */
function solarWhBy(step: number): number {
  return 4 * step + Math.floor(3 * Math.abs((Math.sin(step * 78.233) * 43_758.5453) % 1));
}

type Totals = Record<'atMs' | 'worker' | 'server', number>;

interface Outcome {
  latenciesS: number[];
  workerGb: number;
  serverGb: number;
}

/** `sunlake up` at its defaults and in real time, in a new project and at noon late in a month. */
export async function live(settings: Settings): Promise<Figure[]> {
  // Both wait most of the time, and Linux counts the bytes of each process.
  const [early, late] = await Promise.all([run(settings, false), run(settings, true)]);
  return Object.entries({ 'in a new project': early, 'late in a month': late }).flatMap(([when, outcome]) => {
    const { latenciesS, workerGb, serverGb } = outcome;
    const usually = `usually ${Math.round(median(latenciesS))} s`;
    const ofServer = `${serverGb.toFixed(2)} GB by the server`;
    return [
      figure(`From a reading to the facts at worst, ${when}`, Math.max(...latenciesS), 's', { atMost: 90 }, usually),
      figure(`A day's writes, ${when}`, workerGb + serverGb, 'GB', { atMost: 1 }, ofServer),
    ];
  });
}

function run(settings: Settings, isLate: boolean): Promise<Outcome> {
  return withScratchFolder(settings, async (folder) => {
    const broker = await startMosquitto(folder, { settings: ['max_queued_messages 0'] });
    const publisher = await connectAsync(broker.url);
    // The day so far can only be sent with times of its own.
    const entries = Object.entries(TOPICS).map(([topic, meaning]): LiveEntry => {
      return { mqtt: broker.url, topic, ...meaning, ...(isLate && { path: 'value', time_path: 'time' }) };
    });
    const now = new Date();
    const monthMs = Date.UTC(now.getUTCFullYear(), now.getUTCMonth() + 1);
    const todayMs = monthMs + 27 * MS_PER_DAY;
    const send = async (step: number): Promise<void> => {
      for (const [index, value] of valuesAt(step).entries()) {
        const payload = JSON.stringify(isLate ? { value, time: monthMs + step * STEP_MS } : value);
        await publisher.publishAsync(Object.keys(TOPICS)[index] as string, payload, { qos: 1 });
      }
    };
    const measure = async (project: Project): Promise<Outcome> => {
      if (!isLate) return withUp(project, (up) => sleep(STEP_MS).then(() => follow(project, up, send, 0, settings)));
      await keepEarlierDays(project, entries, monthMs, todayMs);
      // Each load writes the day's raw rows again, so noon's loads are the day's mean.
      const startMs = todayMs + 12 * MS_PER_HOUR;
      const [firstStep, startStep] = [todayMs, startMs].map((ms) => (ms - monthMs) / STEP_MS) as [number, number];
      const shiftFile = join(folder, 'shift');
      await writeFile(shiftFile, `${startMs - Date.now()}`);
      await addWeekOfSnapshots(project, await committedTables(project), startMs);
      const catchUpAndFollow = async (up: Up): Promise<Outcome> => {
        await sleep(STEP_MS);
        // Only the process that began a file adds to it.
        for (let step = firstStep; step < startStep; step++) await send(step);
        return follow(project, up, send, startStep, settings);
      };
      return withUp(project, catchUpAndFollow, shiftedClock(shiftFile));
    };
    try {
      return await withProject(settings, { homes: [{ id: 1, timezone: 'UTC', live: entries }] }, measure);
    } finally {
      await publisher.endAsync();
      await broker.stop();
    }
  });
}

async function keepEarlierDays(project: Project, entries: LiveEntry[], fromMs: number, toMs: number): Promise<void> {
  const folder = join(project.folder, 'data', liveFolder(1));
  await mkdir(folder, { recursive: true });
  for (let dayMs = fromMs; dayMs < toMs; dayMs += MS_PER_DAY) {
    let text = headOf(sourcesOf(entries));
    for (let atMs = dayMs; atMs < dayMs + MS_PER_DAY; atMs += STEP_MS) {
      for (const [source, value] of valuesAt((atMs - fromMs) / STEP_MS).entries())
        text += textOfLine({ atMs, source, value });
    }
    await writeFile(join(folder, `${dateOfEpochDay(dayMs / MS_PER_DAY)}-00000000.csv`), text);
  }
  await project.sunlake('live', '--load', '--in-process');
}

async function committedTables({ folder }: Project): Promise<Parameters<typeof addWeekOfSnapshots>[1]> {
  const lake = await openLake({ projectFolder: folder, readOnly: true });
  const ids = await Promise.all(HOME_TABLES.map(async (table) => (await lake.table(table)).snapshotId));
  await lake.close();
  return HOME_TABLES.filter((_, index) => ids[index]).map((table) => ({ table, stepMs: BATCH_MS }));
}

/** Sends a reading of each topic at each step, and watches the balance. */
async function follow(
  project: Project,
  up: Up,
  send: (step: number) => Promise<void>,
  firstStep: number,
  { repeats }: Settings,
): Promise<Outcome> {
  const lake = await openLake({ projectFolder: project.folder, readOnly: true, duck: { threads: 1 } });
  const waiting: { sentMs: number; solarWh: number }[] = [];
  const latenciesS: number[] = [];
  const totals: Promise<Totals>[] = [];
  const startedMs = Date.now();
  try {
    for (let step = firstStep; totals.length < WARM_UP_LOADS + LOADS_PER_REPEAT * repeats; await sleep(1000)) {
      if (Date.now() >= startedMs + (step - firstStep) * STEP_MS) {
        if (step > 0) waiting.push({ sentMs: Date.now(), solarWh: solarWhBy(step) - solarWhBy(0) });
        await send(step++);
      }
      if (Date.now() - (waiting[0]?.sentMs ?? Date.now()) > 10 * BATCH_MS) throw new Error('The facts lack a reading.');
      const builtWh = await builtSolarWh(lake);
      const built = waiting.splice(0, 1 + waiting.findIndex(({ solarWh }) => solarWh === builtWh));
      if (built.length === 0) continue;
      if (totals.length >= WARM_UP_LOADS) latenciesS.push(...built.map(({ sentMs }) => (Date.now() - sentMs) / 1000));
      totals.push(sleep(SETTLE_MS).then(() => totalsOf(project, up)));
    }
    const [first, ...later] = (await Promise.all(totals)).slice(WARM_UP_LOADS - 1);
    const last = later.at(-1);
    if (!first || !last) throw new Error('No load was measured.');
    const gbADay = (key: 'worker' | 'server'): number =>
      ((last[key] - first[key]) / 1e9) * (MS_PER_DAY / (last.atMs - first.atMs));
    tell(`  worker ${gbADay('worker').toFixed(2)} GB, server ${gbADay('server').toFixed(2)} GB a day`);
    return { latenciesS, workerGb: gbADay('worker'), serverGb: gbADay('server') };
  } finally {
    await lake.close();
  }
}

function totalsOf({ folder }: Project, up: Up): Totals {
  const { worker, server } = up.bytesWritten();
  tell(
    `  ${basename(folder)}: ${Math.round(worker / 1000)} kB by the worker so far, ${Math.round(server / 1000)} by the server`,
  );
  return { atMs: Date.now(), worker, server };
}

function builtSolarWh(lake: Lake): Promise<number> {
  return lake.duck.session(async (session) => {
    const balance = await lake.scan(session, factEnergyBalance);
    const query = sql`SELECT round(sum(solar_wh) FILTER (solar_basis = 'measured')) AS wh FROM ${balance}`;
    return (await session.row<{ wh: number }>(query)).wh;
  });
}
