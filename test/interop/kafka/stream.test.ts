import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Producer } from '@platformatic/kafka';
import { expect, test, vi } from 'vitest';
import { createStreamTasks } from '../../../activities/stream.js';
import { randomOf } from '../../../simulator/random.js';
import { streamLag } from '../../../sources/kafka/lag.js';
import { spawnSunlake, sunlake } from '../../support/cli.js';
import { writeFile } from '../../support/folders.js';
import { openProject } from '../../support/project.js';
import { KAFKA_USER } from '../peers/kafka.js';
import {
  clientOptions,
  configFor,
  createTopic,
  DAY,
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
  untilServed,
  withAdmin,
} from './support.js';

const ONCE = ['stream', '--once', '--in-process'];
const TOTAL_WH = 'SELECT sum(max_consumption_power_wh) FROM {fact_home_power_readings}';

async function streamed(project: Awaited<ReturnType<typeof openProject>>) {
  const batch = await project.task('keepMessages');
  for (const date of Object.keys(batch.unloaded)) await project.run(date);
  return { ...batch, wh: await project.value(TOTAL_WH) };
}

test('a day gives the same tables from the stream, from a log, and from both, also when the clocks go back', async () => {
  const date = '2025-10-26';
  const topics = {
    home: await createTopic(),
    solar: await createTopic(),
    battery: await createTopic(),
    weather: await createTopic(),
  };
  const config = configFor(topics, { timezone: 'Europe/Berlin', latitude: -80, longitude: 15 });
  const [fromStream, fromLog] = [await openProject(config), await openProject(config)];
  await succeeds(fromLog.folder, ['generate', date, '--source', 'solarx-kafka', '--batteries', '1']);
  const logs = join(fromLog.folder, 'data/solarx_kafka_log_data');
  for (const name of readdirSync(logs)) {
    writeFile(
      logs,
      name,
      `${readFileSync(join(logs, name), 'utf8')
        .split('\n', 5 * 3600)
        .join('\n')}\n`,
    );
  }
  await fromLog.run(date);

  const list = 'data/home_appliances_consumption.json';
  cpSync(join(fromLog.folder, list), join(fromStream.folder, list));
  await succeeds(fromStream.folder, ['simulate', date, '--duration', '5h', '--speed', 'max', '--batteries', '1']);
  // Cut within each pass of the repeated hour, by a new process each time, so that no segment holds the whole of it.
  const { ends } = await fromStream.task('keepMessages', { until: await untilOffset(topics, 9000) });
  expect(ends.home.offsets).toEqual([9000]);
  await keepAnew(fromStream, await untilOffset(topics, 12_000));
  expect((await succeeds(fromStream.folder, ONCE)).stdout).toContain('read 24,000 messages');

  const tablesOf = async (project: typeof fromLog) => {
    const names = ['home_power_readings', 'solar_panel_readings', 'battery_readings'];
    const raw = names.map(
      (name) => `SELECT count(*), sum(hash(r))::VARCHAR FROM (SELECT * EXCLUDE (file_id) FROM {${name}}) r`,
    );
    const warehouse = [
      'dim_home',
      'dim_battery',
      'dim_solar_panel',
      'dim_date',
      'fact_home_power_readings',
      'fact_solar_panel_power_readings',
      'fact_battery_power_readings',
    ];
    const queries = [...raw, ...warehouse.map((name) => `FROM {${name}} ORDER BY ALL`)];
    return Promise.all(queries.map((text) => project.query(text)));
  };
  const expected = await tablesOf(fromLog);
  expect(await fromLog.value('SELECT count(*) FROM {fact_home_power_readings} WHERE coverage = 1')).toBe(20);
  expect(await tablesOf(fromStream)).toEqual(expected);
  await streamed(fromLog);
  expect(await fromLog.value("SELECT sum(rows_duplicate) FROM {loads} WHERE stream = 'home'")).toBe(18_000);
  expect(await tablesOf(fromLog)).toEqual(expected);
});

async function untilOffset(topics: Record<string, string>, offset: number) {
  const metadata = await withAdmin((admin) => admin.metadata({ topics: Object.values(topics) }));
  const entries = Object.entries(topics).map(([role, topic]) => [
    role,
    { topicId: metadata.topics.get(topic)!.id, offsets: [offset] },
  ]);
  return Object.fromEntries(entries);
}

