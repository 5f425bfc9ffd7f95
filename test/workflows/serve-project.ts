import { createTasks } from '../../activities/index.js';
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
  const tasks = createTasks({ ...project.dependencies, ...temporalHandover(client, new AbortController().signal) });
  return serve({ ...tasks, ...replace(tasks) }, { taskQueue: TASK_QUEUE });
}
