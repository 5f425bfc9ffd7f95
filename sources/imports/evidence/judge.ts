// Which columns of a file are read when the user names none, and which must be asked about.
import { isTwoWay, type Role } from '../../../schemas/flows.js';
import type { Context } from '../mapping/context.js';
import type { Origin } from '../mapping/origin.js';
import { Balance } from './balance.js';
import { chooseColumns } from './choose.js';
import { binnedWh, type Column, differenceOf, gridFor } from './column.js';
import { settleLooseWords } from './loose-words.js';
import { objectionToRole } from './roles.js';
import { roleOfUnnamed } from './unnamed.js';

/** The columns to read, with those that must be asked about. */
export function judge(columns: Column[], context: Context, origin: Origin, warnings: string[]): Column[] {
  const hasUnits = columns.some((column) => column.roles.length > 0 && (column.meaning.unit || column.stated));
  // Beside columns with units, one that has none is taken for energy only if its heading speaks of it. A bare
  // "Battery" or "Inverter" is more often a level or a state.
  const mayHoldEnergy = ({ meaning, trace, stated, roles }: Column): boolean =>
    Boolean(stated || meaning.unit || meaning.quantity) ||
    (hasUnits
      ? roles.length > 0 && !isTwoWay(roles[0]) && meaning.side !== 'ac' && trace.isLifelike
      : roles.length > 0 || meaning.isUnnamed || !columns.some((one) => one.roles.length > 0 || one.meaning.unit));
  const energy = columns.filter(mayHoldEnergy);
  const unnamed = energy.filter(
    ({ roles, meaning }) => roles.length === 0 && (meaning.isUnnamed || (energy.length === 1 && meaning.quantity)),
  );
  warnings.push(...settleLooseWords(energy, origin));
  const implied = unnamed.length > 0 ? roleOfUnnamed(unnamed, energy, origin) : undefined;
  if (implied) {
    for (const column of unnamed) column.roles = [implied];
    warnings.push(
      `"${unnamed[0]?.series.name}" names no flow, and is read as ${implied} from its values. --column gives another role.`,
    );
  }
  for (const column of energy) {
    const [role] = column.roles;
    if (!role || column.isNamed) continue;
    const gas = origin.isGas && !column.stated ? 'the file seems to be of gas, not electricity' : undefined;
    const objection = gas ?? context.format?.doubt ?? objectionToRole(column, role, energy);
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
