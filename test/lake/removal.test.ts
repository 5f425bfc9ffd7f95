// The ways in which upkeep or a failed commit could remove a file that is needed, or is somebody else's.
import { randomUUID } from 'node:crypto';
import { copyFileSync, cpSync, existsSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { expireSnapshots } from '../../lake/upkeep/expire.js';
import { removeOrphans } from '../../lake/upkeep/orphans.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { contentOf, dayRows, FAR_FUTURE, filesBelow, lakeIn, putDay, readings, rowsOf } from './support.js';

const [DAY, NEXT_DAY] = ['2025-02-14', '2025-02-15'];

async function project() {
  const folder = temporaryFolder();
  const lake = await lakeIn(folder);
  for (const wh of [1, 2]) await putDay(lake, 1, DAY, [wh]);
  const [catalog, table] = [join(lake.location, 'catalog.db'), join(lake.location, 'Test_Space/readings')];
  return { folder, lake, catalog, table };
}

async function cleanUp(folder: string) {
  const lake = await lakeIn(folder);
  await expireSnapshots(lake, readings, { before: FAR_FUTURE });
  await removeOrphans(lake, readings, { before: FAR_FUTURE });
}

const rowsIn = async (folder: string) => rowsOf(await lakeIn(folder));

test('no other code removes a stored file', () => {
  const root = join(import.meta.dirname, '../..');
  const folders = 'activities cli common dashboard ingest lake models schemas simulator sources workers workflows';
  const matching = (pattern: RegExp) =>
    folders
      .split(' ')
      .flatMap((folder) => filesBelow(join(root, folder)))
      .filter((file) => file.endsWith('.ts') && pattern.test(readFileSync(file, 'utf8')))
      .map((file) => relative(root, file));
  expect(matching(/\.removeUnguarded\b/)).toEqual(['lake/removal.ts', 'lake/storage/index.ts']);
  // These remove only what the process made for itself: drafts, scratch files, a download and the server's record.
  const ofOwnFiles =
    /^lake\/(storage\/|scratch|duck|table\/parquet-writer)|^sources\/rows\/line-file|^workers\/(binary|embedded)\//;
  expect(matching(/\b(rm|rmdir|unlink)(Sync)?\(/).filter((file) => !ofOwnFiles.test(file))).toEqual([]);
});

test('a commit that is sent twice, and turned down the second time, keeps its files', async () => {
  const { folder, lake } = await project();
  const commit = lake.store.catalog.commit.bind(lake.store.catalog);
  vi.spyOn(lake.store.catalog, 'commit').mockImplementationOnce(async (...args) => {
    await commit(...args);
    return commit(...args);
  });
  await putDay(lake, 1, NEXT_DAY, [3]);
  expect(await rowsIn(folder)).toEqual([...dayRows(1, DAY, [2]), ...dayRows(1, NEXT_DAY, [3])]);
});

test('the files of a commit that lost a race go once the next attempt stands', async () => {
  const { folder, lake } = await project();
  const commit = lake.store.catalog.commit.bind(lake.store.catalog);
  vi.spyOn(lake.store.catalog, 'commit').mockImplementationOnce(async (...args) => {
    await putDay(await lakeIn(folder), 2, DAY, [4]);
    return commit(...args);
  });
  await putDay(lake, 1, NEXT_DAY, [3]);
  expect(await removeOrphans(lake, readings, { before: FAR_FUTURE })).toEqual({ files: 0, bytes: 0 });
  expect(await rowsIn(folder)).toHaveLength(3);
});

test("files in a table's folder that Sunlake did not name stay", async () => {
  const { folder, table } = await project();
  const strangers = ['data/home=1/export.parquet', 'data/notes.txt', 'metadata/backup.json', 'metadata/.editor.tmp'];
  const written = strangers.map((name) => writeFile(table, name, 'mine'));
  await cleanUp(folder);
  expect(written.filter((file) => !existsSync(file))).toEqual([]);
});

describe('links', () => {
  test('a second name for a folder of live files loses none of them', async () => {
    const { folder, table } = await project();
    symlinkSync('home=1', join(table, 'data/my_house'));
    await cleanUp(folder);
    expect(await rowsIn(folder)).toEqual(dayRows(1, DAY, [2]));
  });

  test('nor does renaming that folder and leaving a link in its place', async () => {
    const { folder, table } = await project();
    renameSync(join(table, 'data/home=1'), join(table, 'data/my_house'));
    symlinkSync('my_house', join(table, 'data/home=1'));
    await cleanUp(folder);
    expect(await rowsIn(folder)).toEqual(dayRows(1, DAY, [2]));
  });

  test('a folder outside the lake is not emptied, even of files that are named like ours', async () => {
    const [{ folder, table }, outside] = [await project(), temporaryFolder()];
    const file = writeFile(outside, `${randomUUID()}.parquet`, 'mine');
    symlinkSync(outside, join(table, 'data/elsewhere'));
    symlinkSync(file, join(table, `data/${randomUUID()}.parquet`));
    await cleanUp(folder);
    expect(filesBelow(outside)).toEqual([file]);
  });

  test('a copy whose namespace is a link to another disk leaves the original as it is', async () => {
    const [{ folder, lake }, disk, copy] = [await project(), temporaryFolder(), temporaryFolder()];
    renameSync(join(lake.location, 'Test_Space'), join(disk, 'Test_Space'));
    symlinkSync(join(disk, 'Test_Space'), join(lake.location, 'Test_Space'));
    cpSync(folder, copy, { recursive: true, verbatimSymlinks: true });
    const before = contentOf(disk);
    await expect(cleanUp(copy)).rejects.toThrow('leads through a link to the files of the lake at');
    await expect(putDay(await lakeIn(copy), 1, DAY, [9])).rejects.toThrow('Replace the link');
    await cleanUp(folder);
    expect(contentOf(disk)).toEqual(before);
    await putDay(await lakeIn(folder), 1, DAY, [3]);
    expect([await rowsIn(folder), await rowsIn(copy)]).toEqual([dayRows(1, DAY, [3]), dayRows(1, DAY, [2])]);
  });
});

describe('a catalog that was restored from an older backup', () => {
  test.each([
    { commits: 1, hasHints: true },
    { commits: 3, hasHints: true },
    { commits: 1, hasHints: false },
  ])('stops upkeep and loads: %o', async ({ commits, hasHints }) => {
    const { folder, lake, catalog, table } = await project();
    const backup = readFileSync(catalog);
    for (let wh = 1; wh <= commits; wh++) await putDay(lake, 1, NEXT_DAY, [wh]);
    if (!hasHints) rmSync(join(table, 'metadata/version-hint.text'), { force: true });
    writeFile(lake.location, 'catalog.db', backup);
    const before = contentOf(table);
    const message = /newer commits in its folder.*sunlake recover/;
    await expect(removeOrphans(await lakeIn(folder), readings, { before: FAR_FUTURE })).rejects.toThrow(message);
    await expect(putDay(await lakeIn(folder), 2, DAY, [1])).rejects.toThrow(message);
    expect(contentOf(table)).toEqual(before);
  });

  test('is noticed by a process that had the newer one open', async () => {
    const { lake, catalog } = await project();
    copyFileSync(catalog, `${catalog}.backup`);
    await putDay(lake, 1, NEXT_DAY, [3]);
    renameSync(`${catalog}.backup`, catalog);
    await expect(removeOrphans(lake, readings, { before: FAR_FUTURE })).rejects.toThrow('newer commits');
    await expect(putDay(lake, 2, DAY, [1])).rejects.toThrow('newer commits');
  });

  test('is not mistaken for a commit that was killed before the catalog heard of it', async () => {
    const { folder, lake, table } = await project();
    const before = filesBelow(table);
    const database = Reflect.get(lake.store.catalog, 'database');
    vi.spyOn(database, 'change').mockRejectedValueOnce(new Error('killed'));
    await expect(putDay(lake, 1, NEXT_DAY, [3])).rejects.toThrow('killed');
    await removeOrphans(await lakeIn(folder), readings, { before: FAR_FUTURE });
    expect(filesBelow(table)).toEqual(before);
  });
});
