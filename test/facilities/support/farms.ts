import { onTestFinished, vi } from 'vitest';
import { raw } from '../../../lake/sql.js';
import { qualifiedName } from '../../../schemas/table.js';
import { FACILITY_TABLES } from '../../../schemas/tables/facilities/index.js';
import { facilitiesBuildDag, facilitiesDag, facilitiesImportDag } from '../../../workflows/facilities/dags.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';
import { openProject } from '../../support/project.js';
import { type FarmData, serveApis } from './api-server.js';
import { csvOf, dataOf } from './data.js';

export const QUICK = { requests_per_minute: 600_000, retry_delay_ms: 0, request_attempts: 2 };
const NOTHING_TO_BUILD = { buildFacilityDimensions: { farms: [], homes: [] }, trainFacilityModel: null };

export function writeExports(data: Partial<FarmData>, folder = temporaryFolder()) {
  for (const [name, rows] of Object.entries(data)) if (rows.length > 0) writeFile(folder, `${name}.csv`, csvOf(rows));
  return folder;
}

/** A project whose every API address is a local server with this data. With `bronzeOnly`, the DAGs stop after Bronze. */
export async function openFarms(
  data: Partial<FarmData> = {},
  { now = '2025-11-19T02:30:00+10:00', bronzeOnly = false, homes = undefined, ...settings } = {},
) {
  const configOf = (facilities: object) => ({ homes, facilities: { ...QUICK, ...facilities } });
  const project = await openProject(configOf(settings));
  project.clock.now = new Date(now);
  const api = await serveApis(dataOf(data), () => project.clock.now);
  for (const [name, value] of Object.entries({ ...api.env, MLFLOW_TRACKING_URI: '', OPEN_METEO_API_KEY: '' }))
    vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());

  // A write creates its own table, which is quicker than creating them all.
  const skipped = { createFacilityTables: undefined, ...(bronzeOnly ? NOTHING_TO_BUILD : {}) };
  const runTask = async (name, summary, input) =>
    name in skipped ? skipped[name] : project.runTask(name, summary, input);

  /** `{table}` stands for that table's current rows. */
  const query = (text: string) =>
    project.lake.duck.session(async (session) => {
      let expanded = text;
      for (const table of FACILITY_TABLES.filter(({ name }) => text.includes(`{${name}}`))) {
        expanded = expanded.split(`{${table.name}}`).join((await project.lake.scan(session, table)).text);
      }
      return session.rows(raw(expanded));
    });

  return {
    ...project,
    api,
    runTask,
    query,
    lists: async (text: string) => (await query(text)).map(Object.values),
    value: async (text: string) => Object.values((await query(text))[0] ?? {})[0],
    settle: (facilities: object) => project.configure(configOf(facilities)),
    fetch: (input = {}) => facilitiesDag(runTask, input),
    importFolder: (folder: string, input = {}) => facilitiesImportDag(runTask, { folder, ...input }),
    load: (rows: Partial<FarmData> = data, input = {}) =>
      facilitiesImportDag(runTask, { folder: writeExports(rows), ...input }),
    build: (input = {}) => facilitiesBuildDag(runTask, input),
    async snapshots() {
      const tables = await Promise.all(FACILITY_TABLES.map((table) => project.lake.table(table)));
      return Object.fromEntries(FACILITY_TABLES.map((table, at) => [qualifiedName(table), tables[at].snapshotId]));
    },
  };
}

/** Makes a lake in the first test that asks, and keeps what `read` got from it for the others. */
export function once<T>(read: () => Promise<T>) {
  let result: Promise<T> | undefined;
  return () => {
    result ??= read();
    return result;
  };
}
