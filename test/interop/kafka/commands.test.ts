import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Duck } from '../../../lake/duck.js';
import { sql } from '../../../lake/sql.js';
import { createStorage, type Storage } from '../../../lake/storage/index.js';
import { randomOf } from '../../../simulator/random.js';
import { withCluster } from '../../../sources/kafka/cluster.js';
import { landBatch } from '../../../sources/kafka/landing/land.js';
import { connectClient } from '../../../workers/client.js';
import { spawnSunlake, startResident, sunlake } from '../../support/cli.js';
import { temporaryFolder } from '../../support/folders.js';
import { serveHttp } from '../../support/http.js';
import { startS3 } from '../peers/s3.js';
import {
  clientOptions,
  configFor,
  createTopic,
  homeWh,
  kafka,
  PATIENTLY,
  produce,
  projectWith,
  query,
  readings,
  recreateTopic,
  succeeds,
  sumUpTo,
} from './support.js';

const numbered = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, index) => `{"n": ${first + index}}`);

describe('landing a topic', () => {
  test('writes a file for each batch, and goes on from its checkpoint', async () => {
    const topic = await createTopic();
    const project = projectWith(configFor({}));
    const land = ['stream', '--once', '--topic', topic, '--to', 'out', '--format', 'csv', '--schema', 'n:int'];
    await produce(topic, [...numbered(1, 2), 'junk', null]);
    expect((await succeeds(project, land)).stdout).toContain('2 rows landed, 1 rejected, 1 skipped');
    expect((await succeeds(project, land)).stdout).toContain('0 rows landed');
    await recreateTopic(topic);
    await produce(topic, numbered(3, 7));
    await succeeds(project, land);
    const out = join(project, 'out');
    expect(readdirSync(out)).toEqual(['_checkpoint', '_rejected', 'part-0000000001.csv', 'part-0000000002.csv']);
    const texts = [1, 2].map((part) => readFileSync(join(out, `part-000000000${part}.csv`), 'utf8'));
    expect(texts).toEqual(['n\n1\n2\n', 'n\n3\n4\n5\n6\n7\n']);
    const otherFormat = await sunlake(project, land.with(7, 'parquet'));
    expect(otherFormat).toMatchObject({ code: 1, stderr: expect.stringContaining('Choose another folder') });
  });

  test('lands each message once, with two landers that fail before or after any write', async () => {
    const [topic, destination, duck] = [await createTopic({ partitions: 2 }), temporaryFolder(), await Duck.open()];
    onTestFinished(() => duck.close());
    const sound = createStorage({});
    let turn = 0;
    const maybeCrash = () => (randomOf(++turn) < 0.12 ? Promise.reject(new Error('crash')) : undefined);
    const crashing =
      (write) =>
      async (...args) => {
        await maybeCrash();
        const result = await write(...args);
        await maybeCrash();
        return result;
      };
    const flaky = {
      ...sound,
      write: crashing(sound.write),
      writeNew: crashing(sound.writeNew),
      upload: crashing(sound.upload),
    };
    const land = (storage: Storage) =>
      withCluster(clientOptions, undefined, (cluster) =>
        landBatch({
          cluster,
          storage,
          duck,
          topic,
          destination,
          format: 'parquet',
          columns: [{ name: 'n', type: 'long' }],
        }),
      );
    let crashes = 0;
    const landOrCrash = () =>
      land(flaky).catch((error) => (error.message === 'crash' ? crashes++ : Promise.reject(error)));
    for (let round = 0; round < 40; round++) {
      await Promise.all([produce(topic, numbered(round * 10 + 1, round * 10 + 10), 2), landOrCrash(), landOrCrash()]);
    }
    while (!(await land(sound))!.isDrained);
    const counts = sql`SELECT count(*) AS rows, count(DISTINCT n) AS different FROM read_parquet(${join(destination, '*.parquet')})`;
    expect(await duck.session((session) => session.row(counts))).toEqual({ rows: 400, different: 400 });
    expect(crashes).toBeGreaterThan(5);
  });
});

