import { setMaxListeners } from 'node:events';
import type { Tasks } from '../../activities/index.js';
import type { Task } from '../../activities/task.js';
import { InputError } from '../../common/errors.js';
import { type RetryPolicy, retry } from '../../lake/retry.js';
import type { RunTask } from '../../workflows/runtime.js';
import type { ProgressListener } from '../progress.js';
import { redact } from '../secrets.js';
import type { Slots } from '../slots.js';

/** A task gets fewer attempts than on a worker when somebody is waiting at the terminal. */
export const TERMINAL_RETRIES = { attempts: 3, firstPauseMs: 500 };

export interface InProcessOptions {
  progress: Pick<ProgressListener, 'taskStarted' | 'taskReported' | 'taskEnded' | 'note'>;
  signal: AbortSignal;
  retries: Omit<RetryPolicy, 'when'>;
}

/** `RunTask` as plain calls, each in one of the slots. */
export function runInProcess(tasks: Tasks, slots: Slots, options: InProcessOptions): RunTask {
  const { progress, signal } = options;
  setMaxListeners(0, signal);
  let taskCount = 0;
  return async (name, summary, input) => {
    await slots.take(signal);
    const id = `${++taskCount}`;
    progress.taskStarted(id, summary);
    try {
      const result = await withRetries(tasks[name] as Task<unknown, unknown>, input, { id, summary }, options);
      progress.taskEnded(id, true);
      return result as never;
    } catch (error) {
      progress.taskEnded(id, false);
      throw error;
    } finally {
      slots.give();
    }
  };
}

async function withRetries(
  task: Task<unknown, unknown>,
  input: unknown,
  { id, summary }: { id: string; summary: string },
  { progress, signal, retries }: InProcessOptions,
): Promise<unknown> {
  let resumeFrom: unknown;
  const report = (text: string, checkpoint: unknown = resumeFrom): void => {
    resumeFrom = checkpoint;
    progress.taskReported(id, text);
  };
  const attempt = async (): Promise<unknown> => {
    try {
      return await task(input, { signal, report, resumeFrom });
    } catch (error) {
      if (error instanceof Error) error.message = redact(error.message);
      throw error;
    }
  };
  const when = (error: Error): boolean => {
    if (error instanceof InputError || signal.aborted) return false;
    progress.note(`warning: ${summary} failed and will be tried again: ${error.message}`);
    return true;
  };
  return retry(attempt, { ...retries, when }).catch((error) => {
    signal.throwIfAborted();
    throw error;
  });
}
