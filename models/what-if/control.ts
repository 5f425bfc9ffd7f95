import { STEPS_PER_SLOT, type Steps } from './steps.js';

export interface Battery {
  /** What it can hold, between the loss on the way in and the loss on the way out. */
  capacityKwh: number;
  /** The most that it takes or gives, measured on the home's side. */
  powerKw: number;
  roundTrip: number;
}

/** The energy of each slot. */
export interface GridFlows {
  import_kwh: Float64Array;
  export_kwh: Float64Array;
}

export interface Replay extends GridFlows {
  /** At the end of each slot. */
  stored_kwh: Float64Array;
}

/** The round trip's loss is the same each way. */
export function oneWayEfficiency({ roundTrip }: Pick<Battery, 'roundTrip'>): number {
  return Math.sqrt(roundTrip);
}

/** The simple control: the battery starts empty, charges from surplus and discharges into deficit. It rests through gaps. */
export function replay({ neededKwh, hours }: Steps, battery: Battery): Replay {
  const { capacityKwh, powerKw } = battery;
  const efficiency = oneWayEfficiency(battery);
  const slotCount = hours.length / STEPS_PER_SLOT;
  const imports = new Float64Array(slotCount);
  const exports = new Float64Array(slotCount);
  const levels = new Float64Array(slotCount);
  let storedKwh = 0;
  for (let slot = 0; slot < slotCount; slot++) {
    let importKwh = 0;
    let exportKwh = 0;
    for (let step = slot * STEPS_PER_SLOT; step < (slot + 1) * STEPS_PER_SLOT; step++) {
      const needKwh = neededKwh[step] ?? 0;
      const limitKwh = powerKw * (hours[step] ?? 0);
      if (needKwh > 0) {
        const dischargeKwh = Math.min(needKwh, limitKwh, storedKwh * efficiency);
        storedKwh = Math.max(0, storedKwh - dischargeKwh / efficiency);
        importKwh += needKwh - dischargeKwh;
      } else if (needKwh < 0) {
        const chargeKwh = Math.min(-needKwh, limitKwh, (capacityKwh - storedKwh) / efficiency);
        storedKwh = Math.min(capacityKwh, storedKwh + chargeKwh * efficiency);
        exportKwh += -needKwh - chargeKwh;
      }
    }
    imports[slot] = importKwh;
    exports[slot] = exportKwh;
    levels[slot] = storedKwh;
  }
  return { import_kwh: imports, export_kwh: exports, stored_kwh: levels };
}
