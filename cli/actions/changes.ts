import { rowChanges } from '../../lake/history/changes.js';
import { resolveSnapshot } from '../../lake/history/snapshots.js';
import { findTable } from '../../lake/names.js';
import { streamRows } from '../../lake/query/results.js';
import { sql } from '../../lake/sql.js';
import { ALL_TABLES } from '../../schemas/tables/index.js';
import type { Format } from '../options.js';
import { printBatches } from '../output/rows.js';
import { withProject } from '../project.js';
import { homeFilter, snapshotBefore } from '../snapshots.js';

export interface ChangesOptions {
  from?: string;
  to?: string;
  home?: number;
  format: Format;
}

export async function changes(projectFolder: string, name: string, options: ChangesOptions): Promise<void> {
  const table = findTable(ALL_TABLES, name);
  const filter = homeFilter(table, options.home);
  await withProject({ projectFolder, readOnly: true }, async ({ lake }) => {
    const to = options.to ? await resolveSnapshot(lake, table, options.to) : undefined;
    const from = await (options.from ? resolveSnapshot(lake, table, options.from) : snapshotBefore(lake, table, to));
    await lake.duck.session(async (session) => {
      const query = await rowChanges(lake, session, table, { from, to, filter });
      const { columns, batches } = await streamRows(session, sql`FROM ${query}`);
      await printBatches(columns, batches, options.format);
    });
  });
}
