import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { solarPanelReadings } from '../../../schemas/tables/raw.js';
import { temporaryFolder } from '../../support/folders.js';
import { exported, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';
import { energyLog, stamps } from '../../support/solarx.js';

const DAY = '2025-06-01';
const hourly = (heading: string, from: string, values: unknown[]) =>
  lines(
    `time,${heading}`,
    stamps(`${from}:00`, values.length, 3600).map((stamp, index) => `${stamp},${values[index]}`),
  );
const solarWh = (project) => project.value('SELECT round(sum(solar_wh), 3) FROM {fact_energy_balance}');

describe('imports', () => {
  it('give the same tables in any order and grouping, account for every row, and change nothing twice', async () => {
    const paths = exported({
      'evening.csv': hourly('Solar lifetime (kWh)', `${DAY} 20:00`, [100, 101, 0]),
      'morning.csv': hourly('Solar lifetime (kWh)', '2025-06-02 06:00', [102, 'oops', 105]),
      'copy of morning.csv': hourly('Solar lifetime (kWh)', '2025-06-02 06:00', [102, 'oops', 105]),
      'days.csv': lines('date,Solar (kWh),Import (kWh),Export (kWh)', '2025-06-02,10,3,4', '2025-06-03,7,2,1'),
      'empty.csv': '',
    });
    const together = await openProject();
    await importInto(together, [[paths]]);
    expect(
      await together.query(
        'SELECT date_key::DATE AS d, round(sum(solar_wh)) AS wh FROM {fact_energy_balance} GROUP BY 1 ORDER BY 1',
      ),
    ).toEqual([
      { d: DAY, wh: 1333 },
      { d: '2025-06-02', wh: 10000 },
      { d: '2025-06-03', wh: 7000 },
    ]);
    const loads = await together.query(
      'SELECT *, rows_loaded + rows_duplicate + rows_rejected AS sum FROM {loads} ORDER BY size_bytes',
    );
    expect(loads.map((load) => [load.rows_read, load.sum])).toEqual([0, 2, 3, 3, 3].map((count) => [count, count]));
    expect(await together.query('SELECT id, name FROM {solar_panel}')).toEqual([{ id: 1_000_000, name: 'solar' }]);
    const kept = loads.find(({ file }) => file.endsWith('-evening.csv')).file;
    expect(readFileSync(join(together.folder, 'data', kept))).toEqual(readFileSync(paths[0]));

    const snapshots = await together.snapshots();
    expect(await importInto(together, [[paths]])).toMatchObject({ filesRead: 0, dates: [] });
    expect(await together.snapshots()).toEqual(snapshots);

    const apart = await openProject();
    const [order] = fc.sample(fc.shuffledSubarray(paths, { minLength: paths.length }), { seed: 2, numRuns: 1 });
    for (const path of order.slice(0, -1)) await importInto(apart, [[[path]]], { rawOnly: true });
    await importInto(apart, [[order.slice(-1)]]);
    expect(await apart.contents()).toEqual(await together.contents());
  });

  it('replace a file that was corrected, keep another export of the same name, and can be taken out', async () => {
    const [project, folder] = [await openProject(), temporaryFolder()];
    const save = (from: string, values: number[]) => [
      [exported({ 'export.csv': hourly('Solar (Wh)', from, values) }, folder)],
    ];
    const rawWh = () => project.value('SELECT sum(generation_power_wh) FROM {solar_panel_readings}');
    await importInto(project, save(`${DAY} 10:00`, [900, 20, 30]), { rawOnly: true });
    await importInto(project, save(`${DAY} 10:00`, [10, 20]), { rawOnly: true });
    expect(await rawWh()).toBe(30);
    await importInto(project, save('2025-06-02 10:00', [1, 2]));
    expect(await solarWh(project)).toBe(33);
    const remove = [await project.value(`SELECT file FROM {loads} WHERE first_date = '${DAY}'`)];
    await importInto(project, [], { remove });
    expect([await solarWh(project), await project.value('SELECT count(*) FROM {loads}')]).toEqual([3, 1]);
  });

  it("add to a day whose raw rows have expired, beside another source's rows", async () => {
    const project = await openProject();
    project.write('home-log', DAY, energyLog(stamps(`${DAY} 10:00:00`, 4).map((stamp) => [stamp, 2])));
    await project.run(DAY);
    await importInto(project, [
      [exported({ 'a.csv': hourly('Solar (Wh),Home (Wh)', `${DAY} 10:00`, ['1,50', '2,50']) })],
    ]);
    await (await project.lake.table(solarPanelReadings)).commitPartitions([{ home_id: 1, local_date: DAY }], []);
    await importInto(project, [[exported({ 'b.csv': hourly('Solar (Wh)', `${DAY} 14:00`, [4, 8]) })]]);
    expect(await solarWh(project)).toBe(15);
    expect(
      await project.query('SELECT source, count(*) AS n FROM {home_power_readings} GROUP BY 1 ORDER BY 1'),
    ).toEqual([
      { source: 'import', n: 2 },
      { source: 'solarx-kafka', n: 4 },
    ]);
  });

  it("follow a change of the home's zone and panel, and go on past a file that cannot be read", async () => {
    const project = await openProject();
    const paths = exported({
      '1.csv': lines(
        '1516046410,19.8,4,22.03,88.6,230.7,0.2,0,0.3',
        '1516071610,37.9,97,12.75,2466.7,205.2,7.8,6.64,8.2',
      ),
      'bad.csv': lines('time,Solar (W)', '01/02/2024 10:00,1', '01/02/2024 11:00,1'),
    });
    expect(await importInto(project, [[paths]])).toMatchObject({
      filesRead: 1,
      failures: [expect.stringContaining('bad.csv')],
    });
    project.configure({ homes: [{ id: 1, timezone: 'Australia/Brisbane', panels: [{ id: 7, capacity_kwh: 3.2 }] }] });
    await importInto(project, []);
    expect(
      await project.query(`
        SELECT date_key::DATE AS date, solar_panel_id, capacity_kwh, round(sum(generation_power_wh)) AS wh
        FROM {fact_solar_panel_power_readings} JOIN {dim_solar_panel} USING (solar_panel_key, solar_panel_id) GROUP BY ALL`),
    ).toEqual([{ date: '2018-01-16', solar_panel_id: 7, capacity_kwh: 3.2, wh: 6640 }]);
    expect(await project.query('FROM {inverter_readings} ORDER BY line')).toMatchObject([
      {},
      { temperature_c: 37.9, power_w: 2466.7, dc_voltage_v: 205.2, current_a: 7.8, ac_voltage_v: 8.2 },
    ]);
  });

  it('finish on a retry after failing at any commit', async () => {
    const paths = exported({ 'a.csv': hourly('Solar (Wh),Grid import (Wh)', `${DAY} 10:00`, ['1,5', 'x,5', '2,5']) });
    const [clean, project] = [await openProject(), await openProject()];
    await importInto(clean, [[paths]], { rawOnly: true });
    await project.task('createRawTables');
    const { catalog } = project.lake.store;
    const commit = catalog.commit.bind(catalog);
    let commitsLeft = 0;
    catalog.commit = (...args) => (commitsLeft-- > 0 ? commit(...args) : Promise.reject(new Error('power cut')));
    let attempts = 0;
    for (let isDone = false; !isDone && attempts < 20; attempts++) {
      commitsLeft = 1 + attempts;
      isDone = await importInto(project, [[paths]], { rawOnly: true }).then(
        () => true,
        () => false,
      );
    }
    expect(attempts).toBeGreaterThan(2);
    expect(await project.contents()).toEqual(await clean.contents());
  });
});
