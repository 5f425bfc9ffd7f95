// Records the histories that test/workflows/replay.test.ts replays: npm run build && node scripts/record-histories.js VERSION
// A released version's histories stay as they are. They prove that its unfinished runs survive an upgrade.
import { execFile, execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { historyToJSON } from '@temporalio/common/lib/proto-utils';
import { demoExports } from '../dist/simulator/facilities/exports.js';
import { CleanUps } from '../dist/workers/clean-ups.js';
import { temporalRateLimit } from '../dist/workers/facilities.js';
import { createLogger } from '../dist/workers/log.js';
import { startResident } from '../dist/workers/resident.js';
import { Slots } from '../dist/workers/slots.js';
import { openTarget } from '../dist/workers/target.js';
import { startWorker } from '../dist/workers/worker.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const output = join(root, 'test', 'fixtures', 'histories', process.argv[2] ?? 'new');
const projectFolder = realpathSync(mkdtempSync(join(tmpdir(), 'sunlake-histories-')));
const cleanUps = new CleanUps();
cleanUps.add(() => rmSync(projectFolder, { recursive: true }));

const SCENARIO = [
  ['raw-first-day', 'rawWorkflow', { date: '2025-06-01' }],
  ['raw-bad-file', 'rawWorkflow', { date: '2025-06-03' }],
  ['backfill', 'backfillWorkflow', { from: '2025-06-01', to: '2025-06-04', only: 'missing' }],
  ['inbox', 'inboxWorkflow', {}],
  ['live', 'loadLiveWorkflow', {}],
  ['models', 'modelsWorkflow', {}],
  ['daily', 'dailyWorkflow', {}],
  ['maintain', 'maintainWorkflow', {}],
  ['facilities-import', 'facilitiesImportWorkflow', { folder: join(projectFolder, 'farms') }],
  ['facilities-build', 'facilitiesBuildWorkflow', { rebuild: true }],
];

// These need a broker or an API, so their tasks are stand-ins.
const turns = [{ isFinished: false }];
const feedOf = (code) => ({ site: { code, farm: {} }, source: 'energy', mode: 'incremental', spans: [] });
const EMPTY_TASKS = ['createFacilityTables', 'recordFacilityFeeds'];
const STAND_INS = {
  followFeed: async () => turns.pop() ?? { isFinished: true },
  pollEndpoint: async () => ({ failed: 0 }),
  planFacilityFeeds: async () => ({ feeds: ['A', 'B', 'C'].map(feedOf), concurrency: 2, unknownCodes: [] }),
  fetchFacilityFeed: async () => ({ rowCount: 1, isChanged: true, newestMs: 0, gaps: [] }),
  buildFacilityDimensions: async () => ({ farms: [], homes: [] }),
  trainFacilityModel: async () => null,
  ...Object.fromEntries(EMPTY_TASKS.map((name) => [name, async () => ({})])),
};
const WITH_STAND_INS = [
  ['facilities', 'facilitiesWorkflow', {}],
  ['stream', 'streamWorkflow', {}],
  ['poll', 'pollWorkflow', { url: 'http://127.0.0.1/status', topic: 'inverter' }],
];

try {
  const generate = ['generate', '2025-06-01', '2025-06-02', '--source', 'internal'];
  execFileSync(process.execPath, [join(root, 'bin', 'sunlake.js'), ...generate], { cwd: projectFolder });
  writeFileSync(join(projectFolder, 'data', 'home_power_usage_history', '2025-06-03.csv'), 'not,readings\n1,2\n');
  writeFileSync(join(projectFolder, 'export.csv'), 'Time,Solar (kWh)\n2025-05-01 10:00,1\n2025-05-01 11:00,2\n');
  mkdirSync(join(projectFolder, 'farms'));
  for (const [name, text] of Object.entries(demoExports('2025-10-01', 9)))
    writeFileSync(join(projectFolder, 'farms', name), text);
  for (const name of Object.keys(process.env).filter((key) => /^(TEMPORAL|SUNLAKE)_/.test(key)))
    delete process.env[name];
  const options = {
    projectFolder,
    logger: createLogger('error'),
    host: '127.0.0.1',
    signal: new AbortController().signal,
  };
  const { client } = await startResident(options, cleanUps);
  const target = await openTarget({ projectFolder, note: console.error });
  cleanUps.add(target.lease.release);
  const standIn = await startWorker({
    target,
    tasks: STAND_INS,
    slots: new Slots(4),
    graceMs: 0,
    taskQueue: 'stand-in',
  });
  cleanUps.add(standIn.stop);

  mkdirSync(output, { recursive: true });
  const save = async (name, handle) => {
    const result = await handle.result().catch(() => undefined);
    writeFileSync(join(output, `${name}.json`), scrubbed(await handle.fetchHistory()));
    return result;
  };
  for (const [workflowId, workflow, input] of SCENARIO) {
    const result = await save(
      workflowId,
      await client.workflow.start(workflow, { workflowId, taskQueue: 'sunlake', args: [input] }),
    );
    const run = result?.warehouseRun;
    if (run) await save(run.workflowId, client.workflow.getHandle(run.workflowId, run.runId));
  }
  for (const [workflowId, workflow, input] of WITH_STAND_INS) {
    await save(workflowId, await client.workflow.start(workflow, { workflowId, taskQueue: 'stand-in', args: [input] }));
  }
  await temporalRateLimit(client, 'stand-in')(100);
  await save('rate-limit', client.workflow.getHandle('rate-limit-stand-in'));
  await promisify(execFile)(process.execPath, [join(root, 'bin', 'sunlake.js'), 'import', 'export.csv'], {
    cwd: projectFolder,
  });
  for await (const { workflowId } of client.workflow.list({ query: 'WorkflowType = "importWorkflow"' })) {
    await save('import', client.workflow.getHandle(workflowId));
  }
} finally {
  await cleanUps.run();
}

/** One event a line, with nothing of the machine that recorded it. */
function scrubbed(history) {
  const scrub = (text) =>
    text
      .replaceAll(projectFolder, '/project')
      .replaceAll(root, '/sunlake/')
      .replaceAll(new RegExp(`\\d+@${hostname()}`, 'g'), 'worker');
  const { events } = JSON.parse(historyToJSON(history), (key, value) => {
    if (key === 'stackTrace') return undefined;
    if (typeof value !== 'string') return value;
    return key === 'data'
      ? Buffer.from(scrub(Buffer.from(value, 'base64').toString())).toString('base64')
      : scrub(value);
  });
  return `{"events":[\n${events.map((event) => JSON.stringify(event)).join(',\n')}\n]}\n`;
}
