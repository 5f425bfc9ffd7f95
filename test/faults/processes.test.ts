import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, realpathSync, statfsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { cleanEnv, SUNLAKE_BIN, spawnSunlake, startResident, sunlake } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { startTemporal } from '../support/temporal.js';
import { loadThroughTemporal, seededNumbers, undisturbed, writeRound } from './scenario.js';

const ROUNDS = 3;

it('counts a day once when two workers load it at the same time', async () => {
  const expected = await undisturbed(ROUNDS);
  const project = await openProject();
  const { client } = await startTemporal(project.folder);
  // With few slots each, neither worker can take all the tasks.
  const workers = await Promise.all(
    [1, 2].map(() => startResident(project.folder, ['worker'], { SUNLAKE_TASKS: '2' })),
  );
  for (let round = 0; round < ROUNDS; round++) {
    const date = writeRound(project.folder, round);
    await Promise.all([1, 2, 3].map((copy) => loadThroughTemporal(client, date, `round-${round}-${copy}`)));
    expect(await project.contents()).toEqual(expected[round]);
  }
  for (const worker of workers) {
    expect(await worker.stop()).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/"activityType":"load\w+Readings"/),
    });
  }
});

it('finishes a command whose `up` is stopped under it', async () => {
  const [expected] = await undisturbed(1);
  const project = await openProject();
  const up = await startResident(project.folder, ['up']);
  const run = spawnSunlake(project.folder, ['run', writeRound(project.folder, 0)]);
  await up.printed(/"Task done"/);
  expect((await up.stop()).code).toBe(0);
  expect(await run.ended).toMatchObject({ code: 0 });
  expect(await project.contents()).toEqual(expected);
});

const mount = (options: string, folder: string) =>
  spawnSync('mount', ['-t', 'tmpfs', '-o', options, 'tmpfs', folder]).status === 0;

it('fails plainly on a full disk, and finishes once there is room', async ({ skip }) => {
  const folder = temporaryFolder();
  const disk = join(folder, 'warehouse');
  mkdirSync(disk);
  skip(!mount('size=64m', disk), 'Mounting a small file system needs root on Linux.');
  onTestFinished(() => void execFileSync('umount', ['--lazy', disk]));
  const expected = await undisturbed(ROUNDS);
  const project = await openProject(undefined, folder);

  // A round writes well over 40 blocks, so the disk fills somewhere within it.
  for (const [round, spareBlocks] of seededNumbers(4, ROUNDS, 40).entries()) {
    const run = ['run', writeRound(folder, round), '--in-process'];
    const { blocks, bfree, bsize } = statfsSync(disk);
    expect(mount(`remount,size=${(blocks - bfree + spareBlocks + 1) * bsize}`, disk)).toBe(true);
    expect(await sunlake(folder, run)).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^error: .*(no space left|disk is full)/im),
    });
    mount('remount,size=64m', disk);
    expect(await sunlake(folder, run)).toMatchObject({ code: 0 });
    expect(await project.contents()).toEqual(expected[round]);
  }
});

it.skipIf(spawnSync('strace', ['true']).status !== 0)('flushes files to disk before the commit that names them', () => {
  const folder = realpathSync(temporaryFolder());
  const traceFile = join(folder, 'trace');
  const strace = [
    '-f',
    '--seccomp-bpf',
    '-y',
    '-s',
    '4096',
    '-e',
    'trace=/^(f(data)?sync|rename(at2?)?|pwrite64)$',
    '-o',
    traceFile,
  ];
  const run = [process.execPath, SUNLAKE_BIN, 'run', writeRound(folder, 0), '--in-process'];
  execFileSync('strace', [...strace, ...run], {
    cwd: folder,
    env: cleanEnv({ UV_USE_IO_URING: '0' }),
    stdio: 'ignore',
  });
  const calls = readFileSync(traceFile, 'utf8').split('\n');
  const find = (name: string, text: string, from = 0) =>
    calls.findIndex((call, index) => index >= from && call.includes(`${name}`) && call.includes(text));

  const files = readdirSync(join(folder, 'warehouse'), { recursive: true, encoding: 'utf8' }).map((file) =>
    join(folder, 'warehouse', file),
  );
  const tables = files.filter((file) => /SolarX_.*(readings|dim_\w+)$/.test(file));
  expect(tables.length).toBeGreaterThanOrEqual(11);
  for (const table of tables) {
    const own = files.filter((file) => file.startsWith(`${table}/`) && /\.(parquet|avro|json)$/.test(file)).sort();
    const commit = find('pwrite64(', basename(own.findLast((file) => file.endsWith('.metadata.json'))!));
    for (const file of own) {
      const renamed = find('rename', `"${file}"`);
      const draft = /"([^"]+)"/.exec(calls[renamed]!)![1];
      const order = [0, find('sync(', `<${draft}>`), renamed, find('sync(', `<${dirname(file)}>`, renamed), commit];
      expect(order, file).toEqual(order.toSorted((a, b) => a - b));
    }
  }
});
