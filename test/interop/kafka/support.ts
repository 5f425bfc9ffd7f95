import { randomBytes } from 'node:crypto';
import { Admin, type CreateTopicsOptions, Producer } from '@platformatic/kafka';
import { afterAll, expect, vi } from 'vitest';
import { sunlake } from '../../support/cli.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { energyLog, stamps } from '../../support/solarx.js';
import { startKafka } from '../peers/kafka.js';

for (const name of Object.keys(process.env).filter((each) => each.startsWith('SUNLAKE_KAFKA_'))) vi.stubEnv(name, '');

/** The broker of the test file that imports this. */
export const kafka = await startKafka();
afterAll(() => kafka.stop());

export const clientOptions = { clientId: 'test', bootstrapBrokers: [kafka.address], retries: 60, retryDelay: 500 };
export const PATIENTLY = { timeout: 240_000, interval: 300 };

export async function withAdmin<T>(work: (admin: Admin) => Promise<T>) {
  const admin = new Admin(clientOptions);
  return work(admin).finally(() => admin.close());
}

export async function createTopic(
  options: Partial<CreateTopicsOptions> = {},
  topic = `t-${randomBytes(4).toString('hex')}`,
) {
  await vi.waitFor(() => withAdmin((admin) => admin.createTopics({ topics: [topic], ...options })), PATIENTLY);
  await untilServed(topic);
  return topic;
}

/** Until every partition's leader answers for it. */
export function untilServed(topic: string) {
  const ask = async (admin: Admin) => {
    const { partitions } = (await admin.metadata({ topics: [topic] })).topics.get(topic)!;
    const all = partitions.map((_, partitionIndex) => ({ partitionIndex, timestamp: -1n }));
    await admin.listOffsets({ topics: [{ name: topic, partitions: all }] });
  };
  return vi.waitFor(() => withAdmin(ask), PATIENTLY);
}

export async function recreateTopic(topic: string) {
  await withAdmin((admin) => admin.deleteTopics({ topics: [topic] }));
  await createTopic({}, topic);
}

/** Null is a tombstone. The messages go round the first `partitions` partitions. */
export async function produce(topic: string, values: (string | Buffer | null)[], partitions = 1) {
  const producer = new Producer(clientOptions);
  const messages = values.map((value, index) => ({
    topic,
    partition: index % partitions,
    key: Buffer.from('key'),
    value: value === null ? undefined : Buffer.from(value),
  }));
  await producer.send({ messages, acks: -1 }).finally(() => producer.close());
}

export const DAY = '2025-02-14';

/** Messages of the home's meter from 09:00 on. Second n has n Wh, so that no loss can make up for a repeat. */
export function readings(first: number, last: number) {
  const all = stamps(`${DAY} 09:00:00`, last + 1).map((stamp, second): [string, number] => [stamp, second]);
  return energyLog(all.slice(first)).trimEnd().split('\n');
}

export const sumUpTo = (last: number) => (last * (last + 1)) / 2;

export function configFor(topics: object, home: object = {}, settings: object = {}) {
  return { homes: [{ id: 1, topics, ...home }], kafka: { brokers: [kafka.address], ...settings } };
}

export function projectWith(config: object) {
  const folder = temporaryFolder();
  writeFile(folder, 'sunlake.json', JSON.stringify(config));
  return folder;
}

export async function succeeds(project: string, args: string[], env = {}) {
  const result = await sunlake(project, args, env);
  expect(result.code, result.stderr).toBe(0);
  return result;
}

export async function query(project: string, text: string, env = {}) {
  return JSON.parse((await succeeds(project, ['sql', text, '--format', 'json'], env)).stdout);
}

export async function homeWh(project: string, env = {}) {
  const text = 'SELECT coalesce(sum(max_consumption_power_wh), 0) AS wh FROM SolarX_WH.fact_home_power_readings';
  return (await query(project, text, env))[0].wh;
}