/** One batch by a consumer that remembers nothing, as after a restart. */
function keepAnew(project, until?, storage = project.lake.storage) {
  const { keepMessages } = createStreamTasks({ ...project.dependencies, lake: { storage } });
  return keepMessages({ until }, { signal: new AbortController().signal, report() {} });
}

test('bad messages are counted, and block nothing', async () => {
  const topic = await createTopic({ configs: [{ name: 'max.message.bytes', value: '5000000' }] });
  const project = await openProject(configFor({ home: topic }));
  const [first, second, third] = readings(1, 3) as [string, string, string];
  const bad = [
    'not JSON',
    'two\nlines',
    Buffer.from([0xff, 0xfe, 0x00, 0x7b]),
    '[1]',
    '{}',
    first.replace(':1}', ':"1,234"}'),
    first.replace(DAY, '01/02/2025'),
    `{"padding": "${'x'.repeat(2_000_000)}"}`,
    first.slice(0, 30),
  ];
  await produce(topic, [...bad, null, '']);
  const { stdout } = await succeeds(project.folder, ONCE);
  expect(stdout).toContain('read 11 messages, and skipped 2');
  expect((await project.task('keepMessages')).unloaded).toEqual({});
  await produce(topic, [first, ...bad, JSON.stringify(JSON.parse(second), null, 2), `\ufeff${third}\r\n`]);
  expect((await streamed(project)).wh).toBe(6);
  expect(await project.query('SELECT sum(rows_read) AS read, sum(rows_rejected) AS rejected FROM {loads}')).toEqual([
    { read: 21, rejected: 18 },
  ]);
});

test('a topic that was deleted and made again has its new messages loaded', async () => {
  const topic = await createTopic();
  const project = await openProject(configFor({ home: topic }));
  await produce(topic, readings(1, 10));
  expect((await streamed(project)).wh).toBe(sumUpTo(10));
  await recreateTopic(topic);
  // More than before, so that the old offset is a valid one again.
  await produce(topic, readings(11, 40));
  expect(await streamed(project)).toMatchObject({
    messages: 30,
    wh: sumUpTo(40),
    warnings: [expect.stringContaining('new topic')],
  });
});

test('offsets move only once the messages are kept, and a day stays due until it is loaded', async () => {
  const topic = await createTopic();
  const project = await openProject(configFor({ home: topic }, {}, { group: topic }));
  const config = await project.dependencies.readConfig();
  const lag = async () =>
    (
      await streamLag(config, {
        home: config.homes[0]!,
        dataLocation: join(project.folder, 'data'),
        lake: project.lake,
      })
    )[0]!.lag;
  const committed = async () =>
    (await withAdmin((admin) => admin.listConsumerGroupOffsets({ groups: [topic] })))[0]!.topics[0]?.partitions[0]
      ?.committedOffset;
  await produce(topic, readings(1, 10));
  const { storage } = project.lake;
  for (const failing of ['.log.gz', '.json']) {
    const write = (location, bytes) =>
      location.endsWith(failing) ? Promise.reject(new Error('disk full')) : storage.write(location, bytes);
    await expect(keepAnew(project, undefined, { ...storage, write })).rejects.toThrow('disk full');
    expect([await lag(), await committed()]).toEqual([10, undefined]);
  }
  const { unloaded } = (await keepAnew(project))!;
  expect([await lag(), await committed()]).toEqual([0, 10n]);
  expect(await streamed(project)).toMatchObject({ messages: 0, unloaded, wh: sumUpTo(10) });
  expect((await project.task('keepMessages', { loaded: unloaded })).unloaded).toEqual({});
});

test.each(['gzip', 'snappy', 'lz4', 'zstd'])("reads the broker's %s batches", async (codec) => {
  const topic = await createTopic({ configs: [{ name: 'compression.type', value: codec }] });
  await produce(topic, readings(1, 5000));
  expect((await streamed(await openProject(configFor({ home: topic })))).wh).toBe(sumUpTo(5000));
});

test('reads snappy as clients other than Java write it', async () => {
  const topic = await createTopic();
  const producer = new Producer({ ...clientOptions, compression: 'snappy' });
  await producer.send({ messages: readings(1, 10).map((value) => ({ topic, value: Buffer.from(value) })) });
  await producer.close();
  expect((await streamed(await openProject(configFor({ home: topic })))).wh).toBe(sumUpTo(10));
});

