import type { WriteResult } from '../../lake/types.js';
import { buildFactEnergyBalance } from '../../models/balance/balance.js';
import {
  buildDimBattery,
  buildDimDate,
  buildDimHome,
  buildDimHomeAppliances,
  buildDimSolarPanel,
} from '../../models/warehouse/dimensions.js';
import { buildFact } from '../../models/warehouse/facts.js';
import { STARS } from '../../models/warehouse/stars.js';
import { APPLIANCES_FILE } from '../../schemas/streams.js';
import { readAppliances } from '../../sources/appliances.js';
import type { Dependencies, Task } from '../task.js';
import { type BatchInput, batchTask } from './batch.js';
import { findAppliancesFile } from './settings.js';

type BuildTask = Task<BatchInput, WriteResult & { note?: string }>;

export interface BuildTasks {
  buildDimDate: BuildTask;
  buildDimHomeAppliances: BuildTask;
  buildDimHome: BuildTask;
  buildFactHome: BuildTask;
  buildDimSolarPanel: BuildTask;
  buildFactSolarPanel: BuildTask;
  buildDimBattery: BuildTask;
  buildFactBattery: BuildTask;
  buildFactEnergyBalance: BuildTask;
}

export function createBuildTasks(dependencies: Dependencies): BuildTasks {
  return {
    buildDimDate: batchTask(dependencies, buildDimDate),
    buildDimHomeAppliances: batchTask(dependencies, async (batch, scope) => {
      const file = await findAppliancesFile(scope);
      if (!file) return { changed: false, rowCount: 0, note: `No ${APPLIANCES_FILE}: skipped.` };
      return buildDimHomeAppliances(batch, await readAppliances(scope.lake.storage, file.location, scope.home.files));
    }),
    buildDimHome: batchTask(dependencies, buildDimHome),
    buildFactHome: batchTask(dependencies, (batch) => buildFact(batch, STARS.home)),
    buildDimSolarPanel: batchTask(dependencies, buildDimSolarPanel),
    buildFactSolarPanel: batchTask(dependencies, (batch) => buildFact(batch, STARS.solar)),
    buildDimBattery: batchTask(dependencies, buildDimBattery),
    buildFactBattery: batchTask(dependencies, (batch) => buildFact(batch, STARS.battery)),
    buildFactEnergyBalance: batchTask(dependencies, buildFactEnergyBalance),
  };
}
