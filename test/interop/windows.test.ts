import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { sunlake } from '../support/cli.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { serveHttp } from '../support/http.js';
import { energyLog, stamps } from '../support/solarx.js';
import { startWindows } from './peers/wine.js';

const PROGRAM = ['node', 'C:\\My Apps\\sunlake\\bin\\sunlake.js'];
const NO_RETENTION = ['--retention-days', '0', '--snapshot-days', '0'];

let windows: Awaited<ReturnType<typeof startWindows>>;
beforeAll(async () => {
  windows = await startWindows();
});
afterAll(() => windows?.stop());

type Command = (project: string, ...args: string[]) => Promise<{ stdout: string; stderr: string }>;
function succeeded(result) {
  expect(result.code, result.stderr).toBe(0);
  return result;
}
const onWindows: Command = (project, ...args) =>
  windows.start(windows.driveC, [...PROGRAM, '-C', project, ...args]).ended.then(succeeded);
const onLinux: Command = (project, ...args) => sunlake(project, args).then(succeeded);
const rowsOf = async (on: Command, project: string, ...args: string[]) =>
  JSON.parse((await on(project, ...args, '--format', 'json')).stdout);
const solarKwh = async (on: Command, project: string) => (await rowsOf(on, project, 'report')).at(-1).solar_kwh;

/** Two hours of `kwh` each. */
const solarExport = (date: string, kwh: number) =>
  `Time,Solar (kWh)\r\n${date} 11:00,${kwh}\r\n${date} 12:00,${kwh}\r\n`;

/** 1,000 readings of `wh` each, in lines so long that the file goes to a scanning thread. */
function writeSolarLog(project: string, date: string, wh: number) {
  const log = energyLog(stamps(`${date} 12:00:00`, 1000).map((stamp) => [stamp, wh]));
  writeFile(
    project,
    `data/solarx_kafka_log_data/kafka_log_solar_energy_data_${date}.log`,
    log.replaceAll('}', `${' '.repeat(1100)}}`),
  );
}

const filesIn = (folder: string) => readdirSync(folder, { recursive: true, encoding: 'utf8' });

test('an owner imports, loads, reports, queries, maintains and opens the dashboard', async () => {
  const [project, folder] = ['C:\\Jürgen\\R&D [2025]', join(windows.driveC, 'Jürgen', 'R&D [2025]')];
  await onWindows(project, 'init', '--timezone', 'Europe/Berlin');
  const exports = join(windows.driveC, 'Jürgen', 'My Exports');
  writeFile(exports, 'May 1.csv', solarExport('2025-05-01', 1.5));
  writeFile(exports, 'May 2.CSV', solarExport('2025-05-02', 2));
  writeFile(exports, 'card/May 3.csv', solarExport('2025-05-03', 0.25));
  writeFile(exports, 'card/$RECYCLE.BIN/deleted.csv', solarExport('2025-05-04', 3));
  // No Windows shell expands the first, and PowerShell 5 turns the second's closing backslash into a quote.
  await onWindows(project, 'import', '~\\My Exports\\may *.csv', 'C:\\Jürgen\\My Exports\\card"', '--in-process');
  writeSolarLog(folder, '2025-06-01', 1);
  await onWindows(project, 'run', '2025-06-01', '--in-process');
  expect(await solarKwh(onWindows, project)).toBe(3 + 4 + 0.5 + 1);

  // Corrections, with the paths typed in another letter case.
  writeFile(exports, 'May 1.csv', solarExport('2025-05-01', 1));
  await onWindows(project.toLowerCase(), 'import', 'c:/jürgen/my exports/MAY 1.csv', '--in-process');
  writeSolarLog(folder, '2025-06-01', 2);
  await onWindows(project, 'run', '2025-06-01', '--in-process');
  await onWindows(project, 'import', '--remove', 'C:\\Jürgen\\My Exports\\card\\', '--in-process');
  expect(await rowsOf(onWindows, project, 'sql', 'SELECT origin FROM imported_files ORDER BY 1')).toEqual([
    { origin: 'C:/Jürgen/My Exports/May 1.csv' },
    { origin: 'C:/Jürgen/My Exports/May 2.CSV' },
  ]);

  const parquetFiles = () => filesIn(folder).filter((name) => name.endsWith('.parquet')).length;
  const before = parquetFiles();
  await onWindows(project, 'maintain', ...NO_RETENTION, '--in-process');
  expect(parquetFiles()).toBeLessThan(before);
  const total = 'SELECT sum(generation_power_wh) AS wh FROM fact_solar_panel_power_readings';
  expect(await rowsOf(onWindows, project, 'sql', total)).toEqual([{ wh: 2000 + 4000 + 2000 }]);

  const dashboard = windows.start(folder, [...PROGRAM, 'dashboard', '--port', '0']);
  await vi.waitFor(() => expect(dashboard.output().stdout).toContain('\n'), { timeout: 120_000, interval: 250 });
  const page = await fetch(new URL('day/2025-05-02', dashboard.output().stdout.trim()));
  expect((await page.text()).replace(/<[^>]*>/g, ' ')).toMatch(/Solar\s+4\.0+\s+kWh/);
  dashboard.child.kill('SIGINT');
  await vi.waitFor(() => expect(dashboard.child.exitCode).toBe(0), 60_000);
});

