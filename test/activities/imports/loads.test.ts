import { describe, expect, it } from 'vitest';
import { homeTask } from '../../../activities/scope.js';
import { sql } from '../../../lake/sql.js';
import { checksOf } from '../../../models/audits/audits.js';
import { MODELS } from '../../../models/registry.js';
import { flatReport, readReport } from '../../../models/reports/report.js';
import { readExtent } from '../../../models/reports/scope.js';
import { Batch } from '../../../models/warehouse/batch.js';
import { auditDays } from '../../../models/warehouse/build.js';
import { factLoadReadings } from '../../../schemas/tables/facts.js';
import { openDashboard } from '../../dashboard/support.js';
import { exported, importInto, lines, preview } from '../../support/imports.js';

describe('a column of a load', () => {
  const file = lines('Time,Wallbox (kWh),Pool (kWh)', '2024-06-03 00:00,3,1', '2024-06-03 01:00,4,1');

  it.each([
    [{ column: ['Wallbox (kWh)=load:energy:kWh@Car', 'Pool (kWh)=load'] }, { 'load@car': 7, 'load@pool': 2 }],
    [{ column: ['Wallbox (kWh)=load@car', 'Pool (kWh)=load@car'] }, { 'load@car': 9 }],
  ])('with %j is %j', async (flags, kwh) => {
    expect((await preview(file, flags)).kwh).toEqual(kwh);
  });
});

it("shows loads beside the home's use, never as it or added to it", async () => {
  const { project, get } = await openDashboard();
  const inHome = (work) =>
    homeTask(project.dependencies, work)({}, { signal: new AbortController().signal, report() {} });
  const report = () =>
    inHome(async (scope) => flatReport((await readReport(scope, await readExtent(scope), ['day'])).rows));
  const add = (column: string[], dates: string[], cells: (hour: number) => number[]) => {
    const rows = dates.flatMap((date) => Array.from({ length: 24 }, (_, hour) => `${date} ${hour}:00,${cells(hour)}`));
    return importInto(project, [[exported({ 'export.csv': lines('Time,A,B', rows) }), { column }]]);
  };

  const loads = ['A=load:energy:kWh@car', 'B=load:power:W@heat pump'];
  await add(loads, ['2024-06-03', '2024-06-04'], (hour) => [hour === 1 ? 7 : 0, 500]);
  const alone = { basis: 'measured', home_kwh: null, load_car_kwh: 7, load_heat_pump_kwh: 12 };
  expect((await report()).rows).toMatchObject([{ ...alone, days_partial: 0 }, alone]);
  expect(await project.value('SELECT count(*) FROM {fact_energy_balance}')).toBe(0);

  await add(['A=solar:energy:kWh', 'B=grid:energy:kWh'], ['2024-06-03'], () => [1, 0.5]);
  const { columns, rows } = await report();
  expect(columns.slice(-3)).toEqual(['co2_avoided_kg', 'load_car_kwh', 'load_heat_pump_kwh']);
  expect(rows).toMatchObject([
    { ...alone, home_kwh: 36, days_partial: 0 },
    { ...alone, days_partial: 1 },
  ]);

  const day = await get('/day/2024-06-04');
  expect(day.text).toContain('Heat pump 12.00 kWh');
  expect(day.charts.map(({ points }) => points[4].values[0].amount)).toEqual([7, 0.5]);
  expect((await get('/day/2024-06-04.csv')).body).toMatch(/,load_car_wh,load_heat_pump_wh\n.*,0,125\n/);
  expect((await get('/month/2024-06')).text).toContain('Car 14.00 kWh');
  expect((await get('/calendar/2024?flow=load+car')).charts[0].series).toMatchObject([{ label: 'Car' }]);

  const findings = await inHome(async ({ lake, session, home }) => {
    const batch = new Batch(lake, session, home, ['2024-06-03']);
    await batch.replaceDays(
      factLoadReadings,
      async (present) => sql`(SELECT * EXCLUDE (local_date) FROM ${present} WHERE load_name <> 'car')`,
    );
    return auditDays(batch, checksOf(MODELS.filter(({ table }) => table === factLoadReadings))[0]);
  });
  expect(findings).toMatchObject([
    { isBlocking: true, message: expect.stringContaining('car has 0.0 Wh in its facts and 7000.0') },
  ]);
});
