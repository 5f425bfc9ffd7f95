import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createStorage } from '../../lake/storage/index.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { catalogContract, storageContract } from './contract.js';
import { filesBelow, lakeIn, putDay, readings, rowsOf } from './support.js';

describe('SQLite on local files', () => catalogContract(() => ({})));
describe('local files', () => storageContract(() => lakeIn()));

test('nothing is created until the first write, and never by a read-only lake', async () => {
  const folder = temporaryFolder();
  const lake = await lakeIn(folder, { readOnly: true });
  await lake.checkTables([readings]);
  await rowsOf(lake);
  await expect(putDay(lake, 1, '2025-01-01', [1])).rejects.toThrow('read-only');
  expect(existsSync(join(folder, 'warehouse'))).toBe(false);
});

test('SUNLAKE_WAREHOUSE moves the tables and their catalog', async () => {
  const [project, warehouse] = [temporaryFolder(), temporaryFolder()];
  await putDay(await lakeIn(project, { env: { SUNLAKE_WAREHOUSE: warehouse } }), 1, '2025-01-01', [1]);
  expect(filesBelow(project)).toEqual([]);
  expect(existsSync(join(warehouse, 'catalog.db'))).toBe(true);
});

test.each([
  [{ SUNLAKE_CATALOG: 'mysql://me:hunter2@127.0.0.1/db' }, 'SUNLAKE_CATALOG must start with'],
  [{ SUNLAKE_CATALOG: 'postgresql://me:hunter2#@127.0.0.1:x/db' }, 'not a valid address'],
  [{ SUNLAKE_CATALOG: 'http://me:hunter2@127.0.0.1' }, 'SUNLAKE_CATALOG_CREDENTIAL'],
  [{ SUNLAKE_WAREHOUSE: 'gs://bucket' }, 'a folder or an s3:// address'],
])('a wrong setting is explained without its password: %o', async (env, remedy) => {
  const error = await lakeIn(temporaryFolder(), { env }).catch((thrown) => thrown);
  expect(error).toMatchObject({ name: 'InputError', message: expect.stringContaining(remedy) });
  expect(error.message).not.toContain('hunter2');
});

test('a listing follows links, but not in a circle', async () => {
  const [folder, elsewhere] = [temporaryFolder(), temporaryFolder()];
  writeFile(elsewhere, 'a.csv', 'a');
  symlinkSync(elsewhere, join(folder, 'linked'));
  symlinkSync(folder, join(elsewhere, 'back'));
  symlinkSync(join(folder, 'nothing'), join(folder, 'broken'));
  expect((await createStorage({}).list(folder)).map((file) => file.location)).toEqual([join(folder, 'linked/a.csv')]);
});
