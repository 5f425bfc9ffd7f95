import { UsageError } from '../../common/errors.js';
import { counted } from '../../common/text.js';
import { MARKED_TABLES, markRolledBack, type Rollback } from '../../ingest/rollback.js';
import { planRollback } from '../../lake/history/rollback.js';
import { isSnapshotId, resolveSnapshot } from '../../lake/history/snapshots.js';
import type { Lake } from '../../lake/types.js';
import { qualifiedName, type TableDeclaration } from '../../schemas/table.js';
import { CUSTOM_NAMESPACE, STATE_NAMESPACE } from '../../schemas/tables/columns.js';
import { ALL_TABLES, HEALTH_TABLES } from '../../schemas/tables/index.js';
import type { Format } from '../options.js';
import { tell } from '../output/messages.js';
import { printRows } from '../output/rows.js';
import { withProject } from '../project.js';
import { homeFilter, isByHome, snapshotBefore, tableCalled } from '../snapshots.js';

export interface RollbackOptions {
  to?: string;
  home?: number;
  dryRun?: boolean;
  format: Format;
}

export async function rollback(
  projectFolder: string,
  name: string | undefined,
  options: RollbackOptions,
): Promise<void> {
  await withProject({ projectFolder, readOnly: !!options.dryRun }, async ({ lake }) => {
    const tables = name === undefined ? wholeLake(options) : [await tableCalled(lake, name)];
    if (tables[0]?.namespace === CUSTOM_NAMESPACE) {
      throw new UsageError(
        `${name} follows its file in models/. Restore that file, or roll back the tables that it reads.`,
      );
    }
    // Every table is planned before any is changed, so that one whose snapshot has expired stops them all.
    const planned: Rollback[] = [];
    for (const table of tables) planned.push(await plan(lake, table, options));
    const rollbacks = planned.filter(({ plan }) => plan.partitions.length > 0);
    if (!options.dryRun) await apply(lake, rollbacks, name === undefined);

    const rows = rollbacks.map(({ table, snapshotId, plan }) => ({
      table: qualifiedName(table),
      snapshot_id: snapshotId,
      partitions: plan.partitions.length,
      rows_before: plan.rowsNow,
      rows_after: plan.rowsThen,
    }));
    if (rows.length > 0 || options.format !== 'table') await printRows(rows, options.format);
    const count = counted(rows.length, 'table');
    tell(options.dryRun ? `Would roll back ${count}. Nothing was changed.` : `Rolled back ${count}.`);
  });
}

/**
 * The tables to roll back, bookkeeping first: if the command is cut short, the days that it has forgotten can load
 * again.
 */
function wholeLake({ to, home }: RollbackOptions): TableDeclaration[] {
  if (to === undefined || isSnapshotId(to))
    throw new UsageError('Name a table, or give --to a time to roll back every table.');
  const isBookkeeping = (table: TableDeclaration): number => Number(table.namespace === STATE_NAMESPACE);
  return ALL_TABLES.filter((table) => home === undefined || isByHome(table)).sort(
    (a, b) => isBookkeeping(b) - isBookkeeping(a),
  );
}

async function plan(lake: Lake, table: TableDeclaration, { to, home }: RollbackOptions): Promise<Rollback> {
  const filter = homeFilter(table, home);
  const snapshotId = await (to === undefined ? snapshotBefore(lake, table) : resolveSnapshot(lake, table, to));
  return { table, snapshotId, filter, plan: await planRollback(lake, table, snapshotId, filter) };
}

async function apply(lake: Lake, rollbacks: Rollback[], isWholeLake: boolean): Promise<void> {
  for (const rollback of rollbacks) {
    const isOutOfStep = !isWholeLake && ![...MARKED_TABLES, ...HEALTH_TABLES].includes(rollback.table);
    if (isOutOfStep) await lake.duck.session((session) => markRolledBack(lake, session, rollback));
    await rollback.plan.apply();
  }
}
