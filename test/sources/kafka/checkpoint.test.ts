import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Duck } from '../../../lake/duck.js';
import { createStorage } from '../../../lake/storage/index.js';
import { keepBatch } from '../../../sources/kafka/keep.js';
import { landBatch } from '../../../sources/kafka/landing/land.js';
import { readMessages } from '../../../sources/kafka/read.js';
import { Segments } from '../../../sources/segments.js';
import { cases } from '../../support/cases.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { FakeCluster } from './fake-cluster.js';

const DAY = '2025-02-14';
const LOGS = 'solarx_kafka_log_data';
const disk = createStorage({});

const range = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, at) => first + at);
const numbered = (first: number, last: number) =>
  range(first, last).map((n) => JSON.stringify({ time_stamp: `${DAY} 09:00:00`, n }));
const failing = (method: string, ending: string) => ({
  ...disk,
  [method]: (...args) =>
    args.some((each) => String(each).endsWith(ending)) ? Promise.reject(new Error('disk full')) : disk[method](...args),
});

/** The topic `meter` with the messages 1 to 10. Each `keep` is a new process, which knows only the checkpoint. */
function openStream() {
  const [cluster, dataLocation] = [new FakeCluster(), temporaryFolder()];
  const [log] = cluster.create('meter');
  log.append(...numbered(1, 10));
  const folder = join(dataLocation, LOGS);
  const topics = [{ role: 'home', topic: 'meter' }];
  const keep = ({ storage = disk, ...more } = {}) =>
    keepBatch({ cluster, storage, segments: new Segments(storage), dataLocation, timeZone: 'UTC', topics, ...more });
  const kept = () =>
    (existsSync(folder) ? readdirSync(folder) : [])
      .filter((name) => name.endsWith('.gz'))
      .flatMap((name) =>
        String(gunzipSync(readFileSync(join(folder, name))))
          .trim()
          .split('\n'),
      )
      .map((line) => JSON.parse(line).n)
      .sort((a, b) => a - b);
  const writeCheckpoint = (text: string) => writeFile(folder, 'stream-checkpoint.json', text);
  return { cluster, log, keep, kept, writeCheckpoint };
}

describe('keeping a stream', () => {
  test('goes on after the checkpoint, and stops at `until`', async () => {
    const { log, keep, kept } = openStream();
    const { ends } = await keep();
    log.append(...numbered(11, 14));
    expect(await keep({ until: ends })).toMatchObject({ messages: 0, isDrained: true });
    log.elect();
    expect(await keep()).toMatchObject({ messages: 4, warnings: [] });
    expect(kept()).toEqual(range(1, 14));
  });

  test.each([
    ['.log.gz', range(1, 10)],
    ['.json', range(1, 10).flatMap((n) => [n, n])],
  ])('loses nothing when writing the %s file fails, and commits no offset', async (ending, expected) => {
    const { cluster, keep, kept } = openStream();
    await expect(keep({ storage: failing('write', ending) })).rejects.toThrow('disk full');
    expect(cluster.committed).toEqual({});
    await keep();
    expect([kept(), cluster.committed]).toEqual([expected, { meter: [10] }]);
  });

  test('a day stays due until a load has seen its last message', async () => {
    const { log, keep } = openStream();
    const first = await keep();
    expect((await keep()).unloaded).toEqual({ [DAY]: first.unloaded[DAY] });
    log.append(...numbered(11, 11));
    await keep();
    const { unloaded } = await keep({ loaded: first.unloaded });
    expect(Object.keys(unloaded)).toEqual([DAY]);
    expect((await keep({ loaded: unloaded })).unloaded).toEqual({});
  });

  test.each([
    ['is cut and refills', (log) => log.elect(6), /lost its newest .* offset 6/, range(1, 20)],
    [
      'expires unread',
      (log) => log.dropBefore(log.endOffset + 3),
      /dropped 3 messages/,
      [...range(1, 10), ...range(14, 20)],
    ],
    ['is made again', (_, cluster) => cluster.create('meter'), /new topic/, range(1, 20)],
  ])('warns once of a log that %s', async (_, happen, warning, expected) => {
    const { cluster, log, keep, kept } = openStream();
    await keep();
    happen(log, cluster);
    cluster.topics.get('meter').logs[0].append(...numbered(11, 20));
    expect((await keep()).warnings).toEqual([expect.stringMatching(warning)]);
    expect([(await keep()).warnings, kept()]).toEqual([[], expected]);
  });

  test('goes on from a checkpoint of version 0.1.0, which has no epochs, and then gains them', async () => {
    const { log, keep, kept, writeCheckpoint } = openStream();
    writeCheckpoint('{"topics":{"home":{"topicId":"id-1","offsets":[7],"topic":"meter","passes":{}}},"unloaded":{}}\n');
    log.elect();
    expect(await keep()).toMatchObject({ messages: 3, warnings: [] });
    log.elect(9);
    log.append(...numbered(11, 12));
    await keep();
    expect(kept()).toEqual(range(8, 12));
  });

  test('reads from the start when a checkpoint without epochs is past the end', async () => {
    const { keep, writeCheckpoint } = openStream();
    writeCheckpoint('{"topics":{"home":{"topicId":"id-1","offsets":[11],"topic":"meter","passes":{}}},"unloaded":{}}');
    expect(await keep()).toMatchObject({ messages: 10, warnings: [expect.stringContaining('from offset 0')] });
  });

  test('refuses a damaged checkpoint, with the remedy', async () => {
    const { keep, writeCheckpoint } = openStream();
    writeCheckpoint('{"topics":');
    await expect(keep()).rejects.toThrow(/stream-checkpoint.json is damaged. Delete it/);
  });

  test('is drained at empty offsets that end a log, but not when the broker withholds messages', async () => {
    const { cluster, log, keep, kept } = openStream();
    log.endOffset += 5;
    expect(await keep()).toMatchObject({ messages: 10, isDrained: true, warnings: [] });
    log.append(...numbered(11, 12));
    vi.spyOn(cluster, 'fetch').mockResolvedValueOnce({ messages: [], batches: [] });
    await expect(keep()).rejects.toThrow(
      'Partition 0 of meter has messages from offset 10 on, but its broker sent none.',
    );
    await keep();
    expect(kept()).toEqual(range(1, 12));
  });
});

