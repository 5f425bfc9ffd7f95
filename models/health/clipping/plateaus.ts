// Whether the top of one day is flat.
import { quantile } from '../../../common/collections.js';

/** A row of `tops.sql`. Days are numbered from 1970. */
export interface Top {
  day: number;
  topW: number[];
  /** Zero unless the meter counts in steps. */
  stepW: number;
  slotsPerReading: number;
}

export interface Plateau {
  day: number;
  levelW: number;
  /** How far its slots stray from that level. */
  scatterW: number;
  stepW: number;
}

interface Flatness {
  /** The half-width of a plateau, as a share of its level. */
  width: number;
  /** Two readings on either side of a round top are always alike, and a third or fourth may be close. */
  fewestSlots: number;
}

/** Most limits are exact. One on the current wavers with the grid's voltage, and takes longer to tell from a round top. */
export const FLATNESSES: readonly Flatness[] = [
  { width: 0.0005, fewestSlots: 4 },
  { width: 0.006, fewestSlots: 5 },
];
const FEWEST_READINGS = 3;
/** The shoulders are this many times as deep as the plateau. A round top then spends more time on them than on it. */
const SHOULDER_DEPTH = 4;
const PLATEAU_PER_SHOULDER = 1.5;

function widthW({ stepW }: Top, levelW: number, { width }: Flatness): number {
  return Math.max(width * levelW, 0.55 * stepW);
}

/** How many of a day's slots are at a level, and how many just below it. */
export function slotsAt(top: Top, levelW: number, flatness: Flatness): { flat: number; shoulder: number } {
  const depths = top.topW.map((w) => (levelW - w) / widthW(top, levelW, flatness));
  return {
    flat: depths.filter((depth) => Math.abs(depth) <= 1).length,
    shoulder: depths.filter((depth) => depth > 1 && depth <= 1 + 2 * SHOULDER_DEPTH).length,
  };
}

export function plateauOf(top: Top): Plateau | undefined {
  const { day, topW, stepW, slotsPerReading } = top;
  // One reading may overshoot.
  const highestW = topW[slotsPerReading] ?? 0;
  const near = (flatness: Flatness): number[] =>
    topW.filter((w) => Math.abs(w - highestW) <= 2 * widthW(top, highestW, flatness));
  const flatness = FLATNESSES.findLast((tried) => {
    const { flat, shoulder } = slotsAt(top, quantile(near(tried), 0.5), tried);
    return flat >= Math.max(tried.fewestSlots, FEWEST_READINGS * slotsPerReading, PLATEAU_PER_SHOULDER * shoulder);
  });
  if (!flatness) return undefined;
  const levelW = quantile(near(flatness), 0.5);
  return { day, levelW, scatterW: strayOf(near(flatness), levelW, 0.5), stepW };
}

/** The distance from a level within which this share of the values lie. */
export function strayOf(valuesW: number[], levelW: number, share: number): number {
  return quantile(
    valuesW.map((w) => Math.abs(w - levelW)),
    share,
  );
}