test('the commands that it suggests can be pasted into cmd.exe', async () => {
  const { stderr } = await onWindows('C:\\Tom&Ann', 'init');
  const suggested = stderr.split('\n').find((line) => line.includes(' run 2025-06-01'));
  writeSolarLog(join(windows.driveC, 'Tom&Ann'), '2025-06-01', 1);
  writeFile(windows.driveC, 'pasted.cmd', `${suggested} --in-process\r\n`);
  succeeded(await windows.start(windows.driveC, ['cmd', '/c', 'pasted.cmd']).ended);
  expect(await solarKwh(onWindows, 'C:\\Tom&Ann')).toBe(1);
  expect(stderr).not.toContain('#');
});

test('a project goes from Linux to a Windows share and back, and loads nothing twice', async () => {
  const [first, share, last] = [temporaryFolder(), '\\\\nas\\solar\\my house', temporaryFolder()];
  const ledger = 'SELECT file, file_id, rows_loaded FROM loads ORDER BY ALL';
  const oddName = writeFile(temporaryFolder(), 'export 10:30?.csv', solarExport('2025-05-01', 1.5));
  await onLinux(first, 'import', oddName, '--timezone', 'Europe/Berlin', '--in-process');
  writeSolarLog(first, '2025-06-01', 1);
  await onLinux(first, 'run', '2025-06-01', '--in-process');
  expect(filesIn(first).filter((name) => /[<>:"|?*\\]|[. ]$/.test(name))).toEqual([]);

  const onShare = join(windows.share, 'my house');
  cpSync(first, onShare, { recursive: true });
  expect(await solarKwh(onWindows, share)).toBe(3 + 1);
  writeSolarLog(onShare, '2025-06-02', 2);
  await onWindows(share, 'backfill', '2025-06-01', '2025-06-02', '--in-process');
  await onWindows(share, 'maintain', ...NO_RETENTION, '--in-process');

  cpSync(onShare, last, { recursive: true });
  expect(await solarKwh(onLinux, last)).toBe(3 + 1 + 2);
  writeSolarLog(first, '2025-06-02', 2);
  for (const project of [first, last]) await onLinux(project, 'run', '2025-06-02', '--in-process');
  expect(await rowsOf(onLinux, last, 'sql', ledger)).toEqual(await rowsOf(onLinux, first, 'sql', ledger));
  expect(await solarKwh(onLinux, last)).toBe(3 + 1 + 2);
});

/** Runs a module on Windows, where `load` imports a file of the package. */
function evaluate(code: string, env = {}) {
  const load = 'const load = (file) => import("file:///C:/My Apps/sunlake/dist/" + file);';
  writeFile(windows.driveC, 'script.mjs', `${load}\n${code}`);
  return windows.start(windows.driveC, ['node', 'script.mjs'], env).ended.then(succeeded);
}

test('a file is replaced once its reader has closed it', async () => {
  writeFile(windows.driveC, 'open.txt', 'old');
  await evaluate(`
    const fs = await import('node:fs');
    const { LocalStorage } = await load('lake/storage/local.js');
    setTimeout(fs.closeSync, 500, fs.openSync('C:/open.txt', 'r'));
    await new LocalStorage().write('C:/open.txt', Buffer.from('new'));`);
  expect(readFileSync(join(windows.driveC, 'open.txt'), 'utf8')).toBe('new');
});

test("Temporal's Windows release is fetched and unpacked with no other program", async () => {
  const name = 'temporal_cli_1.9.1_windows_amd64.zip';
  const archive = Buffer.from(zipSync({ LICENSE: Buffer.from('text'), 'temporal.exe': Buffer.from('program') }));
  const checksums = `${createHash('sha256').update(archive).digest('hex')}  ${name}\n`;
  const files = { '/v1.9.1/checksums.txt': checksums, [`/v1.9.1/${name}`]: archive };
  const site = await serveHttp(({ path }) => ({ status: path in files ? 200 : 404, body: files[path] }));
  const { stdout } = await evaluate(
    `const { findTemporalBinary } = await load('workers/binary/find.js');
     console.log((await import('node:fs')).readFileSync(await findTemporalBinary(console.error), 'utf8'));`,
    { SUNLAKE_TEMPORAL_RELEASES: site.url },
  );
  expect(stdout).toBe('program\n');
});

test("a checkout with Git for Windows' settings has the committed line ends", () => {
  const checkout = temporaryFolder();
  execFileSync('git', ['-c', 'core.autocrlf=true', 'checkout-index', '--all', `--prefix=${checkout}/`]);
  for (const file of ['deploy/compose/temporal-schema.sh', 'bin/sunlake.js', 'models/macros.sql'])
    expect(readFileSync(join(checkout, file), 'utf8'), file).not.toContain('\r');
});
