import type { WarehouseRun } from '../../activities/task.js';
import type { WorkflowInput, WorkflowName, WorkflowResult } from '../../workflows/dags.js';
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
  /** Waits for the run that a signal reached. Days that failed are in the result. */
  awaitWarehouse(run: WarehouseRun): Promise<WarehouseResult>;
  close(): Promise<void>;
}
