import fc from 'fast-check';
import { expect, test } from 'vitest';
import { rowsQuery } from '../../lake/rows.js';
import { randomOf } from '../../simulator/random.js';
import { cases } from '../support/cases.js';
import { dayRows, lakeIn, putDay, readings, rowsOf } from './support.js';

const DAY = '2025-02-14';
/** Values that do not compress, and that a float holds exactly. */
const noise = (count: number) => Array.from({ length: count }, (_, index) => Math.fround(randomOf(index)));
const filesOf = async (lake, home = 1) => (await lake.table(readings)).files({ home });

test('a row that keeps changing, and those added after it, leave the rest of the partition in its file', async () => {
  const lake = await lakeIn();
  const values = noise(5000);
  await putDay(lake, 1, DAY, values);
  await putDay(lake, 1, DAY, [...values.slice(0, -1), 1]);
  const [settled] = await filesOf(lake);
  for (const tail of [[2], [2, 1], [2, 3], [2, 3, 1]]) {
    await putDay(lake, 1, DAY, [...values.slice(0, -1), ...tail]);
    const files = await filesOf(lake);
    expect([files[0].location, ...files.map((file) => file.rowCount)]).toEqual([settled.location, 4999, tail.length]);
  }
  expect(await putDay(lake, 1, DAY, [...values.slice(0, -1), 2, 3, 1])).toEqual({ changed: false, rowCount: 5002 });
  await putDay(lake, 1, DAY, values.toReversed());
  expect(await filesOf(lake)).toHaveLength(1);
});

test('files do not pile up', async () => {
  const lake = await lakeIn();
  const values = noise(20_000);
  await putDay(lake, 1, DAY, values);
  const counts = [];
  for (let slot = 0; slot < 17; slot++) {
    values[slot] = -1;
    await putDay(lake, 1, DAY, values);
    counts.push((await filesOf(lake)).length);
  }
  expect([Math.max(...counts), counts.at(-1)]).toEqual([16, 3]);
  expect(await rowsOf(lake)).toEqual(dayRows(1, DAY, values));
});

test('any run of small changes gives exactly the rows that were written, repeats and NULLs too', async () => {
  const lake = await lakeIn();
  const place = fc.oneof(fc.nat(2900), fc.integer({ min: -4, max: -1 }));
  const edit = fc.tuple(fc.constantFrom('set', 'repeat', 'drop', 'add'), place, fc.constantFrom(null, 0, 1.5));
  const inOrder = (rows) => rows.map((row) => JSON.stringify(row)).sort();
  let home = 0;
  const property = fc.asyncProperty(fc.array(fc.array(edit, { maxLength: 4 }), { minLength: 5 }), async (steps) => {
    const rows = dayRows(++home, DAY, noise(3000));
    for (const edits of [[], ...steps]) {
      for (const [kind, at, wh] of edits) {
        if (kind === 'set') rows.splice(at, 1, { ...rows.at(at), wh });
        else if (kind === 'drop') rows.splice(at, 1);
        else rows.push(kind === 'repeat' ? rows.at(at) : { home, day: DAY, slot: rows.length, wh });
      }
      await lake.duck.session((session) =>
        lake.replace(session, readings, [{ home, day: DAY }], () => rowsQuery(readings, rows)),
      );
      expect(inOrder(await rowsOf(lake, { filter: { home } }))).toEqual(inOrder(rows));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: cases(2, 20) });
});
