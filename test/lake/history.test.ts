import { rmSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CommitConflictError } from '../../lake/errors.js';
import { type ChangeRange, rowChanges } from '../../lake/history/changes.js';
import { planRollback } from '../../lake/history/rollback.js';
import { resolveSnapshot, tableHistory } from '../../lake/history/snapshots.js';
import { sql } from '../../lake/sql.js';
import { expireSnapshots } from '../../lake/upkeep/expire.js';
import { dayRows, FAR_FUTURE, lakeIn, mergeRows, putDay, readings, rowsOf, snapshotOf } from './support.js';

const DAY = '2025-02-14';

test('a time names the snapshot that was current then, and says so when that has expired', async () => {
  const lake = await lakeIn();
  for (const values of [[1], [2, 2], [3]]) await putDay(lake, 1, DAY, values);
  const [first, second, third] = await tableHistory(lake, readings);
  expect(second).toMatchObject({ parentId: first!.snapshotId, addedRows: 2, deletedRows: 1, totalRows: 2 });
  expect([second!.isCurrent, third!.isCurrent]).toEqual([false, true]);
  const at = (when: string | Date) => resolveSnapshot(lake, readings, when);
  expect(await at('2000-01-01')).toBeNull();
  expect(await at(second!.committedAt.toISOString())).toBe(second!.snapshotId);
  expect(await at(new Date(second!.committedAt.getTime() - 1))).toBe(first!.snapshotId);
  await expect(at('2025-02-30')).rejects.toThrow('neither a snapshot id nor a time');

  await expireSnapshots(lake, readings, { before: second!.committedAt });
  expect(await rowsOf(lake, { snapshotId: await at(second!.committedAt) })).toEqual(dayRows(1, DAY, [2, 2]));
  await expect(at(first!.committedAt)).rejects.toThrow('have expired');
  await expect(at(first!.snapshotId)).rejects.toThrow('may have expired');
});

test('changes are found by grain, without reading the files that both snapshots share', async () => {
  const lake = await lakeIn();
  await mergeRows(lake, [...dayRows(1, DAY, [1, 2, 3]), ...dayRows(2, DAY, [1])]);
  const from = await snapshotOf(lake);
  await putDay(lake, 1, DAY, [1, 5]);
  await putDay(lake, 3, DAY, [7]);
  rmSync((await (await lake.table(readings)).files({ home: 2 }))[0]!.location);
  const changes = (range: ChangeRange) =>
    lake.duck.session(async (session) => {
      const rows = await session.rows(sql`FROM ${await rowChanges(lake, session, readings, range)}`);
      return rows.map(({ change, home, slot, wh }) => `${change} ${home}/${slot} ${wh}`);
    });
  expect(await changes({ from })).toEqual(['before 1/1 2', 'after 1/1 5', 'deleted 1/2 3', 'inserted 3/0 7']);
  expect(await changes({ from: null, filter: { home: 3 } })).toEqual(['inserted 3/0 7']);
  expect(await changes({ from, to: from })).toEqual([]);
});

test('a rollback names its partitions first, can keep to one home, and can be undone', async () => {
  const lake = await lakeIn();
  await mergeRows(lake, [...dayRows(1, DAY, [1]), ...dayRows(2, DAY, [1])]);
  const good = await snapshotOf(lake);
  await mergeRows(lake, [...dayRows(1, DAY, [8, 8]), ...dayRows(1, '2025-02-15', [8]), ...dayRows(2, DAY, [8])]);
  const [bad, badRows] = [await snapshotOf(lake), await rowsOf(lake)];
  const plan = await planRollback(lake, readings, good, { home: 1 });
  const partitions = [DAY, '2025-02-15'].map((day) => ({ home: 1, day }));
  expect(plan).toMatchObject({ partitions, rowsNow: 3, rowsThen: 1 });
  expect(await snapshotOf(lake)).toBe(bad);
  await plan.apply();
  expect(await rowsOf(lake)).toEqual([...dayRows(1, DAY, [1]), ...dayRows(2, DAY, [8])]);
  expect((await tableHistory(lake, readings)).at(-1)?.operation).toBe('rollback');
  await (await planRollback(lake, readings, bad)).apply();
  await expireSnapshots(lake, readings, { before: FAR_FUTURE });
  expect(await rowsOf(lake)).toEqual(badRows);
});

test('a planned rollback is turned down once its partitions have changed or its snapshot has expired', async () => {
  const lake = await lakeIn();
  await putDay(lake, 1, DAY, [1]);
  const good = await snapshotOf(lake);
  await putDay(lake, 1, DAY, [2]);
  const overtaken = await planRollback(lake, readings, good);
  await putDay(lake, 1, DAY, [3]);
  await expect(overtaken.apply()).rejects.toThrow(CommitConflictError);
  const expired = await planRollback(lake, readings, good);
  await expireSnapshots(lake, readings, { before: FAR_FUTURE });
  await expect(expired.apply()).rejects.toThrow(CommitConflictError);
  expect(await rowsOf(lake)).toEqual(dayRows(1, DAY, [3]));
});

test('thinning keeps the last snapshot of each period, and a time that fell out is not guessed at', async () => {
  const lake = await lakeIn();
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const at = (time: string) => new Date(`2025-02-14T${time}Z`);
  for (const [wh, time] of ['08:10', '08:50', '09:10', '09:50', '10:10', '10:20'].entries()) {
    vi.setSystemTime(at(time));
    await putDay(lake, 1, DAY, [wh]);
  }
  await expireSnapshots(lake, readings, { before: at('10:15'), periodOf: (atMs) => `${Math.floor(atMs / 3_600_000)}` });
  const kept = (await tableHistory(lake, readings)).map((snapshot) => snapshot.committedAt);
  expect(kept).toEqual(['08:50', '09:50', '10:10', '10:20'].map(at));
  const whAt = async (time: string) =>
    (await rowsOf(lake, { snapshotId: await resolveSnapshot(lake, readings, at(time)) }))[0]?.wh;
  expect([await whAt('08:50'), await whAt('10:00'), await whAt('10:15')]).toEqual([1, 3, 4]);
  await expect(whAt('09:30')).rejects.toThrow('2025-02-14T08:50:00.000Z and 2025-02-14T09:50:00.000Z');
});
