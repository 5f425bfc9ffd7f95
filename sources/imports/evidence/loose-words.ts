// Words that mean one thing to an inverter and another to a utility.

import type { Role } from '../../../schemas/flows.js';
import type { Origin } from '../mapping/origin.js';
import { type Column, measureOf } from './column.js';
import { dayOf, flowsAtNight, ofOneKind, stopsByDay, useInSunshine } from './day.js';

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
  if (stops || (!goesOn && !hasOwnMeters && origin.isLikeUtility && exports.length === 0 && made.length > 0)) {
    become(uses, 'grid-import');
    if (exports.length > 0 || hasOwnMeters) return [];
    const isSure = solar.every(({ meaning }) => meaning.isLoose || origin.isUtility) && (stops || origin.isUtility);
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

const EXPORT_OR_SOLAR = 'it may be all that the panels made, or only what was exported';

/** Under net metering a utility's one column of "usage" is negative while the home exports. */
export function settleNetUse(columns: Column[]): void {
  if (!columns.every(({ roles }) => !roles[0] || roles[0] === 'grid-import')) return;
  for (const column of columns) {
    const { meaning, trace, roles, isNamed, negate } = column;
    if (isNamed || negate || roles.length === 0 || !(meaning.isLoose || meaning.isUnnamed)) continue;
    const negatives = trace.values.filter((value) => value < 0);
    // A logger's code for a missing value is one number over and over.
    if (new Set(negatives).size >= 3 && (dayOf(column)?.night ?? 1) > 0)
      Object.assign(column, { roles: ['grid'], negate: false });
  }
}
