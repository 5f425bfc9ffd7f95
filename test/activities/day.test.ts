import { describe, expect, it } from 'vitest';
import { writeFile } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { appliancesJson, batteryLog, energyLog, homeCsv, stamps, weatherCsv } from '../support/solarx.js';

const DAY = '2025-02-14';

function writeKafkaDay(project, data = 'data') {
  const seconds = stamps(`${DAY} 09:00:00`, 1350);
  project.write('home-log', DAY, energyLog(seconds.map((stamp) => [stamp, 0.5])), data);
  project.write('solar-log', DAY, energyLog(seconds.map((stamp) => [stamp, 2])), data);
  const batteries = (index) => ({
    battery_1: { current_energy_wh: 9000 + index },
    battery_7: { current_energy_wh: 5000 - index / 2 },
  });
  project.write('battery-log', DAY, batteryLog(seconds.map((stamp, index) => [stamp, batteries(index)])), data);
}

describe('a day of Kafka logs', () => {
  it('becomes raw rows, dimensions and facts, and loading it again changes nothing', async () => {
    const project = await openProject({ homes: [{ id: 1, timezone: 'Africa/Cairo' }] });
    writeKafkaDay(project);
    writeFile(
      project.folder,
      'data/home_appliances_consumption.json',
      appliancesJson({ Oven: [2000, 5000], Lamp: [10, 20] }),
    );
    expect(await project.run(DAY)).toMatchObject({ changedDates: [DAY], failures: [], warnings: [] });

    expect((await project.query('FROM {home_power_readings} ORDER BY timestamp'))[0]).toMatchObject({
      timestamp: new Date('2025-02-14T07:00:00Z'),
      '15_minutes_interval': 32,
      local_date: DAY,
      min_consumption_wh: 0.5,
      max_consumption_wh: 0.5,
    });
    expect(await project.query('FROM {fact_home_power_readings} ORDER BY date_key')).toMatchObject([
      {
        date_key: new Date(`${DAY}T09:00Z`),
        interval_start: new Date(`${DAY}T07:00Z`),
        max_consumption_power_wh: 450,
        coverage: 1,
      },
      { date_key: new Date(`${DAY}T09:15Z`), min_consumption_power_wh: 225, coverage: 0.5, is_estimated: false },
    ]);
    expect(await project.query('FROM {fact_solar_panel_power_readings} ORDER BY date_key')).toMatchObject([
      { solar_panel_id: 4, generation_power_wh: 1800 },
      { solar_panel_id: 4, generation_power_wh: 900 },
    ]);
    expect(await project.query('FROM {fact_battery_power_readings} ORDER BY battery_id, date_key')).toMatchObject([
      { battery_id: 1, current_energy_wh: 9899, charge_wh: 899, discharge_wh: 0, status: 'ideal' },
      { battery_id: 1, current_energy_wh: 10349, charge_wh: 450 },
      { battery_id: 7, current_energy_wh: 4550.5, discharge_wh: 449.5 },
      { battery_id: 7, current_energy_wh: 4325.5, discharge_wh: 225 },
    ]);
    expect(await project.query('FROM {dim_home}')).toMatchObject([
      { min_consumption_power_wh: 2010, max_consumption_power_wh: 5020, end_date: null, current_flag: true },
    ]);
    expect(await project.value('SELECT list(id ORDER BY id) FROM {solar_panel}')).toEqual([1, 2, 3, 4]);
    expect(await project.query(`FROM {dim_date} WHERE date_key = '${DAY} 23:45'`)).toMatchObject([
      { year: 2025, quarter: 1, month: 2, week: 7, day: 14, hour: 23, minute: 45, is_weekend: false },
    ]);

    const before = await project.snapshots();
    expect(await project.run(DAY)).toMatchObject({ changedDates: [], loads: { home: { filesUnchanged: 1 } } });
    expect(await project.snapshots()).toEqual(before);

    writeKafkaDay(project);
    await project.run(DAY);
    const loads = 'SolarX_Raw_Transactions.loads';
    expect(await project.snapshots()).toEqual({ ...before, [loads]: expect.any(String) });
  });

  it('loads homes at the same time, each in its own zone', async () => {
    const zones = ['Asia/Kathmandu', 'America/Los_Angeles', 'Pacific/Kiritimati'];
    const project = await openProject({ homes: zones.map((timezone, id) => ({ id, timezone, data: `home ${id}` })) });
    for (const id of [0, 1, 2]) writeKafkaDay(project, `home ${id}`);
    await Promise.all([0, 1, 2].map((home) => project.run(DAY, { home })));
    const homes = await project.query(`SELECT home_id, min(interval_start) AS first, sum(max_consumption_power_wh) AS wh
      FROM {fact_home_power_readings} GROUP BY 1 ORDER BY 1`);
    expect(homes).toEqual([
      { home_id: 0, first: new Date('2025-02-14T03:15Z'), wh: 675 },
      { home_id: 1, first: new Date('2025-02-14T17:00Z'), wh: 675 },
      { home_id: 2, first: new Date('2025-02-13T19:00Z'), wh: 675 },
    ]);
    expect(await project.value('SELECT count(DISTINCT battery_key) FROM {dim_battery}')).toBe(6);
  });
});

