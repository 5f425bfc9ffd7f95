// Spark makes a warehouse with SolarX's types, partitioning and faults, and Sunlake brings it over.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { sunlake } from '../support/cli.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { startSpark } from './peers/spark.js';

const VERSION = 'start_date TIMESTAMP, end_date TIMESTAMP, current_flag BOOLEAN';
const POWER = 'min_consumption_power_wh FLOAT, max_consumption_power_wh FLOAT';
const at = (text: string) => `TIMESTAMP '2025-${text}:00Z'`;
const [FIRST, SECOND] = [`${at('02-10 08:00')}, ${at('02-15 08:00')}, false`, `${at('02-15 08:00')}, NULL, true`];

const TABLES: Record<string, [columns: string, partitioning: string, rows: string[]]> = {
  dim_home_appliances: [
    `home_appliance_key SMALLINT, home_key SMALLINT, appliance VARCHAR(25), ${POWER}, usage_time VARCHAR(50)`,
    '',
    ["1, 1, 'Oven', 2000, 5000, '16:00-16:30'"],
  ],
  dim_home: [
    `home_key SMALLINT, home_id SMALLINT, ${POWER}, ${VERSION}`,
    '',
    [`1, 1, 1000, 3000, ${FIRST}`, `2, 1, 2000, 5000, ${SECOND}`],
  ],
  dim_solar_panel: [
    `solar_panel_key INT, solar_panel_id SMALLINT, name VARCHAR(20), capacity_kwh FLOAT, intensity_power_rating_wh FLOAT,
      temperature_power_rating_c FLOAT, ${VERSION}`,
    '',
    [
      `1, 1, 'roof panel', 2.2, 1000, 25, ${FIRST}`,
      `2, 1, 'roof panel', 3, 1000, 25, ${SECOND}`,
      `4, 4, 'kafka panel', 10, 1000, 25, ${SECOND}`,
    ],
  ],
  dim_battery: [
    `battery_key INT, battery_id SMALLINT, name VARCHAR(20), capacity_kwh FLOAT, max_charge_speed_w FLOAT, max_output_w FLOAT, ${VERSION}`,
    '',
    [`1, 1, 'battery_1', 12, 1, 3.33, ${SECOND}`],
  ],
  fact_home_power_readings: [
    `home_power_reading_key TIMESTAMP, home_key SMALLINT, date_key TIMESTAMP, ${POWER}`,
    'PARTITIONED BY (MONTH(date_key))',
    [
      `${at('02-14 12:00')}, 1, ${at('02-14 12:00')}, 100, 300`,
      `${at('03-01 00:00')}, 2, ${at('03-01 00:00')}, 50, 50`,
    ],
  ],
  fact_solar_panel_power_readings: [
    'solar_panel_key SMALLINT, date_key TIMESTAMP, solar_panel_id INT, generation_power_wh FLOAT',
    'PARTITIONED BY (MONTH(date_key), solar_panel_id)',
    [
      `1, ${at('02-14 12:00')}, 1, 500`,
      `1, ${at('02-14 12:00')}, 1, 500`,
      `1, ${at('02-14 12:15')}, 1, float('inf')`,
      `2, ${at('03-01 12:00')}, 1, 700`,
      `4, ${at('03-01 12:00')}, 4, 900`,
    ],
  ],
  fact_battery_power_readings: [
    'battery_key SMALLINT, date_key TIMESTAMP, battery_id INT, current_energy_wh FLOAT, is_charging SMALLINT, status VARCHAR(15)',
    'PARTITIONED BY (MONTH(date_key), battery_id)',
    [`1, ${at('03-01 12:00')}, 1, 9000, 1, 'charging'`, `1, ${at('03-01 12:15')}, 1, 9400, 0, 'ideal'`],
  ],
};

const warehouse = temporaryFolder();

function hashOfWarehouse() {
  const files = readdirSync(warehouse, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((file) => join(file.parentPath, file.name)).sort();
  return paths.reduce((hash, path) => hash.update(path).update(readFileSync(path)), createHash('sha256')).digest('hex');
}

beforeAll(async () => {
  const spark = await startSpark('1.8.1', { solarx: { type: 'hadoop', warehouse } });
  try {
    for (const [name, [columns, partitioning, rows]] of Object.entries(TABLES)) {
      await spark.sql(`CREATE TABLE solarx.SolarX_WH.${name} (${columns}) USING iceberg ${partitioning}`);
      await spark.sql(`INSERT INTO solarx.SolarX_WH.${name} VALUES (${rows.join('), (')})`);
    }
  } finally {
    await spark.stop();
  }
}, 900_000);

describe("SolarX's own tables", () => {
  it('come over with their versions, once, and are left as they were', async () => {
    const [folder, before] = [temporaryFolder(), hashOfWarehouse()];
    writeFile(folder, 'sunlake.json', JSON.stringify({ homes: [{ id: 1, timezone: 'Africa/Cairo' }] }));
    const result = await sunlake(folder, ['import', warehouse]);
    expect(result).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('9 rows: 7 loaded, 1 duplicate, 1 rejected'),
    });

    const project = await openProject(undefined, folder);
    expect(
      await project.query(`
        SELECT interval_start, name, capacity_kwh, generation_power_wh AS wh
        FROM {fact_solar_panel_power_readings} JOIN {dim_solar_panel} USING (solar_panel_key) ORDER BY wh`),
    ).toEqual([
      { interval_start: new Date('2025-02-14T10:00Z'), name: 'roof panel', capacity_kwh: 2.2, wh: 500 },
      { interval_start: new Date('2025-03-01T10:00Z'), name: 'roof panel', capacity_kwh: 3, wh: 700 },
      { interval_start: new Date('2025-03-01T10:00Z'), name: 'kafka panel', capacity_kwh: 10, wh: 900 },
    ]);
    expect(
      await project.query(`
        SELECT facts.min_consumption_power_wh AS least, facts.max_consumption_power_wh AS most, home.max_consumption_power_wh AS rated
        FROM {fact_home_power_readings} AS facts JOIN {dim_home} AS home USING (home_key) ORDER BY date_key`),
    ).toEqual([
      { least: 100, most: 300, rated: 3000 },
      { least: 50, most: 50, rated: 5000 },
    ]);
    expect(await project.query('FROM {dim_home_appliances}')).toMatchObject([
      { appliance: 'Oven', usage_time: '16:00-16:30' },
    ]);
    expect(
      await project.query(
        'FROM {fact_battery_power_readings} JOIN {dim_battery} USING (battery_key) ORDER BY date_key',
      ),
    ).toMatchObject([
      { current_energy_wh: 9000, status: 'charging', max_output_w: 3.33 },
      { current_energy_wh: 9400, charge_wh: 400 },
    ]);
    expect(
      await project.query(
        'SELECT solar_wh, solar_basis FROM {fact_energy_balance} WHERE solar_wh > 0 ORDER BY date_key',
      ),
    ).toEqual([
      { solar_wh: 500, solar_basis: 'modelled' },
      { solar_wh: 900, solar_basis: 'measured' },
    ]);

    const snapshots = await project.snapshots();
    expect((await sunlake(folder, ['import', join(warehouse, 'SolarX_WH'), '--in-process'])).code).toBe(0);
    expect(await project.snapshots()).toEqual(snapshots);
    expect(hashOfWarehouse()).toBe(before);
  }, 300_000);
});
