import { parse } from 'csv-parse/sync';
import { describe, expect, test, vi } from 'vitest';
import { PAGES } from '../../dashboard/pages/index.js';
import { slots, solarDay } from '../support/balance.js';
import { energyLog } from '../support/solarx.js';
import { openDashboard } from './support.js';

const amounts = (chart, series = 0) => chart.points.map(({ values }) => values[series]?.amount ?? null);

describe('the day', () => {
  test.each([
    ['2025-03-30', '2025-03-29T23:00Z', 92, ['01:45', '03:00'], 44],
    ['2025-10-26', '2025-10-25T22:00Z', 100, ['01:45', '02:00'], 52],
  ])('%s has its own number of slots, on the home clock', async (date, start, count, labels, noon) => {
    const homes = [{ id: 1, timezone: 'Europe/Berlin' }];
    const { get } = await openDashboard({ homes, rows: slots(start, count, { home_wh: 250 }) });
    const { charts, text } = await get(`/day/${date}`);
    expect(amounts(charts[0], 1)).toEqual(Array(count).fill(1));
    expect(charts[0].points.slice(7, 9).map(({ label }) => label)).toEqual(labels);
    expect(charts[0].points.findIndex(({ tick }) => tick === '12:00')).toBe(noon);
    expect(text).toContain(`a day of ${count / 4} hours`);
    expect(parse((await get(`/day/${date}.csv`)).body, { columns: true })).toHaveLength(count);
  });

  test('marks gaps, estimates, thin slots and models', async () => {
    const { get } = await openDashboard({
      rows: [
        ...slots('2025-06-01T00:00Z', 1, { solar_wh: 0 }),
        ...slots('2025-06-01T00:30Z', 1, { solar_wh: 100, resolution_s: 3600 }),
        ...slots('2025-06-01T00:45Z', 1, { solar_wh: 100, coverage: 0.5 }),
        ...slots('2025-06-01T01:00Z', 1, { solar_wh: 100, solar_basis: 'modelled' }),
      ],
    });
    const [{ points }] = (await get('/')).charts;
    expect(
      points.slice(0, 5).map(({ values: [solar], isGap }) => (isGap ? 'gap' : (solar.doubt ?? solar.amount))),
    ).toEqual([0, 'gap', 'estimated', 'partial', 'modelled']);
  });

  test('draws no curve for a daily total, and still draws what is finer', async () => {
    const rows = solarDay('2025-06-01', 9.6, { home_wh: 50, solar_resolution_s: 86_400 });
    const { charts, text } = await (await openDashboard({ rows })).get('/day/2025-06-01');
    expect([amounts(charts[0], 0), amounts(charts[0], 1)]).toEqual([Array(96).fill(null), Array(96).fill(0.2)]);
    expect(text).toMatch(/Solar 9.60 kWh.*No curve is drawn/);
  });
});

test('a month is set against the one before, over the days that both have', async () => {
  const days = { '05-01': 10, '05-02': 10, '05-03': 10, '05-31': 40, '06-01': 12, '06-03': 13, '06-04': 1 };
  const { get } = await openDashboard({
    rows: Object.entries(days).flatMap(([day, kwh]) => solarDay(`2025-${day}`, kwh)),
  });
  const { charts, text, links } = await get('/month/2025-06');
  expect(text).toContain('Solar 26.00 kWh 8.67 kWh a day +25% on May 2025, over 2 days');
  expect(amounts(charts[0], 0).slice(0, 5)).toEqual([12, null, 13, 1, null]);
  expect(amounts(charts[0], 2).slice(0, 5)).toEqual([10, 10, 10, null, null]);
  expect(charts[0].points.filter(({ isGap }) => isGap).map(({ label }) => label)).toEqual(['Mon 2 Jun 2025']);
  expect(links).toEqual(
    expect.arrayContaining(['/month/2025-05', '/day/2025-06-03', '/year/2025', '/month/2025-06.csv']),
  );
});

test('a model is labelled, is not added, and beats no measured record', async () => {
  const rows = [...solarDay('2025-06-01', 12), ...solarDay('2025-06-02', 48, { solar_basis: 'modelled' })];
  const { get } = await openDashboard({ rows });
  expect((await get('/year')).text).toMatch(/Solar 12.00 kWh .* modelled 48.00 kWh, not included/);
  expect(parse((await get('/records.csv')).body).slice(1)).toEqual([
    ['Best solar day', '12', 'kWh', '2025-06-01', '', 'measured'],
    ['Worst solar day', '12', 'kWh', '2025-06-01', '', 'measured'],
    ['Highest solar power', '0.5', 'kW', '2025-06-01', '00:00', 'measured'],
  ]);
});

test('every view keeps to its home and has a download', async () => {
  const homes = [{ id: 1 }, { id: 2, name: '<b>Cabin</b>' }, { id: 3 }];
  const { get } = await openDashboard({
    homes,
    rows: [...solarDay('2024-02-29', 11), ...solarDay('2024-02-29', 24, { home_id: 2 })],
  });
  for (const name of ['day', 'month', 'year', 'calendar', 'records']) {
    const { body, links } = await get(`/${name}?home=2`);
    expect(body).not.toContain('<b>');
    expect(links.filter((href) => !href.includes('home=2'))).toEqual(['#main']);
    const download = await get(links.find((href) => href.includes('.csv')));
    expect(download.headers.get('content-type')).toContain('text/csv');
    expect(download.body).toContain(name === 'day' ? ',250,' : ',24,');
  }
  expect((await get('/day?home=2&go=2024-02-01')).headers.get('location')).toBe('/day/2024-02-01?home=2');
  expect((await get('/day/2024-03-01')).text).toContain('This home has data from Thursday 29 February 2024');
  for (const { name } of PAGES.filter((page) => !page.isAboutAllHomes)) {
    expect((await get(`/${name}?home=3`)).text).toContain('This home has no data yet');
  }
  for (const path of ['/day/2025-02-30', '/month/2025', '/year/25', '/day?home=4', '/nothing']) {
    expect((await get(path)).status).toBe(404);
  }
});

test('the pipeline page shows each day, its run, and rejected rows as text', async () => {
  vi.stubEnv('SUNLAKE_TEMPORAL_UI', 'http://temporal.test');
  const { get, project } = await openDashboard();
  project.write('home-log', '2025-06-01', `<script>1</script>\n${energyLog([['2025-06-01 12:00:00', 1]])}`);
  await project.run('2025-06-01');
  project.write('home-log', '2025-06-02', energyLog([['2025-06-02 12:00:00', 1]]));
  const { body, text, links } = await get('/pipeline');
  vi.unstubAllEnvs();
  expect(text).toMatch(/Mon 2 Jun 2025 missing .* has not been loaded .* Sun 1 Jun 2025 partial/);
  expect(text).toMatch(/Rejected 1 row.*<script>1<\/script>/);
  expect(body).not.toContain('<script>1');
  expect(links.find((href) => href.includes('raw-home-1-2025-06-01'))).toMatch(/^http:\/\/temporal.test\//);
  expect(parse((await get('/pipeline.csv?rows=rejected')).body, { columns: true })).toMatchObject([
    { line: '1', text: '<script>1</script>' },
  ]);
});
