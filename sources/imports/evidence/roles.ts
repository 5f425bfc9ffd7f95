// What each column measures. Its heading proposes roles, and its shape over the day eliminates them.
import { sumOf } from '../../../common/collections.js';
import { isTwoWay, type Role } from '../../../schemas/flows.js';
import type { Origin } from '../mapping/origin.js';
import { type Column, factorOf, measureOf, totalWh } from './column.js';
import {
  dayOf,
  flowsAtNight,
  followsTheSun,
  idleByDay,
  isCoarse,
  ofOneKind,
  stopsByDay,
  useInSunshine,
} from './day.js';

/** An inverter on standby never draws this much, in W or in Wh per reading. */
const BEYOND_STANDBY = 300;
/** A one-way column that is negative throughout is reversed. */
export function isWrittenNegative(column: Column): boolean {
  const { values } = column.trace;
  const [role] = column.roles;
  if (isTwoWay(role) || sumOf(values, (value) => value) >= -0.9 * sumOf(values, Math.abs)) return false;
  return role !== 'solar' || values.some((value) => value * Math.abs(factorOf(column)) < -BEYOND_STANDBY);
}

/** Why a column cannot have this role, whatever its heading says. */
export function objectionToRole(column: Column, role: Role, columns: Column[]): string | undefined {
  const { trace } = column;
  const withRole = (...roles: Role[]): Column[] =>
    columns.filter((other) => other !== column && roles.includes(other.roles[0] as Role) && !other.trace.isAllZero);
  const hasBattery = withRole('battery', 'battery-discharge').length > 0;
  const isSigned = (): boolean => {
    const negative = sumOf(trace.values, (value) => Math.max(0, -value)) / sumOf(trace.values, Math.abs);
    return (
      trace.isLifelike &&
      Math.min(negative, 1 - negative) > 0.1 &&
      trace.usualHigh(measureOf(column).kind) * Math.abs(factorOf(column)) > BEYOND_STANDBY
    );
  };
  if (trace.isAllZero || column.meaning.path) return undefined;
  if (!isTwoWay(role) && role !== 'load' && isSigned())
    return `it has large values of both signs, which ${role} cannot have`;
  if (role === 'solar') {
    const day = dayOf(column);
    const isSteady =
      day !== undefined && Math.abs(day.night - day.mean) + Math.abs(day.noon - day.mean) < 0.02 * day.mean;
    if (isSteady || !flowsAtNight(column, hasBattery ? 0.1 : 0.25)) return undefined;
    if (hasBattery)
      return "it flows at night, as a hybrid inverter's output does, which includes the battery and is not the panels' yield";
    return trace.isLifelike
      ? 'it flows at night, which solar does not (for stamps on another clock, give --timezone)'
      : undefined;
  }
  // A tariff has a shape of its own.
  if (column.meaning.isPart) return undefined;
  if (role === 'home' || role === 'grid-import') {
    if (trace.isLifelike && followsTheSun(column) && (role === 'home' || !hasBattery))
      return 'it is nothing at night and peaks near noon, as solar and export do';
  }
  if (role === 'home') {
    const share = trace.coversADay ? useInSunshine([column], ofOneKind(withRole('solar'))) : undefined;
    const stops = stopsByDay(column) || (share !== undefined && share < 0.01 && trace.isLifelike);
    return stops ? "it is often nothing in daylight, as import is and a home's use is not" : undefined;
  }
  if (role === 'grid-export' && !hasBattery && trace.isLifelike && flowsAtNight(column, 0.5) && stopsByDay(column)) {
    return 'it flows at night and stops by day, as import does';
  }
  if (role === 'battery' && trace.coversADay && trace.isLifelike && trace.values.every((value) => value >= 0)) {
    return "it is never negative, so it is one direction only, or the battery's level";
  }
  if (
    role === 'battery-charge' &&
    column.meaning.isLoose &&
    !column.stated &&
    !columns.some(({ roles }) => roles[0] === 'battery-discharge')
  ) {
    return 'nothing in the file discharges, so it may charge a car';
  }
  return undefined;
}

/**
 * Why a file's one meter may not be on the grid connection. Octopus heads gas and export as it heads import, and a
 * HomeWizard meter calls its counters import and export on any circuit. A home's import seldom stops for the night.
 */
export function objectionToMeter(column: Column, columns: Column[], origin: Origin): string | undefined {
  const { meaning, trace, roles } = column;
  const others = columns.filter((other) => other !== column);
  if (roles[0] !== 'grid-import' || meaning.isPart || !trace.isLifelike || isCoarse(column)) return undefined;
  if (others.length === 0 && meaning.isLoose && !origin.isUtility) {
    if (origin.titledRoles.includes('grid-export') && !flowsAtNight(column, 0.5))
      return "the file's name says that it is export";
    return !origin.namesElectricity && idleByDay(column, [0, 5]) > 0.4
      ? 'it is often nothing at night, as gas and export are'
      : undefined;
  }
  const [twin, third] = others;
  if (origin.isLikeUtility || third || twin?.roles[0] !== 'grid-export' || measureOf(column).kind !== 'lifetime')
    return undefined;
  const [importedWh, exportedWh] = [totalWh([column]), totalWh([twin])];
  const isStandby =
    trace.coversADay && importedWh < 0.02 * exportedWh && trace.usualHigh('lifetime') * factorOf(column) < 20;
  if (isStandby) return "it is no more than an inverter's standby, so this meter may be on the panels";
  const isLoad = exportedWh < 0.01 * importedWh && idleByDay(column, [0, 24]) > 0.5;
  return isLoad ? 'it is nothing in most hours, so this meter may be on a load' : undefined;
}

/** The roles that its values allow, likeliest first. */
export function likelyRoles(column: Column, columns: Column[]): Role[] {
  const isSigned = column.trace.values.some((value) => value > 0) && column.trace.values.some((value) => value < 0);
  const oneWay: Role[] = followsTheSun(column)
    ? ['solar', 'grid-export', 'battery-charge', 'load']
    : ['grid-import', 'home', 'solar', 'grid-export', 'load', 'battery-discharge'];
  const isTaken = (role: Role): boolean =>
    role !== 'load' &&
    columns.some(
      ({ roles: [other], doubt }) => !doubt && (other === role || (other === 'grid' && role.startsWith(other))),
    );
  const roles: Role[] = isSigned && !followsTheSun(column) ? ['grid', 'battery', ...oneWay] : oneWay;
  return roles
    .filter((role) => !objectionToRole(column, role, columns))
    .sort((a, b) => Number(isTaken(a)) - Number(isTaken(b)));
}
