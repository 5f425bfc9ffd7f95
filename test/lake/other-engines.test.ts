// What the specification lets another engine do to a table or a catalog. The interop tests have real engines do it.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'libsql';
import { expect, test } from 'vitest';
import { tableHistory } from '../../lake/history/snapshots.js';
import { rowsQuery } from '../../lake/rows.js';
import { fromUri } from '../../lake/storage/locations.js';
import { expireSnapshots } from '../../lake/upkeep/expire.js';
import { removeOrphans } from '../../lake/upkeep/orphans.js';
import { column } from '../../schemas/table.js';
import { temporaryFolder } from '../support/folders.js';
import { dayRows, FAR_FUTURE, lakeIn, putDay, readings, rowsOf } from './support.js';

const [DAY, NEXT_DAY] = ['2025-02-14', '2025-02-15'];
const HOUR_MS = 3_600_000;

/** A table with a commit for each value, whose metadata is then edited. */
async function editedTable(values: number[], edit: (metadata) => void) {
  const folder = temporaryFolder();
  const writer = await lakeIn(folder);
  for (const wh of values) await putDay(writer, 1, DAY, [wh]);
  const file = fromUri((await writer.store.load(readings))!.metadataUri);
  const metadata = JSON.parse(readFileSync(file, 'utf8'));
  edit(metadata);
  writeFileSync(file, JSON.stringify(metadata));
  return lakeIn(folder);
}

function newSchema(metadata, change: (fields: { id: number; name: string }[]) => object[]) {
  metadata.schemas.push({ type: 'struct', 'schema-id': 1, fields: change(metadata.schemas[0].fields) });
  metadata['current-schema-id'] = 1;
}

const renamed = (names: Record<string, string>) => (fields) =>
  fields.map((field) => ({ ...field, name: names[field.name] ?? field.name }));

function inCatalog(folder: string, statements: string) {
  mkdirSync(join(folder, 'warehouse'), { recursive: true });
  const database = new Database(join(folder, 'warehouse/catalog.db'));
  database.exec(statements);
  database.close();
}

test('renamed columns are read and written by field id, and keep their new names', async () => {
  const lake = await editedTable([1], (metadata) => newSchema(metadata, renamed({ wh: 'energy', home: 'house' })));
  await putDay(lake, 1, NEXT_DAY, [2]);
  await putDay(lake, 1, DAY, [1, 3]);
  expect(await rowsOf(lake, { filter: { home: 1, wh: { from: 2 } } })).toEqual([
    { home: 1, day: DAY, slot: 1, wh: 3 },
    ...dayRows(1, NEXT_DAY, [2]),
  ]);
  const { schemas } = (await lake.store.load(readings))!.metadata;
  expect(schemas.at(-1)!.fields.map(({ name }) => name)).toEqual(['house', 'day', 'slot', 'energy']);
});

test('a name that two columns have had is refused rather than guessed', async () => {
  const again = { id: 5, name: 'wh', required: false, type: 'float' };
  const lake = await editedTable([1], (metadata) =>
    newSchema(metadata, (fields) => [...renamed({ wh: 'energy' })(fields), again]),
  );
  await expect(rowsOf(lake)).rejects.toThrow('unclear where wh is stored: see energy and wh');
});

test('the values of an added column are noticed in a file that has no metrics', async () => {
  const lake = await lakeIn();
  const withNote = { ...readings, columns: [...readings.columns, column('note', 'string', '')] };
  await lake.duck.session(async (session) => {
    const table = await lake.table(withNote);
    const rows = [DAY, NEXT_DAY].map((day) => ({ home: 1, day, slot: 0, note: day === DAY ? 'kept' : null }));
    const files = await table.writeFiles(session, rowsQuery(withNote, rows));
    await table.commitPartitions(
      rows,
      files.map((file) => ({ ...file, metrics: {} })),
    );
  });
  await putDay(lake, 1, NEXT_DAY, [3]);
  await expect(putDay(lake, 1, DAY, [3])).rejects.toThrow('Column note');
});

