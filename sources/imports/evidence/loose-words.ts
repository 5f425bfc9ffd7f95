// Words that mean one thing to an inverter and another to a utility.

import { MS_PER_HOUR } from '../../../common/dates.js';
import type { Role } from '../../../schemas/flows.js';
import type { Origin } from '../mapping/origin.js';
import { type Column, factorOf, measureOf } from './column.js';
import { dayOf, flowsAtNight, ofOneKind, stopsByDay, useInSunshine } from './day.js';
import { isCounter } from './trace.js';

const EXPORT_OR_SOLAR = 'it may be all that the panels made, or only what was exported';
const BEYOND_NOISE_W = 50;

/**
 * "Consumption" and "production" are the home's use and the panels' yield to an inverter, and import and export to a
 * utility. Returns warnings.
 */
export function settleLooseWords(columns: Column[], origin: Origin): string[] {
  const withRole = (...roles: Role[]): Column[] => columns.filter((column) => roles.includes(column.roles[0] as Role));
  const isOpen = ({ meaning, stated, isNamed }: Column): boolean =>
    !isNamed && !stated?.role && !meaning.path && (meaning.isLoose || (origin.isUtility && meaning.role === 'solar'));
  const [uses, made] = [withRole('home').filter(isOpen), withRole('solar').filter(isOpen)];
  const [solar, imports, exports] = [withRole('solar'), withRole('grid-import'), withRole('grid-export')];
  const hasOwnMeters =
    withRole('battery', 'battery-charge', 'battery-discharge').length > 0 || withRole('home').length > uses.length;
  const become = (some: Column[], role: Role, doubt?: string): void => {
    for (const column of some) Object.assign(column, { roles: [role, ...column.roles], doubt: column.doubt ?? doubt });
  };
  const delivered = imports.filter(({ meaning, stated }) => meaning.isLoose && !stated);
  // Panels deliver too. Only "received" beside it, a utility's file or the night shows the direction.
  const isClear =
    exports.length > 0 ||
    (uses.length + solar.length === 0 && (origin.isLikeUtility || delivered.some((one) => flowsAtNight(one, 0.2))));
  for (const column of isClear ? [] : delivered) {
    Object.assign(column, { doubt: 'it may be delivered to the home, or by it', isRoleInDoubt: true });
  }
  if (imports.length > 0 || uses.length === 0) {
    if (!origin.isUtility || hasOwnMeters || (solar.length > 0 && exports.length > 0)) return [];
    if (made.length === solar.length) become(uses, 'grid-import');
    become(
      made,
      'grid-export',
      made.some(({ meaning }) => !meaning.isLoose) || imports.length === 0 ? EXPORT_OR_SOLAR : undefined,
    );
    return [];
  }
  const share = useInSunshine(ofOneKind(uses), ofOneKind(exports.length > 0 ? exports : solar));
  const stops = (share !== undefined && share < 0.03) || uses.every(stopsByDay);
  const goesOn =
    !stops && share !== undefined && share > 0.15 && (!origin.isUtility || uses.some(({ trace }) => trace.coversADay));
  const name = `"${uses[0]?.series.name}"`;
  if (solar.length === 0) {
    const isMetered = exports.length > 0 || origin.isLikeUtility || stops;
    const isLoneEnergy =
      columns.every(({ roles }) => !roles[0] || roles[0] === 'home') &&
      uses.every((use) => measureOf(use).kind === 'energy');
    const isOwn =
      !stops &&
      (hasOwnMeters || (goesOn && !origin.isLikeUtility) || (withRole('grid').length > 0 && !origin.isUtility));
    if (isOwn || !(isMetered || isLoneEnergy)) return [];
    become(uses, 'grid-import');
    return isMetered
      ? []
      : [
          `${name} is read as import from the grid, as a utility means it. If it is all that the home uses, give it the role home with --column.`,
        ];
  }
  // A utility's file has a column for export even where there are no panels.
  const hasNoPanels = solar.every(({ trace, meaning }) => meaning.isLoose && trace.isAllZero && trace.coversADay);
  const isMeters =
    !goesOn && !hasOwnMeters && (origin.isLikeUtility || hasNoPanels) && exports.length === 0 && made.length > 0;
  if (stops || isMeters) {
    become(uses, 'grid-import');
    if (exports.length > 0 || hasOwnMeters) return [];
    const isSure =
      solar.every(({ meaning }) => meaning.isLoose || origin.isUtility) && (stops || origin.isUtility || hasNoPanels);
    become(
      solar.filter(({ stated }) => !stated?.role),
      'grid-export',
      isSure ? undefined : EXPORT_OR_SOLAR,
    );
  } else if (origin.isUtility && exports.length === 0 && made.length > 0 && !hasOwnMeters) {
    become(uses, 'grid-import', "the file is a utility's, yet this goes on while the sun shines, as a home's use does");
    become(made, 'grid-export', EXPORT_OR_SOLAR);
  } else if (!goesOn && exports.length === 0 && made.length > 0 && !hasOwnMeters) {
    return [
      `${name} is read as all that the home uses. In a utility's file it is grid-import, and production is grid-export; --column says so.`,
    ];
  }
  return [];
}

/** One column may hold both directions, whatever it is called: net "usage", or a "feed-in" that is negative at night. */
export function settleNetFlow(columns: Column[]): void {
  const grid = columns.filter(({ roles }) => roles[0]?.startsWith('grid'));
  const role = grid[0]?.roles[0];
  if (role === 'grid' || grid.some(({ roles, isNamed }) => roles[0] !== role || isNamed)) return;
  const signed = grid.filter(flowsBothWays);
  // One that would export through the night is headed the wrong way round, and is asked about.
  const toImport = role === 'grid-export' ? -1 : 1;
  if (signed.some((column) => toImport * (dayOf(column)?.night ?? 0) < 0)) return;
  for (const column of signed) {
    Object.assign(column, { roles: ['grid'], negate: (role === 'grid-export') !== Boolean(column.negate) });
  }
}

/** A clamp's noise is a few watts, and a logger's code for a missing value is one number over and over. */
function flowsBothWays(column: Column): boolean {
  const { kind } = measureOf(column);
  const toW = factorOf(column) * (kind === 'power' ? 1 : MS_PER_HOUR / column.trace.stepMs);
  return !isCounter(kind) && new Set(column.trace.values.filter((value) => value * toW < -BEYOND_NOISE_W)).size >= 3;
}

/** In Australia hot water has a meter of its own, whose energy is bought besides that of the tariffs. */
export function settleControlledLoad(columns: Column[]): void {
  const controlled = columns.filter(({ series, stated }) => !stated && /controlled.?load/i.test(series.name));
  if (controlled.length === 0) return;
  const isBought = ({ meaning, roles: [role] }: Column): boolean =>
    role === 'grid-import' || (role === 'home' && meaning.isLoose) || (!role && meaning.isUnnamed);
  const others = columns.filter((column) => !controlled.includes(column) && isBought(column));
  if (others.every(({ meaning }) => meaning.isPart)) {
    for (const column of [...controlled, ...others]) {
      Object.assign(column, { roles: ['grid-import'], meaning: { ...column.meaning, isLoose: false, isPart: true } });
    }
  } else {
    const [other] = others as [Column];
    for (const column of controlled) {
      Object.assign(column, { roles: [], doubt: `it may be a part of "${other.series.name}", or add to it` });
    }
  }
}
