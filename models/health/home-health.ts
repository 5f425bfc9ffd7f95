import { sumOf } from '../../common/collections.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import type { TrackedFinding } from '../../schemas/health.js';
import type { ReportScope } from '../reports/scope.js';
import { costsOf } from './cost.js';
import { type Examination, examine } from './examine.js';
import { readFindings } from './store.js';
import { track } from './tracking.js';
import { type HomeHealth, STATUSES, type Verdict, verdictOf } from './verdict.js';

const MOST_OF_A_KIND = 3;

export interface FreshHealth extends Examination, HomeHealth {
  home: HomeConfig;
  verdict: Verdict;
}

/** What the detectors find now, with the ids and dismissals of what is stored. It writes nothing. */
export async function readHealth(scope: ReportScope, fleet: readonly HomeConfig[], now: Date): Promise<FreshHealth> {
  const { home } = scope;
  const examination = await examine(scope, fleet, now);
  const findings = withoutWithdrawn(track(await readFindings(scope, [home.id]), examination.found, now));
  const costs = await costsOf(scope, examination.evidence, findings);
  const health = { ...examination, findings, costs, currency: home.tariff?.currency };
  return { ...health, home, verdict: verdictOf(health) };
}

export function withoutWithdrawn(findings: readonly TrackedFinding[]): TrackedFinding[] {
  return findings.filter(({ is_withdrawn }) => !is_withdrawn);
}

/** Homes that need attention first, and among them those that are losing most. */
export function byUrgency({ verdict: a }: { verdict: Verdict }, { verdict: b }: { verdict: Verdict }): number {
  const lostKwh = ({ open }: Verdict): number => sumOf(open, ({ lost_kwh }) => lost_kwh ?? 0);
  return STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status) || lostKwh(b) - lostKwh(a);
}

/**
 * The open faults, then those that have ended, normal figures, gaps and what was dismissed, each from the costliest down.
 * `minor` has what was dismissed, and the further outages and gaps of a long history, which would bury the rest.
 */
export function inReadingOrder(health: FreshHealth): Record<'main' | 'minor', TrackedFinding[]> {
  const { open } = health.verdict;
  const rankOf = ({ dismissed_at, is_fault, kind }: TrackedFinding): number =>
    dismissed_at ? 3 : kind === 'data_gap' ? 2 : Number(!is_fault);
  const rest = health.findings
    .filter((finding) => !open.includes(finding))
    .reverse()
    .sort((a, b) => rankOf(a) - rankOf(b) || (b.lost_kwh ?? 0) - (a.lost_kwh ?? 0));
  const further = (['outage', 'data_gap'] as const).flatMap((repeated) =>
    rest.filter(({ kind }) => kind === repeated).slice(MOST_OF_A_KIND),
  );
  const isMinor = (finding: TrackedFinding): boolean => further.includes(finding) || finding.dismissed_at !== null;
  return { main: [...open, ...rest.filter((finding) => !isMinor(finding))], minor: rest.filter(isMinor) };
}
