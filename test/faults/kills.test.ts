import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { RAW_TABLES, WAREHOUSE_TABLES } from '../../schemas/tables/index.js';
import { killServer, readServerRecord, stateFolder } from '../../workers/embedded/server.js';
import { startResident } from '../support/cli.js';
import { openProject } from '../support/project.js';
import { startTemporal } from '../support/temporal.js';
import { loadThroughTemporal, seededNumbers, undisturbed, writeRound } from './scenario.js';

// Recovery is mostly waiting for a timeout, so several projects go through their rounds at once.
const PROJECTS = 5;
const ROUNDS = 6;
const VICTIMS = [['worker'], ['server'], ['worker'], ['worker', 'server']];
/** A round has more tasks than this, so the kill comes while there is work left. */
const MOST_TASKS_BEFORE_KILL = 15;
const DATA_TABLES = [...RAW_TABLES, ...WAREHOUSE_TABLES]
  .map(({ name }) => name)
  .filter((name) => /readings$|^dim_/.test(name));

type Worker = Awaited<ReturnType<typeof startResident>>;
const tasksDone = (worker: Worker) => worker.output.stderr.split('"Task done"').length - 1;

async function afterTasks(worker: Worker, count: number) {
  const goal = tasksDone(worker) + count;
  while (tasksDone(worker) < goal) await sleep(5);
}

async function killRepeatedly(lane: number, expected: object[]) {
  const project = await openProject();
  const { client } = await startTemporal(project.folder);
  let worker = await startResident(project.folder);
  let before = await project.contents();
  const [tasks, delaysMs] = [
    seededNumbers(lane, ROUNDS, MOST_TASKS_BEFORE_KILL),
    seededNumbers(100 + lane, ROUNDS, 150),
  ];
  for (let round = 0; round < ROUNDS; round++) {
    const victims = VICTIMS[(lane + round) % VICTIMS.length]!;
    const point = `project ${lane}, round ${round}: ${victims} killed ${delaysMs[round]} ms after task ${tasks[round]}`;
    const loading = loadThroughTemporal(client, writeRound(project.folder, round), `round-${round}`);
    await Promise.race([afterTasks(worker, tasks[round]!), loading]);
    await sleep(delaysMs[round]);

    const killingWorker = victims.includes('worker') && worker.stop('SIGKILL');
    if (victims.includes('server')) await killServer(readServerRecord(stateFolder(project.folder))!);
    if (await killingWorker) {
      const left = await project.contents();
      for (const table of DATA_TABLES) {
        expect([before[table], expected[round]![table]], `${table}, ${point}`).toContainEqual(left[table]);
      }
      worker = await startResident(project.folder);
    }

    await loading;
    before = await project.contents();
    expect(before, point).toEqual(expected[round]);
  }
  await worker.stop();
}

it(`loses nothing over ${PROJECTS * ROUNDS} rounds of SIGKILL to the worker, the server or both`, async () => {
  const expected = await undisturbed(ROUNDS);
  await Promise.all(Array.from({ length: PROJECTS }, (_, lane) => killRepeatedly(lane, expected)));
});
