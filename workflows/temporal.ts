import {
  ActivityCancellationType,
  type ActivityOptions,
  ApplicationFailure,
  patched,
  scheduleActivity,
  sleep,
} from '@temporalio/workflow';
import { InputError, isErrorNamed } from '../common/errors.js';
import { OTHER_PROJECT_FAILURE } from '../schemas/project-identity.js';
import type { RunTask } from './runtime.js';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 60_000;

const TASK_OPTIONS: ActivityOptions = {
  // Heartbeats find a dead worker, so this only has to outlast the largest file.
  startToCloseTimeout: '24 hours',
  heartbeatTimeout: '10 seconds',
  // A writer must have stopped before its workflow counts as cancelled.
  cancellationType: ActivityCancellationType.WAIT_CANCELLATION_COMPLETED,
  retry: { initialInterval: '1 second', maximumInterval: '1 minute', maximumAttempts: 10 },
};

/** `RunTask` inside a workflow, with some of the usual activity options replaced. */
export function activityRunner(options: Partial<ActivityOptions> = {}): RunTask {
  const run: RunTask = (name, summary, input) => scheduleTask(name, summary, input, options);
  return Object.assign(run, { patched });
}

export function scheduleTask<T>(
  name: string,
  summary: string,
  input: unknown,
  options: Partial<ActivityOptions>,
): Promise<T> {
  return onOwnWorker(() => scheduleActivity(name, [input], { ...TASK_OPTIONS, ...options, summary }));
}

/** Schedules a task again whenever another project's worker hands it back. That must not use up its attempts. */
async function onOwnWorker<T>(schedule: () => Promise<T>): Promise<T> {
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
    try {
      return await schedule();
    } catch (error) {
      if (!isErrorNamed(error, OTHER_PROJECT_FAILURE)) throw error;
    }
    await sleep(pauseMs);
  }
}

export const runActivity: RunTask = activityRunner();

/** Makes bad input fail the workflow. Temporal would take any plain error for a bug and retry it for ever. */
export async function failingOnBadInput<T>(workflow: () => Promise<T>): Promise<T> {
  try {
    return await workflow();
  } catch (error) {
    throw error instanceof InputError ? ApplicationFailure.nonRetryable(error.message, error.name) : error;
  }
}