test('keeps segments and lands files on S3', async () => {
  const [s3, topic] = await Promise.all([startS3(), createTopic()]);
  onTestFinished(s3.stop);
  const project = projectWith(configFor({ home: topic }, { data: 's3://lake/home' }));
  const stream = spawnSunlake(project, ['stream', '--in-process', '--every', '200ms'], s3.env);
  for (const last of [10, 20]) {
    await produce(topic, readings(last - 9, last));
    await vi.waitFor(async () => expect(await homeWh(project)).toBe(sumUpTo(last)), PATIENTLY);
  }
  await stream.stop();
  const land = ['stream', '--once', '--topic', topic, '--to', 's3://lake/out', '--schema', 'time_stamp:timestamp'];
  expect((await succeeds(project, land, s3.env)).stdout).toContain('20 rows landed');
  const files = await createStorage(s3.env).list('s3://lake');
  expect(files.map(({ location }) => location.replace(/-\w{8}\.log/, '.log'))).toEqual([
    's3://lake/home/solarx_kafka_log_data/kafka_log_home_energy_consumption_2025-02-14.stream-08h.log.gz',
    's3://lake/home/solarx_kafka_log_data/stream-checkpoint.json',
    's3://lake/out/_checkpoint/0000000001.json',
    's3://lake/out/part-0000000001.parquet',
  ]);
});

test('a worker streams under Temporal with a bounded history, and runs a poll that feeds it', async () => {
  const topics = { home: await createTopic(), solar: await createTopic() };
  const project = projectWith(configFor(topics, {}, { batch_seconds: 0.2 }));
  const worker = await startResident(project, ['worker'], { SUNLAKE_POLL_TOKEN: 'inverter-secret' });
  for (const last of [10, 20]) {
    await produce(topics.home, readings(last - 9, last));
    await vi.waitFor(async () => expect(await homeWh(project)).toBe(sumUpTo(last)), PATIENTLY);
  }

  const inverter = await serveHttp(() => ({ body: '{"site": {"pv": [1800]}}' }));
  const poll = ['poll', inverter.url, '--topic', topics.solar, '--every', '2s', '--map', 'power_w=site.pv[0]'];
  const scheduled = await succeeds(project, [...poll, '--header', 'Authorization: Bearer {SUNLAKE_POLL_TOKEN}']);
  expect(scheduled.stdout).toContain('created: 2 samples every 2 s');
  const solar =
    'SELECT count(*) >= 3 AS several, max(generation_power_wh) AS wh FROM SolarX_Raw_Transactions.solar_panel_readings';
  await vi.waitFor(async () => expect(await query(project, solar)).toEqual([{ several: true, wh: 0.5 }]), PATIENTLY);
  expect(inverter.requests[0]!.headers.authorization).toBe('Bearer inverter-secret');

  const client = await connectClient({ namespace: 'default', connection: { address: worker.addresses.Temporal! } });
  onTestFinished(() => client.connection.close());
  const schedule = await client.schedule.getHandle(`poll-${topics.solar}`).describe();
  expect(JSON.stringify(schedule.action)).not.toContain('inverter-secret');
  await succeeds(project, ['poll', '--topic', topics.solar, '--remove']);
  const { events } = await client.workflow.getHandle('stream-home-1').fetchHistory();
  expect(events!.filter((event) => event.activityTaskScheduledEventAttributes)).toHaveLength(1);

  await worker.stop();
  await produce(topics.home, readings(21, 25));
  const status = await sunlake(project, ['status']);
  expect(status.stdout).toContain(`Lag of ${topics.home}: 5 messages`);
  await succeeds(project, ['stream', '--once']);
  expect(await homeWh(project)).toBe(sumUpTo(25));
});

test("in the foreground, batches start no workflow but the home's one warehouse run", async () => {
  const topics = { home: await createTopic() };
  const project = projectWith(configFor(topics, {}, { brokers: undefined }));
  const worker = await startResident(project);
  const stream = spawnSunlake(project, ['stream', '--every', '200ms'], { SUNLAKE_KAFKA_BROKERS: kafka.address });
  for (const last of [10, 20]) {
    await produce(topics.home, readings(last - 9, last));
    await vi.waitFor(async () => expect(await homeWh(project)).toBe(sumUpTo(last)), PATIENTLY);
  }
  const client = await connectClient({ namespace: 'default', connection: { address: worker.addresses.Temporal! } });
  onTestFinished(() => client.connection.close());
  const types = [];
  for await (const { type } of client.workflow.list()) types.push(type);
  expect(types).toEqual(['warehouseWorkflow']);
  await stream.stop();
});
