import { NoTemporalBinaryError } from '../workers/binary/find.js';
import type { Runner, RunnerOptions } from '../workers/runners/runner.js';
import type { WorkflowInput, WorkflowName, WorkflowResult } from '../workflows/dags.js';
import type { RunTask } from '../workflows/runtime.js';
import { interruptibly } from './interrupt.js';
import { ProgressDisplay } from './progress/display.js';

export interface RunOptions {
  projectFolder: string;
  inProcess?: boolean | undefined;
  /** Shows only warnings, even on a terminal. */
  quiet?: boolean;
}

/** Runs a workflow and waits, showing progress. A failure throws its plain cause; Ctrl-C cancels the workflow. */
export function runWorkflow<Name extends WorkflowName>(
  options: RunOptions,
  name: Name,
  input: WorkflowInput<Name>,
): Promise<WorkflowResult<Name>> {
  return withRunner(options, (runner) => runner.run(name, input));
}

/** As `runWorkflow`, for several workflows on one server and worker. Print results after it has returned. */
export function withRunner<T>(options: RunOptions, work: (runner: Runner) => Promise<T>): Promise<T> {
  return using(options, options.inProcess ? openInProcess : openTemporal, work);
}

/** Runs single tasks in this process. */
export function withTasks<T>(projectFolder: string, work: (run: RunTask) => Promise<T>): Promise<T> {
  return using({ projectFolder }, openInProcess, (runner) => work(runner.runTask));
}

function using<Opened extends Runner, T>(
  { projectFolder, quiet }: RunOptions,
  open: (options: RunnerOptions) => Promise<Opened>,
  work: (runner: Opened) => Promise<T>,
): Promise<T> {
  const progress = new ProgressDisplay(process.stderr, quiet);
  const openAndWork = async (signal: AbortSignal): Promise<T> => {
    const runner = await open({ projectFolder, progress, signal });
    return work(runner).finally(() => runner.close());
  };
  return interruptibly(openAndWork, (text) => progress.note(text)).finally(() => progress.close());
}

async function openTemporal(options: RunnerOptions): Promise<Runner> {
  const { openTemporalRunner } = await import('../workers/runners/temporal.js');
  return openTemporalRunner(options).catch((error) => {
    if (!(error instanceof NoTemporalBinaryError) || process.env.SUNLAKE_REQUIRE_TEMPORAL) throw error;
    options.progress.note(`warning: ${error.message}\nGoing on in this process, with no workflow history.`);
    return openInProcess(options);
  });
}

async function openInProcess(options: RunnerOptions): Promise<Runner & { runTask: RunTask }> {
  const { openInProcessRunner } = await import('../workers/runners/in-process.js');
  return openInProcessRunner(options);
}
