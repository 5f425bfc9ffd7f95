import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import { homeTask } from '../../activities/scope.js';
import { datesBetween } from '../../common/dates.js';
import { readFleet } from '../../models/health/fleet.js';
import { readHealth } from '../../models/health/home-health.js';
import { sunlake } from '../support/cli.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { exported, importInto, lines } from '../support/imports.js';
import { openProject } from '../support/project.js';
import { daysAgo, solarExport } from '../support/solar-days.js';

const FIELDS = 'home_id device kind first_date last_date value low high unit lost_kwh message'.split(' ');
const oneLine = (text: string) => text.replace(/\s+/g, ' ');

describe('sunlake health', () => {
  it('finds an outage straight after an import, prices it, and keeps it dismissed while it grows', async () => {
    const tariff = { currency: 'EUR', import_per_kwh: 0.3, export_per_kwh: 0.1 };
    const project = await openProject({ homes: [{ id: 1, timezone: 'UTC', tariff }] });
    const health = (...flags: string[]) => sunlake(project.folder, ['health', ...flags]);
    const importDays = (name, first, last) =>
      importInto(project, [
        [exported({ [name]: solarExport(daysAgo(first), daysAgo(last), [[daysAgo(9), daysAgo(0)]]) })],
      ]);
    await importDays('a.csv', 40, 2);

    const { stdout } = await health();
    const [, id, kwh, least, most] = stdout.match(
      /(1-\w{4}) {2}Outage.*not over, lost about (\d+) kWh \((\d+) to (\d+) EUR/,
    );
    expect(oneLine(stdout)).toContain(`Home 1: The system has made nothing since ${daysAgo(9)}`);
    expect(Math.abs(kwh / (8 * 36) - 1)).toBeLessThan(0.15);
    expect(Math.abs(least - 0.1 * kwh) + Math.abs(most - 0.3 * kwh)).toBeLessThan(1.5);

    expect((await health('--dismiss', id)).stderr).toContain(`Dismissed ${id}`);
    await importDays('b.csv', 1, 1);
    const dismissed = await health('--format', 'json');
    expect(JSON.parse(dismissed.stdout).map(({ kind }) => kind)).not.toContain('outage');
    expect(dismissed.stderr).toContain('apart from what was dismissed');
    expect(await project.query(`SELECT finding_id, value FROM {health_findings} WHERE kind = 'outage'`)).toEqual([
      { finding_id: id, value: 9 },
    ]);

    await health('--restore', id);
    const outage = JSON.parse((await health('--format', 'json')).stdout).find(({ kind }) => kind === 'outage');
    expect(Object.keys(outage)).toEqual(FIELDS);
    expect(outage).toMatchObject({ home_id: 1, device: null, first_date: daysAgo(9), last_date: daysAgo(1), value: 9 });
    expect(await health('--dismiss', '1-2222')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no finding'),
    });
    expect((await health('--dismiss', 'outage')).code).toBe(2);
  });

  it('works on a released lake', async () => {
    const folder = temporaryFolder();
    const archive = readFileSync(join(import.meta.dirname, '../fixtures/lakes/0.1.0.zip'));
    for (const [name, bytes] of Object.entries(unzipSync(archive))) writeFile(folder, name, bytes);
    const { code, stdout, stderr } = await sunlake(folder, ['health']);
    expect([code, stderr]).toEqual([0, '']);
    expect(stdout).toContain('Home 1');
    expect(stdout).not.toMatch(/all (is|was) well/i);
    expect(await (await openProject(undefined, folder)).value('SELECT count(*) FROM {health_checks}')).toBeGreaterThan(
      0,
    );
  });

  it('makes no lake in a folder that has none', async () => {
    const folder = temporaryFolder();
    const { code, stdout } = await sunlake(folder, ['health']);
    expect([code, stdout, readdirSync(folder)]).toEqual([0, expect.stringContaining('no data yet'), []]);
  });
});

describe('a check says what it cannot judge in', () => {
  const dates = datesBetween('2029-12-18', '2029-12-31');
  it.each([
    [
      'daily totals',
      lines(
        'Date,Solar (kWh)',
        dates.map((date, at) => `${date},${20 + (at % 3)}`),
      ),
      /^No fault shows; a lasting drop, clipping, the clock and ageing could not/,
    ],
    [
      'a battery that has stopped',
      lines(
        'Date,Solar (kWh),Battery charge (kWh),Battery discharge (kWh)',
        datesBetween('2029-11-20', '2029-12-31').map(
          (date, at) => `${date},${20 + (at % 3)},${at < 5 ? '5,4.5' : '0,0'}`,
        ),
      ),
      /the battery could not be judged.* no energy in the readings since 2029-11-24/,
    ],
    ['nothing but zeros', solarExport(dates[0], dates[13], [[dates[0], dates[13]]]), /every reading of it is zero/],
    ['days that are not built', solarExport(dates[0], dates[2]), /The facts of 3 days are not built/],
  ])('%s', async (name, csv, expected) => {
    const project = await openProject({ homes: [{ id: 1, timezone: 'UTC' }] });
    await importInto(project, [[exported({ 'a.csv': csv })]], { rawOnly: name.endsWith('not built') });
    const check = homeTask(project.dependencies, (scope) => readHealth(scope, [], project.clock.now));
    const { verdict, limits } = await check({}, { report() {} });
    expect([verdict.sentence, ...limits].join(' ')).toMatch(expected);
    expect(verdict.status).toBe('unknown');
  });
});

it('lists a fleet from its stored checks, and marks those that are outdated or missing', async () => {
  const project = await openProject({ homes: [1, 2, 3, 4, 5, 6, 7].map((id) => ({ id, timezone: 'UTC' })) });
  const csv = solarExport('2029-12-18', '2029-12-31', [['2029-12-28', '2029-12-31']]);
  await importInto(project, [[exported({ 'a.csv': csv })]]);
  await project.task('checkHealth', { home: 1 });
  // Home 1 comes after the four that are checked on the spot.
  const homes = (await project.dependencies.readConfig()).homes.toReversed();
  const listOn = (date: string) =>
    homeTask(project.dependencies, async (scope) => {
      const fleet = await readFleet(scope, homes, await readHealth(scope, homes, new Date(date)), new Date(date));
      return fleet.map(({ home, verdict, outdated, isUnchecked }) => [
        home.id,
        verdict.status,
        outdated?.as_of,
        isUnchecked,
      ]);
    })({ home: 7 }, { report() {} });
  expect((await listOn('2030-01-02')).slice(0, 2)).toEqual([
    [1, 'attention', undefined, undefined],
    [2, 'unknown', undefined, true],
  ]);
  expect((await listOn('2030-01-05'))[0]).toEqual([1, 'attention', '2029-12-31', undefined]);
});
