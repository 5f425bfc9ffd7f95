// A battery whose true efficiency and capacity are set here, worked in steps of five minutes.
import { randomOf } from '../../simulator/random.js';

export interface BatterySettings {
  days: number;
  seed?: number;
  capacityKwh?: number;
  /** Each way. */
  oneWay?: number;
  /** The share of its capacity that it has lost by the last day. */
  fade?: number;
  reservePercent?: number;
  standbyW?: number;
  stepMinutes?: number;
  /** Where in its interval the state of charge is read. */
  gauge?: 'start' | 'end' | 'mean';
}

const START_MS = Date.parse('2023-01-01T00:00Z');

export function simulateBattery(settings: BatterySettings) {
  const { days, seed = 1, capacityKwh = 10, oneWay = 0.95, fade = 0, reservePercent = 0, standbyW = 0 } = settings;
  const { stepMinutes = 15, gauge = 'end' } = settings;
  const rows = [];
  let share = 0.5;
  for (let minute = 0; minute < days * 1440; minute += stepMinutes) {
    const day = Math.floor(minute / 1440);
    const capacityWh = 1000 * capacityKwh * (1 - (fade * day) / days);
    const row = { atMs: START_MS + minute * 60_000, chargeWh: 0, dischargeWh: 0, percent: 0 };
    const before = share;
    for (let at = minute; at < minute + stepMinutes; at += 5) {
      const hour = (at % 1440) / 60;
      const sky = (0.15 + randomOf(seed, day)) * (0.7 - 0.3 * Math.cos(day / 58)) * (0.5 + randomOf(seed, at, 1));
      const solarW = 5000 * sky * Math.max(0, Math.cos((hour - 12) / 4));
      const homeW = 250 + (hour > 17 && hour < 22 ? 700 : 0) + (randomOf(seed, at, 2) > 0.95 ? 2500 : 0);
      const surplusWh = Math.max(-5000, Math.min(5000, solarW - homeW)) / 12;
      const inWh = Math.max(0, Math.min(surplusWh, ((1 - share) * capacityWh) / oneWay));
      const outWh = Math.max(0, Math.min(-surplusWh, (share - reservePercent / 100) * capacityWh * oneWay));
      share = Math.max(0, share + (inWh * oneWay - outWh / oneWay - standbyW / 12) / capacityWh);
      row.chargeWh += inWh;
      row.dischargeWh += outWh;
    }
    rows.push({ ...row, percent: Math.round(100 * { start: before, end: share, mean: (before + share) / 2 }[gauge]) });
  }
  return rows;
}
