import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, it } from 'vitest';
import { findTable } from '../../lake/names.js';
import { identifier, sql } from '../../lake/sql.js';
import { ALL_TABLES } from '../../schemas/tables/index.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { openProject } from '../support/project.js';
import { energyLog } from '../support/solarx.js';

const LAKES = join(import.meta.dirname, '..', 'fixtures', 'lakes');
const HOME_WH = `SELECT sum(max_consumption_power_wh) FROM {fact_home_power_readings} WHERE date_key::DATE = '2025-10-26'`;

it.each(readdirSync(LAKES))('opens the lake of release %s whole, and goes on loading into it', async (archive) => {
  const folder = temporaryFolder();
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(join(LAKES, archive)))))
    writeFile(folder, name, bytes);
  const project = await openProject(undefined, folder);
  const { lake } = project;

  for (const [name, saved] of Object.entries<object[]>(JSON.parse(readFileSync(join(folder, 'tables.json'), 'utf8')))) {
    const columns = saved[0] ? Object.keys(saved[0]).map(identifier) : sql`*`;
    const rows = await lake.duck.session(async (session) =>
      session.rows(sql`SELECT ${columns} FROM ${await lake.scan(session, findTable(ALL_TABLES, name))} ORDER BY ALL`),
    );
    expect(JSON.parse(JSON.stringify(rows)), name).toEqual(saved);
  }

  expect(await project.run('2025-10-26')).toMatchObject({ failures: [], loads: { home: { filesUnchanged: 1 } } });
  expect(await project.value(HOME_WH)).toBe(1.75);
  project.write('home-log', '2025-10-27', energyLog([['2025-10-26 23:59:59', 8]]));
  expect((await project.run('2025-10-27')).failures).toEqual([]);
  expect(await project.value(HOME_WH)).toBe(9.75);
});
