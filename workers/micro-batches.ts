// The two activities of a stream. Each runs DAGs in its own process, so that their tasks cost Temporal nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Tasks } from '../activities/index.js';
import type { Dependencies, TaskContext } from '../activities/task.js';
import { MAX_MESSAGE_CHARACTERS } from '../activities/warehouse/audit.js';
import { createHandoverTasks } from '../activities/warehouse/handover.js';
import { MS_PER_HOUR } from '../common/dates.js';
import { messageOf } from '../common/errors.js';
import { sayingOnce } from '../common/saying-once.js';
import { FEEDS } from '../workflows/feeds.js';
import type { MicroBatchTasks } from '../workflows/micro-batches.js';
import type { RunTask } from '../workflows/runtime.js';
import { type FeedRuntime, PAUSE_AFTER_FAILURE_MS } from '../workflows/stream-dag.js';
import { failedBatch, warehouseDag } from '../workflows/warehouse-dag.js';
import { runInProcess } from './runners/run-in-process.js';
import { Slots } from './slots.js';

/** After this long a stream's activity ends, so that a fleet's new workers get their share of the streams. */
const TURN_MS = MS_PER_HOUR;
/** As a task gets when it is an activity. */
const RETRIES = { attempts: 10, firstPauseMs: 1000, longestPauseMs: 60_000 };

export interface MicroBatchOptions {
  /** How many tasks may run at once inside these activities, over all homes. */
  concurrentTasks: number;
  /** Aborted when the worker begins to shut down. A stream then ends its turn after the batch under way. */
  stopping: AbortSignal;
  warn(text: string): void;
}

/** Marks each `datasetCompleted` as a stream's. */
export function asMicroBatches<T extends Pick<Dependencies, 'signalDatasetCompleted'>>(sender: T): T {
  return {
    ...sender,
    signalDatasetCompleted: (home, dates) => sender.signalDatasetCompleted(home, dates, { isMicroBatch: true }),
  };
}

export function createMicroBatchTasks(
  tasks: Tasks,
  dependencies: Dependencies,
  options: MicroBatchOptions,
): MicroBatchTasks {
  const { stopping, warn } = options;
  const warnOfBuild = sayingOnce(warn);
  // The worker's own slots will not do: its polls hold those that are free.
  const slots = new Slots(options.concurrentTasks);
  const handover = createHandoverTasks({
    ...asMicroBatches(dependencies),
    awaitWarehouseRun: (...wait) => slots.lendDuring(() => dependencies.awaitWarehouseRun(...wait)),
  });
  const runner = ({ signal }: TaskContext, retries = RETRIES): RunTask => {
    const unseen = (): void => {};
    const progress = { taskStarted: unseen, taskReported: unseen, taskEnded: unseen, note: warn };
    return runInProcess({ ...tasks, ...handover }, slots, { progress, signal, retries: { ...retries, signal } });
  };

  return {
    // The tasks have had their attempts, and the DAG has reported the failure. A retry would report it again.
    buildMicroBatch: (days, context) =>
      warehouseDag(runner(context), days).catch((error) => {
        context.signal.throwIfAborted();
        warnOfBuild(`A micro-batch of home ${days.home} was not built: ${messageOf(error)}`);
        return failedBatch(days.dates, messageOf(error).slice(0, MAX_MESSAGE_CHARACTERS));
      }),

    async followFeed({ feed, home }, context): Promise<{ isFinished: boolean }> {
      const endMs = Date.now() + TURN_MS;
      const ended = AbortSignal.any([context.signal, stopping]);
      const warnOnce = sayingOnce(warn);
      const runOnce = runner(context, { ...RETRIES, attempts: 1 });
      // This does nothing until it is due.
      const thin = (): Promise<unknown> =>
        runOnce('thinSnapshots', 'Thin out the snapshots', { feed }).catch((error) => {
          if (!ended.aborted) warnOnce(`Old snapshots were not removed: ${messageOf(error)}`);
        });
      const runtime: FeedRuntime = {
        run: runner(context),
        runOnce,
        afterBatch: thin,
        goesOn: () => !ended.aborted && Date.now() < endMs,
        sleep: (ms) => sleep(ms, undefined, { signal: ended }).catch(() => undefined),
        pauseMsAfter(failure): number {
          context.signal.throwIfAborted();
          warnOnce(`The stream goes on after a failure: ${messageOf(failure)}`);
          return PAUSE_AFTER_FAILURE_MS;
        },
        warn: warnOnce,
        show: (text) => context.report(text),
      };
      // Were the worker's slot held for the whole turn, a few streams would leave none for their builds.
      const isFinished = await dependencies.whileIdle(() => FEEDS[feed](runtime, home));
      context.signal.throwIfAborted();
      return { isFinished };
    },
  };
}
