// Which columns of a file are read when the user names none, and which must be asked about.

import { MS_PER_DAY } from '../../../common/dates.js';
import { isTwoWay, type Role } from '../../../schemas/flows.js';
import type { Context } from '../mapping/context.js';
import type { Origin } from '../mapping/origin.js';
import { Balance } from './balance.js';
import { chooseColumns } from './choose.js';
import { binnedWh, type Column, differenceOf, gridFor } from './column.js';
import { settleControlledLoad, settleLooseWords, settleNetFlow } from './loose-words.js';
import { objectionToMeter, objectionToRole } from './roles.js';
import type { Point } from './trace.js';
import { roleOfUnnamed } from './unnamed.js';

/** The columns to read, with those that must be asked about. */
export function judge(columns: Column[], context: Context, origin: Origin, warnings: string[]): Column[] {
  const energy = withoutSecondary(energyColumnsOf(columns));
  settleControlledLoad(energy);
  warnings.push(...settleLooseWords(energy, origin), ...nameUnnamed(energy, origin));
  settleNetFlow(energy);
  for (const column of energy) {
    const [role] = column.roles;
    if (!role || column.isNamed) continue;
    const objection =
      (origin.isOtherCommodity && !column.stated
        ? 'the file seems to be of gas or water, not electricity'
        : undefined) ??
      context.format?.doubt ??
      objectionToRole(column, role, energy) ??
      objectionToMeter(column, energy, origin);
    if (objection) Object.assign(column, { doubt: objection, isRoleInDoubt: true });
  }
  const chosen = withoutUnmeasured(chooseColumns(energy), warnings);
  const unread = energy.filter(
    ({ roles, trace, stated }) => roles.length === 0 && (stated || chosen.length === 0 || !trace.isAllZero),
  );
  if (chosen.length === 0) return unread;
  const balance = new Balance(chosen, unread);
  const left = unread.filter((column) => !balance.adopt(column));
  warnings.push(...balance.settleSigns());
  const isOpen = context.layout.deviceColumn === undefined && !chosen.some(({ doubt, isNamed }) => doubt || isNamed);
  const unexplained = left.filter((column) => !isPathBetween(column, chosen) && !balance.explains(column));
  if (isOpen && unexplained.length === 0) warnings.push(...balance.check());
  return [...balance.read, ...unexplained];
}

/**
 * Beside columns with units, one that has none is taken for energy only if its heading speaks of it. A bare "Battery" or
 * "Inverter" is more often a level or a state.
 */
function energyColumnsOf(columns: Column[]): Column[] {
  const hasUnits = columns.some((column) => column.roles.length > 0 && (column.meaning.unit || column.stated));
  const saysNothing = !columns.some(({ roles, meaning }) => roles.length > 0 || meaning.unit);
  // One of a meter's counters is not passed over because its word is unknown.
  const hasCounters = columns.some(({ roles, trace }) => roles.length > 0 && trace.run === 'lifetime');
  return columns.filter(({ meaning, trace, stated, roles }) => {
    if (stated || meaning.unit || meaning.quantity) return true;
    if (hasUnits) return roles.length > 0 && !isTwoWay(roles[0]) && meaning.side !== 'ac' && trace.isLifelike;
    return roles.length > 0 || meaning.isUnnamed || saysNothing || (hasCounters && trace.run === 'lifetime');
  });
}

/** What solar gives to the home is all of its use only if the file has the grid's share too. */
function withoutSecondary(columns: Column[]): Column[] {
  const isSecondary = (column: Column): boolean =>
    !column.stated && (column.meaning.isSecondary || repeatsDayTotal(column));
  const firm = columns.filter((column) => !isSecondary(column));
  const has = (...wanted: Role[]): boolean => firm.some(({ roles }) => wanted.includes(roles[0] as Role));
  const givesWay = ({ roles: [role] }: Column): boolean =>
    role ? has(role) || (role === 'home' && has('solar') && !has('grid', 'grid-import')) : firm.length > 0;
  return columns.filter((column) => !(isSecondary(column) && givesWay(column)));
}

/** Some files write the day's total in each of its rows. */
function repeatsDayTotal({ meaning, trace: { points, hasDailyRows, isLifelike } }: Column): boolean {
  const isAsBefore = ({ atMs, value }: Point, index: number): boolean =>
    value === points[index - 1]?.value || atMs % MS_PER_DAY < MS_PER_DAY / 12;
  return (
    meaning.says === 'daily' &&
    !hasDailyRows &&
    isLifelike &&
    points.slice(1).every((point, at) => isAsBefore(point, at + 1))
  );
}

/** Returns warnings. */
function nameUnnamed(columns: Column[], origin: Origin): string[] {
  const isUnnamed = ({ roles, meaning }: Column): boolean =>
    roles.length === 0 &&
    (meaning.isUnnamed || (columns.length === 1 && (Boolean(meaning.quantity) || origin.isUtility)));
  const unnamed = columns.filter(isUnnamed);
  const role = unnamed.length > 0 ? roleOfUnnamed(unnamed, columns, origin) : undefined;
  if (!role) return [];
  for (const column of unnamed) column.roles = [role];
  return [
    `"${unnamed[0]?.series.name}" names no flow, and is read as ${role} from its values. --column gives another role.`,
  ];
}

function isPathBetween({ meaning }: Column, read: Column[]): boolean {
  const isRead = (end: Role): boolean =>
    read.some(({ roles: [role = ''] }) => end === role || end.startsWith(`${role}-`));
  return meaning.path?.every(isRead) ?? false;
}

/** An inverter that has no meter writes zero for the grid, and zero or its own yield for the home. */
function withoutUnmeasured(chosen: Column[], warnings: string[]): Column[] {
  const of = (pattern: RegExp): Column[] => chosen.filter(({ roles }) => pattern.test(roles[0] ?? ''));
  const [solar, home, grid] = [of(/^solar/), of(/^home/), of(/^grid/)];
  const isIdle = (some: Column[]): boolean => some.every(({ trace, isNamed }) => trace.isAllZero && !isNamed);
  if (!solar.some(({ trace }) => trace.coversADay && !trace.isAllZero) || !isIdle(grid) || !isIdle(of(/^battery/)))
    return chosen;
  const bins = gridFor([...solar, ...home]);
  const isCopy =
    home.every(({ isNamed }) => !isNamed) && differenceOf(binnedWh(solar, bins), binnedWh(home, bins)) < 0.002;
  const hasBothWays =
    grid.some(({ roles }) => roles[0] === 'grid') || new Set(grid.map(({ roles }) => roles[0])).size > 1;
  const unmeasured = isIdle(home) || isCopy ? [...home, ...(hasBothWays ? grid : [])] : [];
  const names = unmeasured.map(({ series }) => `"${series.name}"`).join(', ');
  if (names) warnings.push(`Not read, since no meter seems to be behind them: ${names}. --column reads them.`);
  return chosen.filter((column) => !unmeasured.includes(column));
}
