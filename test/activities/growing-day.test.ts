import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { sql } from '../../lake/sql.js';
import { segmentSuffix } from '../../schemas/segments.js';
import { loads } from '../../schemas/tables/accounting.js';
import { homePowerReadings } from '../../schemas/tables/raw.js';
import { writeFile } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { energyLog, stamps } from '../support/solarx.js';

const DAY = '2025-02-14';

test("a segment that grows rewrites neither the day's other segments nor a long ledger", async () => {
  const project = await openProject();
  const { lake } = project;
  await project.task('createRawTables');
  const load = async (hour: number, count: number) => {
    const log = energyLog(stamps(`${DAY} ${hour}:00:00`, count).map((stamp) => [stamp, 1]));
    const name = `kafka_log_home_energy_consumption_${segmentSuffix(DAY, hour, '0123abcd')}`;
    writeFile(join(project.folder, 'data', 'solarx_kafka_log_data'), name, gzipSync(log));
    await project.task('loadHomeReadings', { dates: [DAY] });
  };
  const filesOf = async (table) => (await (await lake.table(table)).files()).map(({ location }) => location);
  await load(10, 5);
  await lake.duck.session((session) =>
    lake.replace(
      session,
      loads,
      [{ home_id: 1, source: 'solarx-kafka', stream: 'home' }],
      (present) => sql`
      FROM ${present} UNION ALL
      SELECT present.* REPLACE (md5(range::VARCHAR) AS file, NULL AS first_date, NULL AS last_date, 0 AS rows_loaded)
      FROM ${present} AS present, range(2000)`,
    ),
  );
  const settled = [...(await filesOf(homePowerReadings)), ...(await filesOf(loads))];
  for (const count of [1, 2, 3]) await load(12, count);

  const files = [...(await filesOf(homePowerReadings)), ...(await filesOf(loads))];
  expect(files).toEqual([settled[0], expect.any(String), settled[1], expect.any(String)]);
  expect(await project.value('SELECT sum(max_consumption_wh) FROM {home_power_readings}')).toBe(8);
  expect(await project.query('SELECT count(*) AS files, sum(rows_loaded) AS rows FROM {loads}')).toEqual([
    { files: 2002, rows: 8 },
  ]);
});