test("a snapshot's age counts from when it was superseded, also once thinning has cut the log", async () => {
  const nowMs = Math.floor(Date.now() / HOUR_MS) * HOUR_MS;
  const timesMs = [240 * HOUR_MS, 2 * HOUR_MS, 2 * HOUR_MS - 1, HOUR_MS].map((ageMs) => nowMs - ageMs);
  const lake = await editedTable([1, 2, 3, 4], (metadata) => {
    for (const list of [metadata.snapshots, metadata['snapshot-log']])
      for (const [index, entry] of list.entries()) entry['timestamp-ms'] = timesMs[index];
  });
  const ages = async () => (await tableHistory(lake, readings)).map(({ committedAt }) => committedAt.getTime());
  await expireSnapshots(lake, readings, {
    before: new Date(nowMs),
    periodOf: (atMs) => `${Math.floor(atMs / HOUR_MS)}`,
  });
  await expireSnapshots(lake, readings, { before: new Date(nowMs - 7 * 24 * HOUR_MS) });
  expect(await ages()).toEqual(timesMs.toSpliced(1, 1));
  await expireSnapshots(lake, readings, { before: new Date(nowMs - 1.5 * HOUR_MS) });
  expect(await ages()).toEqual(timesMs.slice(2));
});

const branchAt = (metadata, index: number, settings: object) => {
  metadata.refs.audit = { type: 'branch', 'snapshot-id': metadata.snapshots[index]['snapshot-id'], ...settings };
};

test.each([
  ["a branch's least count", (metadata) => branchAt(metadata, 2, { 'min-snapshots-to-keep': 2 }), 3],
  ["a branch's greatest age", (metadata) => branchAt(metadata, 1, { 'max-snapshot-age-ms': HOUR_MS }), 3],
  ["main's least count", (metadata) => Object.assign(metadata.refs.main, { 'min-snapshots-to-keep': 2 }), 2],
  [
    "the table's least count",
    ({ properties }) => Object.assign(properties, { 'history.expire.min-snapshots-to-keep': '3' }),
    3,
  ],
  ['gc.enabled in capitals', ({ properties }) => Object.assign(properties, { 'gc.enabled': 'FALSE' }), 4],
])('expiry honours %s', async (_, edit, kept) => {
  const lake = await editedTable([1, 2, 3, 4], edit);
  await expireSnapshots(lake, readings, { before: FAR_FUTURE });
  expect(await tableHistory(lake, readings)).toHaveLength(kept);
});

test('a renamed table stops no other, reads under its new name after a move, and is missed under its old one', async () => {
  const [folder, moved] = [temporaryFolder(), join(temporaryFolder(), 'moved')];
  await putDay(await lakeIn(folder), 1, DAY, [1]);
  inCatalog(folder, "UPDATE iceberg_tables SET table_name = 'archive'");
  renameSync(folder, moved);
  const lake = await lakeIn(moved);
  await putDay(lake, 1, DAY, [2], { ...readings, name: 'other' });
  expect(await rowsOf(lake, { table: { ...readings, name: 'archive' } })).toEqual(dayRows(1, DAY, [1]));
  await expect(rowsOf(lake)).rejects.toThrow('has been renamed to Test_Space.archive');
});

test('a table that is registered under a second name keeps the files that either name needs', async () => {
  const folder = temporaryFolder();
  await putDay(await lakeIn(folder), 1, DAY, [1]);
  inCatalog(
    folder,
    "INSERT INTO iceberg_tables SELECT catalog_name, table_namespace, 'backup', metadata_location, NULL, 'TABLE' FROM iceberg_tables",
  );
  for (let wh = 2; wh < 14; wh++) await putDay(await lakeIn(folder), 1, DAY, [wh]);
  const lake = await lakeIn(folder);
  await expireSnapshots(lake, readings, { before: FAR_FUTURE });
  await removeOrphans(lake, readings, { before: FAR_FUTURE });
  expect(await rowsOf(lake)).toEqual(dayRows(1, DAY, [13]));
  expect(await rowsOf(lake, { table: { ...readings, name: 'backup' } })).toEqual(dayRows(1, DAY, [1]));
});

test("an empty catalog in Java's older layout takes tables", async () => {
  const folder = temporaryFolder();
  inCatalog(
    folder,
    `CREATE TABLE iceberg_tables (catalog_name TEXT, table_namespace TEXT, table_name TEXT, metadata_location TEXT,
       previous_metadata_location TEXT, PRIMARY KEY (catalog_name, table_namespace, table_name));
     CREATE TABLE iceberg_namespace_properties (catalog_name TEXT, namespace TEXT, property_key TEXT,
       property_value TEXT, PRIMARY KEY (catalog_name, namespace, property_key))`,
  );
  await putDay(await lakeIn(folder), 1, DAY, [1]);
  expect(await rowsOf(await lakeIn(folder))).toEqual(dayRows(1, DAY, [1]));
});
