import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expireSnapshots } from '../../lake/upkeep/expire.js';
import { loadDays } from '../../schemas/tables/accounting.js';
import { homePowerReadings } from '../../schemas/tables/raw.js';
import { maintainDag } from '../../workflows/maintain-dag.js';
import { warehouseDag } from '../../workflows/warehouse-dag.js';
import { openProject } from '../support/project.js';
import { batteryLog, energyLog, stamps } from '../support/solarx.js';

const [OLD, NEW] = ['2025-02-10', '2025-02-11'];
const DAY_MS = 86_400_000;
const RAW_DAYS = 'SELECT list(DISTINCT local_date ORDER BY local_date) FROM {home_power_readings}';

const noisyLog = (date, scale = 1) =>
  energyLog(stamps(`${date} 10:00:00`, 2000).map((stamp, at) => [stamp, (scale * ((at * at) % 997)) / 1024]));
const bytesIn = (folder) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => !file.startsWith('catalog.db'))
    .reduce((sum, file) => sum + (statSync(join(folder, file)).isFile() ? statSync(join(folder, file)).size : 0), 0);

it('drops raw readings a week after their load, keeps the facts, and frees the disk', async () => {
  const project = await openProject();
  const loadedMs = Date.now();
  const travel = (days) => Object.assign(project.clock, { now: new Date(loadedMs + days * DAY_MS) });
  for (const [days, date] of [OLD, NEW].entries()) {
    travel(days * 2);
    project.write('home-log', date, noisyLog(date));
    project.write('battery-log', date, batteryLog([[`${date} 10:00:00`, { battery_1: {} }]]));
    await project.run(date);
  }
  const [before, bytesBefore] = [await project.contents(), bytesIn(project.lake.location)];

  travel(8);
  const snapshots = await project.snapshots();
  const dropped = [
    { table: 'SolarX_Raw_Transactions.home_power_readings', dayCount: 1, rowCount: 2000 },
    { table: 'SolarX_Raw_Transactions.battery_readings', dayCount: 1, rowCount: 1 },
  ];
  expect((await maintainDag(project.runTask, { dry_run: true })).dropped).toEqual(dropped);
  expect([await project.snapshots(), bytesIn(project.lake.location)]).toEqual([snapshots, bytesBefore]);

  expect((await maintainDag(project.runTask, {})).dropped).toEqual(dropped);
  expect(await project.value(RAW_DAYS)).toEqual([NEW]);
  expect(bytesIn(project.lake.location)).toBeLessThan(bytesBefore);
  expect((await project.run(OLD)).changedDates).toEqual([]);
  await project.task('buildDimBattery', { dates: [OLD] });
  await project.task('buildFactHome', { dates: [OLD] });
  const raw = { home_power_readings: expect.any(Array), battery_readings: expect.any(Array) };
  expect(await project.contents()).toEqual({ ...before, ...raw });
});

it('keeps raw readings whose facts are not done, and the snapshots that a warehouse run may be reading', async () => {
  const project = await openProject();
  project.clock.now = new Date();
  for (const date of [OLD, NEW]) project.write('home-log', date, noisyLog(date));
  await project.run(OLD);
  await project.task('loadHomeReadings', { dates: [NEW] });

  // A load that has committed its raw rows and not yet its ledger.
  const ledger = await project.lake.table(loadDays);
  project.write('home-log', OLD, noisyLog(OLD, 2));
  await project.task('loadHomeReadings', { dates: [OLD] });
  const partition = { home_id: 1, stream: 'home', source: 'solarx-kafka' };
  await (await project.lake.table(loadDays)).commitPartitions([partition], await ledger.files());

  project.clock.now = new Date();
  const { dropped, tables } = await maintainDag(project.runTask, { retention_days: 0, snapshot_days: 0 });
  expect(dropped).toEqual([]);
  expect(tables.filter((table) => table.snapshotsExpired > 0)).toEqual([]);
  expect(await project.value(RAW_DAYS)).toEqual([OLD, NEW]);
});

it('pins the raw tables anew when a batch outlives its snapshots', async () => {
  const project = await openProject();
  for (const date of [OLD, NEW]) project.write('home-log', date, energyLog([[`${date} 10:00:00`, 1]]));
  await project.task('createRawTables');
  await project.task('loadHomeReadings', { dates: [OLD] });
  let pins = 0;
  const slowRun = async (name, summary, input) => {
    const result = await project.runTask(name, summary, input);
    if (name === 'pinRawTables' && ++pins === 1) {
      await project.task('loadHomeReadings', { dates: [NEW] });
      await expireSnapshots(project.lake, loadDays, { before: project.clock.now });
    }
    return result;
  };
  expect(await warehouseDag(slowRun, { dates: [OLD], onlyPending: true })).toMatchObject({
    builtDates: [OLD],
    failures: [],
  });
  expect([pins, project.notified]).toEqual([2, []]);
});

it("thins a stream's snapshots once they are a quarter of an hour old", async () => {
  const project = await openProject();
  await project.task('createRawTables');
  for (let batch = 1; batch <= 6; batch++) {
    project.write('home-log', OLD, noisyLog(OLD, batch));
    await project.task('loadHomeReadings', { dates: [OLD] });
  }
  const [before, loadedMs] = [await project.contents(), Date.now()];
  const thinAfter = async (minutes) => {
    project.clock.now = new Date(loadedMs + minutes * 60_000);
    return (await project.task('thinSnapshots')).snapshots;
  };
  expect([await thinAfter(0), await thinAfter(15.5)]).toEqual([0, expect.toSatisfy((count) => count > 0)]);
  // The current one, and the last of each hour: the loads may have straddled the turn of one.
  const { metadata, metadataUri } = await project.lake.store.loadOurs(homePowerReadings);
  expect(metadata.snapshots.length).toBeOneOf([2, 3]);
  expect(metadataUri).toMatch(/\.gz\.metadata\.json$/);
  expect(await project.contents()).toEqual(before);
});
