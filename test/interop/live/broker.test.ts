// The listener in this process, against a real Mosquitto.
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { temporaryFolder } from '../../support/folders.js';
import { COUNTER, ENERGY, keptLines, loadLive, POWER } from '../../support/live.js';
import { openProject } from '../../support/project.js';
import { startMosquitto } from '../peers/mosquitto.js';

const SOURCES = { pv: COUNTER, grid: POWER, use: ENERGY };
const repeated = (count: number, value: unknown) => Array.from({ length: count }, () => value);

async function setUp({ through = async (broker) => broker.url, settings = [] } = {}) {
  const broker = await startMosquitto(temporaryFolder(), { settings });
  onTestFinished(broker.stop);
  const mqtt = await through(broker);
  const live = Object.entries(SOURCES).map(([topic, meaning]) => ({ mqtt, topic, ...meaning }));
  const project = await openProject({ homes: [{ id: 1, timezone: 'UTC', live }] });
  const ending = new AbortController();
  const warnings = [];
  const look = async () =>
    warnings.push(...(await project.task('listenToSources', {}, { signal: ending.signal })).warnings);
  const stop = () => project.task('stopListening', {}, { signal: ending.signal });
  onTestFinished(stop);
  const linesOf = (topic: string) =>
    keptLines(project.folder).filter(({ source }) => source === Object.keys(SOURCES).indexOf(topic) + 1);
  const until = (check: () => unknown) =>
    vi.waitFor(async () => look().then(check), { timeout: 60_000, interval: 100 });
  /** Returns once the broker has the subscriptions, and a message is taken for one of now. */
  const listening = async () => {
    const sinceMs = Date.now();
    await until(async () => {
      await broker.publish('use', 0);
      expect(linesOf('use').some(({ atMs, note }) => atMs >= sinceMs && !note)).toBe(true);
    });
  };
  return { broker, project, warnings, stop, linesOf, until, listening };
}

test('retained messages, junk and "unavailable" give no figure', async () => {
  const { broker, project, warnings, stop, linesOf, until, listening } = await setUp();
  for (const topic of Object.keys(SOURCES)) await broker.publish(topic, 99, '-r');
  await listening();
  await broker.publish('pv', 100, '-r');
  await broker.publish('pv', ['unavailable', ...repeated(150, '<html>')]);
  await sleep(600);
  await broker.publish('pv', 100.002, '-q', '0');
  await until(() => expect(linesOf('pv').at(-1)?.value).toBe('100.002'));
  await stop();
  await listening();
  expect(await loadLive(project)).toEqual({ solar: 2, home: 0, import: null, export: null });
  expect(await project.value('SELECT sum(rows_rejected)::INTEGER FROM {loads}')).toBe(102);
  expect(linesOf('pv').at(-1).note).toMatch(/^"?50 more messages/);
  expect(warnings).toEqual(['Home 1: pv: The value is not a number.']);
});

test('a flood loses no energy and no count', async () => {
  const { broker, project, linesOf, until, listening } = await setUp({ settings: ['max_queued_messages 0'] });
  await listening();
  await broker.publish('pv', 100);
  await sleep(600);
  const counts = Array.from({ length: 20_000 }, (_, at) => 100 + (at + 1) / 1e6);
  await Promise.all([broker.publish('pv', counts), broker.publish('use', repeated(10_000, 0.0001))]);
  await until(() => expect(linesOf('use').filter(({ value }) => value !== '0')).toHaveLength(10_000));
  await until(() => expect(linesOf('pv').at(-1).value).toBe('100.02'));
  expect(linesOf('pv').length).toBeLessThan(2000);
  expect(await loadLive(project)).toMatchObject({ solar: 20, home: 1 });
});

test("a queue outlives the broker's restart, and is not read as the present", async () => {
  const { broker, project, warnings, stop, linesOf, until, listening } = await setUp();
  await listening();
  await broker.publish('pv', 100);
  await until(() => expect(linesOf('pv')).toHaveLength(1));
  await broker.stop();
  await until(() => expect(warnings.join()).toMatch(/pv: The broker cannot be read/));
  await broker.start();
  await listening();

  await stop();
  await broker.publish('grid', repeated(300, 5000));
  await broker.publish('pv', [100.001, 100.002]);
  await broker.publish('use', repeated(300, 0.01));
  await broker.stop();
  await broker.start();
  await listening();
  await sleep(600);
  await broker.publish('pv', 100.003);
  await until(() => expect(linesOf('pv')).toHaveLength(4));
  expect(linesOf('grid').map(({ note }) => note)).toEqual(repeated(300, 'queued'));
  expect(await loadLive(project)).toEqual({ solar: 3, home: 3, import: null, export: null });
});

/** A network between the listener and the broker, which can lose what the listener sends. */
async function network(port: number, { speaksVersion5 = true } = {}) {
  const link = { isLosing: false, cut: () => {}, url: '' };
  const server = createServer((client) => {
    const upstream = connect(port, '127.0.0.1');
    link.cut = () => void [client.destroy(), upstream.destroy()];
    for (const socket of [client, upstream]) socket.on('error', link.cut).on('close', link.cut);
    upstream.pipe(client);
    client.on('data', (bytes) => {
      // An older broker's answer: "unacceptable protocol version".
      if (!speaksVersion5 && bytes.includes('MQTT\u0005')) client.end(Buffer.from([0x20, 2, 0, 1]));
      else if (!link.isLosing) upstream.write(bytes);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return Object.assign(link, { url: `mqtt://127.0.0.1:${server.address().port}` });
}

test.each([true, false])('messages whose acknowledgement was lost count once (MQTT 5: %s)', async (speaksVersion5) => {
  let link: Awaited<ReturnType<typeof network>>;
  const through = async ({ port }) => {
    link = await network(port, { speaksVersion5 });
    return link.url;
  };
  const { broker, project, stop, linesOf, until, listening } = await setUp({ through });
  await listening();
  link.isLosing = true;
  await broker.publish('use', repeated(5, 0.2));
  await until(() => expect(linesOf('use').filter(({ value }) => value === '0.2')).toHaveLength(5));
  await stop();
  link.cut();
  link.isLosing = false;
  // More than MQTT 3.1.1 has under way at once.
  await broker.publish('use', repeated(100, 0.01));
  await broker.publish('grid', 5000);
  await listening();
  expect(await loadLive(project)).toEqual({ solar: null, home: 2, import: null, export: null });
});

test('nothing is acknowledged that could not be kept', async () => {
  const { broker, project, stop, listening } = await setUp();
  await listening();
  await stop();
  await broker.publish('use', repeated(5, 0.2));
  const { storage } = project.lake;
  const { write } = storage;
  let refusals = 0;
  const refuse = (location: string, bytes) =>
    location.endsWith('.csv') ? Promise.reject(new Error(`Disk full ${++refusals}`)) : write(location, bytes);
  // A new file is begun once the open one has gone, and that write fails.
  for (const { location } of await storage.list(`${project.folder}/data`))
    if (location.endsWith('.csv')) rmSync(location);
  storage.write = refuse;
  const ending = new AbortController();
  await project.task('listenToSources', {}, { signal: ending.signal }).catch(() => {});
  await vi.waitFor(() => expect(refusals).toBeGreaterThan(1), 30_000);
  await expect(project.task('stopListening', {}, { signal: ending.signal })).rejects.toThrow('Disk full');
  storage.write = write;
  await listening();
  expect(await loadLive(project)).toMatchObject({ home: 1 });
});
