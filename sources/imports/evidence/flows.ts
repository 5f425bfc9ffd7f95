// A file's flows, bin by bin, and how far they are from balancing.
import { sumOf } from '../../../common/collections.js';
import { BALANCED_FLOWS, isTwoWay, type Role } from '../../../schemas/flows.js';
import type { Column } from './column.js';
import { dayOf } from './day.js';

export interface Flow {
  role: Role;
  columns: Column[];
  wh: number[];
}

export function sideOf(role: Role): number {
  return BALANCED_FLOWS.some((flow) => flow.role === role && flow.side === 'use') ? -1 : 1;
}

export function reversed(flow: Flow): Flow {
  return { ...flow, wh: flow.wh.map((wh) => -wh) };
}

export function has(flows: Flow[], ...roles: Role[]): boolean {
  return flows.some(({ role }) => roles.includes(role));
}

/** The share of the energy that is unaccounted for. A flow that the file lacks can take up one side of it. */
export function errorOf(flows: Flow[], isStrict = false): number {
  const mayExceed = !isStrict && !(has(flows, 'home') && has(flows, 'grid', 'grid-export'));
  const mayFallShort = !isStrict && !(has(flows, 'grid', 'grid-import') && has(flows, 'solar'));
  const sides = flows.map(({ role }) => sideOf(role));
  let [missingWh, allWh] = [0, 0];
  for (let bin = 0; bin < (flows[0]?.wh.length ?? 0); bin++) {
    let [surplusWh, sizeWh] = [0, 0];
    for (const [index, { wh }] of flows.entries()) {
      surplusWh += (wh[bin] ?? 0) * (sides[index] ?? 0);
      sizeWh += Math.abs(wh[bin] ?? 0) / 2;
    }
    if (Number.isNaN(surplusWh)) continue;
    missingWh += (surplusWh > 0 ? mayExceed : mayFallShort) ? 0 : Math.abs(surplusWh);
    allWh += sizeWh;
  }
  return allWh > 0 ? missingWh / allWh : Number.NaN;
}

export function isUnsigned({ role, columns }: Flow): boolean {
  return isTwoWay(role) && columns.every(({ negate }) => negate === undefined);
}

/** Zero for a flow whose readings do not show the home's day. */
export function dayOfFlow({ columns }: Flow): { night: number; noon: number } {
  const days = columns.flatMap((column) => (column.trace.toLocalMs === undefined ? [] : (dayOf(column) ?? [])));
  return { night: sumOf(days, (day) => day.night), noon: sumOf(days, (day) => day.noon) };
}
