import { execSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cleanEnv, sunlake } from '../../support/cli.js';
import { temporaryFolder } from '../../support/folders.js';
import { openProject } from '../../support/project.js';

it('runs the demo, twice, clear of the real lake, and suggests commands that work', async () => {
  const [folder, realLake] = [temporaryFolder(), temporaryFolder()];
  const demo = () => sunlake(folder, ['-C', "Sam's demo", 'demo', '--format', 'json'], { SUNLAKE_WAREHOUSE: realLake });
  const first = await demo();
  expect(first.code, first.stderr).toBe(0);
  const days = JSON.parse(first.stdout);
  expect(days).toHaveLength(7);
  for (const { date, ...figures } of days) expect(Math.min(...Object.values<number>(figures)), date).toBeGreaterThan(0);
  expect(first.stderr.match(/^Found in the export: .*/gm)).toEqual([
    expect.stringContaining('made nothing from 2025-05-12 to 2025-05-20'),
  ]);
  expect(readdirSync(realLake)).toEqual([]);

  const project = await openProject(undefined, join(folder, "Sam's demo"));
  const snapshots = await project.snapshots();
  expect((await demo()).stdout).toBe(first.stdout);
  expect(await project.snapshots()).toEqual(snapshots);

  const suggested = first.stderr.split('Try next:\n')[1]!.trim().split('\n');
  const oneShots = suggested.filter((line) => !/ (up|dashboard)$|:$/.test(line));
  expect(oneShots).toHaveLength(4);
  for (const line of oneShots) expect(execSync(line, { cwd: folder, env: cleanEnv(), encoding: 'utf8' })).not.toBe('');
});
