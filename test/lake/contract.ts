// What every catalog and every store must do. `npm test` runs it on local files and SQLite, the interop tests on all.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { CommitConflictError, CommitUnknownError, isMissingFile } from '../../lake/errors.js';
import { planRollback } from '../../lake/history/rollback.js';
import { resolveSnapshot, tableHistory } from '../../lake/history/snapshots.js';
import { rowsQuery } from '../../lake/rows.js';
import { sql } from '../../lake/sql.js';
import { joinLocation } from '../../lake/storage/index.js';
import { listTables } from '../../lake/table-listing.js';
import type { Lake } from '../../lake/types.js';
import { compactFiles } from '../../lake/upkeep/compact.js';
import { expireSnapshots } from '../../lake/upkeep/expire.js';
import { removeOrphans } from '../../lake/upkeep/orphans.js';
import { column, qualifiedName, type TableDeclaration } from '../../schemas/table.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { appendFile, dayRows, FAR_FUTURE, lakeIn, mergeRows, putDay, readings, rowsOf, snapshotOf } from './support.js';

const [DAY, NEXT_DAY] = ['2025-02-14', '2025-02-15'];

/** `newSettings` gives the environment of a lake. Tests may share one, because each has a table of its own. */
export function catalogContract(newSettings: () => NodeJS.ProcessEnv | Promise<NodeJS.ProcessEnv>) {
  async function setUp() {
    const [folder, env] = [temporaryFolder(), await newSettings()];
    const table: TableDeclaration = { ...readings, name: `readings_${randomBytes(4).toString('hex')}` };
    const [lake, rival] = [await lakeIn(folder, { env }), await lakeIn(folder, { env })];
    return { lake, rival, table };
  }

  test('a table reads as empty until two callers create it at once', async () => {
    const { lake, rival, table } = await setUp();
    expect(await rowsOf(lake, { table })).toEqual([]);
    expect(await lake.checkTables([table])).toEqual({ missing: [qualifiedName(table)], outdated: [] });
    await Promise.all([lake.ensureTables([table]), rival.ensureTables([table])]);
    expect(await lake.checkTables([table])).toEqual({ missing: [], outdated: [] });
    expect(await rival.store.catalog.list()).toContainEqual({ namespace: table.namespace, name: table.name });
  });

  test('the listing of tables gives a metadata file that holds the current snapshot', async () => {
    const { lake, rival, table } = await setUp();
    await putDay(lake, 1, DAY, [1, 2], table);
    await putDay(lake, 1, DAY, [3, 4, 5], table);
    const listed = (await listTables(rival)).tables.find(({ name }) => name === qualifiedName(table))!;
    expect(listed).toMatchObject({ rowCount: 3, formerLocation: undefined });
    expect(String(await rival.storage.read(listed.metadataFile))).toMatch(/"total-records" ?: ?"3"/);
  });

  test('a replace changes its own partitions only, and repeating it makes no snapshot', async () => {
    const { lake, rival, table } = await setUp();
    await putDay(lake, 1, DAY, [1, 2], table);
    await putDay(lake, 1, NEXT_DAY, [3], table);
    expect(await putDay(rival, 1, DAY, [4], table)).toEqual({ changed: true, rowCount: 1 });
    expect(await putDay(lake, 1, DAY, [4], table)).toEqual({ changed: false, rowCount: 1 });
    expect(await rowsOf(lake, { table })).toEqual([...dayRows(1, DAY, [4]), ...dayRows(1, NEXT_DAY, [3])]);
    await putDay(lake, 1, DAY, [], table);
    expect(await rowsOf(rival, { table })).toEqual(dayRows(1, NEXT_DAY, [3]));
    const operations = (await tableHistory(lake, table)).map((snapshot) => snapshot.operation);
    expect(operations).toEqual(['append', 'append', 'overwrite', 'delete']);
  });

  test('an old view commits past other partitions, but not over a change to its own', async () => {
    const { lake, rival, table } = await setUp();
    await putDay(lake, 1, DAY, [1], table);
    const view = await lake.table(table);
    await putDay(rival, 1, DAY, [2], table);
    await lake.duck.session(async (session) => {
      const stage = (day: string) => view.writeFile(session, { home: 1, day }, sql`SELECT 0 AS slot, 9 AS wh`);
      await view.commitPartitions([{ home: 1, day: NEXT_DAY }], [(await stage(NEXT_DAY))!]);
      const overwriting = view.commitPartitions([{ home: 1, day: DAY }], [(await stage(DAY))!]);
      await expect(overwriting).rejects.toThrow(CommitConflictError);
    });
    expect(await rowsOf(lake, { table })).toEqual([...dayRows(1, DAY, [2]), ...dayRows(1, NEXT_DAY, [9])]);
  });

  test('racing merges into one partition lose no row', async () => {
    const { lake, rival, table } = await setUp();
    const rows = dayRows(1, DAY, [1, 2, 3, 4, 5, 6]);
    await Promise.all(rows.map((row) => mergeRows(row.slot % 2 ? lake : rival, [row], table)));
    expect(await rowsOf(lake, { table })).toEqual(rows);
  });

  test('a commit whose answer is lost counts once, even if its partition was then changed', async () => {
    const { lake, rival, table } = await setUp();
    await putDay(lake, 1, DAY, [1], table);
    const commit = lake.store.catalog.commit.bind(lake.store.catalog);
    vi.spyOn(lake.store.catalog, 'commit').mockImplementationOnce(async (...args) => {
      await commit(...args);
      await mergeRows(rival, [{ home: 1, day: DAY, slot: 1, wh: 7 }], table);
      throw new CommitUnknownError('no answer');
    });
    const result = await lake.duck.session((session) =>
      lake.replace(
        session,
        table,
        [{ home: 1, day: DAY }],
        (rows) => sql`SELECT * REPLACE (wh + 1 AS wh) FROM ${rows}`,
      ),
    );
    expect(result.changed).toBe(true);
    expect(await rowsOf(rival, { table })).toEqual(dayRows(1, DAY, [2, 7]));
  });

  test('a commit that lands late, after it was given up for lost, counts once', async () => {
    const { lake, table } = await setUp();
    await lake.ensureTables([table]);
    const commit = lake.store.catalog.commit.bind(lake.store.catalog);
    const spy = vi.spyOn(lake.store.catalog, 'commit');
    spy.mockRejectedValueOnce(new CommitUnknownError('timed out')).mockImplementationOnce(async (...args) => {
      await commit(...spy.mock.calls[0]!);
      await commit(...args);
    });
    await appendFile(lake, DAY, [{ slot: 0, wh: 5 }], table);
    expect(await tableHistory(lake, table)).toHaveLength(1);
    expect(await rowsOf(lake, { table })).toEqual(dayRows(1, DAY, [5]));
  });

  test('columns are added and widened by field id, and old files read with NULL', async () => {
    const { lake, rival, table } = await setUp();
    await putDay(lake, 1, DAY, [1.5], table);
    const wider = { home: 'long', wh: 'double' };
    const columns = table.columns.map((each) => ({ ...each, type: wider[each.name] ?? each.type }));
    const evolved = { ...table, columns: [column('note', 'string', 'A note'), ...columns] };
    const old = { note: null, home: 1, day: DAY, slot: 0, wh: 1.5 };
    expect(await lake.checkTables([evolved])).toEqual({ missing: [], outdated: [qualifiedName(table)] });
    expect(await rowsOf(lake, { table: evolved })).toEqual([old]);
    await Promise.all([lake.ensureTables([evolved]), rival.ensureTables([evolved])]);
    const added = { note: 'new', home: 2 ** 40, day: DAY, slot: 0, wh: 0.1 };
    await mergeRows(lake, [added], evolved);
    expect(await rowsOf(rival, { table: evolved })).toEqual([added, old]);
    expect(await rowsOf(rival, { table: evolved, filter: { home: 1, wh: 1.5 } })).toEqual([old]);
  });

  test('time travel, rollback and upkeep leave the right rows and only the files that they need', async () => {
    const { lake, rival, table } = await setUp();
    for (const row of dayRows(1, DAY, [1, 2])) await appendFile(lake, DAY, [row], table);
    const good = await snapshotOf(lake, table);
    await putDay(lake, 1, DAY, [9], table);
    expect(await resolveSnapshot(rival, table, (await tableHistory(rival, table))[1]!.committedAt)).toBe(good);
    await (await planRollback(rival, table, good)).apply();
    await lake.duck.session(async (session) => {
      expect(await compactFiles(lake, session, table)).toEqual({ merged: 2, into: 1 });
      await (await lake.table(table)).writeFiles(session, rowsQuery(table, dayRows(1, NEXT_DAY, [0])));
    });
    expect(await expireSnapshots(lake, table, { before: FAR_FUTURE })).toMatchObject({ snapshots: 4 });
    expect(await removeOrphans(lake, table, { before: FAR_FUTURE })).toMatchObject({ files: 1 });
    expect(await rowsOf(rival, { table })).toEqual(dayRows(1, DAY, [1, 2]));
    expect(await lake.storage.list(joinLocation((await lake.store.load(table))!.location, 'data'))).toHaveLength(1);
  });
}

