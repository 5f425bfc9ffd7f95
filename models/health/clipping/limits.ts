// Finds the levels at which one flow's days are cut flat, and when each held.
import { medianOf, quantile, sumOf } from '../../../common/collections.js';
import { FLATNESSES, type Plateau, plateauOf, slotsAt, strayOf, type Top } from './plateaus.js';

export interface Limit {
  levelW: number;
  scatterW: number;
  /** The days that reached it, each with the power from which a slot counts as clipped. */
  days: { day: number; fromW: number }[];
}

/** The plateaus near one level, by day. */
type Members = ReadonlyMap<number, Plateau>;

/** A limit moves a little with heat and the grid's voltage. */
const SAME_LEVEL = 0.02;
const ABOVE_LEVEL = 0.035;
const PLATEAU_PER_SHOULDER = { flatDays: 2.5, allDays: 1 };
const FEWEST_DAYS = 3;
/** For a level that the weeks around it exceed, as they do that of a logger that stuck or of a hazy spell. */
const FEWEST_DAYS_IF_EXCEEDED = 5;
const DAYS_AROUND = 14;
/** The sun's own tops differ by a percent from day to day. Tops that differ by n times this need n² more days. */
const EXACT_LEVEL = 0.001;
const TOLERATED_EXCESS_SHARE = 0.05;

export function limitsOf(tops: Top[]): Limit[] {
  const limits: Limit[] = [];
  let plateaus = tops.flatMap((top) => plateauOf(top) ?? []);
  while (plateaus.length >= FEWEST_DAYS) {
    const levelW = commonestLevelW(plateaus);
    const isMember = (plateau: Plateau): boolean => Math.abs(plateau.levelW - levelW) <= SAME_LEVEL * levelW;
    const members = new Map(plateaus.filter(isMember).map((plateau) => [plateau.day, plateau]));
    const taken = new Set(limits.flatMap(({ days }) => days.map(({ day }) => day)));
    const above = new Set(tops.filter(({ topW }) => (topW[1] ?? 0) > levelW * (1 + ABOVE_LEVEL)));
    const held = spellsBelow(tops, above).filter((spell) => isHeld(spell, members, above));
    for (const spell of joined(held, tops, above)) {
      const limit = limitOf(
        spell.filter(({ day }) => !taken.has(day)),
        members,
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
function spellsBelow(tops: Top[], above: Set<Top>): Top[][] {
  const spells: Top[][] = [[]];
  for (const top of tops) {
    if (above.has(top)) spells.push([]);
    else spells.at(-1)?.push(top);
  }
  return spells.filter((spell) => spell.length >= FEWEST_DAYS);
}

/** Whether output piles up at one level day after day. Under a round top it thins out towards the highest instead. */
function isHeld(spell: Top[], members: Members, above: Set<Top>): boolean {
  const plateaus = spell.flatMap(({ day }) => members.get(day) ?? []);
  if (plateaus.length < FEWEST_DAYS) return false;
  const [first = 0, last = 0] = [plateaus[0]?.day, plateaus.at(-1)?.day];
  const isExceeded = [...above].some(({ day }) => day >= first - DAYS_AROUND && day <= last + DAYS_AROUND);
  const levelsW = plateaus.map(({ levelW }) => levelW);
  const usualW = quantile(levelsW, 0.5);
  // A coarse meter makes different days look alike.
  const strayW = Math.max(strayOf(levelsW, usualW, 0.7), medianOf(plateaus, ({ stepW }) => stepW) / 4);
  const furtherDays = Math.floor((strayW / usualW / EXACT_LEVEL) ** 2);
  if (plateaus.length < (isExceeded ? FEWEST_DAYS_IF_EXCEEDED : FEWEST_DAYS) + furtherDays) return false;
  const allDays = spell.filter(({ day }) => day >= first && day <= last);
  const flatDays = allDays.filter(({ day }) => members.has(day));
  return FLATNESSES.some((flatness) => {
    const ratioOf = (days: Top[]): number => {
      const counts = days.map((top) => slotsAt(top, members.get(top.day)?.levelW ?? usualW, flatness));
      return sumOf(counts, ({ flat }) => flat) / sumOf(counts, ({ shoulder }) => shoulder);
    };
    return ratioOf(flatDays) >= PLATEAU_PER_SHOULDER.flatDays && ratioOf(allDays) >= PLATEAU_PER_SHOULDER.allDays;
  });
}

/** A few days that exceed a limit, such as a logger's catching up, do not end it. */
function joined(spells: Top[][], tops: Top[], above: Set<Top>): Top[][] {
  const result: Top[][] = [];
  for (const spell of spells) {
    const previous = result.at(-1) ?? [];
    const between = tops.filter(({ day }) => day > (previous.at(-1)?.day ?? Number.NaN) && day < (spell[0] as Top).day);
    const below = between.filter((top) => !above.has(top));
    const excess = between.length - below.length;
    if (excess > 0 && excess <= Math.max(2, TOLERATED_EXCESS_SHARE * between.length)) previous.push(...below, ...spell);
    else result.push([...spell]);
  }
  return result;
}

function limitOf(spell: Top[], members: Members): Limit {
  const plateaus = spell.flatMap(({ day }) => members.get(day) ?? []);
  const levelW = medianOf(plateaus, (plateau) => plateau.levelW);
  const scatterW = medianOf(plateaus, (plateau) => plateau.scatterW);
  const marginW = Math.max(EXACT_LEVEL * levelW, 4 * scatterW, 1.1 * medianOf(plateaus, ({ stepW }) => stepW));
  // One reading may touch the level by chance before the limit is set, or after it is lifted.
  const sure = spell.filter(
    ({ day, topW, slotsPerReading }) => members.has(day) || Math.abs((topW[slotsPerReading] ?? 0) - levelW) <= marginW,
  );
  const [first = 0, last = 0] = [sure[0]?.day, sure.at(-1)?.day];
  const days = spell.flatMap(({ day, topW }) => {
    const fromW = (members.get(day)?.levelW ?? levelW) - marginW;
    return day >= first && day <= last && (topW[0] ?? 0) >= fromW ? [{ day, fromW }] : [];
  });
  return { levelW, scatterW, days };
}
