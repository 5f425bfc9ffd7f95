import type { MeteredFlows } from './history.js';

const SLOT_HOURS = 0.25;
export const STEPS_PER_SLOT = 2;

/**
 * What a home with no battery needs from the grid. In a step energy flows one way, at an even power. A slot has two steps,
 * since it may both import and export; most leave one of them empty.
 */
export interface Steps {
  /** Negative for a surplus. */
  neededKwh: Float64Array;
  hours: Float64Array;
}

/** Takes the real battery out, and multiplies the solar output by `solarScale`. */
export function stepsOf(flows: MeteredFlows, solarScale: number): Steps {
  const slotCount = flows.import_kwh.length;
  const neededKwh = new Float64Array(slotCount * STEPS_PER_SLOT);
  const hours = new Float64Array(slotCount * STEPS_PER_SLOT);
  let wasDeficit = true;
  for (let slot = 0; slot < slotCount; slot++) {
    // What the battery took from the grid, or gave to it, goes with the battery.
    const takenKwh = (flows.import_kwh[slot] ?? 0) - (flows.charge_kwh[slot] ?? 0);
    const givenKwh = (flows.export_kwh[slot] ?? 0) - (flows.discharge_kwh[slot] ?? 0);
    const deficitKwh = Math.max(0, takenKwh) + Math.max(0, -givenKwh);
    const surplusKwh = Math.max(0, givenKwh) + Math.max(0, -takenKwh);

    // The meters do not say when each direction flowed. Each gets time by its energy, and the slot starts as the last ended.
    const deficitShare = surplusKwh > 0 ? deficitKwh / (deficitKwh + surplusKwh) : 1;
    const deficitStep = slot * STEPS_PER_SLOT + (wasDeficit ? 0 : 1);
    const surplusStep = slot * STEPS_PER_SLOT + (wasDeficit ? 1 : 0);
    if (wasDeficit ? surplusKwh > 0 : deficitKwh > 0) wasDeficit = !wasDeficit;

    // The surplus was solar. The rest of the solar, which the home used, is shared by time.
    const solarKwh = flows.solar_kwh[slot] ?? 0;
    const deficitSolarKwh = deficitShare * Math.max(0, solarKwh - surplusKwh);
    neededKwh[deficitStep] = deficitKwh - (solarScale - 1) * deficitSolarKwh;
    neededKwh[surplusStep] = -surplusKwh - (solarScale - 1) * (solarKwh - deficitSolarKwh);
    hours[deficitStep] = SLOT_HOURS * deficitShare;
    hours[surplusStep] = SLOT_HOURS * (1 - deficitShare);
  }
  return { neededKwh, hours };
}
