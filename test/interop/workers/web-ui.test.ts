import { expect, it, onTestFinished, vi } from 'vitest';
import { dayRunsUrl, webUiOf } from '../../../workers/web-ui.js';
import { launchChromium } from '../../support/chromium.js';
import { startResident } from '../../support/cli.js';
import { writeDay } from '../../support/days.js';
import { openProject } from '../../support/project.js';
import { startTemporal } from '../../support/temporal.js';

it("backfills from the Web UI's start form, at the address that `up` prints", async () => {
  const project = await openProject();
  for (const date of ['2025-02-14', '2025-02-15']) writeDay(project.folder, date, { wh: 2 });
  const up = await startResident(project.folder, ['up']);
  const { client } = await startTemporal(project.folder);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(120_000);

  await page.goto(up.addresses.Backfill!);
  await page.locator('.cm-content').first().fill('{"from": "2025-02-14", "to": "2025-02-16"}');
  // Leaving the field lays its JSON out on four lines, which would move the button from under the click.
  await page.getByText('Single JSON payload supported').click();
  await page.locator('.cm-line').nth(3).waitFor();
  await page.getByRole('button', { name: 'Start Workflow' }).click();
  const result = await vi.waitFor(() => client.workflow.result('backfill'), 120_000);
  expect(result.homes).toEqual([{ home: 1, loaded: 2, unchanged: 0, empty: 1, failed: 0 }]);
  expect(await project.value('SELECT sum(generation_power_wh) FROM {fact_solar_panel_power_readings}')).toBe(96);

  await page.goto(dayRunsUrl((await webUiOf(project.folder, {}))!, { home: 1, date: '2025-02-15', isFirstHome: true }));
  await page.getByRole('link', { name: /^raw-home-1-2025-02-15/ }).click();
  await page.getByText('Load home readings').first().waitFor();
});
