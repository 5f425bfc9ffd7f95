import { rmSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { READINGS_TABLES } from '../../schemas/tables/raw.js';
import { openProject } from '../support/project.js';
import { batteryLog, energyLog, homeCsv, stamps } from '../support/solarx.js';

const [MONDAY, TUESDAY, WEDNESDAY] = ['2025-02-10', '2025-02-11', '2025-02-12'];
const readings = (start, count, wh) => stamps(start, count).map((stamp) => [stamp, wh]);
const COUNTS = 'SELECT rows_read, rows_loaded, rows_duplicate, rows_conflicting FROM {loads} ORDER BY file';

async function totals(project) {
  const days = await project.query(`SELECT date_key::DATE AS day, sum(max_consumption_power_wh) AS wh
    FROM {fact_home_power_readings} GROUP BY day`);
  return Object.fromEntries(days.map(({ day, wh }) => [day, wh]));
}

async function expire(project, date) {
  for (const table of Object.values(READINGS_TABLES)) {
    await (await project.lake.table(table)).commitPartitions([{ home_id: 1, local_date: date }], []);
  }
}

describe('rows go to the day they belong to', () => {
  it('whatever the file is called, and the day then finds that file', async () => {
    const project = await openProject();
    const path = project.write('home-log', WEDNESDAY, energyLog(readings(`${MONDAY} 23:59:58`, 5, 1)));
    expect((await project.run(WEDNESDAY)).changedDates).toEqual([MONDAY, TUESDAY]);
    expect(await totals(project)).toEqual({ [MONDAY]: 2, [TUESDAY]: 3 });
    rmSync(path);
    project.write('home-log', WEDNESDAY, energyLog(readings(`${MONDAY} 23:59:58`, 5, 2)));
    await project.run(MONDAY);
    expect(await totals(project)).toEqual({ [MONDAY]: 4, [TUESDAY]: 6 });
  });

  it('and a dump that replays a day leaves that day alone', async () => {
    const project = await openProject();
    const monday = readings(`${MONDAY} 10:00:00`, 4, 1);
    project.write('home-log', MONDAY, energyLog(monday));
    project.write('home-log', TUESDAY, energyLog([...monday, ...readings(`${TUESDAY} 10:00:00`, 3, 1)]));
    await project.run(MONDAY);
    const mondayFiles = async () => (await project.lake.table(READINGS_TABLES.home)).files({ local_date: MONDAY });
    const before = await mondayFiles();
    expect(await project.run(TUESDAY)).toMatchObject({
      changedDates: [TUESDAY],
      loads: { home: { rowsDuplicate: 4, warnings: [] } },
    });
    expect(await mondayFiles()).toEqual(before);
    expect(await totals(project)).toEqual({ [MONDAY]: 4, [TUESDAY]: 3 });
  });
});

describe('a corrected file', () => {
  it('replaces what it loaded, down to an empty day', async () => {
    const project = await openProject();
    project.write('home-log', MONDAY, energyLog(readings(`${MONDAY} 23:59:58`, 5, 3)));
    await project.run(MONDAY);
    project.write('home-log', MONDAY, energyLog(readings(`${MONDAY} 23:59:58`, 1, 2)));
    expect((await project.run(MONDAY)).changedDates).toEqual([MONDAY, TUESDAY]);
    expect(await totals(project)).toEqual({ [MONDAY]: 2 });
    expect(await project.value('SELECT count(*) FROM {home_power_readings}')).toBe(1);
    expect((await project.run(MONDAY)).changedDates).toEqual([]);
  });

  it('uncovers the rows of another file that it had hidden', async () => {
    const project = await openProject();
    project.write('home-log', MONDAY, energyLog(readings(`${MONDAY} 10:00:00`, 4, 5)));
    project.write('home-log', TUESDAY, energyLog(readings(`${MONDAY} 10:00:00`, 4, 1)));
    await project.run(MONDAY);
    const { loads } = await project.run(TUESDAY);
    expect(loads.home.warnings).toEqual([
      expect.stringMatching(/2025-02-11.log: 4 rows on 2025-02-10 in conflict.*10:00:00/),
    ]);
    expect(await totals(project)).toEqual({ [MONDAY]: 20 });

    project.write('home-log', MONDAY, energyLog(readings(`${MONDAY} 10:00:00`, 1, 5)));
    await project.run(MONDAY);
    expect(await totals(project)).toEqual({ [MONDAY]: 8 });
    expect(await project.query(COUNTS)).toEqual([
      { rows_read: 1, rows_loaded: 1, rows_duplicate: 0, rows_conflicting: 0 },
      { rows_read: 4, rows_loaded: 3, rows_duplicate: 1, rows_conflicting: 1 },
    ]);
  });

  it('loses its rejects, and a file that cannot be read commits nothing', async () => {
    const project = await openProject();
    const good = readings(`${MONDAY} 10:00:00`, 9, 1);
    project.write('home-log', MONDAY, energyLog([...good, [`${MONDAY} 11:00:00`, 'abc']]));
    expect((await project.run(MONDAY)).loads.home.warnings).toEqual([
      expect.stringMatching(/1 of 10 rows rejected.*line 10/),
    ]);
    expect(await project.query('FROM {rejected_rows}')).toMatchObject([
      { line: 10, text: expect.stringContaining('abc') },
    ]);

    const before = await project.contents();
    project.write('home-log', MONDAY, 'not a log\n'.repeat(100));
    await expect(project.run(MONDAY)).rejects.toThrow(/2025-02-10.log/);
    expect(await project.contents()).toEqual({
      ...before,
      failed_loads: [expect.objectContaining({ stream: 'home' })],
    });
    expect(project.notified).toMatchObject([{ workflow: 'rawWorkflow', dates: [MONDAY] }]);

    project.write('home-log', MONDAY, energyLog(good));
    await project.run(MONDAY);
    expect(await project.contents()).toMatchObject({ rejected_rows: [], failed_loads: [] });
  });
});

describe.each([
  { raw: 'kept', file: 'kept' },
  { raw: 'expired', file: 'kept' },
  { raw: 'kept', file: 'deleted' },
  { raw: 'expired', file: 'deleted' },
])('with the raw rows $raw and the first file $file', ({ raw, file }) => {
  it('late rows add to the day, once, and the other streams stay', async () => {
    const project = await openProject();
    const first = project.write(
      'home-log',
      MONDAY,
      energyLog([...readings(`${MONDAY} 10:00:00`, 10, 1), ...readings(`${MONDAY} 12:00:00`, 10, 1)]),
    );
    project.write('battery-log', MONDAY, batteryLog([[`${MONDAY} 10:00:00`, { battery_1: {} }]]));
    await project.run(MONDAY);
    const before = await project.contents();
    if (raw === 'expired') await expire(project, MONDAY);
    if (file === 'deleted') rmSync(first);

    const late = [
      ...readings(`${MONDAY} 10:05:00`, 2, 1),
      ...readings(`${MONDAY} 11:00:00`, 3, 1),
      ...readings(`${MONDAY} 12:00:00`, 4, 1),
    ];
    project.write('home-log', TUESDAY, energyLog(late));
    expect((await project.run(TUESDAY)).failures).toEqual([]);
    expect(await totals(project)).toEqual({ [MONDAY]: 25 });
    await project.task('buildFactHome', { dates: [MONDAY] });
    expect(await totals(project)).toEqual({ [MONDAY]: 25 });
    const { dim_battery, fact_battery_power_readings } = before;
    expect(await project.contents()).toMatchObject({ dim_battery, fact_battery_power_readings });
  });
});

describe('a file of several chunks', () => {
  const COUNT = 1_400_000;
  const rows = stamps(`${MONDAY} 00:00:00`, COUNT, 0.005).map((stamp) => [stamp, 0.25, 0.5]);
  const content = homeCsv([...rows, rows[7], [rows[COUNT - 1][0], 0.25, 8.5]]);

  it('resumes after its last finished chunk, and finds repeats across chunks', async () => {
    const project = await openProject();
    project.write('home-csv', MONDAY, content);
    await project.task('createRawTables');
    const [aborter, first, second] = [new AbortController(), [], []];
    const report = (progress) => {
      first.push(progress);
      aborter.abort(new Error('stopped'));
    };
    await expect(
      project.task('loadHomeReadings', { dates: [MONDAY] }, { report, signal: aborter.signal }),
    ).rejects.toThrow('stopped');
    expect(await project.value('SELECT count(*) FROM {home_power_readings}')).toBe(0);

    await project.task('loadHomeReadings', { dates: [MONDAY] }, { report: (progress) => second.push(progress) });
    expect(first).toHaveLength(1);
    expect(second).not.toContain(first[0]);
    expect(await project.query(COUNTS)).toEqual([
      { rows_read: COUNT + 2, rows_loaded: COUNT, rows_duplicate: 2, rows_conflicting: 1 },
    ]);
    expect(await project.value('SELECT sum(max_consumption_wh) FROM {home_power_readings}')).toBe(COUNT / 2 + 8);
  });
});
