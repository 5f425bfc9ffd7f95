import { createTasks } from '../../activities/index.js';
import { createMicroBatchTasks } from '../../workers/micro-batches.js';
import { temporalHandover } from '../../workers/project-worker.js';
import { TASK_QUEUE } from '../../workers/target.js';
import type { openProject } from '../support/project.js';
import type { startTemporal } from '../support/temporal.js';

/** A worker in this process on Sunlake's own task queue, with a test project's real tasks but for those in `replace`. */
export function serveProject(
  { client, serve }: Awaited<ReturnType<typeof startTemporal>>,
  project: Awaited<ReturnType<typeof openProject>>,
  replace = (_tasks: ReturnType<typeof createTasks>) => ({}),
) {
  const stopping = new AbortController().signal;
  const dependencies = { ...project.dependencies, ...temporalHandover(client, stopping) };
  const real = createTasks(dependencies);
  const tasks = { ...real, ...replace(real) };
  const microBatchTasks = createMicroBatchTasks(tasks, dependencies, { concurrentTasks: 4, stopping, warn() {} });
  return serve({ ...tasks, ...microBatchTasks }, { taskQueue: TASK_QUEUE });
}
