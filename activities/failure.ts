import { rowsQuery } from '../lake/rows.js';
import { sql } from '../lake/sql.js';
import { recordBuiltDays } from '../models/days/days.js';
import type { Stream } from '../schemas/streams.js';
import { failedLoads } from '../schemas/tables/state.js';
import type { Dependencies, Task } from './task.js';
import { type BatchInput, batchTask } from './warehouse/batch.js';

export interface FailureInput extends BatchInput {
  home: number;
  reason: string;
  /** The stream whose load failed. Without one, it was the warehouse. */
  stream?: Stream;
}

export interface FailureTasks {
  /** Tells the webhook, and keeps the reason for `sunlake status`. */
  recordFailure: Task<FailureInput, void>;
}

export function createFailureTasks(dependencies: Dependencies): FailureTasks {
  const record = batchTask(dependencies, async (batch, _, { stream, reason, settings = '' }: FailureInput) => {
    const at = dependencies.now();
    if (stream) {
      const rows = batch.dates.map((local_date) => ({ ...batch.partition, local_date, stream, reason, failed_at: at }));
      await batch.lake.merge(batch.session, failedLoads, sql`FROM ${rowsQuery(failedLoads, rows)}`);
    } else {
      const failures = batch.dates.map((date) => ({ date, message: reason }));
      await recordBuiltDays(batch, { settings, at, failures, warnings: [] });
    }
  });
  return {
    async recordFailure(input, context): Promise<void> {
      const { home, dates, reason } = input;
      // The lake may be what is broken, so the webhook is told first, and only once.
      if (!context.resumeFrom) {
        await dependencies.notifyFailure({
          workflow: input.stream ? 'rawWorkflow' : 'warehouseWorkflow',
          home,
          dates,
          reason,
        });
      }
      context.report('notified', true);
      await record(input, context);
    },
  };
}
