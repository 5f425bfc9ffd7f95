import { expect, test } from 'vitest';
import { replaceRows } from '../../lake/replace-rows.js';
import { rowsQuery } from '../../lake/rows.js';
import { appendFile, lakeIn, readings, rowsOf } from './support.js';

const DAY = '2025-02-14';
const partition = { home: 1, day: DAY };

function put(lake, slots: number[], wh: number, mergesSmallFiles = false) {
  const rows = rowsQuery(
    readings,
    slots.map((slot) => ({ ...partition, slot, wh })),
  );
  return lake.duck.session((session) =>
    replaceRows(lake, session, readings, { partitions: [partition], filter: { slot: slots }, rows, mergesSmallFiles }),
  );
}
const locations = async (lake) => (await (await lake.table(readings)).files()).map(({ location }) => location);

test('rewrites only the files that hold matching rows, and keeps rows whose key is NULL', async () => {
  const lake = await lakeIn();
  const append = (slots) =>
    appendFile(
      lake,
      DAY,
      slots.map((slot) => ({ slot, wh: 1 })),
    );
  await append([0, 9]);
  const [untouched] = await locations(lake);
  await append([3, 4, null]);
  await append([5]);
  await put(lake, [4, 5], 2);
  expect((await rowsOf(lake)).map(({ slot, wh }) => `${slot}:${wh}`).join()).toBe('0:1,3:1,4:2,5:2,9:1,null:1');
  const after = await locations(lake);
  expect([after.length, after.includes(untouched)]).toEqual([3, true]);
  await put(lake, [4, 5], 3);
  expect((await locations(lake)).filter((location) => after.includes(location))).toHaveLength(2);
});

test('keeps the files of many small changes few', async () => {
  const lake = await lakeIn();
  for (let slot = 0; slot < 18; slot++) await put(lake, [slot], slot, true);
  expect((await rowsOf(lake)).map(({ wh }) => wh)).toEqual([...Array(18).keys()]);
  expect(await locations(lake)).toHaveLength(4);
});
