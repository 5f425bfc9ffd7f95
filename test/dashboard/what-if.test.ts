import { expect, test } from 'vitest';
import { sunnyDay } from '../support/what-if.js';
import { openDashboard } from './support.js';

test('the What-if page charts and downloads what its address asks for, within limits', async () => {
  const other_tariffs = { flat: { currency: 'EUR', import_per_kwh: 0.3, export_per_kwh: 0.1 } };
  const { get } = await openDashboard({ rows: sunnyDay('2025-06-01'), homes: [{ id: 1, other_tariffs }] });

  // With no tariff of its own, the home's saving is in energy. Under the other, 5 kWh save 0.2 each; 20 store 12 and use 10.
  const page = await get('/what-if?battery-kwh=5,0,20&round-trip=1&tariff=own,flat');
  const amounts = page.charts.map(({ unit, points }) => [unit, ...points.map(({ values }) => values[0].amount)]);
  expect(amounts).toEqual([
    ['kWh', 0, 5, 10],
    ['EUR', 0, 1, 1.8],
  ]);
  expect(page.text).toMatch(/1 day used, 0 missing.*less than a year of seasons.* only with "Scale to a year"/);
  expect((await get(page.links.find((link) => link.includes('.csv')))).body).toContain('\n1,20,1,flat,10,0,');

  for (const [query, message] of [
    ['battery-kwh=<b>', '"Battery sizes, kWh" cannot be "<b>"'],
    ['battery-kwh=10001', 'up to 10000 kWh'],
    ['solar-scale=1,2,3,4,5,6,7', 'That makes 49 scenarios, and the limit is 42'],
  ]) {
    const { status, text, body } = await get(`/what-if?${query}`);
    expect([status, body.includes('<b>')]).toEqual([400, false]);
    expect(text).toContain(message);
  }
});
