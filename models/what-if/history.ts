// The days that can be replayed, and their slots.
import { groupBy } from '../../common/collections.js';
import { datesBetween, type LocalDate } from '../../common/dates.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { factEnergyBalance } from '../../schemas/tables/balance.js';
import { readColumns } from '../columns.js';
import { model } from '../model.js';
import type { DateSpan } from '../reports/periods.js';
import { type ReportScope, scanFacts } from '../reports/scope.js';

/** An hour, with room for a logger's jitter. The balance splits import from export up to the same length. */
const LONGEST_READING_S = 4000;
const FLOW_COLUMNS = ['import_kwh', 'export_kwh', 'charge_kwh', 'discharge_kwh', 'solar_kwh'] as const;

/** Why a day is left out. */
export type Obstacle = 'no data' | 'no grid' | 'no solar' | 'coarse' | 'modelled';

export interface Day {
  date: LocalDate;
  /** Where its slots are among the history's. */
  firstSlot: number;
  slotCount: number;
  /** Its readings cover at least nine tenths of it. */
  isWhole: boolean;
  /** Null unless the home's use is known in each of its slots. */
  homeKwh: number | null;
  isModelled: boolean;
  isExportAssumed: boolean;
  /** Most of its readings are half-hourly or hourly. */
  isHourly: boolean;
}

/** What the meters saw in each slot, in the order of time. Solar is 0 unless it is to be scaled. */
export type MeteredFlows = Record<(typeof FLOW_COLUMNS)[number], Float64Array>;

export interface History {
  span: DateSpan;
  days: Day[];
  leftOut: Map<Obstacle, LocalDate[]>;
  flows: MeteredFlows;
  /** A real battery moved some energy. */
  hasBattery: boolean;
  /** The same slots as a relation, to be priced. */
  slots: RawSql;
}

export async function readHistory(scope: ReportScope, span: DateSpan, scalesSolar: boolean): Promise<History> {
  const { session, home } = scope;
  const balance = await scanFacts(scope, factEnergyBalance, span);
  const allSlots = await session.materialize(model('what-if/slots', { balance, scales_solar: scalesSolar }));
  const allDays = await session.materialize(
    model('what-if/days', { slots: allSlots, timezone: home.timezone, longest_reading_s: LONGEST_READING_S }),
  );
  const judged = await session.rows<Day & { obstacle: Obstacle | null }>(sql`FROM ${allDays} ORDER BY date`);
  const obstacles = new Map(judged.map(({ date, obstacle }) => [date, obstacle]));
  const days = judged.filter(({ obstacle }) => obstacle === null);
  let slotCount = 0;
  for (const day of days) {
    day.firstSlot = slotCount;
    slotCount += day.slotCount;
  }
  const slots = sql`(
    FROM ${allSlots} WHERE is_known AND local_date IN (SELECT date FROM ${allDays} WHERE obstacle IS NULL))`;
  const flows = await readSlotColumns(scope, FLOW_COLUMNS, slots);
  return {
    span,
    days,
    leftOut: groupBy(
      datesBetween(span.first, span.last).filter((date) => obstacles.get(date) !== null),
      (date) => obstacles.get(date) ?? 'no data',
    ),
    flows,
    hasBattery: [flows.charge_kwh, flows.discharge_kwh].some((all) => all.some((kwh) => kwh > 0)),
    slots,
  };
}

/** In the order of the history's flows. The date comes first, since a clock that goes back at midnight revisits a day. */
export function readSlotColumns<Name extends string>(
  { session }: ReportScope,
  names: readonly Name[],
  slots: RawSql,
): Promise<Record<Name, Float64Array>> {
  return readColumns(session, names, slots, sql`local_date, interval_start`);
}
