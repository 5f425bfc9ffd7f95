import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test, vi } from 'vitest';
import { tableHistory } from '../../lake/history/snapshots.js';
import { openLake } from '../../lake/open.js';
import { runQuery } from '../../lake/query/run.js';
import { column } from '../../schemas/table.js';
import { sunlake } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { dayRows, filesBelow, lakeIn, mergeRows, putDay, readings } from './support.js';

const table = {
  ...readings,
  columns: [...readings.columns, column('at', 'timestamptz', ''), column('code', 'string', '')],
};
const homes = { ...readings, name: 'homes' };
const declared = [table, { ...readings, name: 'not_yet' }];
const projectFolder = join(temporaryFolder(), "it's [é]*");

beforeAll(async () => {
  const lake = await openLake({ projectFolder, env: {} });
  const rowOf = (n: number) => ({
    ...dayRows(n, `2025-01-0${n}`, [n])[0],
    at: `2025-01-0${n}T23:30:00Z`,
    code: `0${n}`,
  });
  await mergeRows(lake, [1, 2, 3].map(rowOf), table);
  await putDay(lake, 1, '2025-01-01', [0.81], homes);
  await mergeRows(lake, [rowOf(4)], table);
  await lake.close();
});

async function query(text: string, asOf?: string) {
  const lake = await lakeIn(projectFolder, { readOnly: true });
  const opened = vi.spyOn(lake.storage, 'localPath');
  return lake.duck.session(async (session) => {
    const rows: unknown[][] = [];
    for await (const batch of (await runQuery(lake, session, text, { declared, asOf })).batches) rows.push(...batch);
    return {
      rows,
      values: rows.map(([first]) => first),
      files: new Set(opened.mock.calls.map(([, file]) => file)).size,
    };
  });
}

test.each([
  ["FROM test_space.READINGS WHERE day = '2025-01-02'", [2], 1],
  ["FROM readings r WHERE r.day BETWEEN DATE '2025-01-01' + 1 AND '2025-01-03' AND 3 <= home", [3], 1],
  ['FROM readings WHERE home IN (1, 4)', [1, 4], 2],
  [`FROM readings WHERE "at"::DATE = DATE '2025-01-01' + INTERVAL 2 DAY`, [3], 1],
  [`FROM readings WHERE "at" >= '2025-01-04 00:00:00+01'`, [3, 4], 2],
  ["FROM readings WHERE day < TIMESTAMP '2025-01-02 00:01'", [1, 2], 2],
  ['FROM readings WHERE home > 2.6', [3, 4], 2],
  ["FROM readings WHERE code = '02'", [2], 1],
  ['FROM readings WHERE code = 2', [2], 4],
  ['FROM readings WHERE home = 1 OR wh = 2', [1, 2], 4],
  ['FROM readings WHERE home IN (1, wh)', [1, 2, 3, 4], 4],
  ['FROM readings WHERE home = 1 UNION ALL FROM readings WHERE home = 2', [1, 2], 2],
  ['FROM readings WHERE home = 1 AND 4 = (SELECT count(*) FROM readings)', [1], 4],
  ['SELECT b.home FROM readings a JOIN readings b ON b.home = a.home + 1 WHERE a.home = 1', [2], 4],
  ['SELECT a.home FROM readings a ASOF JOIN readings b ON a.home >= b.home WHERE b.home = 1', [1], 4],
  ['FROM homes ANTI JOIN readings r ON r.wh = 4 WHERE home = 1', [], 5],
  ['FROM readings r(slot, day, home) WHERE home = 0', [1, 2, 3, 4], 4],
  ['WITH readings AS (SELECT home + 1 AS home FROM readings) FROM readings WHERE home = 2', [2], 4],
  ['FROM not_yet', [], 0],
])('%s gives %j from %i files', async (text, expected, files) => {
  const result = await query(text);
  expect([result.values.sort(), result.files]).toEqual([expected, files]);
});

