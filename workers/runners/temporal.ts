import { messageOf } from '../../common/errors.js';
import type { RunTask } from '../../workflows/runtime.js';
import { CleanUps } from '../clean-ups.js';
import type { ProjectClient } from '../project-client.js';
import { repeat } from '../repeat.js';
import { openTarget, type Target } from '../target.js';
import type { RunningWorker } from '../worker.js';
import type { Runner, RunnerOptions } from './runner.js';

const WATCH_MS = 1000;
/** At the end of a command its worker can only be busy with other commands' tasks. Most of those finish in this time. */
const GRACE_MS = 2000;

/**
 * Uses the server that the environment names, and its workers. Otherwise it joins or starts the project's server, and
 * brings a worker unless an `up` or a `worker` is running. The SDK is imported late, so that it loads while the server
 * starts, and the worker and DuckDB only if they are needed.
 */
export async function openTemporalRunner(options: RunnerOptions): Promise<Runner> {
  const { projectFolder, progress } = options;
  const cleanUps = new CleanUps();
  try {
    const whileStarting = (): void => void import('../project-worker.js').catch(() => {});
    const target = await openTarget({ projectFolder, note: (text) => progress.note(text), whileStarting });
    cleanUps.add(() => target.lease?.release());
    const [{ connectClient }, { clientRunner }] = await Promise.all([
      import('../client.js'),
      import('./client-runner.js'),
    ]);
    const client = await connectClient(target);
    cleanUps.add(() => client.connection.close());
    await client.refuseForeignQueue();
    const workerLost = new AbortController();
    if (target.lease) await keepWorkerRunning({ ...options, target, client }, cleanUps, workerLost);
    const signal = AbortSignal.any([options.signal, workerLost.signal]);
    const openMicroBatchTasks = (): Promise<RunTask> => microBatchTasks(client, { ...options, signal }, cleanUps);
    return {
      ...clientRunner(client, { ...options, signal }),
      ...(target.lease && { openMicroBatchTasks }),
      close: () => cleanUps.run(),
    };
  } catch (error) {
    await cleanUps.run();
    throw error;
  }
}

async function microBatchTasks(client: ProjectClient, options: RunnerOptions, cleanUps: CleanUps): Promise<RunTask> {
  const { projectFolder, progress, signal } = options;
  const [{ temporalHandover }, { asMicroBatches }, { openTasks }, { runInProcess, TERMINAL_RETRIES }] =
    await Promise.all([
      import('../project-worker.js'),
      import('../micro-batches.js'),
      import('../tasks.js'),
      import('./run-in-process.js'),
    ]);
  const handover = asMicroBatches(temporalHandover(client, signal));
  const { tasks, slots, close } = await openTasks(projectFolder, handover, (text) => progress.note(`warning: ${text}`));
  cleanUps.add(close);
  return runInProcess(tasks, slots, { progress, signal, retries: TERMINAL_RETRIES });
}

/** Starts a worker now, or later if the `up` that this command joined is stopped. */
async function keepWorkerRunning(
  { projectFolder, progress, target, client }: RunnerOptions & { target: Target; client: ProjectClient },
  cleanUps: CleanUps,
  workerLost: AbortController,
): Promise<void> {
  const { hasResidentWorker } = await import('../embedded/lease.js');
  let worker: RunningWorker | undefined;
  const lose = (error: unknown): void => workerLost.abort(error);
  const ensureWorker = async (): Promise<void> => {
    if (worker || workerLost.signal.aborted || hasResidentWorker(projectFolder)) return;
    const [{ startProjectWorker }, { createLogger, plainLine }] = await Promise.all([
      import('../project-worker.js'),
      import('../log.js'),
    ]);
    const logger = createLogger('error', { write: (json) => progress.note(plainLine(json)) });
    worker = await startProjectWorker({ projectFolder, target, client, logger, graceMs: GRACE_MS });
    worker.ended.catch((error) => lose(new Error(`The worker broke down: ${messageOf(error)}`)));
  };
  await ensureWorker();
  cleanUps.add(() => worker?.stop());
  cleanUps.add(repeat(WATCH_MS, () => ensureWorker().catch(lose)));
}
