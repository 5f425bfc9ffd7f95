import type { WriteResult } from '../../lake/types.js';
import { FACILITY_AUDITS, type MonthProblem, runFacilityAudit } from '../../models/facilities/audits/audits.js';
import { type FacilityScope, MonthBatch } from '../../models/facilities/batch.js';
import { buildDimensions } from '../../models/facilities/dimensions.js';
import { buildAirQuality, buildEnergy, buildFact, buildWeather, FARMS } from '../../models/facilities/farms.js';
import { buildHomeExpectedOutput, HOMES } from '../../models/facilities/homes.js';
import { currentRevisions, type MonthRevision, recordMonths, staleMonths } from '../../models/facilities/months.js';
import { FACILITY_TABLES } from '../../schemas/tables/facilities/index.js';
import type { Dependencies, Task } from '../task.js';
import { facilityTask } from './scope.js';

type Months = { months: MonthRevision[] };

export interface BuildTasks {
  createFacilityTables: Task<Record<string, unknown>, void>;
  /** Builds the farms' history and the small dimensions, and returns the batches of months that are out of date. */
  buildFacilityDimensions: Task<{ rebuild?: boolean | undefined }, Record<'farms' | 'homes', MonthRevision[][]>>;
  buildCleanHourlyEnergy: Task<Months, WriteResult>;
  buildCleanHourlyWeather: Task<Months, WriteResult>;
  buildCleanHourlyAirQuality: Task<Months, WriteResult>;
  buildFactSolarEnvironmental: Task<Months, WriteResult>;
  /** Also records the months: as built where no blocking audit failed. */
  auditFacilityMonths: Task<Months, MonthProblem[]>;
  buildFactHomeExpectedOutput: Task<Months, WriteResult>;
}

export function createBuildTasks(dependencies: Dependencies): BuildTasks {
  const batchTask = <Summary>(
    work: (batch: MonthBatch, months: MonthRevision[]) => Promise<Summary>,
  ): Task<Months, Summary> =>
    facilityTask(dependencies, (scope, { months }) =>
      work(
        new MonthBatch(
          scope,
          months.map(({ month }) => month),
        ),
        months,
      ),
    );
  return {
    createFacilityTables: () => dependencies.lake.ensureTables(FACILITY_TABLES),
    buildFacilityDimensions: facilityTask(dependencies, async (scope, { rebuild }) => {
      await buildDimensions(scope);
      return { farms: await staleMonths(scope, FARMS, rebuild), homes: await staleMonths(scope, HOMES, rebuild) };
    }),
    buildCleanHourlyEnergy: batchTask(buildEnergy),
    buildCleanHourlyWeather: batchTask(buildWeather),
    buildCleanHourlyAirQuality: batchTask(buildAirQuality),
    buildFactSolarEnvironmental: batchTask(buildFact),
    auditFacilityMonths: batchTask(auditMonths),
    buildFactHomeExpectedOutput: batchTask(async (batch, months) => {
      const result = await buildHomeExpectedOutput(batch);
      await recordMonths(batch.scope, HOMES, months);
      return result;
    }),
  };
}

async function auditMonths(batch: MonthBatch, planned: MonthRevision[]): Promise<MonthProblem[]> {
  const found: MonthProblem[] = [];
  for (const audit of FACILITY_AUDITS) found.push(...(await runFacilityAudit(batch, audit)));
  const months = await stillCurrent(batch.scope, planned);
  const problems = found.filter((problem) => months.some(({ month }) => month === problem.month));
  const failed = new Set(problems.filter(({ isBlocking }) => isBlocking).map(({ month }) => month));
  const outcomes = months.map(({ month, revision }) => ({ month, revision: failed.has(month) ? 'failed' : revision }));
  await recordMonths(batch.scope, FARMS, outcomes);
  return problems;
}

/** A month whose Bronze rows another run has changed meanwhile is that run's to build and to audit. */
async function stillCurrent(scope: FacilityScope, planned: MonthRevision[]): Promise<MonthRevision[]> {
  const current = await currentRevisions(
    scope,
    FARMS,
    planned.map(({ month }) => month),
  );
  return planned.filter(({ month, revision }) =>
    current.some((each) => each.month === month && each.revision === revision),
  );
}
