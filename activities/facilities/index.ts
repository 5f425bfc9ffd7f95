import type { Dependencies, Task } from '../task.js';
import { type BronzeTasks, createBronzeTasks } from './bronze.js';
import { type BuildTasks, createBuildTasks } from './build.js';
import { createForecastTasks, type ForecastTasks } from './forecast.js';

export interface FacilityTasks extends BronzeTasks, BuildTasks, ForecastTasks {
  /** Tells the webhook. */
  notifyFacilityFailure: Task<{ workflow: string; reason: string }, void>;
}

export function createFacilityTasks(dependencies: Dependencies): FacilityTasks {
  return {
    ...createBronzeTasks(dependencies),
    ...createBuildTasks(dependencies),
    ...createForecastTasks(dependencies),
    notifyFacilityFailure: (failure) => dependencies.notifyFailure(failure),
  };
}
