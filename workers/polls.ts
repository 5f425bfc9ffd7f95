import { type Client, ScheduleAlreadyRunning, ScheduleNotFoundError, type ScheduleOptions } from '@temporalio/client';
import type { PollInput } from '../schemas/stream-inputs.js';
import { TASK_QUEUE } from './target.js';

export function pollScheduleId(topic: string): string {
  return `poll-${topic}`;
}

/** A topic has one poll, which this makes or replaces. */
export async function schedulePoll(client: Client, input: PollInput, everyMs: number): Promise<'created' | 'updated'> {
  const scheduleId = pollScheduleId(input.topic);
  const options: Omit<ScheduleOptions, 'scheduleId'> = {
    spec: { intervals: [{ every: everyMs }] },
    action: {
      type: 'startWorkflow',
      workflowType: 'pollWorkflow',
      workflowId: scheduleId,
      taskQueue: TASK_QUEUE,
      args: [input],
      // With no worker, runs would otherwise pile up and all sample at once when one comes.
      workflowExecutionTimeout: input.samples * input.spacing_s * 1000 + 60_000,
    },
    // A run that samples for the whole interval is still ending when the next begins. Missed ones cannot be made up for.
    policies: { overlap: 'ALLOW_ALL', catchupWindow: '10 seconds' },
  };
  try {
    await client.schedule.create({ ...options, scheduleId });
    return 'created';
  } catch (error) {
    if (!(error instanceof ScheduleAlreadyRunning)) throw error;
    await client.schedule.getHandle(scheduleId).update(({ state }) => ({ ...options, state }));
    return 'updated';
  }
}

/** False when the topic had none. */
export function removePoll(client: Client, topic: string): Promise<boolean> {
  return client.schedule
    .getHandle(pollScheduleId(topic))
    .delete()
    .then(
      () => true,
      (error) => (error instanceof ScheduleNotFoundError ? false : Promise.reject(error)),
    );
}
