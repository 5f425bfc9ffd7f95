// The stream's loop. `streamWorkflow` runs it inside an activity, and `sunlake stream` in its own process.
import type { KeepInput, KeepSummary } from '../activities/stream.js';
import type { LocalDate } from '../common/dates.js';
import type { RunTask } from './runtime.js';

/** On a worker, where the loop is the retry: it never gives up, and comes back soon after a long outage. */
export const PAUSE_AFTER_FAILURE_MS = 5000;

export interface BatchLoop {
  /** Ends the loop as soon as there is no backlog. */
  once?: boolean | undefined;
  /** Asked before each batch. */
  goesOn(): boolean;
  /** Chores, whose time counts towards the pause. */
  afterBatch?(): Promise<unknown>;
  sleep(ms: number): Promise<unknown>;
  /** Gives the pause before the next try, or throws to end the loop. */
  pauseMsAfter(failure: unknown, failuresInARow: number): number;
}

/** Null when there will be no more batches. */
export type BatchOutcome = { isDrained: boolean; batchMs: number } | null;

export interface FeedRuntime extends BatchLoop {
  /** Runs a task in this process. Its `datasetCompleted` asks for a build in one activity. */
  run: RunTask;
  /** As `run`, with no second attempt. */
  runOnce: RunTask;
  /** Logs a text once, however many batches repeat it. */
  warn(text: string): void;
  /** For the Web UI. */
  show(text: string): void;
}

/** Calls `repeatBatches` with its own load step, and gives what that gives. */
export type Feed = (runtime: FeedRuntime, home: number | undefined) => Promise<boolean>;

export interface StreamRuntime extends BatchLoop {
  keep(input: KeepInput): Promise<KeepSummary | null>;
  report(batch: KeepSummary): void;
  /** False leaves the batch's other days to the next batch, which names them again. */
  mayLoadMore(): boolean;
  /** Reports its own failure and gives false, so that one bad day holds up no other. */
  loadDay(home: number, date: LocalDate): Promise<boolean>;
}

/** Starts a batch every `batchMs`, and at once while there is a backlog. False if `goesOn` stopped it. */
export async function repeatBatches(loop: BatchLoop, runBatch: () => Promise<BatchOutcome>): Promise<boolean> {
  for (let failuresInARow = 0; loop.goesOn(); ) {
    const startedMs = Date.now();
    let pauseMs = 0;
    try {
      const batch = await runBatch();
      if (!batch || (batch.isDrained && loop.once)) return true;
      if (loop.afterBatch) await loop.afterBatch();
      if (batch.isDrained) pauseMs = startedMs + batch.batchMs - Date.now();
      failuresInARow = 0;
    } catch (error) {
      pauseMs = loop.pauseMsAfter(error, ++failuresInARow);
    }
    if (pauseMs > 0) await loop.sleep(pauseMs);
  }
  return false;
}

/** Keeps a home's new messages and loads their days, batch after batch. If it is stopped, it gives the input to go on with. */
export async function streamDag(runtime: StreamRuntime, input: KeepInput): Promise<KeepInput | undefined> {
  const next = { ...input };
  const isFinished = await repeatBatches(runtime, async () => {
    const batch = await runtime.keep({ ...next });
    if (!batch) return null;
    runtime.report(batch);
    // With `once`, messages that arrive after the first batch are left to the next run.
    if (runtime.once) next.until = { ...batch.ends, ...next.until };
    next.loaded = {};
    for (const [date, token] of Object.entries(batch.unloaded)) {
      if (!runtime.mayLoadMore()) break;
      // A day that failed is tried again with its next messages or the daily run, and with `once` by the next run.
      if ((await runtime.loadDay(batch.home, date)) || !runtime.once) next.loaded[date] = token;
    }
    if (runtime.once && batch.failures.length > 0) throw new Error(batch.failures.join(' '));
    return batch;
  });
  if (!isFinished) return next;
  // This reads nothing more. It crosses the loaded days off in the checkpoint.
  if (runtime.once) await runtime.keep(next);
  return undefined;
}
