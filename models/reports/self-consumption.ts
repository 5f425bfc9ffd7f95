import type { Session } from '../../lake/duck.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { model } from '../model.js';

/** A row of `battery_moves.sql`. */
export type BatteryMove = [
  epochDay: number,
  isModelled: boolean,
  fromGridWh: number,
  fromSolarWh: number,
  toHomeWh: number,
  toGridWh: number,
];

/** Sums over the slots in which every flow is known. */
export interface SolarShares {
  balanced_solar_wh: number | null;
  solar_to_home_wh: number | null;
  solar_to_grid_wh: number | null;
}

export async function readBatteryMoves(session: Session, slots: RawSql): Promise<BatteryMove[]> {
  // Years of slots: too many for `session.rows` to make an object of each.
  const reader = await session.connection.runAndReadAll(sql`FROM ${model('reports/battery_moves', { slots })}`.text);
  return reader.getRows() as BatteryMove[];
}

/**
 * The share of a period's solar energy that the home used. Energy in a battery keeps its origin and leaves last in,
 * first out. What was there before the period, and what is left after it, counts for neither side.
 */
export function selfConsumption(shares: SolarShares, moves: readonly BatteryMove[]): number | null {
  let usedWh = shares.solar_to_home_wh ?? 0;
  let exportedWh = shares.solar_to_grid_wh ?? 0;
  const battery = new LayeredBattery();
  for (const [, , fromGridWh, fromSolarWh, toHomeWh, toGridWh] of moves) {
    battery.charge(fromGridWh, false);
    battery.charge(fromSolarWh, true);
    usedWh += battery.discharge(toHomeWh);
    exportedWh += battery.discharge(toGridWh);
  }
  const producedWh = moves.length > 0 ? usedWh + exportedWh : shares.balanced_solar_wh;
  return producedWh ? Number((usedWh / producedWh).toFixed(6)) : null;
}

class LayeredBattery {
  private readonly layers: { wh: number; isSolar: boolean }[] = [];

  charge(wh: number, isSolar: boolean): void {
    const top = this.layers.at(-1);
    if (top?.isSolar === isSolar) top.wh += wh;
    else if (wh > 0) this.layers.push({ wh, isSolar });
  }

  /** Returns how much of it was solar. */
  discharge(wh: number): number {
    let [wantedWh, solarWh] = [wh, 0];
    for (let top = this.layers.at(-1); top && wantedWh > 0; top = this.layers.at(-1)) {
      const takenWh = Math.min(top.wh, wantedWh);
      if (top.isSolar) solarWh += takenWh;
      wantedWh -= takenWh;
      top.wh -= takenWh;
      if (top.wh === 0) this.layers.pop();
    }
    return solarWh;
  }
}
