import type { BackfillInput, BackfillResult } from '../schemas/backfill.js';
import type { ModelsResult } from '../schemas/plan.js';
import type { ModelsInput, RawInput } from '../schemas/workflow-inputs.js';
import { type BackfillRuntime, backfillDag } from './backfill-dag.js';
import { FACILITY_DAGS } from './facilities/dags.js';
import { importDag } from './import-dag.js';
import { liveDag } from './live-dag.js';
import { maintainDag } from './maintain-dag.js';
import { modelsDag } from './models-dag.js';
import { type RawResult, rawDag } from './raw-dag.js';
import type { RunTask } from './runtime.js';

/** What a DAG has, outside Temporal, in place of cancellation scopes and the Web UI's details. */
export type InProcess = Pick<BackfillRuntime, 'throwIfCancelled' | 'daysDone'>;

export type Dag = (run: RunTask, input: never, inProcess: InProcess) => Promise<unknown>;

/** The workflows that commands run, under their names in `index.ts`, as `--in-process` runs them. */
export const DAGS = {
  rawWorkflow: (run, input: RawInput): Promise<RawResult> => rawDag(run, input),
  backfillWorkflow: backfillInProcess,
  importWorkflow: importDag,
  loadLiveWorkflow: liveDag,
  maintainWorkflow: maintainDag,
  modelsWorkflow: (run, input: ModelsInput): Promise<ModelsResult> => modelsDag(run, input),
  ...FACILITY_DAGS,
} satisfies Record<string, Dag>;

export type WorkflowName = keyof typeof DAGS;
export type WorkflowInput<Name extends WorkflowName> = Parameters<(typeof DAGS)[Name]>[1] & object;
export type WorkflowResult<Name extends WorkflowName> = Awaited<ReturnType<(typeof DAGS)[Name]>>;

function backfillInProcess(run: RunTask, input: BackfillInput, inProcess: InProcess): Promise<BackfillResult> {
  const runtime: BackfillRuntime = {
    ...inProcess,
    run,
    loadDay: (day) => rawDag(run, day),
    continueWith: (rest) => backfillDag(runtime, rest),
  };
  return backfillDag(runtime, input);
}