test('leaves out aborted transactions, also one that spans several fetches', async () => {
  const topic = await createTopic();
  const producer = new Producer({ ...clientOptions, idempotent: true, transactionalId: topic });
  const transact = async (end: 'commit' | 'abort', ...batches: string[][]) => {
    const transaction = await producer.beginTransaction();
    for (const values of batches)
      await transaction.send({ messages: values.map((value) => ({ topic, value: Buffer.from(value) })) });
    await transaction[end]();
  };
  await transact('abort', readings(100, 9000), readings(9001, 18_000), readings(18_001, 27_000));
  await transact('commit', readings(1, 5));
  await transact('abort', readings(50, 60));
  await transact('commit', readings(6, 10));
  await producer.close();
  const project = await openProject(configFor({ home: topic }));
  await vi.waitFor(async () => expect((await streamed(project)).wh).toBe(sumUpTo(10)), PATIENTLY);
});

test('connects over TLS with SASL, and names the setting when that fails', async () => {
  const topic = await createTopic();
  await produce(topic, readings(1, 10));
  const env = {
    SUNLAKE_KAFKA_BROKERS: kafka.secureAddress,
    SUNLAKE_KAFKA_CA_FILE: kafka.caFile,
    SUNLAKE_KAFKA_USERNAME: KAFKA_USER.username,
    SUNLAKE_KAFKA_PASSWORD: KAFKA_USER.password,
  };
  const run = (more: object) => sunlake(projectWith(configFor({ home: topic })), ONCE, { ...env, ...more });
  const [plain, scram, wrongPassword, untrusted] = await Promise.all([
    run({}),
    run({ SUNLAKE_KAFKA_SASL_MECHANISM: 'scram-sha-512' }),
    run({ SUNLAKE_KAFKA_PASSWORD: 'not-the-password' }),
    run({ SUNLAKE_KAFKA_CA_FILE: '', SUNLAKE_KAFKA_TLS: 'true' }),
  ]);
  for (const result of [plain, scram])
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining('read 10 messages') });
  expect(wrongPassword).toMatchObject({ code: 1, stderr: expect.stringContaining('SUNLAKE_KAFKA_PASSWORD') });
  expect(wrongPassword.stderr).not.toContain('not-the-password');
  expect(untrusted).toMatchObject({ code: 1, stderr: expect.stringContaining('SUNLAKE_KAFKA_CA_FILE') });
});

test('killed consumers, a second consumer and a restart of the broker lose and double nothing', async () => {
  const topic = await createTopic({ partitions: 3 });
  const project = projectWith(configFor({ home: topic }));
  const start = () => spawnSunlake(project, ['stream', '--in-process', '--every', '100ms']);
  const survivor = start();
  let sent = 0;
  const produceSome = async () => {
    await produce(topic, readings(sent + 1, sent + 30), 3);
    sent += 30;
  };
  for (let round = 0; round < 5; round++) {
    const victim = start();
    await victim.printed(/Streaming/);
    for (let step = 0; step < 3 + 12 * randomOf(round); step++) await Promise.all([produceSome(), sleep(100)]);
    await victim.stop('SIGKILL');
    if (round !== 2) continue;
    await kafka.restart();
    await untilServed(topic);
  }
  await produceSome();
  await vi.waitFor(async () => expect(await homeWh(project)).toBe(sumUpTo(sent)), PATIENTLY);
  expect((await survivor.stop('SIGINT')).code).toBe(0);
  const [{ rows }] = await query(project, 'SELECT count(*) AS rows FROM SolarX_Raw_Transactions.home_power_readings');
  expect(rows).toBe(sent);
});

test('reads partitions led by different brokers, and goes on with other topics when one is down', async () => {
  const second = await kafka.addBroker();
  const assignments = [1, 2].map((broker, partition) => ({ partition, brokers: [broker] }));
  const topic = await createTopic({ assignments, partitions: -1, replicas: -1 });
  await produce(topic, readings(1, 100), 2);
  const brokers = [second.address, kafka.address];
  expect((await streamed(await openProject(configFor({ home: topic }, {}, { brokers })))).wh).toBe(sumUpTo(100));

  const onFirst = await createTopic({ assignments: assignments.slice(0, 1), partitions: -1, replicas: -1 });
  await produce(onFirst, readings(1, 10));
  await second.stop();
  const batch = await streamed(await openProject(configFor({ home: onFirst, solar: topic }, {}, { brokers })));
  expect(batch).toMatchObject({ wh: sumUpTo(10), failures: [expect.stringContaining(`${topic} was not read`)] });
});
