// Records the project that test/lake/released.test.ts opens: npm run build && node scripts/record-lake.js VERSION
// A released version's lake stays as it is. It proves that users' lakes survive an upgrade.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { zipSync } from 'fflate';
import { openLake } from '../dist/lake/open.js';
import { sql } from '../dist/lake/sql.js';
import { qualifiedName } from '../dist/schemas/table.js';
import { ALL_TABLES } from '../dist/schemas/tables/index.js';
import { demoExports } from '../dist/simulator/facilities/exports.js';

const root = fileURLToPath(new URL('..', import.meta.url));
// Iceberg's metadata holds absolute paths, so this one names no machine and no user.
const project = '/tmp/sunlake-release';
const sunlake = (...args) =>
  execFileSync(process.execPath, [join(root, 'bin', 'sunlake.js'), ...args], {
    cwd: project,
    env: {},
    stdio: 'inherit',
  });

function write(name, lines) {
  mkdirSync(dirname(join(project, name)), { recursive: true });
  writeFileSync(join(project, name), `${lines.join('\n')}\n`);
}

function writeLog(topic, messages) {
  const lines = messages.map((message, second) =>
    JSON.stringify({ time_stamp: `2025-10-26 12:00:0${second}`, ...message }),
  );
  write(`data/solarx_kafka_log_data/kafka_log_${topic}_2025-10-26.log`, [...lines, lines[0], 'not a message']);
}

const energy = (wh) => ({ current_consumption_w: wh });
const ratings = { max_charge_speed_w: 1, max_output_w: 3, is_charging: 0, status: 'ideal' };
const battery = (capacity_kwh) => ({ batteries: { battery_1: { ...ratings, capacity_kwh, current_energy_wh: 900 } } });

mkdirSync(project);
try {
  write('sunlake.json', [JSON.stringify({ homes: [{ id: 1, timezone: 'Europe/Berlin' }] })]);
  sunlake('generate', '2025-10-25', '--source', 'internal', '--step', '1h');
  writeLog('home_energy_consumption', [0.5, 0.25, 1].map(energy));
  writeLog('solar_energy_data', [2, 2, 4].map(energy));
  writeLog('battery_data', [12, 12, 14].map(battery));
  write('export.csv', ['Time,Solar (kWh),Grid import (kWh)', '2025-09-01 10:00,1.5,0.25', '2025-09-01 11:00,2.5,0']);
  sunlake('backfill', '2025-10-25', '2025-10-26', '--in-process');
  write('prices.csv', ['Time,Price (EUR/MWh)', '2025-09-01 10:00,-5', '2025-09-01 11:00,80']);
  sunlake('import', 'export.csv', 'prices.csv', '--in-process');
  sunlake('health');
  for (const [name, text] of Object.entries(demoExports('2025-10-01', 2))) write(`farms/${name}`, [text]);
  sunlake('facilities', 'import', 'farms', '--in-process');

  const lake = await openLake({ projectFolder: project, env: {}, readOnly: true });
  const tables = {};
  for (const table of ALL_TABLES) {
    const rowsOf = async (session) => session.rows(sql`FROM ${await lake.scan(session, table)} ORDER BY ALL`);
    tables[qualifiedName(table)] = await lake.duck.session(rowsOf);
  }
  await lake.close();
  write('tables.json', [JSON.stringify(tables)]);

  const names = readdirSync(project, { recursive: true }).filter((name) => statSync(join(project, name)).isFile());
  const archive = zipSync(Object.fromEntries(names.map((name) => [name, readFileSync(join(project, name))])), {
    level: 9,
  });
  mkdirSync(join(root, 'test', 'fixtures', 'lakes'), { recursive: true });
  writeFileSync(join(root, 'test', 'fixtures', 'lakes', `${process.argv[2] ?? 'new'}.zip`), archive);
} finally {
  rmSync(project, { recursive: true });
}
