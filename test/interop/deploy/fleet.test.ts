// Three workers that share nothing but Temporal, S3 and a catalog, against one process on a local lake.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { datesBetween } from '../../../common/dates.js';
import { openLake } from '../../../lake/open.js';
import { identifier, sql } from '../../../lake/sql.js';
import { createStorage } from '../../../lake/storage/index.js';
import { dailyFilePath, FILE_KINDS } from '../../../schemas/streams.js';
import { ALL_TABLES } from '../../../schemas/tables/index.js';
import { startResident, sunlake } from '../../support/cli.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { batteryLog, energyLog, stamps } from '../../support/solarx.js';
import { startTemporal } from '../../support/temporal.js';
import { startPostgres } from '../peers/postgres.js';
import { startRestCatalog } from '../peers/rest-catalog.js';
import { type S3Peer, startS3 } from '../peers/s3.js';
import { failingStore } from './failing-store.js';

const HOMES = Array.from({ length: 20 }, (_, at) => at + 1);
const DATES = datesBetween('2025-03-28', '2025-04-02');
const READINGS_A_DAY = 4;
/** Longer than the S3 client goes on trying, so that tasks fail too. */
const OUTAGE_MS = 10_000;
const CIRCUMSTANTIAL_COLUMNS = ['version', 'built_at'];
const ONE_THREAD = { SUNLAKE_THREADS: '1' };
const PATIENCE = { timeout: 1_800_000, interval: 500 };

/** Each home has one of the three logs, which keeps the test short and still has workers meet in every table. */
function logOf(home: number, date: string) {
  const times = stamps(`${date} 12:14:58`, READINGS_A_DAY);
  const kind = (['home-log', 'solar-log', 'battery-log'] as const)[home % 3];
  const text =
    kind === 'battery-log'
      ? batteryLog(times.map((time, at) => [time, { battery_1: { current_energy_wh: 1000 + at * home } }]))
      : energyLog(times.map((time) => [time, home / 4]));
  return { path: `${home}/${dailyFilePath(FILE_KINDS[kind], date)}`, bytes: Buffer.from(text) };
}
const LOGS = HOMES.flatMap((home) => DATES.map((date) => logOf(home, date)));

function projectOver(data: string) {
  const folder = temporaryFolder();
  const homes = HOMES.map((id) => ({ id, data: `${data}/${id}`, timezone: id % 2 ? 'Europe/Berlin' : 'UTC' }));
  writeFile(folder, 'sunlake.json', JSON.stringify({ homes }));
  return folder;
}

/** Many days at once, so that each warehouse run builds several. */
async function backfill(project: string, env = {}, flags: string[] = []) {
  const args = ['backfill', DATES[0], DATES.at(-1), '--concurrency', '100', '--format', 'json', ...flags];
  const { code, stdout, stderr } = await sunlake(project, args, { ...ONE_THREAD, ...env });
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject(HOMES.map((home) => ({ home, failed: 0, empty: 0 })));
}

async function contentsOf(projectFolder: string, env = {}) {
  const lake = await openLake({ projectFolder, env, readOnly: true });
  const contents = {};
  await lake.duck.session(async (session) => {
    for (const table of ALL_TABLES) {
      const names = table.columns.map(({ name }) => name).filter((name) => !CIRCUMSTANTIAL_COLUMNS.includes(name));
      contents[table.name] = await session.rows(
        sql`SELECT ${names.map(identifier)} FROM ${await lake.scan(session, table)} ORDER BY ALL`,
      );
    }
  });
  await lake.close();
  return contents;
}

let s3: S3Peer;
let alone: Record<string, object[]>;
beforeAll(async () => {
  s3 = await startS3();
  const [storage, project] = [createStorage(s3.env), projectOver('data')];
  for (const { path, bytes } of LOGS) {
    writeFile(project, `data/${path}`, bytes);
    await storage.write(`s3://${s3.bucket}/homes/${path}`, bytes);
  }
  await backfill(project, {}, ['--in-process']);
  alone = await contentsOf(project);
});
afterAll(() => s3?.stop());

test('one process loads every reading', () => {
  const { fact_home_power_readings: facts, warehouse_days: days } = alone;
  expect(days).toHaveLength(HOMES.length * DATES.length);
  // Homes 3, 6, ... 18 use a quarter of their id in each reading.
  expect(facts.reduce((wh, row) => wh + row.max_consumption_power_wh, 0)).toBe(
    (63 / 4) * READINGS_A_DAY * DATES.length,
  );
});

const CATALOGS = {
  async PostgreSQL() {
    const postgres = await startPostgres();
    onTestFinished(postgres.stop);
    return { SUNLAKE_CATALOG: await postgres.newDatabase(), SUNLAKE_WAREHOUSE: `s3://${s3.bucket}/sql` };
  },
  async REST(endpoint: string) {
    const rest = await startRestCatalog({ endpoint, bucket: s3.bucket });
    onTestFinished(rest.stop);
    return { SUNLAKE_CATALOG: rest.url, SUNLAKE_WAREHOUSE: rest.warehouse };
  },
};

test.each(Object.keys(CATALOGS))(
  'three workers on %s give the same tables, with one killed and S3 failing',
  { timeout: PATIENCE.timeout },
  async (name) => {
    const store = await failingStore(s3.endpoint);
    const [catalog, { address, client }] = await Promise.all([CATALOGS[name](store.endpoint), startTemporal()]);
    const env = { ...s3.env, ...catalog, AWS_ENDPOINT_URL: store.endpoint, TEMPORAL_ADDRESS: address };
    const newProject = () => projectOver(`s3://${s3.bucket}/homes`);
    const workers = await Promise.all(
      [1, 2, 3].map(() =>
        startResident(newProject(), ['worker'], { ...env, ...ONE_THREAD, TMPDIR: temporaryFolder() }),
      ),
    );
    onTestFinished(() => Promise.all(workers.map((worker) => worker.stop('SIGKILL'))));

    const daysDone = async () =>
      (await client.workflow.count('WorkflowType="rawWorkflow" AND ExecutionStatus="Completed"')).count;
    const disturb = async () => {
      await expect.poll(daysDone, PATIENCE).toBeGreaterThan(30);
      await workers[0].stop('SIGKILL');
      store.isFailing = true;
      await sleep(OUTAGE_MS);
      await expect.poll(() => store.failed, PATIENCE).toBeGreaterThan(30);
      store.isFailing = false;
      expect(await daysDone()).toBeLessThan(LOGS.length);
    };
    await Promise.all([backfill(newProject(), env), disturb()]);
    for (const { output } of workers) expect(output.stderr).toContain('Task done');
    expect(await contentsOf(newProject(), env)).toEqual(alone);
  },
);
