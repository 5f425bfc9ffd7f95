import { once } from 'node:events';
import { Mutex } from 'async-mutex';
import { startThreadBeside } from '../../../lake/threads.js';
import type { BoundJob } from './programme.js';

/** Visitors of the dashboard take turns, so that it never holds more than one solver. */
const solver = new Mutex();

/** `mostSaved` for each job. HiGHS blocks the thread that it runs on, so it gets its own. */
export async function solveBounds(jobs: readonly BoundJob[], signal?: AbortSignal): Promise<Float64Array[][]> {
  if (jobs.length === 0) return [];
  return solver.runExclusive(async () => {
    signal?.throwIfAborted();
    const thread = startThreadBeside(import.meta.url, { workerData: jobs });
    try {
      const [savings] = await once(thread, 'message', { signal });
      return savings;
    } finally {
      await thread.terminate();
    }
  });
}
