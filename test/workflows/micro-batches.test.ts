// A stream's two activities on a real server. A stand-in for Kafka names the days that have new log files.
import { expect, onTestFinished, test, vi } from 'vitest';
import { InputError } from '../../common/errors.js';
import { forgetMicroBatches } from '../../workers/streams.js';
import { rawDag } from '../../workflows/raw-dag.js';
import { writeDay } from '../support/days.js';
import { writeFile } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { energyLog, stamps } from '../support/solarx.js';
import { startTemporal } from '../support/temporal.js';
import { serveProject } from './serve-project.js';

const temporal = await startTemporal();
const { client } = temporal;
const DAY = '2025-02-14';
const PATIENTLY = { timeout: 60_000, interval: 100 };
const HOME_WH = 'SELECT sum(max_consumption_power_wh) FROM {fact_home_power_readings}';

async function startStream(replace = (_tasks) => ({})) {
  const project = await openProject();
  let unloaded = {};
  const keepMessages = async ({ loaded = {} }) => {
    if (loaded[DAY] === unloaded[DAY]) unloaded = {};
    return { home: 1, batchMs: 50, messages: 0, skipped: 0, failures: [], warnings: [], isDrained: true, unloaded };
  };
  const { start } = await serveProject(temporal, project, (tasks) => ({ keepMessages, ...replace(tasks) }));
  const stream = await start('streamWorkflow', { home: 1 });
  const warehouse = client.workflow.getHandle('warehouse-home-1');
  onTestFinished(async () => void (await Promise.all([stream.terminate(), warehouse.terminate()])));
  /** The log then holds this many readings of 1 Wh. */
  const send = (count: number) => {
    project.write('home-log', DAY, energyLog(stamps(`${DAY} 10:00:00`, count).map((stamp) => [stamp, 1])));
    unloaded = { [DAY]: `${count}` };
  };
  return { project, stream, warehouse, send };
}

async function activitiesOf(handle) {
  const { events } = await handle.fetchHistory();
  return events.flatMap((event) => event.activityTaskScheduledEventAttributes?.activityType.name ?? []);
}

test("batches share one activity and one warehouse run, and another sender's days get an activity for each task", async () => {
  const { project, stream, warehouse, send } = await startStream();
  writeFile(
    project.folder,
    'models/total.sql',
    'SELECT sum(max_consumption_power_wh) AS wh FROM SolarX_WH.fact_home_power_readings',
  );
  const built = () => warehouse.query('daysBuilt').then((answer) => answer.result);
  for (const count of [3, 7]) {
    send(count);
    await vi.waitFor(async () => expect(await project.value(HOME_WH)).toBe(count), PATIENTLY);
    await vi.waitFor(
      async () => expect(await built()).toMatchObject({ models: { built: ['custom.total'] } }),
      PATIENTLY,
    );
  }
  expect(await activitiesOf(stream)).toEqual(['followFeed']);
  expect(await activitiesOf(warehouse)).toEqual(['buildMicroBatch', 'buildMicroBatch']);

  writeDay(project.folder, '2025-02-15');
  await rawDag(project.runTask, { date: '2025-02-15' });
  await warehouse.signal('datasetCompleted', { dates: ['2025-02-15'] });
  await vi.waitFor(async () => expect((await built())?.builtDates).toEqual([DAY, '2025-02-15']), PATIENTLY);
  expect(await activitiesOf(warehouse)).toEqual(expect.arrayContaining(['buildFactHome', 'runAudits']));
});

test('a failed build is recorded and notified, and the next batch is built', async () => {
  const faults = [new InputError('No room.')];
  const { project, send } = await startStream((tasks) => ({
    buildFactHome: (...call) => (faults.length > 0 ? Promise.reject(faults.pop()) : tasks.buildFactHome(...call)),
  }));
  const failure = 'SELECT failure FROM {warehouse_days}';
  send(3);
  await vi.waitFor(async () => expect(await project.value(failure)).toBe('No room.'), PATIENTLY);
  expect(project.notified).toEqual([{ workflow: 'warehouseWorkflow', home: 1, dates: [DAY], reason: 'No room.' }]);
  send(5);
  await vi.waitFor(async () => expect(await project.value(failure)).toBeNull(), PATIENTLY);
  expect(await project.value(HOME_WH)).toBe(5);
});

test("the history of a run that built only a stream's batches is deleted, and that of any other is kept", async () => {
  const result = { builtDates: [], failures: [], warnings: [] };
  const { start } = await temporal.serve({
    buildMicroBatch: async () => result,
    checkWarehouseSchema: async () => ({ missing: [], outdated: [] }),
    pinRawTables: async () => ({ dates: [] }),
  });
  const warehouse = await start('warehouseWorkflow', {
    dates: [],
    carried: { signalled: [DAY], failures: [], isMicroBatch: true },
  });
  onTestFinished(async () => void (await warehouse.terminate()));
  const runIds = [warehouse.firstExecutionRunId];
  while (runIds.length < 4) {
    await Promise.all(
      Array.from({ length: 40 }, () => warehouse.signal('datasetCompleted', { dates: [DAY], isMicroBatch: true })),
    );
    // The server lets no run end while signals keep arriving.
    await vi.waitFor(async () => expect(await warehouse.query('daysBuilt')).toHaveProperty('result'), PATIENTLY);
    const { runId } = await warehouse.describe();
    if (runIds.includes(runId)) continue;
    if (runIds.push(runId) === 2) await warehouse.signal('datasetCompleted', { dates: [DAY] });
  }
  const exists = (runId) =>
    client.workflow
      .getHandle(warehouse.workflowId, runId)
      .describe()
      .then(Boolean, () => false);
  await vi.waitFor(async () => {
    await forgetMicroBatches(client, new Date());
    expect(await Promise.all(runIds.map(exists))).toEqual([false, true, false, true]);
  }, PATIENTLY);
});
