import { join } from 'node:path';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { createApp } from '../../dashboard/app.js';
import { sunlake } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { serveApis } from './support/api-server.js';
import { dataOf } from './support/data.js';

test('the demo loads three farms, whose page shows output against irradiance and the flagged hours', async () => {
  const folder = temporaryFolder();
  const { code, stdout, stderr } = await sunlake(folder, ['facilities', 'demo', '--in-process', '--format', 'json']);
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringContaining('warning') });
  expect(stderr).toMatch(/model +MAE .*\n +same hour yesterday +MAE .*\n +capacity times irradiance +MAE/);
  expect(JSON.parse(stdout)).toMatchObject(
    ['DEMONSW', 'DEMOQLD', 'DEMOSA'].map((facility) => ({ facility, hours: 42 * 24, missing: 0 })),
  );

  const { lake, folder: projectFolder } = await openProject(undefined, join(folder, 'sunlake-farm-demo'));
  const app = createApp({ projectFolder, lake, logger: pino({ level: 'silent' }) }, { allowedHosts: [] });
  const get = (path: string) => app.request(path, { headers: { host: 'localhost' } });
  const page = await (await get('/farms')).text();
  for (const text of ['Demo Plains', 'Output against irradiance', 'Predicted', 'Flagged hours', 'LOW_ENERGY'])
    expect(page).toContain(text);
  // A header, and a week in which the clocks go forward.
  expect((await (await get('/farms/DEMONSW~2025-10-07.csv')).text()).trim().split('\n')).toHaveLength(1 + 167);
  expect(await (await get('/farms/DEMONSW~2020-01-01')).text()).toContain('No data for this week');
  expect([(await get('/farms/NOPE')).status, (await get('/farms/DEMOSA~soon')).status]).toEqual([404, 404]);
});

test('a bad key ends the command with advice, and is not printed', async () => {
  const { env, requests } = await serveApis(dataOf({}), () => new Date());
  const args = ['facilities', 'run', '--facility', 'A,B', '--in-process'];
  const { code, stderr } = await sunlake(temporaryFolder(), args, { ...env, OPENELECTRICITY_API_KEY: 'not-the-key' });
  expect([code, requests.length]).toEqual([1, 1]);
  expect(stderr).toMatch(/^error: OpenElectricity failed: HTTP 401.*Set OPENELECTRICITY_API_KEY/m);
  expect(stderr).not.toContain('not-the-key');
});

test('a range that ends before it starts is wrong usage', async () => {
  const { env } = await serveApis(dataOf({}), () => new Date());
  const args = ['facilities', 'backfill', '--start', '2025-10-02', '--end', '2025-10-01'];
  expect(await sunlake(temporaryFolder(), args, env)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('before --start'),
  });
});
