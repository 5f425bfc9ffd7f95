import { describe, expect, it } from 'vitest';
import { writeFile } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { appliancesJson, batteryLog, energyLog, stamps, weatherCsv } from '../support/solarx.js';

const DAYS = ['2025-01-31', '2025-02-01', '2025-02-02'];
const BEGINNING = new Date(0);

describe('dim_battery', () => {
  function writeDays(project) {
    const at = (stamp, capacity_kwh) => [stamp, { battery_1: { capacity_kwh }, battery_2: {} }];
    project.write('battery-log', DAYS[0], batteryLog([at(`${DAYS[0]} 08:00:00`, 12)]));
    const changes = [
      ['08:00:00', 12],
      ['10:07:00', 14],
      ['10:15:00', 14],
      ['16:00:00', 12],
    ];
    project.write('battery-log', DAYS[1], batteryLog(changes.map(([time, kwh]) => at(`${DAYS[1]} ${time}`, kwh))));
    project.write('battery-log', DAYS[2], batteryLog([at(`${DAYS[2]} 08:00:00`, 12)]));
  }

  it('has three versions after two changes in a day, the same when the days load in reverse', async () => {
    const [forward, backward] = [await openProject(), await openProject()];
    for (const project of [forward, backward]) writeDays(project);
    for (const day of DAYS) await forward.run(day);
    for (const day of DAYS.toReversed()) expect((await backward.run(day)).failures).toEqual([]);

    const [first, second] = [new Date('2025-02-01T10:07Z'), new Date('2025-02-01T16:00Z')];
    expect(await forward.query('FROM {dim_battery} ORDER BY battery_id, start_date')).toMatchObject([
      { battery_id: 1, capacity_kwh: 12, start_date: BEGINNING, end_date: first, current_flag: false },
      { battery_id: 1, capacity_kwh: 14, start_date: first, end_date: second, current_flag: false },
      { battery_id: 1, capacity_kwh: 12, start_date: second, end_date: null, current_flag: true },
      { battery_id: 2, start_date: BEGINNING, end_date: null },
    ]);
    expect(
      await backward.value(`SELECT list(epoch_ms(start_date) ORDER BY interval_start) FROM {fact_battery_power_readings} AS fact
      JOIN {dim_battery} AS versions USING (battery_key) WHERE fact.battery_id = 1`),
    ).toEqual([0, 0, 0, +first, +second, +second]);
    expect(await backward.contents()).toEqual(await forward.contents());
    expect(await forward.value('SELECT bool_and(battery_key BETWEEN 0 AND 2 ** 53) FROM {dim_battery}')).toBe(true);
  });
});

describe('dim_solar_panel', () => {
  const home = (...panels) => ({ homes: [{ id: 1, timezone: 'Europe/Berlin', panels }] });
  const writeDay = (project, day) =>
    project.write('weather-csv', day, weatherCsv(stamps(`${day} 12:00:00`, 2, 450).map((stamp) => [stamp, 800, 0])));
  const outputs = (project) =>
    project.query(`SELECT capacity_kwh AS kw, round(generation_power_wh) AS wh FROM {fact_solar_panel_power_readings} AS fact
      JOIN {dim_solar_panel} AS versions USING (solar_panel_key) ORDER BY interval_start, kw`);

  it('changes at its since date, also for a day that is backfilled', async () => {
    const project = await openProject(home({ id: 1, capacity_kwh: 3 }, { id: 1, capacity_kwh: 6, since: DAYS[1] }));
    for (const day of [DAYS[1], DAYS[0]]) {
      writeDay(project, day);
      await project.run(day);
    }
    expect(await outputs(project)).toEqual([
      { kw: 3, wh: 600 },
      { kw: 6, wh: 1200 },
    ]);
    expect(await project.value('SELECT max(start_date) FROM {dim_solar_panel}')).toEqual(new Date('2025-01-31T23:00Z'));
    expect(await project.query('FROM {solar_panel}')).toMatchObject([{ id: 1, capacity_kwh: 6 }]);
  });

  it('changes without a date on the day after the newest one, and an old day keeps its panels', async () => {
    const project = await openProject(home({ id: 1, capacity_kwh: 3 }, { id: 2, capacity_kwh: 5 }));
    for (const day of DAYS) writeDay(project, day);
    await project.run(DAYS[1]);
    project.configure(home({ id: 1, name: 'garage', capacity_kwh: 6 }));
    for (const day of DAYS.toReversed()) await project.run(day);
    const before = [
      { kw: 3, wh: 600 },
      { kw: 5, wh: 1000 },
    ];
    expect(await outputs(project)).toEqual([...before, ...before, { kw: 6, wh: 1200 }]);
    expect(await project.value('SELECT list(name) FROM {dim_solar_panel} WHERE solar_panel_id = 1')).toEqual([
      'garage',
      'garage',
    ]);
    expect(await project.value('SELECT list(id) FROM {solar_panel}')).toEqual([1]);
  });

  it('derives a day again when a change is dated back over it', async () => {
    const project = await openProject(home({ id: 1, capacity_kwh: 3 }));
    for (const day of DAYS.slice(0, 2)) {
      writeDay(project, day);
      await project.run(day);
    }
    project.configure(home({ id: 1, capacity_kwh: 6, since: DAYS[1] }));
    await project.run(DAYS[1]);
    expect(await outputs(project)).toEqual([
      { kw: 3, wh: 600 },
      { kw: 6, wh: 1200 },
    ]);
  });

  it('says what to add when the solar log has no panel', async () => {
    const project = await openProject(home({ id: 1, capacity_kwh: 3 }));
    project.write('solar-log', DAYS[0], energyLog([[`${DAYS[0]} 12:00:00`, 1]]));
    await expect(project.run(DAYS[0])).rejects.toThrow('"metered": true');
  });
});

describe('dim_home', () => {
  const list = (project, ...args) =>
    writeFile(project.folder, 'data/home_appliances_consumption.json', appliancesJson(...args));
  const sums = (project) =>
    project.value(`SELECT list(versions.max_consumption_power_wh ORDER BY interval_start)
      FROM {fact_home_power_readings} AS fact JOIN {dim_home} AS versions USING (home_key)`);

  it('follows the appliance list, whose rows keep their keys through edits and removals', async () => {
    const project = await openProject();
    for (const day of DAYS) project.write('home-log', day, energyLog([[`${day} 12:00:00`, 1]]));
    await project.run(DAYS[0]);
    expect(await sums(project)).toEqual([null]);

    list(project, { Oven: [1, 100], Lamp: [1, 10] });
    await project.run(DAYS[1]);
    const [lamp] = await project.query(`FROM {dim_home_appliances} WHERE appliance = 'Lamp'`);
    list(project, { Lamp: [1, 10] }, '07:00-08:00');
    await project.run(DAYS[2]);
    expect(await project.query('FROM {dim_home_appliances}')).toEqual([
      { ...lamp, home_key: 1, usage_time: '07:00-08:00' },
    ]);
    expect(await sums(project)).toEqual([110, 110, 10]);

    project.configure({ homes: [{ id: 1, appliances: { since: DAYS[1] } }] });
    await project.run(DAYS[2]);
    expect(await sums(project)).toEqual([110, 10, 10]);
  });
});
