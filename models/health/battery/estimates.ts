import { groupBy, sumOf } from '../../../common/collections.js';
import type { LocalDate } from '../../../common/dates.js';
import { periodOf, runsOf } from '../../reports/periods.js';

/** A row of `days.sql`. */
export interface Throughput {
  local_date: LocalDate;
  in_wh: number;
  out_wh: number;
}

export interface Swing extends Throughput {
  /** As a share of a full battery. A fall is negative. */
  rise: number;
}

/** A row of `swings.sql`. */
export type MeasuredSwing = Pick<Swing, 'local_date' | 'rise'> &
  Record<`${'in' | 'out'}_between_${'starts' | 'ends'}_wh`, number>;

export interface Estimate {
  value: number;
  /** Half of the 95% interval, as a share of `value`. */
  margin: number;
  first: LocalDate;
  last: LocalDate;
}

const FEWEST_DAYS = 7;
const FEWEST_SWINGS_EACH_WAY = 5;
/** Meters and gauges are no better than this, however many readings agree. */
const LEAST_MARGIN = 0.005;

/**
 * What came out over what went in. The battery may be fuller at one end of a run of days than at the other, by about as
 * much as it is seen to gain or lose in a day.
 */
export function efficiencyOfTotals(days: readonly Throughput[]): Estimate | undefined {
  const [inWh, outWh] = [sumOf(days, (day) => day.in_wh), sumOf(days, (day) => day.out_wh)];
  if (days.length < FEWEST_DAYS || inWh === 0 || outWh === 0) return undefined;
  const value = outWh / inWh;
  const edgeWh = Math.max(outWh / days.length / 2, ...days.map((day) => Math.abs(day.out_wh - value * day.in_wh)));
  const runs = runsOf(days.map((day) => day.local_date)).length;
  return estimateOver(days, value, (edgeWh * Math.sqrt(runs)) / outWh);
}

/** Takes the state of charge to be read at the end, the middle or the start of each interval, whichever fits best. */
export function aligned(measured: readonly MeasuredSwing[]): Swing[] {
  const readAt = (share: number): Swing[] =>
    measured.map((swing) => ({
      local_date: swing.local_date,
      rise: swing.rise,
      in_wh: (1 - share) * swing.in_between_starts_wh + share * swing.in_between_ends_wh,
      out_wh: (1 - share) * swing.out_between_starts_wh + share * swing.out_between_ends_wh,
    }));
  // Month by month, since a fading capacity would hide the difference.
  const misfitOf = (swings: Swing[]): number => {
    const months = groupBy(swings, (swing) => periodOf(swing.local_date, 'month'));
    return sumOf([...months.values()], (own) => fitSwings(own)?.misfit ?? 1);
  };
  return [1, 0.5, 0].map(readAt).reduce((best, swings) => (misfitOf(swings) < misfitOf(best) ? swings : best));
}

/**
 * Solves rise = gain × in − loss × out for the sum of the rises and the sum of the falls. The capacity takes the losses
 * to be equal each way.
 */
export function fitSwings(
  swings: readonly Swing[],
): { efficiency: Estimate; capacityWh: Estimate; misfit: number } | undefined {
  const [rises, falls] = [swings.filter(({ rise }) => rise > 0), swings.filter(({ rise }) => rise < 0)];
  if (Math.min(rises.length, falls.length) < FEWEST_SWINGS_EACH_WAY) return undefined;
  const [up, down] = [totalOf(rises), totalOf(falls)];
  const determinant = up.in_wh * down.out_wh - down.in_wh * up.out_wh;
  const gain = (up.rise * down.out_wh - down.rise * up.out_wh) / determinant;
  const loss = (up.rise * down.in_wh - down.rise * up.in_wh) / determinant;
  if (!(gain > 0 && loss > 0 && Number.isFinite(gain + loss))) return undefined;
  const errorOf = (some: Swing[]): number =>
    Math.sqrt(sumOf(some, ({ rise, in_wh, out_wh }) => (rise - gain * in_wh + loss * out_wh) ** 2)) /
    totalOf(some).rise;
  const margin = 2 * Math.hypot(errorOf(rises), errorOf(falls));
  return {
    efficiency: estimateOver(swings, gain / loss, margin),
    capacityWh: estimateOver(swings, 1 / Math.sqrt(gain * loss), margin),
    misfit: margin,
  };
}

function totalOf(swings: readonly Swing[]): Omit<Swing, 'local_date'> {
  const total = (key: 'rise' | 'in_wh' | 'out_wh'): number => sumOf(swings, (swing) => swing[key]);
  return { rise: total('rise'), in_wh: total('in_wh'), out_wh: total('out_wh') };
}

function estimateOver(rows: readonly Throughput[], value: number, margin: number): Estimate {
  const [first, last] = [rows[0]?.local_date ?? '', rows.at(-1)?.local_date ?? ''];
  return { value, margin: Math.max(LEAST_MARGIN, margin), first, last };
}
