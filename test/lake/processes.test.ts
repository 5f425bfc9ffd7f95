import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../support/folders.js';
import { lakeIn, readings, rowsOf } from './support.js';

test('processes that create, update and clean up one table at once lose no update', async () => {
  const job = { projectFolder: temporaryFolder(), table: { ...readings, partitionBy: [] }, times: 10 };
  const args = ['--import', 'tsx', join(import.meta.dirname, 'racer.ts'), JSON.stringify(job)];
  await Promise.all([1, 2, 3].map(() => promisify(execFile)(process.execPath, args)));
  expect(await rowsOf(await lakeIn(job.projectFolder), job)).toMatchObject([{ slot: 30 }]);
});
