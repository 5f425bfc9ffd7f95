import { ApplicationFailure, executeChild, isCancellation, workflowInfo } from '@temporalio/workflow';
import { type BackfillResult, dailyInput } from '../schemas/backfill.js';
import { sortedDates } from '../schemas/dates.js';
import { causeOf } from '../schemas/errors.js';
import { counted } from '../schemas/text.js';
import { parseInput } from '../schemas/workflow-inputs.js';
import type { backfillWorkflow } from './backfill.js';
import { nominalTime } from './nominal-time.js';
import { failingOnBadInput, runActivity } from './temporal.js';

/** Input: `{home?}`. Loads the home's day before the schedule's nominal time, and every day with a new or changed file. */
export function dailyWorkflow(input?: unknown): Promise<BackfillResult> {
  return failingOnBadInput(async () => {
    const request = { ...parseInput('dailyWorkflow', dailyInput, input), nominalTime: nominalTime() };
    const { home, date } = await runActivity('findPreviousDay', 'Find the previous local day', request);
    // Nobody is watching this run, and the failures below reach no `recordFailure`.
    const notifyAndThrow = async (error: unknown): Promise<never> => {
      const failure = { workflow: 'dailyWorkflow', home, dates: [date], reason: causeOf(error) };
      if (!isCancellation(error)) await runActivity('notifyFailure', 'Tell the webhook', failure);
      throw error;
    };

    const changed = await runActivity('findChangedDays', 'Find new and changed files', { home }).catch(notifyAndThrow);
    const dates = sortedDates([date, ...changed.dates]);
    const result = await executeChild<typeof backfillWorkflow>('backfillWorkflow', {
      workflowId: `backfill-home-${home}-${date}-${workflowInfo().runId.slice(-12)}`,
      staticSummary: `Load ${counted(dates.length, 'day')} of home ${home}`,
      args: [{ home, from: dates[0], to: dates.at(-1), dates }],
    });
    if (result.homes.every(({ empty }) => empty === 0)) return result;
    const missing = `Home ${home} has no files for ${date}. A later run will load them when they arrive.`;
    return notifyAndThrow(ApplicationFailure.nonRetryable(missing, 'NoSourceFilesError'));
  });
}
