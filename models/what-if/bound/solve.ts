import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Mutex } from 'async-mutex';
import type { BoundJob } from './programme.js';

/** Visitors of the dashboard take turns, so that it never holds more than one solver. */
const solver = new Mutex();

/** `mostSaved` for each job. HiGHS blocks the thread that it runs on, so it gets its own. */
export async function solveBounds(jobs: readonly BoundJob[], signal?: AbortSignal): Promise<Float64Array[][]> {
  if (jobs.length === 0) return [];
  return solver.runExclusive(async () => {
    signal?.throwIfAborted();
    const thread = startThread(jobs);
    try {
      const [savings] = await once(thread, 'message', { signal });
      return savings;
    } finally {
      await thread.terminate();
    }
  });
}

function startThread(workerData: readonly BoundJob[]): Worker {
  const options = { workerData, execArgv: [] };
  if (import.meta.url.endsWith('.js')) return new Worker(new URL('thread.js', import.meta.url), options);
  // The tests run the TypeScript itself, and a thread does not inherit their loader.
  const code = `import('tsx/esm/api').then(({ tsImport }) => tsImport('./thread.ts', ${JSON.stringify(import.meta.url)}))`;
  return new Worker(code, { ...options, eval: true });
}