describe('an internal day', () => {
  it('derives each panel from the weather, also at and below 0 °C, and skips the batteries', async () => {
    const project = await openProject();
    const [first, second, third] = stamps(`${DAY} 12:00:00`, 3, 900);
    project.write(
      'weather-csv',
      DAY,
      weatherCsv([
        [first, 800, 0],
        [second, 800, -25],
        [third, -1, 10],
      ]),
    );
    expect((await project.run(DAY)).loads.battery.notes).toEqual(['No battery files: skipped.']);
    const facts = await project.query(`SELECT list(round(generation_power_wh, 2) ORDER BY date_key) AS wh
      FROM {fact_solar_panel_power_readings} GROUP BY solar_panel_id ORDER BY solar_panel_id`);
    // At 800 W/m² the cell is 25 °C above the air: at its rating in 0 °C air, and 10% better in −25 °C.
    expect(facts.map(({ wh }) => wh)).toEqual([
      [600, 660, 0],
      [769.23, 846.15, 0],
      [1333.33, 1466.67, 0],
    ]);
    expect(await project.query('FROM {loads}')).toMatchObject([{ rows_read: 3, rows_loaded: 3, rows_duplicate: 0 }]);
  });

  it.each([
    [3600, 24, { slots: 96, estimated: 96, least: 15 }],
    [600, 144, { slots: 96, estimated: 0, least: 90 }],
    [420, 206, { slots: 96, estimated: 0 }],
    [7, 12343, { slots: 96, estimated: 0 }],
  ])('conserves energy at a step of %d s', async (step, count, expected) => {
    const project = await openProject();
    project.write('home-csv', DAY, homeCsv(stamps(`${DAY} 00:00:00`, count, step).map((stamp) => [stamp, 60, 120])));
    expect((await project.run(DAY)).failures).toEqual([]);
    const [facts] = await project.query(`SELECT count(*) AS slots, count_if(is_estimated) AS estimated,
      min(min_consumption_power_wh) AS least, sum(min_consumption_power_wh) AS wh FROM {fact_home_power_readings}`);
    expect(facts).toMatchObject({ ...expected, wh: expect.closeTo(60 * count, 6) });
  });

  it('yields to measured readings of the same day', async () => {
    const project = await openProject();
    project.write('home-csv', DAY, homeCsv(stamps(`${DAY} 00:00:00`, 24, 3600).map((stamp) => [stamp, 60, 120])));
    project.write('home-log', DAY, energyLog([[`${DAY} 00:00:00`, 3]]));
    const total = 'SELECT sum(max_consumption_power_wh) FROM {fact_home_power_readings}';
    await project.run(DAY, { source: 'internal' });
    expect(await project.value(total)).toBe(2880);
    expect((await project.run(DAY)).failures).toEqual([]);
    expect(await project.value(total)).toBe(3);
    expect(await project.value('SELECT count(*) FROM {home_power_readings}')).toBe(25);
  });

  it('asks for the step of a weather file with one row', async () => {
    const project = await openProject();
    project.write('weather-csv', DAY, weatherCsv([[`${DAY} 12:00:00`, 800, 0]]));
    await expect(project.run(DAY)).rejects.toThrow(/2025-02-14.csv has a single time stamp.*step_ms/);
    project.configure({ homes: [{ id: 1, files: { step_ms: 60_000 } }] });
    await project.run(DAY);
    expect(
      await project.value('SELECT generation_power_wh FROM {fact_solar_panel_power_readings} WHERE solar_panel_id = 1'),
    ).toBe(40);
  });
});