test('whatever happens to a log, every message in it is read, and none twice without a warning', async () => {
  const step = fc.tuple(fc.constantFrom('append', 'append', 'read', 'read', 'elect', 'cut', 'gap'), fc.nat(7));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 30, size: 'max' }), async (steps) => {
    const cluster = new FakeCluster();
    const [log] = cluster.create('meter');
    const seen: string[] = [];
    let [saved, sent, wasCut, wasWarned] = [undefined, 0, false, false];
    const read = async (maxBytes: number) => {
      const topic = await cluster.describe('meter');
      const result = await readMessages(cluster, topic, saved, { maxBytes }, ({ value }) => seen.push(String(value)));
      saved = result.next;
      wasWarned ||= result.warnings.length > 0;
    };
    for (const [action, size] of steps) {
      if (action === 'append') log.append(...range(0, size).map(() => String(sent++)));
      if (action === 'read') await read(1 + size * 100);
      if (action === 'elect') log.elect();
      if (action === 'cut') log.elect(Math.max(0, log.endOffset - size));
      if (action === 'gap') log.endOffset += size;
      wasCut ||= action === 'cut';
    }
    await read(Number.POSITIVE_INFINITY);
    expect(log.entries.filter(({ value }) => !seen.includes(value))).toEqual([]);
    if (!wasCut) expect(wasWarned).toBe(false);
    if (!wasWarned) expect(new Set(seen).size).toBe(seen.length);
  });
  await fc.assert(property, { seed: 1, numRuns: cases(500, 20_000) });
});

test('a landing finishes the plan that a crash left, and lands what replaced a lost tail once', async () => {
  const [cluster, destination, duck] = [new FakeCluster(), temporaryFolder(), await Duck.open({ threads: 1 })];
  onTestFinished(() => duck.close());
  const [log] = cluster.create('meter');
  const columns = [{ name: 'n', type: 'long' }];
  const land = (storage = disk) =>
    landBatch({ cluster, storage, duck, topic: 'meter', destination, format: 'csv', columns });
  log.append(...numbered(1, 4));
  await expect(land(failing('upload', '.csv'))).rejects.toThrow('disk full');
  log.append(...numbered(5, 6));
  expect([(await land()).isDrained, (await land()).isDrained]).toEqual([false, true]);
  log.elect(5);
  log.append(...numbered(7, 9));
  await land();
  const files = readdirSync(destination).filter((name) => name.endsWith('.csv'));
  const texts = files.map((name) => readFileSync(join(destination, name), 'utf8'));
  expect(texts).toEqual(['n\n1\n2\n3\n4\n', 'n\n5\n6\n', 'n\n7\n8\n9\n']);
});
