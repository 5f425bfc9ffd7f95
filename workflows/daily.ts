import { ApplicationFailure, executeChild, isCancellation, log, workflowInfo } from '@temporalio/workflow';
import { sortedDates } from '../common/dates.js';
import { causeOf } from '../common/errors.js';
import { counted } from '../common/text.js';
import { type BackfillResult, dailyInput } from '../schemas/backfill.js';
import { parseInput } from '../schemas/workflow-inputs.js';
import type { backfillWorkflow } from './backfill.js';
import { notifyingFailure } from './failures.js';
import { runImportActivity } from './import.js';
import type { ImportResult } from './import-dag.js';
import { inboxDag } from './inbox-dag.js';
import { nominalTime } from './nominal-time.js';
import { hasChange } from './runtime.js';
import { activityRunner, failingOnBadInput, runActivity as run } from './temporal.js';

const workflow = 'dailyWorkflow';

/** Few attempts, since tomorrow's run does the same work. */
const runHealthActivity = activityRunner({ heartbeatTimeout: '1 minute', retry: { maximumAttempts: 3 } });

/**
 * Input: `{home?}`. Imports the inbox. Then loads the home's day before the schedule's nominal time, and every day with
 * a new or changed file. Then checks the home's health.
 */
export function dailyWorkflow(input?: unknown): Promise<BackfillResult> {
  return failingOnBadInput(async () => {
    const request = { ...parseInput(workflow, dailyInput, input), nominalTime: nominalTime() };
    const { home, date, changed, imported } = await notifyingFailure(
      run,
      { workflow, home: request.home },
      async () => {
        const previous = await run('findPreviousDay', 'Find the previous local day', request);
        const imported = hasChange(run, 'daily-imports-inbox') ? await importInbox(previous.home) : undefined;
        return { ...previous, imported, changed: await run('findChangedDays', 'Find new and changed files', previous) };
      },
    );
    const dates = sortedDates([date, ...changed.dates]);
    const result = await executeChild<typeof backfillWorkflow>('backfillWorkflow', {
      workflowId: `backfill-home-${home}-${date}-${workflowInfo().runId.slice(-12)}`,
      staticSummary: `Load ${counted(dates.length, 'day')} of home ${home}`,
      args: [{ home, from: dates[0], to: dates.at(-1), dates }],
    }).catch(async (error) => {
      // One day that keeps failing must not hide a fault in the others.
      if (!isCancellation(error)) await checkHealth(home, imported);
      throw error;
    });
    // A day that has files signals the warehouse by itself.
    if (
      result.homes.every(({ loaded, unchanged }) => loaded + unchanged === 0) &&
      hasChange(run, 'daily-builds-models')
    ) {
      await run('signalDatasetCompleted', 'Signal datasetCompleted', { home, dates: [] });
    }
    await checkHealth(home, imported);
    const lacksFiles = changed.lacksFiles ?? result.homes.some(({ empty }) => empty > 0);
    if (!lacksFiles) return result;
    // Nobody is watching this run, so a logger that has stopped would go unnoticed.
    const reason = `Home ${home} has no files for ${date}. A later run will load them when they arrive.`;
    await run('notifyFailure', 'Report the failure', { workflow, home, dates: [date], reason });
    throw ApplicationFailure.nonRetryable(reason, 'NoSourceFilesError');
  });
}

/** A failure has been told to the webhook, and must not keep the day's own files from loading. */
async function importInbox(home: number): Promise<ImportResult | undefined> {
  try {
    const { imported, warnings } = await inboxDag(runImportActivity, { home });
    for (const warning of warnings) log.warn(warning);
    return imported;
  } catch (error) {
    if (isCancellation(error)) throw error;
    log.warn(`The inbox of home ${home} could not be imported: ${causeOf(error)}`);
    return undefined;
  }
}

/** A failure is told to the webhook, and does not fail the load. */
async function checkHealth(home: number, imported: ImportResult | undefined): Promise<void> {
  if (!hasChange(run, 'daily-checks-health')) return;
  try {
    await notifyingFailure(run, { workflow, home }, async () => {
      if (imported?.warehouseRun) {
        // Days that are imported and not yet built would look like a gap.
        const wait = { home, dates: [], runs: [imported.warehouseRun], sentDates: imported.changedDates };
        await run('awaitWarehouse', "Wait for the facts of the inbox's files", wait);
      }
      await runHealthActivity('checkHealth', 'Check the health', { home });
      const { failure } = await runHealthActivity('postFindings', 'Post the new findings', { home });
      if (failure) log.warn(`The webhook was not told of the findings of home ${home}: ${failure}`);
    });
  } catch (error) {
    if (isCancellation(error)) throw error;
    log.warn(`The health of home ${home} could not be checked: ${causeOf(error)}`);
  }
}
