// From arrivals, through the files, to the import's energy.
import { appendFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { createStorage } from '../../../lake/storage/index.js';
import { homeConfig } from '../../../schemas/config/home.js';
import { Recorder } from '../../../sources/live/recorder.js';
import { cases } from '../../support/cases.js';
import { temporaryFolder } from '../../support/folders.js';
import { preview } from '../../support/imports.js';
import { COUNTER, ENERGY, keptLines, POWER } from '../../support/live.js';

const START_MS = Date.parse('2025-06-01T10:00:00Z');
type Message = [second: number, text: unknown, flags?: object];
const QUEUED = { isQueued: true };

function every(seconds: number, from: number, to: number, text: (second: number) => unknown): Message[] {
  return Array.from({ length: (to - from) / seconds + 1 }, (_, at) => [from + at * seconds, text(from + at * seconds)]);
}

/** Each run is another process, which is killed once it has kept its messages. */
async function record(entry: object, ...runs: Message[][]) {
  const project = temporaryFolder();
  const home = homeConfig.parse({ id: 1, live: [{ mqtt: 'mqtt://broker.test', topic: 't', ...entry }] });
  for (const messages of runs) {
    const recorder = await Recorder.open({ storage: createStorage({}), dataLocation: join(project, 'data'), home });
    for (const [second, text, flags] of messages)
      recorder.take(recorder.sources[0], { text: `${text}`, atMs: START_MS + second * 1000, ...flags });
    await recorder.flush();
  }
  const folder = join(project, 'data/live/home-1');
  const names = () => readdirSync(folder).filter((name) => name.endsWith('.csv'));
  const read = async () => {
    const result = await preview(Object.fromEntries(names().map((name) => [name, readFileSync(join(folder, name))])));
    const wh = (fromSecond = -1e9, toSecond = 1e9) => {
      const within = ({ utc }) =>
        [(Date.parse(`${utc}Z`) - START_MS) / 1000].every((at) => at >= fromSecond && at < toSecond);
      return Number(result.rows.reduce((sum, row) => sum + (within(row) ? row.wh : 0), 0).toFixed(3));
    };
    return { ...result, wh };
  };
  return { project, folder, names, read };
}

const figures = async (entry: object, ...runs: Message[][]) => (await record(entry, ...runs)).read();

test('power holds until the next reading, and not through an outage or "unavailable"', async () => {
  // 3,600 W is 1 Wh a second. Some readings end at 10:03:59 and 10:04:00, which an export would mean otherwise.
  expect(
    (
      await figures(
        POWER,
        every(1, 230, 249, () => 3600),
      )
    ).wh(),
  ).toBe(20);
  const outage = await figures(POWER, [...every(10, 0, 50, () => 3600), ...every(10, 600, 650, () => -1800)]);
  expect(outage.kwh).toEqual({ grid_import: 0.06, grid_export: 0.03 });
  const cut = await figures(POWER, [
    ...every(10, 0, 50, () => 3600),
    [52, 'unavailable'],
    [55, 'unavailable'],
    [60, 3600],
  ]);
  expect([cut.wh(), cut.rowsRejected]).toEqual([62, 1]);
  // Two readings do not show whether the hour between them was a step or an outage.
  expect(
    (
      await figures(POWER, [
        [0, 3600],
        [3600, 0],
      ])
    ).wh(),
  ).toBe(60);
  const onChange: Message[] = [...every(1, 0, 9, () => 0), [10, 3600], [70, 0]];
  expect((await figures({ ...POWER, every_seconds: 60 }, onChange)).wh()).toBe(60);
});

test('power that the broker held back or retained counts only if it says when it is from', async () => {
  const stale: Message[] = [
    [600, 9000, { isRetained: true }],
    [600, 9000, QUEUED],
    [600.01, 9000, QUEUED],
  ];
  const untimed = await figures(
    POWER,
    every(10, 0, 50, () => 3600),
    stale,
  );
  expect([untimed.wh(), untimed.rowsRejected]).toEqual([60, 2]);
  const stamped = (second: number) => JSON.stringify({ w: 3600, t: START_MS / 1000 + second });
  const late = [40, 50, 60, 70].map((second): Message => [600, stamped(second), QUEUED]);
  const timed = { ...POWER, path: 'w', time_path: 't' };
  expect(
    (await figures(timed, every(10, 0, 50, stamped), [...late, [600, stamped(70), { isRetained: true }]])).wh(),
  ).toBe(80);
});

test('a counter bridges an outage, and its queue is no jump on arrival', async () => {
  const count = (second: number) => 100 + second / 1000;
  // The broker's queue was full after 500 s.
  const queue = every(100, 100, 500, count).map(([, text], at): Message => [3600 + at / 1000, text, QUEUED]);
  const result = await figures(COUNTER, every(10, 0, 60, count), [...queue, ...every(10, 3610, 3660, count)]);
  expect([result.wh(), result.wh(3600), result.rowsRejected]).toEqual([3660, 50, 5]);
  // With nothing after it, the last of the queue is all that is known.
  expect((await figures(COUNTER, every(10, 0, 60, count), queue)).wh()).toBe(500);
  // A stalled network delivers a burst with no sign that it is late.
  const burst = every(10, 70, 600, count).map(([, text], at): Message => [600 + at / 1000, text]);
  const stalled = await figures(COUNTER, [...every(10, 0, 60, count), ...burst.slice(0, 20)], burst.slice(20));
  expect([stalled.wh(), stalled.wh(600)]).toEqual([600, 0]);
});

test("a daily counter's queue may be yesterday's, so it is left out", async () => {
  const daily = { ...COUNTER, kind: 'daily' };
  const today = every(600, 0, 1800, (second) => 1 + second / 6000);
  expect((await figures(daily, today, [[72_000, 9, QUEUED]])).wh()).toBe(1300);
});

test('an energy counts once, however messages are repeated, queued and cut off by kills', async () => {
  const step = fc.record({ wh: fc.constantFrom(1, 5), pause: fc.constantFrom(0, 0.2, 10), again: fc.nat(8) });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 30 }), async (steps) => {
      const runs: Message[][] = [[]];
      const sent: Message[] = [];
      let second = 0;
      for (const [index, { wh, pause, again }] of steps.entries()) {
        second += pause;
        // Packet numbers run out on the way.
        sent.push([second, wh / 100, { packet: ((65_525 + index) % 65_535) + 1 }]);
        runs.at(-1).push(sent.at(-1));
        if (again < 1 || again > 3) continue;
        second += 60;
        runs.push(
          sent.slice(-again).map(([, text, flags]) => [second, text, { ...flags, ...QUEUED, isRedelivered: true }]),
        );
      }
      expect((await figures(ENERGY, ...runs)).wh()).toBeCloseTo(
        steps.reduce((sum, { wh }) => sum + wh / 100, 0),
        3,
      );
    }),
    { numRuns: cases(8, 150), seed: 1 },
  );
});

