// The built dashboard in Chromium, whose zone and locale are far from the home's.
import { readFileSync } from 'node:fs';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { slots, solarDay, writeBalance } from '../../support/balance.js';
import { launchChromium } from '../../support/chromium.js';
import { spawnSunlake, startResident, sunlake } from '../../support/cli.js';
import { exported } from '../../support/imports.js';
import { openProject } from '../../support/project.js';
import { daysAgo, solarExport } from '../../support/solar-days.js';
import { energyLog } from '../../support/solarx.js';
import { sunnyDay } from '../../support/what-if.js';

const timezone = 'Europe/Berlin';
const FLOWS = { home_wh: 100, grid_import_wh: 20, grid_export_wh: 10, battery_charge_wh: 5, battery_discharge_wh: 5 };

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

async function serve(rows: object[], env = {}) {
  const project = await openProject({ homes: [{ id: 1, name: '<img src=x>', timezone }, { id: 2 }] });
  await writeBalance(project.lake, rows, timezone);
  return startDashboard(project, env);
}

async function startDashboard(project, env = {}) {
  const command = spawnSunlake(project.folder, ['dashboard', '--port', '0'], env);
  onTestFinished(() => command.stop());
  await command.printed(/^http:.*\n/);
  return { project, command, url: command.output.stdout.trim() };
}

/** `problems` gathers errors, breaches of the Content-Security-Policy, and requests to anywhere else. */
async function visit(url: string, options = {}) {
  const page = await browser.newPage({ timezoneId: 'Pacific/Auckland', locale: 'de-DE', ...options });
  onTestFinished(() => page.close());
  page.setDefaultTimeout(120_000);
  const problems: string[] = [];
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'request',
    (request) => new URL(request.url()).origin !== new URL(url).origin && problems.push(request.url()),
  );
  await page.goto(url);
  return { page, problems };
}

