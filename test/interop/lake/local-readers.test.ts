import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { qualifiedName } from '../../../schemas/table.js';
import { factHomePowerReadings } from '../../../schemas/tables/facts.js';
import { ALL_TABLES, RAW_TABLES, WAREHOUSE_TABLES } from '../../../schemas/tables/index.js';
import { homePowerReadings } from '../../../schemas/tables/raw.js';
import { lakeIn, snapshotOf } from '../../lake/support.js';
import { temporaryFolder } from '../../support/folders.js';
import { run } from '../peers/processes.js';
import { installPyIceberg, readWithPyIceberg } from '../peers/pyiceberg.js';
import { startSpark } from '../peers/spark.js';
import { comparable, compressMetadata, DAYS, loadDay, ownRows } from './support.js';

const project = join(temporaryFolder(), "Zoë's project");
const catalogFile = join(project, 'warehouse/catalog.db');

// The project moves between its two days, so the engines read rewritten manifests as well as fresh ones.
// Two tables have the compressed metadata that a stream gives them.
beforeAll(async () => {
  const firstPlace = join(temporaryFolder(), 'project');
  await loadDay(firstPlace, DAYS[0]!);
  renameSync(firstPlace, project);
  await compressMetadata(project, [factHomePowerReadings, homePowerReadings]);
  await loadDay(project, DAYS[1]!);
});

async function createdTables() {
  const lake = await lakeIn(project);
  const { missing } = await lake.checkTables(ALL_TABLES);
  const tables = ALL_TABLES.filter((table) => !missing.includes(qualifiedName(table)));
  expect(tables).toEqual(expect.arrayContaining([...RAW_TABLES, ...WAREHOUSE_TABLES]));
  return { lake, tables };
}

test('PyIceberg reads every table with the same rows', async () => {
  const { lake, tables } = await createdTables();
  const theirs = await readWithPyIceberg({ type: 'sql', uri: `sqlite:///${catalogFile}` });
  expect(Object.keys(theirs).sort()).toEqual(tables.map(qualifiedName).sort());
  expect(theirs[qualifiedName(homePowerReadings)]).toHaveLength(4800);
  for (const table of tables) {
    expect(comparable(table, theirs[qualifiedName(table)]!), table.name).toEqual(await ownRows(lake, table));
  }
});

test.each(['1.8.1', '1.12.0'] as const)(
  'so does Spark with Iceberg %s, and its filters skip files',
  async (version) => {
    const { lake, tables } = await createdTables();
    const warehouse = join(project, 'warehouse');
    const spark = await startSpark(version, {
      sunlake: { type: 'jdbc', uri: `jdbc:sqlite:${catalogFile}`, warehouse },
    });
    onTestFinished(spark.stop);
    for (const table of tables) {
      const { rows } = await spark.sql(`SELECT * FROM sunlake.${qualifiedName(table)}`);
      expect(comparable(table, rows), table.name).toEqual(await ownRows(lake, table));
    }
    const readings = `SELECT timestamp FROM sunlake.${qualifiedName(homePowerReadings)}`;
    const [all, late] = [await spark.sql(readings), await spark.sql(`${readings} WHERE timestamp >= '${DAYS[1]}'`)];
    expect([all.filesScanned, late.filesScanned, late.rows.length]).toEqual([4, 2, 2400]);
    // Row groups are skipped by their statistics and dictionaries, so wrong ones would lose rows.
    const count = async (table: string, condition: string) =>
      (await spark.sql(`SELECT count(*) AS n FROM sunlake.SolarX_Raw_Transactions.${table} WHERE ${condition}`)).rows[0]
        ?.n;
    expect(await count('battery_readings', "battery_name = 'Süd' AND capacity_kwh = 12")).toBe(2400);
    expect(await count('battery_readings', 'current_energy_wh <= 0')).toBe(2);
    expect(await count('solar_panel_readings', 'panel_id = 3 AND span_s IS NULL AND `15_minutes_interval` = 32')).toBe(
      360,
    );

    const facts = `sunlake.${qualifiedName(factHomePowerReadings)}`;
    const oldest = await spark.sql(
      `SELECT string(parent_id) AS id FROM ${facts}.snapshots WHERE snapshot_id = ${await snapshotOf(lake, factHomePowerReadings)}`,
    );
    const beforeTheMove = await spark.sql(
      `SELECT DISTINCT date(date_key) AS day FROM ${facts} VERSION AS OF ${oldest.rows[0]?.id}`,
    );
    expect(beforeTheMove.rows).toEqual([{ day: DAYS[0] }]);
  },
);

test('loads go on after PyIceberg has registered a table again, and say what to do about one that it renamed', async () => {
  const folder = temporaryFolder();
  const inPyIceberg = async (statement: string) => {
    const catalog = `SqlCatalog("sunlake", uri="sqlite:///${folder}/warehouse/catalog.db")`;
    await run(await installPyIceberg(), [
      '-c',
      `from pyiceberg.catalog.sql import SqlCatalog\nc = ${catalog}\n${statement}`,
    ]);
  };
  await loadDay(folder, DAYS[0]!);
  await inPyIceberg(`
c.register_table("SolarX_WH.battery_backup", c.load_table("SolarX_WH.dim_battery").metadata_location)
c.rename_table("SolarX_WH.dim_date", "SolarX_WH.calendar")`);
  await expect(loadDay(folder, DAYS[1]!)).rejects.toThrow('dim_date has been renamed to SolarX_WH.calendar');
  await inPyIceberg('c.rename_table("SolarX_WH.calendar", "SolarX_WH.dim_date")');
  await loadDay(folder, DAYS[1]!);
  expect(await ownRows(await lakeIn(folder), factHomePowerReadings)).toHaveLength(14);
});
