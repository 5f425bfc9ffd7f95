import type { LocalDate } from '../common/dates.js';
import type { Lake } from '../lake/types.js';
import type { HealthNews } from '../models/health/news.js';
import type { ProjectConfig } from '../schemas/config/project.js';

/** What a task gets from whatever runs it: a Temporal worker, or this process. */
export interface TaskContext {
  /** Aborted on cancellation, a timeout, or the worker's shutdown. */
  signal: AbortSignal;
  /** Says how far the task has come. A retry gets the last `checkpoint` (small plain JSON) as `resumeFrom`. */
  report(progress: string, checkpoint?: unknown): void;
  resumeFrom?: unknown;
}

/** Returns a small summary, never rows. `InputError` fails it at once; anything else is retried. */
export type Task<Input, Summary> = (input: Input, context: TaskContext) => Promise<Summary>;

/** The run of `warehouseWorkflow` that took a signal. */
export interface WarehouseRun {
  workflowId: string;
  runId: string;
}

export interface Dependencies {
  projectFolder: string;
  lake: Lake;
  /** The most threads that may scan big files. By default one. */
  scanningThreads?: number;
  /** Read anew for each task, so that a running worker follows edits. */
  readConfig(): Promise<ProjectConfig>;
  /** Signal-with-start: safe to repeat. With no dates it asks for the project's own models. */
  signalDatasetCompleted(home: number, dates: LocalDate[], options?: { isMicroBatch: true }): Promise<WarehouseRun>;
  /** Returns when that run has been through these days (by default, all sent so far) or has ended, however it went. */
  awaitWarehouseRun(run: WarehouseRun, signal: AbortSignal, dates?: LocalDate[]): Promise<void>;
  /** Tells the webhook, if there is one. It never throws. */
  notifyFailure(failure: { workflow: string; home?: number; dates?: LocalDate[]; reason: string }): Promise<void>;
  /** As `notifyFailure`, with a sentence about each live source that has gone quiet. */
  notifyQuietSources(quiet: { home: number; sources: string[] }): Promise<void>;
  /** Posts findings to the webhook as one message, and throws if that fails. Absent when there is no webhook. */
  notifyFindings?: ((news: HealthNews) => Promise<void>) | undefined;
  /** Reserves a time for the next API request, across all workers, and returns the wait in ms. Absent in process. */
  reserveRequest?: ((intervalMs: number, signal: AbortSignal) => Promise<number>) | undefined;
  /** Runs a wait that needs no memory or processor, and lets another task have this one's slot meanwhile. */
  whileIdle<T>(wait: () => Promise<T>): Promise<T>;
  now(): Date;
}
