// The most that a battery can save, by HiGHS.
//
// The programme's dual gives the worth of a stored kWh in each period. With any such worths, the periods can be judged one by
// one, and their gains add up to no less than any control can save; with the optimal ones, to exactly the most. So a long
// history is solved a window at a time, in bounded memory, and neither the cuts nor the solver's tolerances can make the bound
// too small.
import type { Highs, ModelData } from 'highs';
import { type Market, type Period, periodsOf } from './periods.js';

export interface BoundJob extends Market {
  capacitiesKwh: number[];
}

/** In periods. Each window also looks ahead, by at least two days, to learn what its last stored energy is worth. */
export interface Windows {
  length: number;
  lookAhead: number;
}

const WINDOWS: Windows = { length: 2000, lookAhead: 400 };

/** For each capacity, each day's part of the most that the battery could take off the bill. */
export function mostSaved(highs: Highs, job: BoundJob, windows = WINDOWS): Float64Array[] {
  const periods = periodsOf(job);
  const batteries = job.capacitiesKwh.map((capacityKwh) => ({
    capacityKwh,
    savings: new Float64Array(job.slotCounts.length),
    /** The worth of a stored kWh in the period before the window. */
    lastWorth: 0,
  }));
  // Each size starts from the solution for the one below it, which leaves the solver few steps to take.
  const bySize = batteries.filter(({ capacityKwh }) => capacityKwh > 0).sort((a, b) => a.capacityKwh - b.capacityKwh);
  for (let start = 0; start < periods.length; start += windows.length) {
    const window = periods.slice(start, start + windows.length + windows.lookAhead);
    const kept = window.slice(0, windows.length);
    const isLast = start + windows.length >= periods.length;
    const programme = highs.createModel(programmeOf(window));
    try {
      programme.options.set({ output_flag: false, presolve: 'off' });
      for (const battery of bySize) {
        const { capacityKwh, savings } = battery;
        const upper = new Float64Array(window.length + 1).fill(capacityKwh);
        // The first window starts empty. A later one may buy its first energy at what that was worth before.
        if (start === 0) upper[0] = 0;
        programme.changeColsBounds(
          { kind: 'range', from: 0, to: window.length },
          new Float64Array(upper.length),
          upper,
        );
        programme.changeColCost(0, battery.lastWorth - middlePrice(window[0]));
        programme.run();
        const status = programme.getModelStatus();
        if (status !== highs.constants.modelStatus.optimal) throw new Error(`HiGHS ended with status ${status}.`);
        const { rowDual } = programme.getSolution();
        kept.forEach((period, at) => {
          const worth = middlePrice(period) + (rowDual[at] ?? 0);
          const rise = start + at === 0 ? 0 : Math.max(0, worth - battery.lastWorth);
          // What is left at the very end is worth nothing.
          const lastRise = isLast && at === kept.length - 1 ? Math.max(0, -worth) : 0;
          savings[period.day] = (savings[period.day] ?? 0) + bestGain(period, worth) + capacityKwh * (rise + lastRise);
          battery.lastWorth = worth;
        });
      }
    } finally {
      programme.dispose();
    }
  }
  return batteries.map(({ savings }) => savings);
}

/** The most that a period gains if the store has no limits, and energy in it has this worth. */
function bestGain({ drainKwh, drainGain, pieces }: Period, worth: number): number {
  let gain = drainGain - drainKwh * worth;
  for (const { storedKwh, price } of pieces) gain += storedKwh * Math.max(0, worth - price);
  return gain;
}

function middlePrice(period: Period | undefined): number {
  return period?.pieces[1].price ?? 0;
}

/**
 * Each period has a row: stored before + the three pieces − stored after = the drain. The first columns are the stored energy
 * around the periods, and the rest are the outer pieces. The middle piece is the row's slack, with its price moved to the
 * other columns, which halves the solver's steps.
 */
function programmeOf(periods: readonly Period[]): ModelData {
  const [colCost, colUpper, starts, indices, values]: [number[], number[], number[], number[], number[]] = [
    [],
    [],
    [0],
    [],
    [],
  ];
  const addEntry = (row: number, value: number): void => {
    if (row < 0 || row >= periods.length) return;
    indices.push(row);
    values.push(value);
  };
  const endColumn = (cost: number, upper: number): void => {
    colCost.push(cost);
    colUpper.push(upper);
    starts.push(indices.length);
  };
  for (let row = 0; row <= periods.length; row++) {
    addEntry(row - 1, -1);
    addEntry(row, 1);
    endColumn(middlePrice(periods[row - 1]) - middlePrice(periods[row]), 0);
  }
  periods.forEach(({ pieces: [first, middle, last] }, row) => {
    for (const { storedKwh, price } of [first, last].filter((piece) => piece.storedKwh > 0)) {
      addEntry(row, 1);
      endColumn(price - middle.price, storedKwh);
    }
  });
  const size = { numCols: colCost.length, numRows: periods.length };
  return {
    ...size,
    colCost,
    colLower: new Float64Array(size.numCols),
    colUpper,
    rowLower: periods.map(({ drainKwh, pieces }) => drainKwh - pieces[1].storedKwh),
    rowUpper: periods.map(({ drainKwh }) => drainKwh),
    matrix: { format: 'csc', ...size, starts, indices, values },
  };
}
