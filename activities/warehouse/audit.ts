import { groupBy } from '../../common/collections.js';
import { mapConcurrently } from '../../lake/concurrency.js';
import { checksOf } from '../../models/audits/audits.js';
import { type DayProblem, recordBuiltDays } from '../../models/days/days.js';
import { HOME_MODELS } from '../../models/registry.js';
import { auditDays } from '../../models/warehouse/build.js';
import type { Dependencies, Task } from '../task.js';
import { type BatchInput, batchTask } from './batch.js';
import { warehouseSettings } from './settings.js';

const CHECKS = checksOf(HOME_MODELS);
/** Most audits are small queries, which DuckDB plans and runs on one thread. */
const AUDITS_AT_ONCE = 3;
const DAYS_OF_A_LARGE_BATCH = 100;
/** Messages are cut to this length before they go into workflow history. */
export const MAX_MESSAGE_CHARACTERS = 300;

export interface AuditSummary {
  /** At most one of each for a day; `sunlake.warehouse_days` has them all. */
  failures: DayProblem[];
  warnings: DayProblem[];
}

export interface AuditTasks {
  /** Also records the days: as done where no blocking audit failed. */
  runAudits: Task<BatchInput, AuditSummary>;
}

export function createAuditTasks(dependencies: Dependencies): AuditTasks {
  return {
    runAudits: batchTask(dependencies, async (batch, scope, input) => {
      const found = await mapConcurrently(
        CHECKS,
        (check) => batch.inOwnSession((own) => auditDays(own, check)),
        AUDITS_AT_ONCE,
      );
      const failures = found.flat().filter(({ isBlocking }) => isBlocking);
      const warnings = found.flat().filter(({ isBlocking }) => !isBlocking);
      const settings = input.settings ?? (await warehouseSettings(scope));
      await recordBuiltDays(batch, { settings, at: dependencies.now(), failures, warnings });
      if (input.dates.length > DAYS_OF_A_LARGE_BATCH) await scope.lake.duck.giveBackMemory();
      if (failures.length > 0) {
        const reason = failures[0]?.message ?? '';
        const dates = firstOfEachDay(failures).map(({ date }) => date);
        await dependencies.notifyFailure({ workflow: 'warehouseWorkflow', home: batch.home.id, dates, reason });
      }
      return { failures: firstOfEachDay(failures), warnings: firstOfEachDay(warnings) };
    }),
  };
}

function firstOfEachDay(problems: DayProblem[]): DayProblem[] {
  return [...groupBy(problems, ({ date }) => date)].map(([date, [first]]) => ({
    date,
    message: first?.message.slice(0, MAX_MESSAGE_CHARACTERS) ?? '',
  }));
}
