import type { Tasks } from '../../activities/index.js';
import type { Task } from '../../activities/task.js';
import type { LocalDate } from '../../common/dates.js';
import { workerBudget } from '../../workers/budget.js';
import { CleanUps } from '../../workers/clean-ups.js';
import { connectClient } from '../../workers/client.js';
import { announceResidentWorker } from '../../workers/embedded/lease.js';
import { createLogger } from '../../workers/log.js';
import { temporalHandover } from '../../workers/project-worker.js';
import { Slots } from '../../workers/slots.js';
import { openTarget } from '../../workers/target.js';
import { installRuntime, startWorker } from '../../workers/worker.js';
import { rawDag } from '../../workflows/raw-dag.js';
import type { RunTask } from '../../workflows/runtime.js';
import { warehouseDag } from '../../workflows/warehouse-dag.js';
import { runWithWorker } from '../contestants/sunlake.js';
import { DAY, logDay, WARM_UP_DAY } from '../data.js';
import { type Measure, ratio, Samples } from '../figures.js';
import { oneHome, type Project, withProject } from '../project.js';

/** A day of 1 Hz logs, against `sunlake run` on a worker whose activities do nothing. */
export const logs: Measure = async (settings) => {
  const config = oneHome(await logDay(settings));
  const summaries = await withProject(settings, config, recordSummaries);
  installRuntime(createLogger('error'));
  const samples = new Samples<'real' | 'empty'>();
  for (let round = 0; round < settings.repeats; round++) {
    samples.add('real', (await withProject(settings, config, runWithWorker)).seconds);
    samples.add('empty', await withProject(settings, config, (project) => runWithEmptyTasks(project, summaries)));
  }
  return [ratio('A 1 Hz log day over empty activities', samples.of('real'), samples.of('empty'), 's', { atMost: 1.8 })];
};

/** What each task returns for the day, so that empty ones can lead the DAGs along the same path. */
function recordSummaries(project: Project): Promise<Map<string, unknown>> {
  return project.withTasks(async (run) => {
    const summaries = new Map<string, unknown>();
    const recording: RunTask = async (name, label, input) => {
      const summary = await run(name, label, input);
      summaries.set(name, summary);
      return summary as never;
    };
    const runDay = async (runTask: RunTask, date: LocalDate): Promise<void> => {
      const { home, changedDates } = await rawDag(runTask, { date });
      await warehouseDag(runTask, { home, dates: changedDates, onlyPending: true });
    };
    await runDay(run, WARM_UP_DAY);
    await runDay(recording, DAY);
    return summaries;
  });
}

async function runWithEmptyTasks(project: Project, summaries: Map<string, unknown>): Promise<number> {
  const cleanUps = new CleanUps();
  try {
    const target = await openTarget({ projectFolder: project.folder, note: console.error });
    cleanUps.add(() => target.lease?.release());
    const client = await connectClient(target);
    cleanUps.add(() => client.connection.close());
    const handover = temporalHandover(client, new AbortController().signal);
    const signalDatasetCompleted: Tasks['signalDatasetCompleted'] = async () => {
      return { dates: [DAY], run: await handover.signalDatasetCompleted(1, [DAY]) };
    };
    const empty = [...summaries].map(([name, summary]): [string, Task<never, unknown>] => [
      name,
      async (): Promise<unknown> => summary,
    ]);
    const tasks = { ...Object.fromEntries(empty), signalDatasetCompleted };
    const worker = await startWorker({ target, tasks, slots: new Slots(workerBudget().concurrentTasks), graceMs: 0 });
    cleanUps.add(worker.stop);
    cleanUps.add(await announceResidentWorker(project.folder));
    await project.secondsToRun(DAY);
    return await project.secondsToRun(DAY);
  } finally {
    await cleanUps.run();
  }
}
