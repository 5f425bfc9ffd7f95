import { openLake } from '../../../lake/open.js';
import { sql } from '../../../lake/sql.js';
import type { Lake } from '../../../lake/types.js';
import type { ColumnType, TableDeclaration } from '../../../schemas/table.js';
import { sunlake } from '../../support/cli.js';
import { writeFile } from '../../support/folders.js';
import { appliancesJson, batteryLog, energyLog, homeCsv, stamps, weatherCsv } from '../../support/solarx.js';

export const DAYS = ['2025-02-14', '2025-02-15'];

/** Loads a day of both sources with the command line: one file with a bad line, which DuckDB writes, and others that
 * give the scanner each of its encodings. */
export async function loadDay(project: string, date: string, env: NodeJS.ProcessEnv = {}) {
  const times = stamps(`${date} 09:00:00`, 1200, 5);
  const uneven = times.map((time, at) => (at > 600 && at % 7 === 0 ? `${time}.${at % 1000}` : time));
  const write = (name: string, content: string) => writeFile(project, `data/${name}`, content);
  const batteries = (at: number) => ({
    battery_1: { current_energy_wh: at / 3, is_charging: (at >> 6) & 1, status: at & 64 ? 'charging' : 'ideal' },
    Süd: {},
  });
  const log = (topic: string) => `solarx_kafka_log_data/kafka_log_${topic}_${date}.log`;
  write('home_appliances_consumption.json', appliancesJson({ fridge: [100, 200], 'crêpe maker': [800, 900] }));
  write(log('home_energy_consumption'), `not JSON\n${energyLog(times.map((time, at) => [time, at / 1000]))}`);
  write(log('solar_energy_data'), energyLog(uneven.map((time, at) => [time, at / 700])));
  write(log('battery_data'), batteryLog(times.map((time, at) => [time, batteries(at)])));
  write(`home_power_usage_history/${date}.csv`, homeCsv(times.map((time, at) => [time, at / 900, at / 800])));
  write(`weather_history_splitted_resampled/${date}.csv`, weatherCsv(times.map((time, at) => [time, at / 2, 20])));
  const { code, stderr } = await sunlake(project, ['run', date, '--in-process'], env);
  if (code !== 0) throw new Error(stderr);
}

export async function compressMetadata(projectFolder: string, tables: TableDeclaration[]) {
  const lake = await openLake({ projectFolder, env: {} });
  const update = { action: 'set-properties', updates: { 'write.metadata.compression-codec': 'gzip' } } as const;
  for (const table of tables) await lake.store.update(table, async () => ({ updates: [update] }));
  await lake.close();
}

/** Rows from any engine as sorted text, in which equal values are written alike. */
export function comparable(table: TableDeclaration, rows: Record<string, unknown>[]) {
  return rows.map((row) => JSON.stringify(table.columns.map(({ name, type }) => plain(row[name], type)))).sort();
}

function plain(value: unknown, type: ColumnType) {
  if (value === null || value === undefined) return value === null ? null : 'missing';
  if (type === 'float') return Math.fround(value as number);
  if (!type.startsWith('timestamp') || value instanceof Date) return value;
  return new Date(
    `${String(value)
      .replace(/( UTC|\+00:00)$/, '')
      .replace(' ', 'T')}Z`,
  );
}

export function ownRows(lake: Lake, table: TableDeclaration, snapshotId?: string | null) {
  return lake.duck.session(async (session) => {
    const rows = await (await lake.table(table, snapshotId)).scan(session);
    return comparable(table, await session.rows(sql`FROM ${rows}`));
  });
}
