import type { WarehouseRun } from '../../activities/task.js';
import type { LocalDate } from '../../common/dates.js';
import type { WorkflowInput, WorkflowName, WorkflowResult } from '../../workflows/dags.js';
import type { RunTask } from '../../workflows/runtime.js';
import type { WarehouseResult } from '../../workflows/warehouse-dag.js';
import type { ProgressListener } from '../progress.js';

export interface RunnerOptions {
  projectFolder: string;
  progress: ProgressListener;
  /** Cancels the workflows that this runner started. */
  signal: AbortSignal;
}

/** Runs workflows to their end, through Temporal or in this process. A failure throws its plain cause. */
export interface Runner {
  run<Name extends WorkflowName>(name: Name, input: WorkflowInput<Name>): Promise<WorkflowResult<Name>>;
  /** Waits until the run that a signal reached has been through its `dates`. The result has those days, also if they failed. */
  awaitWarehouse(run: WarehouseRun, dates?: LocalDate[]): Promise<WarehouseResult>;
  /** Runs a stream's tasks in this process, where that saves a workflow for each batch and the lake is known to be here. */
  openMicroBatchTasks?(): Promise<RunTask>;
  close(): Promise<void>;
}
