// Finds the levels at which one flow's days are cut flat.
import { quantile, sumOf } from '../../../common/collections.js';

/** A row of `tops.sql`. Days are numbered from 1970. */
export interface Top {
  day: number;
  topW: number[];
  slotsPerReading: number;
}

/** A day whose top is flat. */
interface Plateau {
  day: number;
  levelW: number;
  /** How far its slots stray from that level. */
  scatterW: number;
}

export interface Limit {
  levelW: number;
  scatterW: number;
  /** The days that reached it, each with the power from which a slot counts as clipped. */
  days: { day: number; fromW: number }[];
}

/** The half-width of a plateau, as a share of its level. */
const FLAT = 0.006;
const COARSEST_METER = 0.025;
/** The shoulders are this many times as deep as the plateau. A round top then spends more time on them than on it. */
const SHOULDER_DEPTH = 4;
const PLATEAU_PER_SHOULDER = { day: 1.5, flatDays: 2.5, allDays: 1 };
/** A limit moves a little with heat and the grid's voltage. */
const SAME_LEVEL = 0.02;
const ABOVE_LEVEL = 0.035;
const FEWEST_DAYS = 3;
/** For a level that the weeks around it exceed, as they do that of a logger that stuck or of a hazy spell. */
const FEWEST_DAYS_IF_EXCEEDED = 5;
const DAYS_AROUND = 14;
const TOLERATED_EXCESS_SHARE = 0.05;

export function limitsOf(tops: Top[]): Limit[] {
  const resolutionW = meterResolutionW(tops);
  const widthAt = (levelW: number): number =>
    Math.max(FLAT * levelW, Math.min(0.55 * resolutionW, COARSEST_METER * levelW));
  const limits: Limit[] = [];
  let plateaus = tops.flatMap((top) => plateauOf(top, widthAt) ?? []);
  while (plateaus.length >= FEWEST_DAYS) {
    const levelW = commonestLevelW(plateaus);
    const isMember = (plateau: Plateau): boolean => Math.abs(plateau.levelW - levelW) <= SAME_LEVEL * levelW;
    const members = new Map(plateaus.filter(isMember).map((plateau) => [plateau.day, plateau]));
    const taken = new Set(limits.flatMap(({ days }) => days.map(({ day }) => day)));
    const isAbove = ({ topW }: Top): boolean => (topW[1] ?? 0) > levelW * (1 + ABOVE_LEVEL);
    const held = spellsBelow(tops, isAbove).filter((spell) => isHeld(spell, members, tops.filter(isAbove), widthAt));
    for (const spell of joined(held, tops, isAbove)) {
      const limit = limitOf(
        spell.filter(({ day }) => !taken.has(day)),
        members,
        resolutionW,
      );
      if (limit.days.length >= FEWEST_DAYS) limits.push(limit);
      const near = new Set(spell.map(({ day }) => day));
      plateaus = plateaus.filter(
        (plateau) => !near.has(plateau.day) || plateau.levelW < levelW * (1 - 2 * ABOVE_LEVEL),
      );
    }
    plateaus = plateaus.filter((plateau) => !isMember(plateau));
  }
  return limits;
}

/** The usual least difference between a day's slots, which is next to nothing unless the meter counts in coarse steps. */
function meterResolutionW(tops: Top[]): number {
  const least = tops.map(({ topW }) =>
    Math.min(...topW.map((w, at) => (topW[at - 1] ?? 0) - w).filter((gapW) => gapW > 1e-6)),
  );
  return quantile(least.filter(Number.isFinite), 0.1, Math.floor);
}

function slotsAt({ topW }: Top, levelW: number, widthW: number): { flat: number; shoulder: number } {
  const flat = topW.filter((w) => Math.abs(w - levelW) <= widthW).length;
  const shoulder = topW.filter((w) => w < levelW - widthW && w >= levelW - widthW * (1 + 2 * SHOULDER_DEPTH)).length;
  return { flat, shoulder };
}

function plateauOf(top: Top, widthAt: (levelW: number) => number): Plateau | undefined {
  const { day, topW, slotsPerReading } = top;
  // Two readings on either side of a round top are always alike.
  const fewestSlots = slotsPerReading === 1 ? 5 : slotsPerReading === 2 ? 8 : 3 * slotsPerReading;
  // A reading or two may overshoot.
  const highestW = topW[slotsPerReading] ?? 0;
  const flatW = topW.filter((w) => Math.abs(w - highestW) <= 2 * widthAt(highestW));
  const levelW = quantile(flatW, 0.5);
  const { flat, shoulder } = slotsAt(top, levelW, widthAt(levelW));
  if (flat < fewestSlots || flat < PLATEAU_PER_SHOULDER.day * shoulder) return undefined;
  return {
    day,
    levelW,
    scatterW: quantile(
      flatW.map((w) => Math.abs(w - levelW)),
      0.5,
    ),
  };
}

