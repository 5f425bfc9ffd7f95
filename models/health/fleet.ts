// The health of all the homes, quickly enough for a page: from the stored checks, where those still hold.
import { groupBy } from '../../common/collections.js';
import { addDays } from '../../common/dates.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import type { HealthCheck } from '../../schemas/health.js';
import { lastWholeDay } from './examine.js';
import { byUrgency, type FreshHealth, readHealth, withoutWithdrawn } from './home-health.js';
import { type LakeScope, readChecks, readFindings, readRevisions } from './store.js';
import { type Verdict, verdictOf } from './verdict.js';

/** A check takes about a second, so more homes than this are left to the daily run or the command. */
const MOST_CHECKED_AT_ONCE = 4;

export interface FleetHome {
  home: HomeConfig;
  verdict: Verdict;
  /** The stored check behind the verdict, if it is old or its readings have changed since. */
  outdated?: HealthCheck;
  isUnchecked?: boolean;
}

const NOT_CHECKED: Verdict = { status: 'unknown', open: [], sentence: 'Its latest readings have not been checked.' };

/** The most urgent first. `known` has just been checked. */
export async function readFleet(
  scope: LakeScope,
  homes: readonly HomeConfig[],
  known: FreshHealth,
  now: Date,
): Promise<FleetHome[]> {
  const others = homes.filter(({ id }) => id !== known.home.id);
  const ids = others.map(({ id }) => id);
  const checks = new Map((await readChecks(scope, ids)).map((check) => [check.home_id, check]));
  const revisions = await readRevisions(scope, [...checks.values()]);
  const stored = groupBy(withoutWithdrawn(await readFindings(scope, ids)), (row) => row.home_id);
  const fleet: FleetHome[] = [known];
  let checksLeft = MOST_CHECKED_AT_ONCE;
  for (const home of others) {
    const [check, findings = []] = [checks.get(home.id), stored.get(home.id)];
    // Until this morning's run, yesterday's check is the latest that there can be.
    const holds =
      check &&
      check.as_of >= addDays(lastWholeDay(home, now), -1) &&
      check.revision === (revisions.get(home.id) ?? null);
    if (!holds && checksLeft-- > 0) {
      fleet.push(await readHealth({ ...scope, home }, homes, now));
      continue;
    }
    if (!check) fleet.push({ home, verdict: NOT_CHECKED, isUnchecked: true });
    else if (holds) fleet.push({ home, verdict: verdictOf({ check, findings }) });
    else {
      // An old fault is still worth showing, and old good news is not.
      const old = verdictOf({ check, findings });
      fleet.push({ home, verdict: old.status === 'attention' ? old : NOT_CHECKED, outdated: check });
    }
  }
  return fleet.sort((a, b) => byUrgency(a, b) || a.home.id - b.home.id);
}