test('every page draws on a desk and a phone, in light and dark, with nothing forbidden', async () => {
  const { url } = await serve(['2024-06-01', '2025-05-01', '2025-06-01'].flatMap((date) => solarDay(date, 12, FLOWS)));
  const backgrounds = [];
  for (const [width, colorScheme] of [
    [1280, 'light'],
    [360, 'dark'],
  ]) {
    const { page, problems } = await visit(url, { viewport: { width, height: 800 }, colorScheme });
    for (const [name, charts] of Object.entries({ day: 3, month: 3, year: 3, calendar: 1, records: 1, pipeline: 0 })) {
      await page.goto(url + name);
      expect(await page.locator('.chart > svg').count(), name).toBe(charts);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(width);
      expect(await page.locator('main img').count()).toBe(0);
    }
    backgrounds.push(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
    expect(problems).toEqual([]);
  }
  expect(backgrounds[0]).not.toBe(backgrounds[1]);
});

test('a 25-hour day is drawn on the home clock, broken at its gap and dashed where it is estimated', async () => {
  const { url } = await serve([
    ...slots('2025-10-25T22:00Z', 40, { solar_wh: 250 }),
    ...slots('2025-10-26T10:00Z', 40, { solar_wh: 500 }),
    ...slots('2025-10-26T20:00Z', 12, { solar_wh: 100, resolution_s: 3600 }),
  ]);
  const { page } = await visit(`${url}day/2025-10-26`);
  const ticks = page.locator('[aria-label="x-axis tick label"] text');
  expect((await ticks.allTextContents()).slice(0, 3)).toEqual(['00:00', '03:00', '06:00']);
  const [midnight, three, six] = await ticks.evaluateAll((all) =>
    all.map((tick) => tick.transform.baseVal[0].matrix.e),
  );
  expect((three - midnight) / (six - three)).toBeCloseTo(4 / 3);
  expect((await page.locator('.solar-exact path').getAttribute('d')).match(/M/g)).toHaveLength(2);
  const topOf = (selector) =>
    page
      .locator(selector)
      .first()
      .evaluate((path) => path.getBBox().y);
  expect(await topOf('[aria-label="area"] path')).toBe(await topOf('.solar-exact path'));
  expect(await page.locator('.gaps rect').count()).toBe(1);
  expect(await page.locator('.solar-estimated').getAttribute('stroke-dasharray')).toBeTruthy();
});

test('the keyboard reads a chart, opens a day, downloads it and changes the home', async () => {
  const { url } = await serve([
    ...slots('2025-06-01T10:00Z', 4, { solar_wh: 500 }),
    ...slots('2025-06-03T10:00Z', 4, { solar_wh: 300 }),
  ]);
  const { page, problems } = await visit(`${url}month/2025-06`);
  const tabTo = async (selector: string) => {
    for (let presses = 0; presses < 40 && (await page.locator(`${selector}:focus`).count()) === 0; presses++) {
      await page.keyboard.press('Tab');
    }
  };
  const readout = () => page.locator('.reading .readout').textContent();
  await tabTo('.chart');
  expect(await readout()).toBe('Sun 1 Jun 2025Solar (incomplete) 2.00 kWh');
  await page.keyboard.press('ArrowRight');
  expect(await readout()).toBe('Mon 2 Jun 2025No data');
  await page.keyboard.press('ArrowRight');
  await page.keyboard.press('Enter');
  await page.waitForURL('**/day/2025-06-03?home=1');

  await tabTo('[download]');
  const [download] = await Promise.all([page.waitForEvent('download'), page.keyboard.press('Enter')]);
  expect(readFileSync(await download.path(), 'utf8')).toContain('2025-06-03T10:00:00.000Z,12:00,300,');
  await page.getByLabel('Home', { exact: true }).selectOption('2');
  await page.getByRole('button', { name: 'Show' }).press('Enter');
  await page.getByText('This home has no data yet').waitFor();
  expect(problems).toEqual([]);
});

test('Health lists the home that needs attention first, and marks its outage on the chart', async () => {
  const homes = [
    { id: 1, name: 'Empty' },
    { id: 2, name: '<img src=x>', timezone: 'UTC' },
  ];
  const project = await openProject({ homes });
  const csv = solarExport(daysAgo(30), daysAgo(0), [[daysAgo(6), daysAgo(0)]]);
  expect(
    (await sunlake(project.folder, ['import', ...exported({ 'a.csv': csv }), '--home', '2', '--in-process'])).code,
  ).toBe(0);
  const { url } = await startDashboard(project);
  const { page, problems } = await visit(`${url}health`, { viewport: { width: 360, height: 800 } });
  expect(await page.locator('main > p').first().textContent()).toMatch(/^1 of 2 homes needs attention, at a cost of/);
  expect(await page.locator('.entries strong').allTextContents()).toEqual(['<img src=x>', 'Empty']);

  await page.locator('.entries a').first().click();
  await page.waitForURL(/home=2/);
  expect(await page.locator('#home + .verdict').textContent()).toContain(`has made nothing since ${daysAgo(6)}`);
  expect(await page.locator('.faults rect').count()).toBe(1);
  await page.locator('.chart').focus();
  await page.keyboard.press('End');
  expect(await page.locator('.reading .readout').textContent()).toMatch(
    /Output 0\.0 kWh a dayExpected 3\d\.\d kWh a dayOutage$/,
  );
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  expect(await page.locator('main img').count()).toBe(0);

  // The page has stored nothing, and the command that it shows must work all the same.
  const [, ...dismiss] = (await page.getByText('sunlake health --dismiss').textContent()).split(' ');
  expect((await sunlake(project.folder, dismiss)).code).toBe(0);
  await page.reload();
  expect(await page.locator('#home + .verdict').textContent()).toContain('apart from what was dismissed');
  expect(await page.locator('.faults rect').count()).toBe(0);
  expect(problems).toEqual([]);
});

test('the day follows new readings, and says when the server has gone', async () => {
  const { project, command, url } = await serve([]);
  const { page } = await visit(url);
  await page.getByText('This home has no data yet').waitFor();
  const readings = [];
  for (const [second, total] of [
    ['00', '0.01 kWh'],
    ['01', '0.02 kWh'],
  ]) {
    readings.push([`2025-06-01 12:00:${second}`, 10]);
    project.write('solar-log', '2025-06-01', energyLog(readings));
    await project.run('2025-06-01');
    await page.locator('.value', { hasText: total }).first().waitFor();
    expect(await page.locator('.chart > svg').count()).toBe(1);
  }
  expect((await command.stop()).code).toBe(0);
  await page.getByText('The dashboard does not answer').waitFor();
});

test('a visitor signs in with the token', async () => {
  const token = 'a-token-for-this-test';
  const { url } = await serve(solarDay('2025-06-01', 12), { SUNLAKE_DASHBOARD_TOKEN: token });
  const { page } = await visit(`${url}year/2025`);
  await page.getByLabel('SUNLAKE_DASHBOARD_TOKEN').fill(token);
  await page.keyboard.press('Enter');
  await page.locator('.chart > svg').waitFor();
  expect(page.url()).toBe(`${url}year/2025`);
});

test("`up` serves it, and a day's link leads to its run in the Web UI", async () => {
  const project = await openProject();
  project.write('home-log', '2025-06-01', energyLog([['2025-06-01 12:00:00', 1]]));
  const { addresses, stop } = await startResident(project.folder, ['up']);
  onTestFinished(() => stop());
  expect((await sunlake(project.folder, ['run', '2025-06-01'])).code).toBe(0);
  const { page } = await visit(`${addresses.Dashboard}pipeline`);
  // The Web UI is not ours, and must not call out either.
  await page.route(
    (url) => url.hostname !== '127.0.0.1',
    (route) => route.abort(),
  );
  await page.getByRole('link', { name: 'Web UI' }).click();
  await page
    .getByRole('link', { name: /^raw-.*2025-06-01/ })
    .first()
    .waitFor();
  expect(page.url()).toContain(addresses['Web UI']);
});

test('the What-if form asks for other batteries, and the chart reads their saving and its bound', async () => {
  const hours = [{ from: '00:00', to: '06:00', import_per_kwh: 0.1 }];
  const tariff = { currency: 'EUR', import_per_kwh: 0.3, export_per_kwh: 0.05, hours };
  const { project, url } = await serve([]);
  await writeBalance(project.lake, sunnyDay('2025-06-01'));
  project.configure({ homes: [{ id: 1, tariff }] });
  const { page, problems } = await visit(`${url}what-if`, { viewport: { width: 360, height: 800 } });
  await page.getByLabel('Battery sizes').fill('0,5');
  await page.getByLabel('Round trip').fill('1');
  await page.getByLabel('Scale to a year').check();
  await page.getByRole('button', { name: 'Replay' }).click();
  await page.getByRole('heading', { name: 'Saving a year' }).waitFor();
  await page.locator('.chart:has(> svg)').focus();
  await page.keyboard.press('End');
  // Each day the battery saves 5 × 0.25, and at best another 4 × 0.2 by buying the morning's energy at night.
  expect(await page.locator('.reading .readout').textContent()).toMatch(/^5 kWh.* 456\.25 EUR.*Bound.* 748\.25 EUR$/);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  expect(problems).toEqual([]);
});
