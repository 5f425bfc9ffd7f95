// What a check could not judge, so that silence is not taken for good news.
import type { LocalDate } from '../../common/dates.js';
import { counted } from '../../common/text.js';
import { sql } from '../../lake/sql.js';
import type { Finding, HealthCheck } from '../../schemas/health.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';
import { model } from '../model.js';
import type { DateSpan } from '../reports/periods.js';
import { type ReportScope, scanFacts } from '../reports/scope.js';
import type { Evidence } from './detector.js';

/** A row of `solar_history.sql`. */
interface SolarHistory {
  last_date: LocalDate | null;
  days: number;
  days_with_curve: number;
}

const FEWEST_DAYS = 7;
const FEWEST_DAYS_FOR_DROPS = 60;

export async function limitsOf(
  scope: ReportScope,
  evidence: Evidence,
  { extent, found }: { extent: DateSpan | undefined; found: readonly Finding[] },
): Promise<Pick<HealthCheck, 'last_solar_date' | 'obstacle'> & { limits: string[] }> {
  const solar = await scope.session.row<SolarHistory>(model('health/solar_history', { slots: evidence.solarSlots }));
  const obstacle = obstacleOf(solar, extent, evidence.asOf);
  const limits = [...(obstacle ? [] : solarLimits(solar)), ...(await batteryLimits(scope, evidence, found))];
  return { last_solar_date: solar.last_date, obstacle, limits };
}

function obstacleOf(solar: SolarHistory, extent: DateSpan | undefined, asOf: LocalDate): string | null {
  if (!extent) return 'the home has no data yet';
  if (extent.first > asOf) return `the readings begin on ${extent.first}, and only days that are over count`;
  if (solar.last_date === null) return 'none of it is measured, and modelled output cannot show a fault';
  if (solar.days === 0) return 'it is known only as totals of more than a day';
  if (solar.days < FEWEST_DAYS) return `it is known on only ${counted(solar.days, 'day')}, and a week is needed`;
  return null;
}

function solarLimits({ days, days_with_curve }: SolarHistory): string[] {
  return [
    days < FEWEST_DAYS_FOR_DROPS &&
      `A lasting fall in output cannot be told from the weather in ${counted(days, 'day')}.`,
    days_with_curve < FEWEST_DAYS &&
      'Clipping and a wrong clock need readings at least every hour, and not daily totals.',
  ].filter((limit) => limit !== false);
}

async function batteryLimits(scope: ReportScope, evidence: Evidence, found: readonly Finding[]): Promise<string[]> {
  const units = found.flatMap(({ kind, unit }) => (kind === 'battery' ? [unit] : []));
  const { session } = scope;
  const balance = await scanFacts(scope, factEnergyBalance);
  const isUsed = (await session.rows(sql`SELECT 1 FROM ${balance} WHERE battery_basis IS NOT NULL LIMIT 1`)).length > 0;
  if (!isUsed) return [];
  const { slots, levels } = await session.row<{ slots: number; levels: number }>(
    sql`SELECT count(*) AS slots, count(state_of_charge_percent) AS levels FROM ${await evidence.batterySlots()}`,
  );
  if (slots === 0)
    return ['The battery cannot be judged without readings of both the energy that goes in and comes out.'];
  return [
    !units.includes('%') && "The battery's efficiency needs more days without gaps.",
    !units.includes('kWh') &&
      (levels === 0
        ? "The battery's capacity needs its state of charge, which an import reads with the role battery-soc."
        : "The battery's capacity needs more deep cycles, with a state of charge that agrees with the energy."),
  ].filter((limit) => limit !== false);
}