test('tables are listed and described without opening their files', async () => {
  const names = ['Test_Space.homes', 'Test_Space.not_yet', 'Test_Space.readings'];
  expect(await query('show TABLES;')).toMatchObject({ values: names, files: 0 });
  expect(await query('DESCRIBE homes')).toMatchObject({ values: ['home', 'day', 'slot', 'wh'], files: 0 });
  expect((await query('SELECT count(*) FROM information_schema.tables')).values).toEqual([3n]);
  expect((await query('EXPLAIN FROM homes')).values.join('\n')).toContain('READ_PARQUET');
});

test('a query reads as of a time or of a snapshot of one of its tables', async () => {
  const [first] = await tableHistory(await lakeIn(projectFolder), table);
  const counts = 'SELECT (SELECT count(*) FROM readings), (SELECT count(*) FROM homes)';
  expect((await query(counts, '2999-01-01')).rows).toEqual([[4n, 1n]]);
  expect((await query(counts, first!.snapshotId)).rows).toEqual([[3n, 0n]]);
  expect((await query(counts, '2000-01-01 12:00')).rows).toEqual([[0n, 0n]]);
  await expect(query(counts, '12345')).rejects.toThrow('No table in this query has a snapshot 12345');
});

test('values are numbers and ISO text, whatever their type', async () => {
  const text = `SELECT wh, day, 1.50, 2::HUGEINT ** 1, day + TIME '09:15:00.005', day::TIMESTAMPTZ, {a: [day]} FROM homes`;
  const times = ['2025-01-01T09:15:00.005', '2025-01-01T00:00:00Z'];
  expect((await query(text)).rows).toEqual([[0.81, '2025-01-01', 1.5, 2, ...times, { a: ['2025-01-01'] }]]);
  const extremes = ['infinity', '290000-01-01 00:00:00'];
  expect((await query(`SELECT unnest(['${extremes.join("', '")}'])::TIMESTAMP`)).values).toEqual(extremes);
});

test('nothing but one read is run', async () => {
  const before = filesBelow(projectFolder);
  const target = join(temporaryFolder(), 'out.csv');
  const attempts = {
    [`COPY (SELECT 1) TO '${target}'`]: 'read-only',
    [`EXPLAIN ANALYZE COPY (SELECT 1) TO '${target}'`]: 'read-only',
    [`SELECT 1; COPY (SELECT 1) TO '${target}'`]: 'read-only',
    [`ATTACH '${target}'`]: 'read-only',
    'SET threads = 1': 'read-only',
    'DELETE FROM readings': 'read-only',
    'FROM enable_logging()': 'read-only',
    'SELECT 1; SELECT 2': 'this has 2',
    [`FROM read_text('${import.meta.filename}')`]: 'Permission Error',
  };
  for (const [text, reason] of Object.entries(attempts)) await expect(query(text), text).rejects.toThrow(reason);
  expect([existsSync(target), filesBelow(projectFolder)]).toEqual([false, before]);
});

test('a mistake is explained, also when it shows only after many rows', async () => {
  await expect(query('FROM Test_Space.redings')).rejects.toThrow('Did you mean Test_Space.readings?');
  await expect(query('SELEC 1')).rejects.toThrow('syntax error at or near "SELEC"');
  await expect(query("SELECT if(i = 400000, error('late'), i) FROM range(500000) t(i)")).rejects.toThrow('late');
});

test('the command prints rows, warns of an empty project and fails on a bad query', async () => {
  const found = await sunlake(projectFolder, [
    'sql',
    '--format',
    'json',
    'SELECT count(*) AS n, sum(home) AS s FROM readings',
  ]);
  expect([JSON.parse(found.stdout), found.code, found.stderr]).toEqual([[{ n: 4, s: 10 }], 0, '']);
  const failed = await sunlake(temporaryFolder(), ['sql', 'SELECT nope FROM SolarX_WH.dim_date']);
  expect(failed).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/Nothing has been loaded.*"nope"/s),
  });
});
