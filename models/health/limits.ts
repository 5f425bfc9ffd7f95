// What a check could not judge, so that silence is not taken for good news.
import { addDays, type LocalDate } from '../../common/dates.js';
import { counted } from '../../common/text.js';
import { sql } from '../../lake/sql.js';
import type { Finding, HealthCheck, Topic } from '../../schemas/health.js';
import { loadDays } from '../../schemas/tables/accounting.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';
import { warehouseDays } from '../../schemas/tables/state.js';
import { model } from '../model.js';
import type { DateSpan } from '../reports/periods.js';
import { type ReportScope, scanFacts } from '../reports/scope.js';
import type { Evidence } from './detector.js';
import { analysisOf } from './output/analysis.js';

/** A row of `solar_history.sql`. */
interface SolarHistory {
  last_date: LocalDate | null;
  has_output: boolean;
  days: number;
  recent_days_with_curve: number;
}

interface Limit {
  topics: Topic[];
  /** Left out where a finding gives it. */
  reason?: string;
}

const FEWEST_DAYS = 7;
const FEWEST_DAYS_FOR_DROPS = 60;
const LONGEST_IDLE_DAYS = 30;

export async function limitsOf(
  scope: ReportScope,
  evidence: Evidence,
  { extent, found }: { extent: DateSpan | undefined; found: readonly Finding[] },
): Promise<Pick<HealthCheck, 'last_solar_date' | 'obstacle' | 'unjudged'> & { limits: string[] }> {
  const solar = await scope.session.row<SolarHistory>(model('health/solar_history', { slots: evidence.solarSlots }));
  const workingDays = (await analysisOf(evidence)).system?.workingDays.length ?? 0;
  const obstacle = obstacleOf(solar, workingDays, extent, evidence.asOf);
  const limits = [
    ...(await unbuiltDays(scope, evidence.asOf)),
    ...(obstacle ? [] : solarLimits(solar, workingDays, found)),
    ...(await batteryLimits(scope, evidence, found)),
  ];
  return {
    last_solar_date: solar.last_date,
    obstacle,
    unjudged: limits.flatMap(({ topics }) => topics).join() || null,
    limits: limits.flatMap(({ reason }) => reason ?? []),
  };
}

function obstacleOf(
  solar: SolarHistory,
  workingDays: number,
  extent: DateSpan | undefined,
  asOf: LocalDate,
): string | null {
  if (!extent) return 'the home has no data yet';
  if (extent.first > asOf) return `the readings begin on ${extent.first}, and only days that are over count`;
  if (solar.last_date === null) return 'none of it is measured, and modelled output cannot show a fault';
  if (!solar.has_output) return 'every reading of it is zero, so check the inverter and the column that was read';
  if (solar.days === 0) return 'it is known only as totals of more than a day';
  if (solar.days < FEWEST_DAYS) return `it is known on only ${counted(solar.days, 'day')}, and a week is needed`;
  if (workingDays === 0) return 'too few days have output that was read from morning to evening';
  return null;
}

function solarLimits(solar: SolarHistory, workingDays: number, found: readonly Finding[]): Limit[] {
  const limits: Limit[] = [];
  if (workingDays < FEWEST_DAYS_FOR_DROPS) {
    const reason = `It takes ${FEWEST_DAYS_FOR_DROPS} whole days of output to tell a lasting drop from the weather, and there are ${workingDays}.`;
    limits.push({ topics: ['drop'], reason });
  }
  if (solar.recent_days_with_curve < FEWEST_DAYS) {
    const reason = 'Clipping and a wrong clock show only in readings that are at most an hour apart.';
    limits.push({ topics: ['clipping', 'clock_shift'], reason });
  }
  if (!found.some(({ kind, value }) => kind === 'degradation' && value !== null))
    limits.push({ topics: ['degradation'] });
  return limits;
}

async function unbuiltDays({ lake, session, home }: ReportScope, asOf: LocalDate): Promise<Limit[]> {
  const own = { home_id: home.id };
  const { days } = await session.row<{ days: number }>(
    model('health/unbuilt_days', {
      day_revisions: model('days/day_revisions', { load_days: await lake.scan(session, loadDays, own) }),
      warehouse_days: await lake.scan(session, warehouseDays, own),
      as_of: asOf,
    }),
  );
  const reason = `The facts of ${counted(days, 'day')} are not built yet, or failed an audit. "sunlake status" lists them.`;
  return days > 0 ? [{ topics: ['unbuilt'], reason }] : [];
}

async function batteryLimits(scope: ReportScope, evidence: Evidence, found: readonly Finding[]): Promise<Limit[]> {
  const units = found.flatMap(({ kind, unit }) => (kind === 'battery' ? [unit] : []));
  const { session } = scope;
  const balance = await scanFacts(scope, factEnergyBalance);
  const isUsed = (await session.rows(sql`SELECT 1 FROM ${balance} WHERE battery_basis IS NOT NULL LIMIT 1`)).length > 0;
  if (!isUsed) return [];
  const { slots, levels, last_use } = await session.row<{
    slots: number;
    levels: number;
    last_use: LocalDate | null;
  }>(sql`
    SELECT count(*) AS slots, count(state_of_charge_percent) AS levels, max(local_date) FILTER (discharge_wh > 0) AS last_use
    FROM ${await evidence.batterySlots()}`);
  if (slots === 0) {
    return [{ topics: ['battery'], reason: 'The battery needs a meter of the energy that goes in and comes out.' }];
  }
  if (last_use && last_use < addDays(evidence.asOf, -LONGEST_IDLE_DAYS)) {
    const reason = `The battery has given no energy in the readings since ${last_use}. Check it and its logger.`;
    return [{ topics: ['battery'], reason }];
  }
  const limits: Limit[] = [];
  if (!units.includes('%')) {
    limits.push({ topics: ['efficiency'], reason: "The battery's efficiency needs more days without gaps." });
  }
  if (!units.includes('kWh')) {
    const need =
      levels === 0
        ? 'its state of charge, which an import reads with the role battery-soc'
        : 'more deep cycles, with a state of charge that agrees with the energy';
    limits.push({ topics: ['capacity'], reason: `The battery's capacity needs ${need}.` });
  }
  return limits;
}
