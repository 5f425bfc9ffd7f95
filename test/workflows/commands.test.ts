import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SOLARX_PANELS } from '../../schemas/config/panel.js';
import { readProjectConfig } from '../../sources/config.js';
import { sunlake } from '../support/cli.js';
import { writeBadFile, writeDay } from '../support/days.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { serveHttp } from '../support/http.js';
import { openProject } from '../support/project.js';

describe('sunlake run', () => {
  it('shares one server between two commands, one of which fails and tells the webhook', async () => {
    const project = await openProject();
    writeDay(project.folder, '2025-02-14', { wh: 3 });
    writeBadFile(project.folder, '2025-02-15');
    const hook = await serveHttp();
    const run = (date: string) => sunlake(project.folder, ['run', date], { SUNLAKE_WEBHOOK_URL: hook.url });
    const [good, bad] = await Promise.all([run('2025-02-14'), run('2025-02-15')]);

    expect(good.code, good.stderr).toBe(0);
    expect(await project.value('SELECT sum(max_consumption_power_wh) FROM {fact_home_power_readings}')).toBe(72);
    expect(bad).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/^error: .*2025-02-15\.csv/m) });
    expect(hook.requests.map(({ body }) => JSON.parse(body).dates)).toEqual([['2025-02-15']]);
    expect(existsSync(join(project.folder, '.sunlake', 'server.json'))).toBe(false);
  });

  it('says why there is no Temporal binary and goes on in process, unless that is forbidden', async () => {
    const project = temporaryFolder();
    writeDay(project, '2025-02-14');
    const site = await serveHttp(() => ({ status: 404 }));
    const bare = {
      PATH: '',
      XDG_CACHE_HOME: temporaryFolder(),
      SUNLAKE_TEMPORAL_BINARY: '',
      SUNLAKE_TEMPORAL_RELEASES: site.url,
    };
    expect((await sunlake(project, ['run', '2025-02-14'], bare)).code).toBe(1);
    const { code, stderr } = await sunlake(project, ['run', '2025-02-14'], { ...bare, SUNLAKE_REQUIRE_TEMPORAL: '' });
    expect(stderr).toMatch(/pip is not installed.*answered 404.*Going on in this process.*Built the facts/s);
    expect(code).toBe(0);
  });

  it('names the paths that it looked for, and needs no server with --in-process', async () => {
    const project = temporaryFolder();
    const { code, stderr } = await sunlake(project, ['run', '2025-02-14', '--in-process']);
    expect([code, stderr]).toEqual([1, expect.stringContaining('home_power_usage_history/2025-02-14.csv')]);
    expect(existsSync(join(project, '.sunlake', 'temporal.db'))).toBe(false);
  });
});

describe('sunlake step', () => {
  it('runs one task and no other', async () => {
    const project = await openProject();
    writeDay(project.folder, '2025-02-14');
    const { stdout } = await sunlake(project.folder, ['step', 'battery_readings', '2025-02-14', '--format', 'json']);
    expect(JSON.parse(stdout)).toMatchObject([{ step: 'battery_readings', rows_loaded: 24 }]);
    expect(await project.value('SELECT count(*) FROM {home_power_readings}')).toBe(0);
  });
});

describe('wrong usage', () => {
  it.each(['step dim_date', 'backfill 2025-02-02 2025-02-01', 'worker --health-port 70000', 'init --timezone Mars'])(
    'exits 2 and writes nothing: %s',
    async (line) => {
      const project = temporaryFolder();
      expect((await sunlake(project, line.split(' '))).code).toBe(2);
      expect(readdirSync(project)).toEqual([]);
    },
  );
});

describe('sunlake init and demo', () => {
  it('make a valid project, and overwrite none', async () => {
    const parent = temporaryFolder();
    const project = join(parent, 'sunlake-demo');
    writeFile(project, '.gitignore', 'mine');
    await sunlake(parent, ['init', 'sunlake-demo', '--timezone', 'Africa/Cairo']);
    expect((await sunlake(project, ['init'])).code).toBe(1);
    expect(await sunlake(parent, ['demo'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('has other files'),
    });
    expect((await readProjectConfig(project)).homes).toMatchObject([
      { timezone: 'Africa/Cairo', panels: SOLARX_PANELS },
    ]);
    expect(readFileSync(join(project, '.gitignore'), 'utf8')).toBe('mine');
    expect(readdirSync(join(project, 'data'))).toEqual([]);
  });
});
