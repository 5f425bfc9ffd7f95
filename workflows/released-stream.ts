// The stream of 0.1.0, with an activity for each task. A run that it started goes on like this until it continues as new.
import { continueAsNew, isCancellation, log, setCurrentDetails, sleep, workflowInfo } from '@temporalio/workflow';
import type { KeepInput } from '../activities/stream.js';
import { causeOf } from '../common/errors.js';
import { counted, plainMarkdown } from '../common/text.js';
import { rawDag } from './raw-dag.js';
import { PAUSE_AFTER_FAILURE_MS, type StreamRuntime, streamDag } from './stream-dag.js';
import { activityRunner, runActivity } from './temporal.js';

/** The loop is the retry: it never gives up, and comes back soon after a long outage. */
const runOnce = activityRunner({ retry: { maximumAttempts: 1 }, startToCloseTimeout: '10 minutes' });
const MAX_HISTORY_EVENTS = 500;

const runtime: StreamRuntime = {
  goesOn: () => workflowInfo().historyLength < MAX_HISTORY_EVENTS,
  // A backlog of many days would otherwise fill the history within one batch.
  mayLoadMore: () => workflowInfo().historyLength <= 2 * MAX_HISTORY_EVENTS,
  sleep: async (ms) => runtime.mayLoadMore() && sleep(ms),
  pauseMsAfter(failure): number {
    reportFailure(failure);
    return PAUSE_AFTER_FAILURE_MS;
  },
  keep: (input) => runOnce('keepMessages', 'Keep new messages', input),
  report({ messages, skipped, failures, warnings }): void {
    setCurrentDetails(`Last batch: ${counted(messages, 'message')}, ${skipped} of them empty and skipped`);
    for (const warning of [...failures, ...warnings]) log.warn(warning);
  },
  loadDay: (home, date) => rawDag(runActivity, { home, date, source: 'solarx-kafka' }).then(() => true, reportFailure),
};

export async function releasedStream(input: KeepInput): Promise<void> {
  const next = await streamDag(runtime, input);
  if (!next) return;
  await runOnce('thinSnapshots', 'Thin out the snapshots', {}).catch(reportFailure);
  await continueAsNew({ home: input.home, carried: { loaded: next.loaded } });
}

function reportFailure(error: unknown): false {
  if (isCancellation(error)) throw error;
  log.warn(`The stream goes on after a failure: ${causeOf(error)}`);
  setCurrentDetails(`Last failure: ${plainMarkdown(causeOf(error).slice(0, 1000))}`);
  return false;
}