export function storageContract(open: () => Promise<Lake>) {
  async function setUp() {
    const lake = await open();
    const folder = joinLocation(lake.location, `it's é [${randomBytes(4).toString('hex')}]* 100% +#?`);
    return { lake, storage: lake.storage, folder, at: (name: string) => joinLocation(folder, name) };
  }

  test('a file is written, read whole and in ranges, rewritten and removed', async () => {
    const { storage, at } = await setUp();
    await storage.write(at('a/b.txt'), Buffer.from('0123456789'));
    const first = await storage.stat(at('a/b.txt'));
    expect(first).toMatchObject({ location: at('a/b.txt'), sizeBytes: 10 });
    expect(String(await storage.read(at('a/b.txt')))).toBe('0123456789');
    const target = Buffer.alloc(4);
    const range = async (offset: number) =>
      target.toString('utf8', 0, await storage.readInto(at('a/b.txt'), offset, target));
    expect([await range(2), await range(8), await range(10)]).toEqual(['2345', '89', '']);
    await storage.write(at('a/b.txt'), Buffer.alloc(0));
    expect((await storage.stat(at('a/b.txt')))?.version).not.toBe(first?.version);
    expect(await storage.read(at('a/b.txt'))).toHaveLength(0);
    await storage.removeUnguarded(at('a/b.txt'));
    await storage.removeUnguarded(at('a/b.txt'));
    expect(await storage.stat(at('a/b.txt'))).toBeUndefined();
    expect(await storage.read(at('a/b.txt')).catch(isMissingFile)).toBe(true);
  });

  test('bytes are added to a file, within a block of the disk and beyond it', async () => {
    const { storage, at } = await setUp();
    expect(await storage.append(at('a'), Buffer.from('x')).catch(isMissingFile)).toBe(true);
    const pieces = ['a'.repeat(4000), 'b'.repeat(96), 'c', 'd', 'e'.repeat(5000)];
    await storage.write(at('a'), Buffer.alloc(0));
    const versions = new Set();
    for (const piece of pieces) {
      await storage.append(at('a'), Buffer.from(piece));
      versions.add((await storage.stat(at('a')))?.version);
    }
    expect([String(await storage.read(at('a'))), versions.size]).toEqual([pieces.join(''), pieces.length]);
  });

  test('only the first write of a new file is taken', async () => {
    const { storage, folder, at } = await setUp();
    expect(await storage.writeNew(at('a'), Buffer.from('first'))).toBe(true);
    expect(await storage.writeNew(at('a'), Buffer.from('second'))).toBe(false);
    expect([String(await storage.read(at('a'))), (await storage.list(folder)).length]).toEqual(['first', 1]);
  });

  test('a listing is sorted, goes into folders, keeps to its prefix and agrees with stat', async () => {
    const { storage, folder, at } = await setUp();
    for (const name of ['b/2', 'b/1', 'bc/d/3', 'a']) await storage.write(at(name), Buffer.from(name));
    await storage.write(`${folder}-neighbour/x`, Buffer.from('x'));
    const listed = async (prefix?: string) => (await storage.list(folder, prefix)).map((file) => file.location);
    expect(await listed()).toEqual(['a', 'b/1', 'b/2', 'bc/d/3'].map(at));
    expect(await listed('b')).toEqual(['b/1', 'b/2', 'bc/d/3'].map(at));
    expect(await listed('b/2')).toEqual([at('b/2')]);
    expect(await storage.list(at('none'))).toEqual([]);
    expect((await storage.list(folder, 'a'))[0]?.version).toBe((await storage.stat(at('a')))?.version);
  });

  test('a large upload comes back the same', async () => {
    const { lake, storage, at } = await setUp();
    const bytes = randomBytes(17 * 2 ** 20);
    await storage.upload(writeFile(temporaryFolder(), 'big', bytes), at('big.bin'));
    const copy = await lake.duck.session(async (session) =>
      readFileSync(await storage.localPath(session, at('big.bin'))),
    );
    expect(copy.equals(bytes)).toBe(true);
  });
}
