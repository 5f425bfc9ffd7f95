import { datesBetween, type LocalDate } from '../../common/dates.js';
import { identifier, joinSql, type RawSql, sql } from '../../lake/sql.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';
import { dimSolarPanel } from '../../schemas/tables/dimensions.js';
import { factLoadReadings, factSolarPanelPowerReadings } from '../../schemas/tables/facts.js';
import { model } from '../model.js';
import type { Basis } from '../money/days.js';
import { type LoadDay, type LoadTotal, loadTotals, withLoadColumns } from './loads.js';
import { MONEY_COLUMNS, type Money, readMoney, rounded } from './money.js';
import { type DateSpan, type Level, type Period, spanOf } from './periods.js';
import { type ReportScope, scanFacts } from './scope.js';
import { readBatteryMoves, type SolarShares, selfConsumption } from './self-consumption.js';

export const ENERGIES = [
  'solar_kwh',
  'home_kwh',
  'battery_charge_kwh',
  'battery_discharge_kwh',
  'grid_import_kwh',
  'grid_export_kwh',
] as const;
export type Energy = (typeof ENERGIES)[number];

const FIRST_FIGURES = [
  ...ENERGIES,
  'standby_kwh',
  'daily_average_kwh',
  'best_day_kwh',
  'worst_day_kwh',
  'yield_kwh_per_kw',
  'self_sufficiency',
  'self_consumption',
  'savings',
] as const;

export const FIGURES = [...FIRST_FIGURES, 'bill', 'bill_without_solar', 'paid_back', 'co2_avoided_kg'] as const;
export type Figure = (typeof FIGURES)[number];

export type { Basis };

/** A period has a row for each basis, measured first, or one with no basis if it has no data. Null is unknown. */
export interface ReportRow extends Record<Figure, number | null>, Money {
  home_id: number;
  level: Level;
  /** `all` for the total. */
  period: Period;
  basis: Basis | null;
  days: number;
  days_missing: number;
  days_partial: number;
  days_estimated: number;
  best_day: LocalDate | null;
  worst_day: LocalDate | null;
  currency: string | null;
  /** The sub-metered loads that are known in the period, by name. They are measured, so a modelled row has none. */
  loads: ReadonlyMap<string, LoadTotal>;
}

/** New columns go last, since a spreadsheet may take them by their place. */
const REPORT_COLUMNS: readonly (keyof ReportRow)[] = [
  'home_id',
  'level',
  'period',
  'basis',
  'days',
  'days_missing',
  'days_partial',
  'days_estimated',
  ...FIRST_FIGURES,
  'currency',
  'best_day',
  'worst_day',
  ...MONEY_COLUMNS,
  'payback_date',
  'co2_avoided_kg',
];

/** The report as CSV and JSON have it. */
export function flatReport(rows: readonly ReportRow[]): { columns: string[]; rows: object[] } {
  return withLoadColumns(REPORT_COLUMNS, rows, 'kwh', ({ kwh }) => kwh);
}

export interface Report {
  /** Every period of the wanted levels that the span touches, each before its parts, and the total last. */
  rows: ReportRow[];
  missingDates: LocalDate[];
}

/** Only the rows at `paybackLevels` have a payback. With `onlyBestDays`, a day has a row only if it leads in some energy. */
export async function readReport(
  scope: ReportScope,
  span: DateSpan,
  levels: readonly Level[],
  paybackLevels: readonly Level[] = [],
  { onlyBestDays = false } = {},
): Promise<Report> {
  const { lake, session, home } = scope;
  const [balance, panelFacts, loadFacts, panels] = await Promise.all([
    scanFacts(scope, factEnergyBalance, span),
    scanFacts(scope, factSolarPanelPowerReadings, span),
    scanFacts(scope, factLoadReadings, span),
    lake.scan(session, dimSolarPanel, { home_id: home.id }),
  ]);
  const slots = model('reports/slots', { balance });
  const { timezone } = home;
  const loadDays = await session.materialize(model('reports/load_days', { load_facts: loadFacts, timezone }));
  const loads = loadTotals(await session.rows<LoadDay>(sql`FROM ${loadDays} ORDER BY ALL`), levels);
  const hasOnlyLoads =
    loads.size > 0 && (await (await lake.table(factEnergyBalance)).files({ home_id: home.id })).length === 0;
  const coverage = await session.materialize(
    model('reports/day_coverage', { balance, load_days: loadDays, has_only_loads: hasOnlyLoads, timezone }),
  );
  const periods = model('reports/periods', {
    days: model('reports/days', { slots }),
    day_coverage: coverage,
    load_days: loadDays,
    day_capacity: model('reports/day_capacity', { panel_facts: panelFacts, panels }),
    first_date: span.first,
    last_date: span.last,
    levels,
  });
  const rows = await session.rows<ReportRow & SolarShares>(onlyBestDays ? withBestDays(periods) : sql`FROM ${periods}`);
  const moves = rows.some((row) => row.battery_charge_kwh !== null)
    ? await readBatteryMoves(session, slots)
    : undefined;
  const covered = await session.rows<{ local_date: LocalDate; day_slots: number | null }>(
    sql`SELECT local_date, day_slots FROM ${coverage}`,
  );
  const daySlots = new Map(covered.map((day) => [day.local_date, day.day_slots]));
  const moneyOf = await readMoney(scope, span, { slotsOn: (date) => daySlots.get(date) ?? 0, paybackLevels });
  const { co2_kg_per_kwh: co2Factor } = home;
  return {
    rows: rows.map((row) =>
      Object.assign(row, moneyOf(row), {
        co2_avoided_kg: co2Factor === undefined || row.solar_kwh === null ? null : rounded(row.solar_kwh * co2Factor),
        home_id: home.id,
        self_consumption: selfConsumption(row, moves, row.level === 'total' ? span : spanOf(row.period)),
        currency: home.tariff?.currency ?? null,
        loads: (row.basis === 'measured' && loads.get(row.period)) || new Map(),
      }),
    ),
    missingDates: datesBetween(span.first, span.last).filter((date) => !daySlots.has(date)),
  };
}

function withBestDays(periods: RawSql): RawSql {
  const leads = ENERGIES.map(identifier).map((energy) => sql`${energy} = max(nullif(${energy}, 0)) OVER rivals`);
  return sql`FROM ${periods} WINDOW rivals AS (PARTITION BY level, basis)
    QUALIFY level <> 'day' OR ${joinSql(leads, ' OR ')} ORDER BY level = 'total', period, basis`;
}
