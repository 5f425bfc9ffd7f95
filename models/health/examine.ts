import { addDays, epochDayOf, type LocalDate, localDateAt } from '../../common/dates.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import type { Finding, HealthCheck } from '../../schemas/health.js';
import type { DateSpan } from '../reports/periods.js';
import { type ReportScope, readExtent } from '../reports/scope.js';
import type { Evidence } from './detector.js';
import { DETECTORS } from './detectors.js';
import { readEvidence } from './facts.js';
import { limitsOf } from './limits.js';
import { readFindings, readRevisions } from './store.js';

const LONGEST_NEW_SILENCE_DAYS = 60;

export interface Examination {
  check: HealthCheck;
  found: Finding[];
  /** From the home's first day with data to its last. */
  extent: DateSpan | undefined;
  /** What could not be judged and why, a sentence for each. */
  limits: string[];
  /** Good until the session ends. */
  evidence: Evidence;
}

/** Today is left out, since a day that is not over looks like a poor one. */
export function lastWholeDay(home: HomeConfig, now: Date): LocalDate {
  return addDays(localDateAt(now, home.timezone), -1);
}

/** Runs every detector over the home's facts, and writes nothing. `fleet` is all the homes of the project. */
export async function examine(scope: ReportScope, fleet: readonly HomeConfig[], now: Date): Promise<Examination> {
  const { home } = scope;
  const yesterday = lastWholeDay(home, now);
  // Before the facts, so that a load in between makes the check look outdated and not the reverse.
  const revision = (await readRevisions(scope, [{ home_id: home.id, as_of: yesterday }])).get(home.id) ?? null;
  const extent = await readExtent(scope);
  const hasEnded = extent && (await isClosedHistory(scope, extent.last, yesterday));
  const evidence = await readEvidence(scope, hasEnded ? extent.last : yesterday, fleet);
  const found: Finding[] = [];
  if (extent) for (const detect of DETECTORS) found.push(...(await detect(evidence)));
  const { limits, ...judged } = await limitsOf(scope, evidence, { extent, found });
  return { check: { home_id: home.id, as_of: yesterday, revision, ...judged }, found, extent, limits, evidence };
}

/** An old export is not a logger that has stopped. A silence that an earlier check saw begin stays one, however long it lasts. */
async function isClosedHistory(scope: ReportScope, lastDate: LocalDate, yesterday: LocalDate): Promise<boolean> {
  if (epochDayOf(yesterday) - epochDayOf(lastDate) <= LONGEST_NEW_SILENCE_DAYS) return false;
  const stored = await readFindings(scope, [scope.home.id]);
  return !stored.some(({ last_date, is_withdrawn }) => last_date > lastDate && !is_withdrawn);
}
