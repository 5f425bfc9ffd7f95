import { createTasks, type Tasks } from '../activities/index.js';
import type { Dependencies } from '../activities/task.js';
import { openLake } from '../lake/open.js';
import type { ProjectConfig } from '../schemas/config/project.js';
import { readProjectConfig } from '../sources/config.js';
import { workerBudget } from './budget.js';
import { Slots } from './slots.js';
import { notifyFailure, notifyFindings, notifyQuietSources } from './webhook.js';

/** How tasks reach other workflows. Nothing else differs between running under Temporal and running in process. */
export type Handover = Pick<Dependencies, 'signalDatasetCompleted' | 'awaitWarehouseRun' | 'reserveRequest'>;

export interface ProjectTasks {
  tasks: Tasks;
  dependencies: Dependencies;
  slots: Slots;
  close(): Promise<void>;
}

/** Every task, over the project's lake and within one budget. */
export async function openTasks(
  projectFolder: string,
  handover: Handover,
  warn: (text: string) => void,
): Promise<ProjectTasks> {
  const readConfig = (): Promise<ProjectConfig> => readProjectConfig(projectFolder);
  await readConfig();
  const { threads, scanningThreads, duckMemoryBytes, concurrentTasks } = workerBudget();
  const slots = new Slots(concurrentTasks);
  const lake = await openLake({ projectFolder, duck: { threads, memoryBytes: duckMemoryBytes } });
  const dependencies: Dependencies = {
    projectFolder,
    lake,
    scanningThreads,
    readConfig,
    signalDatasetCompleted: (...signal) => handover.signalDatasetCompleted(...signal),
    awaitWarehouseRun: (run, signal, dates) => slots.lendDuring(() => handover.awaitWarehouseRun(run, signal, dates)),
    reserveRequest: handover.reserveRequest,
    whileIdle: (wait) => slots.lendDuring(wait),
    notifyFailure: (failure) => notifyFailure(failure, warn),
    notifyQuietSources: (quiet) => notifyQuietSources(quiet, warn),
    notifyFindings: process.env.SUNLAKE_WEBHOOK_URL ? notifyFindings : undefined,
    now: () => new Date(),
  };
  return { tasks: createTasks(dependencies), dependencies, slots, close: () => lake.close() };
}