describe('days on which the clocks change', () => {
  const wallClock = (date, hours) =>
    hours.flatMap((hour) => stamps(`${date} ${String(hour).padStart(2, '0')}:00:00`, 60, 60));
  const hours = (from) => Array.from({ length: 24 - from }, (_, index) => from + index);

  it.each([
    ['Europe/Berlin', '2025-10-26', [0, 1, 2, 2, ...hours(3)], 100, 96],
    ['Europe/Berlin', '2025-03-30', [0, 1, ...hours(3)], 92, 92],
    ['America/Havana', '2025-11-02', [0, ...hours(0)], 100, 96],
    ['Africa/Cairo', '2025-04-25', hours(1), 92, 92],
  ])('%s on %s', async (timezone, date, dayHours, slots, wallSlots) => {
    const project = await openProject({ homes: [{ id: 1, timezone }] });
    project.write('home-csv', date, homeCsv(wallClock(date, dayHours).map((stamp) => [stamp, 1, 2])));
    expect(await project.run(date)).toMatchObject({ changedDates: [date], failures: [] });
    expect(
      await project.query(`SELECT count(*) AS slots, count(DISTINCT date_key) AS "wallSlots", min(coverage) AS coverage,
      sum(min_consumption_power_wh) AS wh FROM {fact_home_power_readings}`),
    ).toEqual([{ slots, wallSlots, coverage: 1, wh: slots * 15 }]);
    expect(
      await project.value(`SELECT count(*) FROM (SELECT *, timezone('${timezone}', timestamp) AS clock FROM {home_power_readings})
      WHERE "15_minutes_interval" <> floor((hour(clock) * 60 + minute(clock) - 60) / 15)`),
    ).toBe(0);
    expect((await project.task('describeDays', { from: date, to: date })).loaded).toEqual([date]);
  });
});

it('names the paths that it looked for when a day has no files', async () => {
  const project = await openProject();
  const error = await project.run(DAY).catch((caught) => caught);
  expect(error.name).toBe('NoSourceFilesError');
  expect(error.message).toContain(`${project.folder}/data/solarx_kafka_log_data/kafka_log_battery_data_${DAY}.log`);
  expect(error.message).toContain(`${project.folder}/data/weather_history_splitted_resampled/${DAY}.csv`);
});

it('keeps the repeated hour apart in a day of many readings', async () => {
  const project = await openProject({ homes: [{ id: 1, timezone: 'Europe/Berlin' }] });
  const instants = stamps('2025-10-26 00:00:00', 72_000, 0.1);
  project.write('home-csv', '2025-10-26', homeCsv(instants.map((stamp, at) => [`${stamp}Z`, at < 36_000 ? 1 : 2, 2])));
  expect((await project.run('2025-10-26')).failures).toEqual([]);
  expect(
    await project.value(
      'SELECT list(min_consumption_power_wh ORDER BY interval_start) FROM {fact_home_power_readings}',
    ),
  ).toEqual([9000, 9000, 9000, 9000, 18000, 18000, 18000, 18000]);
});
