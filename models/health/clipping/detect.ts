import { groupBy, quantile } from '../../../common/collections.js';
import type { LocalDate } from '../../../common/dates.js';
import { counted } from '../../../common/text.js';
import type { RawSql } from '../../../lake/sql.js';
import { model } from '../../model.js';
import { numberText } from '../../reports/figures.js';
import type { Detector, Evidence } from '../detector.js';
import { type Limit, limitsOf } from './limits.js';
import type { Top } from './plateaus.js';

interface Flow {
  cause: 'inverter' | 'export';
  /** A device, or '' for the whole system. */
  series: string;
}

type FlowLimit = Flow & Limit;

/** A row of `totals.sql`. */
interface Totals {
  limit_ids: number[];
  first_date: LocalDate;
  last_date: LocalDate;
  days: number;
  hours: number;
  is_hourly: boolean;
  lost_kwh: number;
}

/** More clipped devices than this are microinverters, which are told of together. */
const MOST_DEVICES_TOLD_APART = 3;

/** One finding for each lasting limit. `value` is its level in kW. */
export const detectClipping: Detector = async (evidence) => {
  const { limits, slots } = await clippingOf(evidence);
  if (limits.length === 0) return [];
  const are_devices_merged = devicesOf(limits).length > MOST_DEVICES_TOLD_APART;
  const rows = await evidence.session.rows<Totals>(model('health/clipping/totals', { slots, are_devices_merged }));
  return rows.map((totals) => {
    const own = totals.limit_ids.map((id) => limits[id] as FlowLimit);
    const devices = devicesOf(own);
    const levelsKw = own.map(({ levelW }) => levelW / 1000);
    const kw = Number(quantile(levelsKw, 0.5).toPrecision(3));
    return {
      home_id: evidence.home.id,
      device: devices.length === 1 ? (devices[0] as string) : null,
      kind: 'clipping',
      first_date: totals.first_date,
      last_date: totals.last_date,
      value: kw,
      low: null,
      high: null,
      unit: 'kW',
      lost_kwh: totals.lost_kwh,
      message: messageOf((own[0] as FlowLimit).cause, devices, kw, totals),
    };
  });
};

/** The limits, and the rows of `clipped_slots.sql`, whose `limit_id` is an index of that list. */
export async function clippingOf(evidence: Evidence): Promise<{ limits: FlowLimit[]; slots: RawSql }> {
  const { session, solarSlots } = evidence;
  const power = model('health/clipping/power', { solar_slots: solarSlots, export_slots: await evidence.exportSlots() });
  const tops = await session.rows<Flow & Top>(model('health/clipping/tops', { power }));
  const limits = [...groupBy(tops, ({ cause, series }) => `${cause} ${series}`).values()].flatMap((days) => {
    const [{ cause, series }] = days as [Flow & Top];
    return limitsOf(days).map((limit) => ({ ...limit, cause, series }));
  });
  const days = limits.flatMap((limit, limit_id) => {
    const flow = { limit_id, cause: limit.cause, series: limit.series, precedence: precedenceOf(limit, limits) };
    return limit.days.map(({ day, fromW }) => ({ ...flow, day, from_w: fromW }));
  });
  const limit_days = model('health/clipping/limit_days', { json: JSON.stringify(days) });
  return { limits, slots: model('health/clipping/clipped_slots', { power, limit_days }) };
}

/**
 * One limit may flatten several flows, and the lowest number is taken as the cause. Flat devices add up to a flat
 * system. Under a steady load, flat output gives flat export and the reverse, so the flatter of those two goes first.
 */
function precedenceOf({ cause, series, scatterW }: FlowLimit, limits: FlowLimit[]): number {
  if (cause === 'inverter') return series ? 1 : 2;
  return limits.some((other) => other.cause === 'inverter' && !other.series && other.scatterW <= scatterW) ? 3 : 0;
}

function devicesOf(limits: FlowLimit[]): string[] {
  return [...new Set(limits.flatMap(({ series }) => series || []))];
}

function messageOf(cause: Flow['cause'], devices: string[], kw: number, totals: Totals): string {
  const { days, hours, is_hourly, lost_kwh } = totals;
  const hidden = is_hourly ? ', or perhaps twice that, since hourly readings hide brief spells' : '';
  const when = `for ${counted(hours, 'hour')} on ${counted(days, 'day')}, which cost roughly ${numberText(lost_kwh, lost_kwh < 10 ? 1 : 0)} kWh${hidden}`;
  if (cause === 'export') {
    return `Export was held at ${kw} kW ${when}. Check that this is the limit that the grid sets; using more at midday would save some of the loss.`;
  }
  const held =
    devices.length > 1
      ? `${devices.length} devices were held at about ${kw} kW each`
      : `The output${devices.map((name) => ` of "${name}"`).join('')} was held at ${kw} kW`;
  return `${held} ${when}. That is by design if it is the inverter's rating or an export limit; if it is lower, check the inverter's settings and cooling.`;
}
