import { type Client, WorkflowFailedError, WorkflowNotFoundError } from '@temporalio/client';
import { msToTs } from '@temporalio/common';
import type { WarehouseRun } from '../activities/task.js';
import { workerBudget } from './budget.js';
import { temporalRateLimit } from './facilities.js';
import type { Logger } from './log.js';
import { createMicroBatchTasks } from './micro-batches.js';
import type { ProjectClient } from './project-client.js';
import type { Target } from './target.js';
import { type Handover, openTasks } from './tasks.js';
import { awaitWarehouseDays } from './warehouse-wait.js';
import { installRuntime, type RunningWorker, startWorker } from './worker.js';

export interface ProjectWorkerOptions {
  projectFolder: string;
  target: Target;
  client: ProjectClient;
  logger: Logger;
  graceMs: number;
  metricsAddress?: string | undefined;
}

/** How long the embedded server keeps histories. Its default of one day would lose a weekend's failure before anyone had looked. */
const HISTORY_KEPT = '14 days';

/** The one worker of this process: every workflow and task, over the project's lake. */
export async function startProjectWorker(options: ProjectWorkerOptions): Promise<RunningWorker> {
  const { projectFolder, target, client, logger, graceMs } = options;
  installRuntime(logger, options.metricsAddress);
  if (target.lease) await keepHistories(client);
  // Two projects' workers on one queue do no harm, but work is slow, as each keeps handing the other's tasks back.
  const warning = await client.sharedQueueWarning();
  if (warning) logger.error(warning);
  const stopping = new AbortController();
  const handover = temporalHandover(client, stopping.signal);
  const { tasks, dependencies, slots, close } = await openTasks(projectFolder, handover, (text) => logger.error(text));
  const microBatchTasks = createMicroBatchTasks(tasks, dependencies, {
    concurrentTasks: workerBudget().concurrentTasks,
    stopping: stopping.signal,
    warn: (text) => logger.warn(text),
  });
  const worker = await startWorker({ target, tasks: { ...tasks, ...microBatchTasks }, slots, graceMs }).catch(
    async (error) => {
      await close();
      throw error;
    },
  );
  const stop = async (): Promise<void> => {
    const stopped = worker.stop();
    stopping.abort(new Error('The worker is shutting down.'));
    await stopped;
    await close();
  };
  return { ...worker, stop };
}

async function keepHistories({ workflowService, options: { namespace } }: Client): Promise<void> {
  await workflowService.updateNamespace({ namespace, config: { workflowExecutionRetentionTtl: msToTs(HISTORY_KEPT) } });
}

/** A wait ends as soon as `stopping` is aborted: it has no work to finish, and may be waiting for this very worker. */
export function temporalHandover(client: ProjectClient, stopping: AbortSignal): Handover {
  return {
    reserveRequest: temporalRateLimit(client, client.queueName, stopping),

    async signalDatasetCompleted(home, dates, options): Promise<WarehouseRun> {
      // One id for each home is what keeps its warehouse runs from overlapping.
      const { workflowId, signaledRunId } = await client.workflow.signalWithStart('warehouseWorkflow', {
        workflowId: client.fixedId(`warehouse-home-${home}`),
        taskQueue: client.queueName,
        args: [{ home, dates: [] }],
        signal: 'datasetCompleted',
        signalArgs: [{ dates, ...(dates.length === 0 && { models: true }), ...options }],
        staticSummary: `Build the warehouse of home ${home}`,
      });
      await client.refuseForeignWorkflow(workflowId, signaledRunId);
      return { workflowId, runId: signaledRunId };
    },

    async awaitWarehouseRun(run, signal, dates): Promise<void> {
      try {
        await awaitWarehouseDays(client, run, dates, [signal, stopping]);
      } catch (error) {
        if (!(error instanceof WorkflowFailedError || error instanceof WorkflowNotFoundError)) throw error;
      }
    },
  };
}
