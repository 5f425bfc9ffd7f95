import type { WarehouseRun } from '../../activities/task.js';
import type { LocalDate } from '../../common/dates.js';
import { messageOf } from '../../common/errors.js';
import { DAGS, type Dag, type InProcess } from '../../workflows/dags.js';
import type { RunTask } from '../../workflows/runtime.js';
import { failedBatch, type WarehouseResult, warehouseDag } from '../../workflows/warehouse-dag.js';
import { resultFor, WarehouseQueue } from '../../workflows/warehouse-queue.js';
import { openTasks } from '../tasks.js';
import { runInProcess, TERMINAL_RETRIES } from './run-in-process.js';
import type { Runner, RunnerOptions } from './runner.js';

/** The same DAGs over the same tasks, with no server. */
export async function openInProcessRunner(options: RunnerOptions): Promise<Runner & { runTask: RunTask }> {
  const { projectFolder, progress, signal } = options;
  const warehouse = new WarehouseRuns((...task) => runTask(...task));
  const project = await openTasks(projectFolder, warehouse, (text) => progress.note(`warning: ${text}`));
  const runTask: RunTask = runInProcess(project.tasks, project.slots, { progress, signal, retries: TERMINAL_RETRIES });
  const inProcess: InProcess = {
    throwIfCancelled: () => signal.throwIfAborted(),
    daysDone: (done, total) => progress.daysDone(done, total),
  };
  return {
    runTask,
    run: (name, input) => (DAGS[name] as Dag)(runTask, input as never, inProcess) as never,
    awaitWarehouse: async (run, dates) =>
      resultFor(dates, await warehouse.resultOf(run).finally(inProcess.throwIfCancelled)),
    close: () => warehouse.allEnded().then(project.close),
  };
}

/** Stands in for signal-with-start: one run at a time for each home, with the waiting days merged. */
class WarehouseRuns {
  private readonly running = new Map<number, { queue: WarehouseQueue; run: WarehouseRun }>();
  private readonly results = new Map<string, Promise<WarehouseResult>>();

  constructor(private readonly runTask: RunTask) {}

  async signalDatasetCompleted(home: number, dates: LocalDate[]): Promise<WarehouseRun> {
    const { queue, run } = this.running.get(home) ?? {
      queue: new WarehouseQueue({ home, dates: [] }),
      run: { workflowId: `warehouse-home-${home}`, runId: `${this.results.size}` },
    };
    queue.add({ dates, models: dates.length === 0 });
    if (!this.running.has(home)) {
      this.running.set(home, { queue, run });
      this.results.set(run.runId, this.drain(home, queue));
    }
    return run;
  }

  async awaitWarehouseRun(run: WarehouseRun): Promise<void> {
    await this.resultOf(run);
  }

  resultOf({ runId }: WarehouseRun): Promise<WarehouseResult> {
    return this.results.get(runId) ?? Promise.reject(new Error(`There is no warehouse run ${runId}.`));
  }

  async allEnded(): Promise<void> {
    await Promise.all(this.results.values());
  }

  private async drain(home: number, queue: WarehouseQueue): Promise<WarehouseResult> {
    while (!queue.isEmpty()) {
      const batch = queue.takeBatch();
      const failed = (error: unknown): WarehouseResult => failedBatch(batch.dates, messageOf(error));
      queue.record(await warehouseDag(this.runTask, batch).catch(failed));
    }
    this.running.delete(home);
    return queue.result;
  }
}
