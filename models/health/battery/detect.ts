import { groupBy } from '../../../common/collections.js';
import { addDays } from '../../../common/dates.js';
import type { Session } from '../../../lake/duck.js';
import { type RawSql, sql } from '../../../lake/sql.js';
import type { Finding } from '../../../schemas/health.js';
import { model } from '../../model.js';
import { numberText } from '../../reports/figures.js';
import { type Period, periodOf } from '../../reports/periods.js';
import type { Detector, Evidence } from '../detector.js';
import {
  aligned,
  type Estimate,
  efficiencyOfTotals,
  fitSwings,
  type MeasuredSwing,
  type Swing,
  type Throughput,
} from './estimates.js';

/** Most gauges show whole percents, which is too coarse for a smaller swing. */
const LEAST_SWING = 0.2;
/** About a month of daily cycles. */
const SWINGS_COMPARED = 60;
/** A figure that is less sure than this is not given. */
const WIDEST_MARGIN = 0.03;
/** Home batteries give back 80 to 95%, and less when they stand idle much of the time. */
const POOR_EFFICIENCY = 0.7;
/** Warranties promise 60 to 80% after ten years. */
const POOR_CAPACITY = 0.8;

export const detectBattery: Detector = async (evidence) => {
  const { session, home } = evidence;
  const slots = await session.materialize(sql`FROM ${await evidence.batterySlots()}`);
  const days = await session.rows<Throughput>(model('health/battery/days', { slots, timezone: home.timezone }));
  if (days.length === 0) return [];
  const swings = await readSwings(session, slots);
  const found = [efficiencyFinding(days, swings), capacityFinding(swings)];
  return found.flatMap((finding) =>
    finding ? { home_id: home.id, device: null, kind: 'battery', lost_kwh: null, ...finding } : [],
  );
};

/** The usable capacity in each month that has enough cycles to tell it. */
export async function capacityByMonth(evidence: Evidence): Promise<Map<Period, number>> {
  const all = await readSwings(evidence.session, await evidence.batterySlots());
  const months = groupBy(all, (swing) => periodOf(swing.local_date, 'month'));
  return new Map(
    [...months].flatMap(([month, swings]) => {
      const capacityWh = ifSure(fitSwings(swings)?.capacityWh);
      return capacityWh ? [[month, capacityWh.value / 1000]] : [];
    }),
  );
}

async function readSwings(session: Session, slots: RawSql): Promise<Swing[]> {
  return aligned(
    await session.rows<MeasuredSwing>(model('health/battery/swings', { slots, least_swing: LEAST_SWING })),
  );
}

type Figures = Omit<Finding, 'home_id' | 'device' | 'kind' | 'lost_kwh'>;

/** Over the last year, so that every season counts once. Totals include idle days, so they are used if they are sure. */
function efficiencyFinding(days: Throughput[], swings: Swing[]): Figures | undefined {
  const yearAgo = addDays(days.at(-1)?.local_date ?? '', -365);
  const isRecent = ({ local_date }: Throughput): boolean => local_date > yearAgo;
  const ofTotals = ifSure(efficiencyOfTotals(days.filter(isRecent)));
  const ofSwings = ifSure(fitSwings(swings.filter(isRecent))?.efficiency);
  const efficiency = ofTotals && ofTotals.margin <= WIDEST_MARGIN / 2 ? ofTotals : (ofSwings ?? ofTotals);
  if (!efficiency) return undefined;
  const isImpossible = efficiency.value * (1 - efficiency.margin) > 1;
  const isPoor = efficiency.value * (1 + efficiency.margin) < POOR_EFFICIENCY;
  const advice = isImpossible
    ? 'No battery can, so check whether charge and discharge are swapped in the readings, or a charger is not metered.'
    : isPoor
      ? 'That is little: check its standby use and its temperature, or ask the installer.'
      : 'There is nothing to check.';
  return {
    ...figuresOf(efficiency, 100),
    unit: '%',
    is_fault: isImpossible || isPoor,
    message: `The battery gives back ${numberText(100 * efficiency.value, 0)}% of the energy that goes in. ${advice}`,
  };
}

function capacityFinding(swings: Swing[]): Figures | undefined {
  const now = ifSure(fitSwings(swings.slice(-SWINGS_COMPARED))?.capacityWh);
  if (!now) return undefined;
  const earliest = swings.length >= 2 * SWINGS_COMPARED ? swings.slice(0, SWINGS_COMPARED) : [];
  const then = ifSure(fitSwings(earliest)?.capacityWh);
  const kwh = ({ value }: Estimate): string => `${numberText(value / 1000, 1)} kWh`;
  const isPoor = then !== undefined && now.value < POOR_CAPACITY * then.value;
  const comparison = then
    ? `, which is ${numberText((100 * now.value) / then.value, 0)}% of the ${kwh(then)} that it held in ${periodOf(then.first, 'month')}`
    : '';
  const advice = isPoor
    ? 'Check whether a module has dropped out, and compare that with the warranty.'
    : then
      ? 'There is nothing to check.'
      : 'Compare that with its data sheet.';
  return {
    ...figuresOf({ ...now, first: then?.first ?? now.first }, 1 / 1000),
    unit: 'kWh',
    is_fault: isPoor,
    message: `The battery holds ${kwh(now)} from 0 to 100%${comparison}. ${advice}`,
  };
}

function ifSure(estimate: Estimate | undefined): Estimate | undefined {
  return estimate && estimate.margin <= WIDEST_MARGIN ? estimate : undefined;
}

function figuresOf({ value, margin, first, last }: Estimate, scale: number): Omit<Figures, 'unit' | 'message'> {
  const scaled = (share: number): number => Math.round(100 * scale * value * share) / 100;
  return { first_date: first, last_date: last, value: scaled(1), low: scaled(1 - margin), high: scaled(1 + margin) };
}