function commonestLevelW(plateaus: Plateau[]): number {
  const levels = Float64Array.from(plateaus, ({ levelW }) => levelW).sort();
  let best = levels.subarray(0, 1);
  for (let from = 0, to = 0; from < levels.length; from++) {
    while ((levels[to] ?? Number.NaN) <= (levels[from] as number) * (1 + SAME_LEVEL)) to++;
    if (to - from >= best.length) best = levels.subarray(from, to);
  }
  return quantile(best, 0.5);
}

/** The runs of days between those that exceed a level. */
function spellsBelow(tops: Top[], isAbove: (top: Top) => boolean): Top[][] {
  const spells: Top[][] = [[]];
  for (const top of tops) {
    if (isAbove(top)) spells.push([]);
    else spells.at(-1)?.push(top);
  }
  return spells.filter((spell) => spell.length >= FEWEST_DAYS);
}

/** Whether output piles up at the level. Under a round top it thins out towards the highest instead. */
function isHeld(
  spell: Top[],
  members: Map<number, Plateau>,
  above: Top[],
  widthAt: (levelW: number) => number,
): boolean {
  const flatDays = spell.filter(({ day }) => members.has(day));
  const [first = 0, last = 0] = [flatDays[0]?.day, flatDays.at(-1)?.day];
  const isExceeded = above.some(({ day }) => day >= first - DAYS_AROUND && day <= last + DAYS_AROUND);
  if (flatDays.length < (isExceeded ? FEWEST_DAYS_IF_EXCEEDED : FEWEST_DAYS)) return false;
  const usualW = quantile(
    flatDays.map(({ day }) => members.get(day)?.levelW ?? 0),
    0.5,
  );
  const ratioOf = (days: Top[]): number => {
    const counts = days.map((top) => slotsAt(top, members.get(top.day)?.levelW ?? usualW, widthAt(usualW)));
    return sumOf(counts, ({ flat }) => flat) / sumOf(counts, ({ shoulder }) => shoulder);
  };
  const allDays = spell.filter(({ day }) => day >= first && day <= last);
  return ratioOf(flatDays) >= PLATEAU_PER_SHOULDER.flatDays && ratioOf(allDays) >= PLATEAU_PER_SHOULDER.allDays;
}

/** A few days that exceed a limit, such as a logger's catching up, do not end it. */
function joined(spells: Top[][], tops: Top[], isAbove: (top: Top) => boolean): Top[][] {
  const result: Top[][] = [];
  for (const spell of spells) {
    const previous = result.at(-1) ?? [];
    const between = tops.filter(({ day }) => day > (previous.at(-1)?.day ?? Number.NaN) && day < (spell[0] as Top).day);
    const excess = between.filter(isAbove).length;
    if (excess > 0 && excess <= Math.max(2, TOLERATED_EXCESS_SHARE * between.length)) {
      previous.push(...between.filter((top) => !isAbove(top)), ...spell);
    } else result.push([...spell]);
  }
  return result;
}

function limitOf(spell: Top[], members: Map<number, Plateau>, resolutionW: number): Limit {
  const plateaus = spell.flatMap(({ day }) => members.get(day) ?? []);
  const levelW = quantile(
    plateaus.map((plateau) => plateau.levelW),
    0.5,
  );
  const scatterW = quantile(
    plateaus.map((plateau) => plateau.scatterW),
    0.5,
  );
  const marginW = Math.max(0.001 * levelW, 4 * scatterW, Math.min(1.01 * resolutionW, COARSEST_METER * levelW));
  const days = spell.flatMap(({ day, topW }) => {
    const fromW = (members.get(day)?.levelW ?? levelW) - marginW;
    return (topW[0] ?? 0) >= fromW ? [{ day, fromW }] : [];
  });
  // One slot may touch the level by chance before the limit is set, or after it is lifted.
  const firm = spell
    .filter(({ topW, slotsPerReading }) => Math.abs((topW[slotsPerReading] ?? 0) - levelW) <= marginW)
    .map(({ day }) => day);
  const sure = [...firm, ...plateaus.map(({ day }) => day)];
  const [first, last] = [Math.min(...sure), Math.max(...sure)];
  return { levelW, scatterW, days: days.filter(({ day }) => day >= first && day <= last) };
}
