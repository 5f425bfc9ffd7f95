import { log } from '@temporalio/workflow';
import { pollInput } from '../schemas/stream-inputs.js';
import { parseInput } from '../schemas/workflow-inputs.js';
import { nominalTime } from './nominal-time.js';
import type { TaskSummary } from './runtime.js';
import { activityRunner, failingOnBadInput } from './temporal.js';

/** A sample cannot be taken later, so a run that no worker takes up, or that fails, is left to the next one. */
const runNowOrNever = activityRunner({ retry: { maximumAttempts: 1 }, scheduleToStartTimeout: '30 seconds' });

/** Input: `{url, topic, samples?, spacing_s?, map?, headers?}`. Publishes a JSON endpoint's replies. */
export function pollWorkflow(input?: unknown): Promise<TaskSummary<'pollEndpoint'>> {
  return failingOnBadInput(async () => {
    const request = { ...parseInput('pollWorkflow', pollInput, input), nominalTime: nominalTime() };
    const summary = await runNowOrNever('pollEndpoint', 'Sample the endpoint', request);
    if (summary.firstFailure)
      log.warn(`${summary.failed} of ${request.samples} samples failed. ${summary.firstFailure}`);
    return summary;
  });
}
