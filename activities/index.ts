import { createCustomTasks } from './custom.js';
import { createFacilityTasks } from './facilities/index.js';
import { createFailureTasks } from './failure.js';
import { createHealthTasks } from './health.js';
import { createImportTasks } from './imports.js';
import { createInboxTasks } from './inbox.js';
import { createLiveTasks } from './live.js';
import { createPlanningTasks } from './planning.js';
import { createPollTasks } from './poll.js';
import { createFindTasks } from './raw/find.js';
import { createLoadTasks } from './raw/load.js';
import { createSchemaTasks } from './schema.js';
import { createStatusTasks } from './status/days.js';
import { createStreamTasks } from './stream.js';
import type { Dependencies } from './task.js';
import { createThinningTasks } from './thinning.js';
import { createUpkeepTasks } from './upkeep/tasks.js';
import { createAuditTasks } from './warehouse/audit.js';
import { createBuildTasks } from './warehouse/build.js';
import { createHandoverTasks } from './warehouse/handover.js';

const FACTORIES = [
  createSchemaTasks,
  createFindTasks,
  createLoadTasks,
  createHandoverTasks,
  createBuildTasks,
  createAuditTasks,
  createCustomTasks,
  createFailureTasks,
  createPlanningTasks,
  createStatusTasks,
  createHealthTasks,
  createUpkeepTasks,
  createImportTasks,
  createInboxTasks,
  createStreamTasks,
  createPollTasks,
  createLiveTasks,
  createThinningTasks,
  createFacilityTasks,
] as const;

type AllOf<Factories> = Factories extends readonly [(dependencies: Dependencies) => infer First, ...infer Rest]
  ? First & AllOf<Rest>
  : unknown;

/** Every task by its name, which is also the name of its Temporal activity. */
export type Tasks = AllOf<typeof FACTORIES>;

export function createTasks(dependencies: Dependencies): Tasks {
  return Object.assign({}, ...FACTORIES.map((create) => create(dependencies)));
}
