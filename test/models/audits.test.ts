import { expect, it } from 'vitest';
import { raw, sql } from '../../lake/sql.js';
import { ALL_TABLES } from '../../schemas/tables/index.js';
import { writeFile } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { appliancesJson, batteryLog, energyLog } from '../support/solarx.js';

const DAY = '2025-02-14';

async function loadedProject(batteryWh = 9000) {
  const project = await openProject();
  project.write('home-log', DAY, energyLog([[`${DAY} 10:00:00`, 1]]));
  project.write('solar-log', DAY, energyLog([[`${DAY} 10:00:00`, 2]]));
  project.write('battery-log', DAY, batteryLog([[`${DAY} 10:00:00`, { battery_1: { current_energy_wh: batteryWh } }]]));
  writeFile(project.folder, 'data/home_appliances_consumption.json', appliancesJson({ Lamp: [1, 2] }));
  return { project, result: await project.run(DAY) };
}

const TWICE = 'FROM t UNION ALL FROM t';
const DAMAGES = [
  ['fact_home_power_readings', TWICE, 'unique_grain of fact_home_power_readings'],
  ['fact_solar_panel_power_readings', TWICE, 'unique_grain of fact_solar_panel_power_readings'],
  ['fact_battery_power_readings', TWICE, 'unique_grain of fact_battery_power_readings'],
  ['dim_date', TWICE, 'unique_grain of dim_date'],
  ['dim_home_appliances', TWICE, 'unique_grain of dim_home_appliances'],
  ['dim_home', TWICE, 'unique_grain of dim_home '],
  ['dim_solar_panel', TWICE, 'unique_grain of dim_solar_panel'],
  ['dim_battery', TWICE, 'unique_grain of dim_battery'],
  ['dim_date', 'FROM t WHERE hour <> 10', 'known_date of fact_home_power_readings'],
  ['dim_home', 'FROM t WHERE false', 'one_version of fact_home_power_readings'],
  ['dim_battery', 'FROM t UNION ALL SELECT * REPLACE (7 AS battery_key) FROM t', 'one_version of fact_battery'],
  [
    'dim_solar_panel',
    `SELECT * REPLACE (TIMESTAMPTZ '${DAY} 10:00:00Z' AS end_date) FROM t`,
    'one_version of fact_solar',
  ],
  [
    'fact_home_power_readings',
    'SELECT * REPLACE (1.001 AS min_consumption_power_wh) FROM t',
    'facts_sum_to_raw of fact_home',
  ],
  ['fact_solar_panel_power_readings', 'FROM t WHERE false', 'facts_sum_to_raw of fact_solar'],
  [
    'fact_battery_power_readings',
    'SELECT * REPLACE (1 AS current_energy_wh) FROM t',
    'last_reading_kept of fact_battery',
  ],
];

it('has a blocking audit for each kind of damage, which keeps the day from counting as done', async () => {
  const { project, result } = await loadedProject();
  expect(result).toMatchObject({ failures: [], warnings: [] });
  for (const [name, damage, audit] of DAMAGES) {
    const table = ALL_TABLES.find((candidate) => candidate.name === name);
    const partition = Object.fromEntries(
      table.partitionBy.map(({ column }) => [column, column === 'home_id' ? 1 : DAY]),
    );
    const sound = await project.lake.table(table);
    await project.lake.duck.session((session) =>
      project.lake.replace(session, table, [partition], (present) => sql`WITH t AS (FROM ${present}) ${raw(damage)}`),
    );
    expect((await project.task('runAudits', { dates: [DAY] })).failures, audit).toMatchObject([{ date: DAY }]);
    expect(await project.value('SELECT failure FROM {warehouse_days}')).toContain(audit);
    await (await project.lake.table(table)).commitPartitions([partition], await sound.files());
  }
  expect((await project.task('describeDays', { from: DAY, to: DAY })).failed).toEqual([DAY]);
  expect(await project.run(DAY)).toMatchObject({ changedDates: [DAY], failures: [] });
  expect((await project.task('describeDays', { from: DAY, to: DAY })).failed).toEqual([]);
});

it('warns of a battery that holds more than its capacity', async () => {
  const { result } = await loadedProject(12_050);
  expect(result).toMatchObject({
    failures: [],
    warnings: [{ date: DAY, message: expect.stringMatching(/battery_within_capacity.*battery_1 holds 12050/) }],
  });
});
