import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createTasks } from '../../activities/index.js';
import { openLake } from '../../lake/open.js';
import { raw, sql } from '../../lake/sql.js';
import { dailyFilePath, FILE_KINDS, type FileKindName } from '../../schemas/streams.js';
import { qualifiedName } from '../../schemas/table.js';
import { ALL_TABLES, HOME_TABLES } from '../../schemas/tables/index.js';
import { readProjectConfig } from '../../sources/config.js';
import { rawDag } from '../../workflows/raw-dag.js';
import { warehouseDag } from '../../workflows/warehouse-dag.js';
import { temporaryFolder, writeFile } from './folders.js';

/** Bookkeeping that rightly depends on when and where a load ran. */
const CIRCUMSTANTIAL_COLUMNS = ['version', 'built_at', 'failed_at'];

/** A project whose DAGs run in this process, over a real lake. Call it inside a test; it closes with the test. */
export async function openProject(config?: object, folder = temporaryFolder()) {
  const configure = (content: object) => writeFile(folder, 'sunlake.json', JSON.stringify(content));
  if (config) configure(config);
  const lake = await openLake({ projectFolder: folder, env: {}, duck: { threads: 2 } });
  let closing: Promise<void> | undefined;
  const close = () => {
    closing ??= lake.close();
    return closing;
  };
  onTestFinished(close);
  const clock = { now: new Date('2030-01-01T00:00:00Z') };
  const notified = [];
  const dependencies = {
    projectFolder: folder,
    lake,
    readConfig: () => readProjectConfig(folder),
    signalDatasetCompleted: async () => ({ workflowId: 'test', runId: 'test' }),
    awaitWarehouseRun: async () => {},
    notifyFailure: async (failure) => void notified.push(failure),
    whileIdle: (wait) => wait(),
    now: () => clock.now,
  };
  const tasks = createTasks(dependencies);
  const task = (name, input = {}, context = {}) =>
    tasks[name](input, { signal: new AbortController().signal, report() {}, ...context });
  const runTask = (name, _summary, input) => task(name, input);

  /** `{table}` in the query stands for that table's current rows. */
  const query = (text: string) =>
    lake.duck.session(async (session) => {
      let expanded = text;
      for (const table of ALL_TABLES.filter(({ name }) => text.includes(`{${name}}`))) {
        expanded = expanded.split(`{${table.name}}`).join((await lake.scan(session, table)).text);
      }
      return session.rows(sql`${raw(expanded)}`);
    });

  return {
    folder,
    lake,
    close,
    clock,
    notified,
    dependencies,
    configure,
    task,
    runTask,
    query,
    value: async (text: string) => Object.values((await query(text))[0] ?? {})[0],
    write: (kind: FileKindName, date: string, content: string | Uint8Array, data = 'data') =>
      writeFile(join(folder, data), dailyFilePath(FILE_KINDS[kind], date), content),

    /** Both DAGs, as `sunlake run` would. */
    async run(date: string, options = {}) {
      const loaded = await rawDag(runTask, { date, ...options });
      const built = await warehouseDag(runTask, { home: loaded.home, dates: loaded.changedDates, onlyPending: true });
      return { ...loaded, ...built };
    },

    /** Every table's rows, for comparing two lakes. */
    async contents() {
      const contents = {};
      for (const table of HOME_TABLES) {
        const names = table.columns.map(({ name }) => name).filter((name) => !CIRCUMSTANTIAL_COLUMNS.includes(name));
        contents[table.name] = await query(`SELECT "${names.join('", "')}" FROM {${table.name}} ORDER BY ALL`);
      }
      return contents;
    },

    async snapshots() {
      const ids = await Promise.all(HOME_TABLES.map(async (table) => (await lake.table(table)).snapshotId));
      return Object.fromEntries(HOME_TABLES.map((table, index) => [qualifiedName(table), ids[index]]));
    },
  };
}