test('queued energy is spread over the outage, and lost messages leave a gap', async () => {
  const queue = every(10, 70, 3600, () => 10).map(([at]): Message => [3600 + at / 1e6, 10, QUEUED]);
  const queued = await figures(
    ENERGY,
    every(10, 10, 60, () => 10),
    queue,
  );
  expect([queued.wh(), queued.rows.at(-1).utc, Math.round(queued.rows.at(-1).minutes)]).toEqual([
    3600,
    '2025-06-01 10:01',
    59,
  ]);
  const lost = await figures(ENERGY, [...every(10, 10, 60, () => 10), ...every(10, 3610, 3660, () => 10)]);
  expect([lost.wh(0, 60), lost.wh(60, 3600), lost.wh(3600)]).toEqual([60, 0, 60]);
});

test('a flood and junk are kept within bounds, with no secret, and a torn line is passed over', async () => {
  vi.stubEnv('SUNLAKE_LIVE_KEY', 'hunter2');
  const flood = Array.from({ length: 5001 }, (_, at): Message => [1 + at / 1000, 100 + at / 1e6]);
  const junk = every(1, 7, 506, () => `"a",\nhunter2 ${'x'.repeat(1000)}`);
  const { project, folder, names, read } = await record(COUNTER, [[0, 100], ...flood, ...junk]);
  vi.unstubAllEnvs();
  expect(keptLines(project)).toHaveLength(1 + 11 + 100);
  const file = join(folder, names()[0]);
  expect(readFileSync(file, 'utf8')).not.toContain('hunter2');
  appendFileSync(file, 'edited by hand\n2025-06-01T11:00:00.000Z,1,10');
  const result = await read();
  expect([result.wh(), result.rowsRejected]).toEqual([5, 101]);
});
