import { groupBy } from '../../common/collections.js';
import type { Session } from '../../lake/duck.js';
import { readRows, rowsQuery } from '../../lake/rows.js';
import { sql } from '../../lake/sql.js';
import type { Lake } from '../../lake/types.js';
import type { Finding, HealthCheck, TrackedFinding } from '../../schemas/health.js';
import { healthChecks, healthFindings } from '../../schemas/tables/health.js';
import { HEALTH_TABLES } from '../../schemas/tables/index.js';
import { warehouseDays } from '../../schemas/tables/state.js';
import { model } from '../model.js';
import { byDate, track } from './tracking.js';

export interface LakeScope {
  lake: Lake;
  session: Session;
}

export async function readFindings({ lake, session }: LakeScope, homes: readonly number[]): Promise<TrackedFinding[]> {
  return (await readRows<TrackedFinding>(lake, session, healthFindings, { home_id: homes })).sort(byDate);
}

export function readChecks({ lake, session }: LakeScope, homes: readonly number[]): Promise<HealthCheck[]> {
  return readRows<HealthCheck>(lake, session, healthChecks, { home_id: homes });
}

/** What `revision` would be if these checks were made now, by home. */
export async function readRevisions(
  { lake, session }: LakeScope,
  checks: readonly Pick<HealthCheck, 'home_id' | 'as_of'>[],
): Promise<Map<number, string>> {
  const days = await lake.scan(session, warehouseDays, { home_id: checks.map(({ home_id }) => home_id) });
  const query = model('health/revisions', { warehouse_days: days, checks: rowsQuery(healthChecks, checks) });
  const rows = await session.rows<{ home_id: number; revision: string }>(query);
  return new Map(rows.map(({ home_id, revision }) => [home_id, revision]));
}

/** Changes the findings of these homes in one commit, and returns them. `change` runs again after a lost race. */
export async function changeFindings(
  { lake, session }: LakeScope,
  homes: readonly number[],
  change: (present: TrackedFinding[]) => TrackedFinding[],
): Promise<TrackedFinding[]> {
  let changed: TrackedFinding[] = [];
  const partitions = homes.map((home_id) => ({ home_id }));
  await lake.replace(session, healthFindings, partitions, async (present) => {
    changed = change((await session.rows<TrackedFinding>(sql`FROM ${present} ORDER BY ALL`)).sort(byDate));
    return sql`FROM ${rowsQuery(healthFindings, changed)}`;
  });
  return changed;
}

/** The findings go first, so that a crash cannot leave a home marked as checked without them. */
export async function storeChecks(
  scope: LakeScope,
  results: readonly { check: HealthCheck; found: readonly Finding[] }[],
  now: Date,
): Promise<void> {
  const checks = results.map(({ check }) => check);
  const homes = checks.map(({ home_id }) => home_id);
  // A folder with no lake in it is not given one.
  if (checks.every(({ revision }) => revision === null) && (await readChecks(scope, homes)).length === 0) return;
  await scope.lake.ensureTables(HEALTH_TABLES);
  await changeFindings(scope, homes, (present) => {
    const byHome = groupBy(present, (row) => row.home_id);
    return results.flatMap(({ check, found }) => track(byHome.get(check.home_id) ?? [], found, now));
  });
  const partitions = homes.map((home_id) => ({ home_id }));
  await scope.lake.replace(scope.session, healthChecks, partitions, () => sql`FROM ${rowsQuery(healthChecks, checks)}`);
}
