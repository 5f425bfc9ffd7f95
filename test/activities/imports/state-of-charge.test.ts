import { expect, test } from 'vitest';
import { exported, importInto, lines, preview } from '../../support/imports.js';
import { openProject } from '../../support/project.js';

const FILE = lines(
  'Time,Battery (W),SoC,Shed SoC',
  '2025-06-01 10:00,-1200,40,10',
  '2025-06-01 10:05,-1200,41,11',
  '2025-06-01 10:10,-1200,42.5,12',
  '2025-06-01 10:15,600,42,255',
  '2025-06-01 10:20,600,unavailable,13',
  '2025-06-01 10:25,600,unavailable,14',
);

test('a state of charge reaches the battery fact, and leaves the balance to the meter', async () => {
  const project = await openProject({ homes: [{ id: 1, timezone: 'UTC' }] });
  const column = ['Battery (W)=battery:power:W', 'SoC=battery-soc@house', 'Shed SoC=battery-soc@shed'];
  const { failures, built } = await importInto(project, [[exported({ 'battery.csv': FILE }), { column }]]);
  expect([...failures, ...built.failures]).toEqual([]);
  expect(
    await project.query(`SELECT name, state_of_charge_percent AS percent, current_energy_wh AS wh, charge_wh
      FROM {fact_battery_power_readings} JOIN {dim_battery} USING (battery_key) ORDER BY name, interval_start`),
  ).toEqual([
    { name: 'house', percent: 42.5, wh: null, charge_wh: null },
    { name: 'house', percent: 42, wh: null, charge_wh: null },
    { name: 'shed', percent: 12, wh: null, charge_wh: null },
    { name: 'shed', percent: 14, wh: null, charge_wh: null },
  ]);
  expect(
    await project.query(
      'SELECT sum(battery_charge_wh) AS i, sum(battery_discharge_wh) AS o FROM {fact_energy_balance}',
    ),
  ).toEqual([{ i: 300, o: 150 }]);
  expect(await project.value('SELECT reason FROM {rejected_rows} WHERE line = 5')).toMatch(/not a percentage/);
});

test('it may be the only column, adds no energy, and takes no unit of energy', async () => {
  const { totals } = await preview(FILE.replace(/(?<=,\d\d(\.5)?),/g, '%,'), { column: ['SoC=battery-soc'] });
  expect(totals).toMatchObject([{ column: 'SoC', unit: '%', energy_kwh: null }]);
  await expect(preview(FILE, { column: ['SoC=battery-soc:kWh'] })).rejects.toThrow(/mixes a state of charge/);
});
