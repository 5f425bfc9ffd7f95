// The role of a column whose heading names no flow.
import { sumOf } from '../../../common/collections.js';
import type { Role } from '../../../schemas/flows.js';
import type { Origin } from '../mapping/origin.js';
import { binnedWh, type Column, correlationOf, gridFor, measureOf, paired, totalWh } from './column.js';
import { flowsAtNight, followsTheSun, idleByDay, ofOneKind } from './day.js';

/** A heading such as "Energy (kWh)" names no flow. It is the one that the rest of the file leaves, if the values agree. */
export function roleOfUnnamed(unnamed: Column[], columns: Column[], origin: Origin): Role | undefined {
  const withRole = (role: Role): Column[] => ofOneKind(columns.filter(({ roles }) => roles[0] === role));
  const [imports, exports] = [withRole('grid-import'), withRole('grid-export')];
  const roles = new Set(columns.flatMap(({ roles: [role] }) => role ?? []));
  const live = unnamed.filter(({ trace }) => !trace.isAllZero);
  const isLikeImport = live.some((column) => flowsAtNight(column, 0.2));
  if (roles.size === 0) {
    if (origin.isLikeUtility) return origin.isUtility && isLikeImport ? 'grid-import' : undefined;
    // Export follows the sun too, but stops under a cloud, and utilities give it as energy per interval.
    const isLikeSolar = (column: Column): boolean => followsTheSun(column) && idleByDay(column) < 0.1;
    const isLogged = live.some((column) => measureOf(column).kind === 'power' || measureOf(column).kind === 'daily');
    return isLogged && live.every(isLikeSolar) ? 'solar' : undefined;
  }
  if (roles.size === 1 && exports.length > 0) {
    const hasTariffs = unnamed.length > 1 && unnamed.every(({ meaning }) => meaning.isPart);
    const isTwin = hasTariffs || origin.isUtility || (isLikeImport && !exports.some((one) => flowsAtNight(one, 0.2)));
    return isTwin && !live.some(followsTheSun) ? 'grid-import' : undefined;
  }
  if (roles.size !== 2 || imports.length === 0 || exports.length === 0 || unnamed.length > 1) return undefined;
  // Beside a meter's two directions it is solar or the home's use. Solar is never less than export, nor use than import.
  const grid = gridFor([...unnamed, ...imports, ...exports]);
  const [own, imported, exported] = [unnamed, imports, exports].map((some) => binnedWh(some, grid)) as [
    number[],
    number[],
    number[],
  ];
  const covers = (other: number[]): boolean =>
    sumOf(paired(own, other), ([a, b]) => Math.max(0, b - a)) < 0.01 * totalWh(unnamed);
  const isSolar =
    covers(exported) &&
    correlationOf(own, exported) > 0.7 &&
    (!covers(imported) || correlationOf(own, imported) < -0.7);
  return isSolar && !flowsAtNight(unnamed[0] as Column, 0.1) && !origin.isUtility ? 'solar' : undefined;
}
