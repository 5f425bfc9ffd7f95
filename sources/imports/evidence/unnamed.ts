// The role of a column whose heading names no flow, as "Energy (kWh)" does.

import { quantile, sumOf } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR, MS_PER_MINUTE } from '../../../common/dates.js';
import type { Role } from '../../../schemas/flows.js';
import type { Origin } from '../mapping/origin.js';
import { binnedWh, type Column, correlationOf, gridFor, measureOf, paired, totalWh } from './column.js';
import { flowsAtNight, followsTheSun, idleByDay, ofOneKind } from './day.js';
import { isCounter } from './trace.js';

/** A mean below this is more often an appliance's than a home's. */
const SMALL_HOME_W = 90;
const UTILITY_STEPS_MS = [15, 30, 60].map((minutes) => minutes * MS_PER_MINUTE);

/** It is the flow that the rest of the file leaves, if the values agree. */
export function roleOfUnnamed(unnamed: Column[], columns: Column[], origin: Origin): Role | undefined {
  const withRole = (role: Role): Column[] => ofOneKind(columns.filter(({ roles }) => roles[0] === role));
  const [imports, exports] = [withRole('grid-import'), withRole('grid-export')];
  const roles = new Set(columns.flatMap(({ roles: [role] }) => role ?? []));
  const live = unnamed.filter(({ trace }) => !trace.isAllZero);
  if (live.length === 0 && roles.size === 0) return undefined;
  if (roles.size === 0) return isSolar(live, origin) ? 'solar' : isImport(live, origin) ? 'grid-import' : undefined;
  if (roles.size === 1 && exports.length > 0) {
    const hasTariffs = unnamed.length > 1 && unnamed.every(({ meaning }) => meaning.isPart);
    const isAtNight = (column: Column): boolean => flowsAtNight(column, 0.2);
    const isTwin = hasTariffs || origin.isUtility || (live.some(isAtNight) && !exports.some(isAtNight));
    return isTwin && !live.some(followsTheSun) ? 'grid-import' : undefined;
  }
  if (roles.size !== 2 || imports.length === 0 || exports.length === 0 || unnamed.length > 1) return undefined;
  return !origin.isUtility && isSolarBeside(unnamed, imports, exports) ? 'solar' : undefined;
}

/** Export follows the sun too, but stops under a cloud, and comes from a utility as energy per interval. */
function isSolar(live: Column[], { isLikeUtility, titledRoles, hasIrradiance }: Origin): boolean {
  if (isLikeUtility) return false;
  const isTitled = titledRoles.join() === 'solar';
  if (live.every(({ trace }) => trace.hasDailyRows)) return isTitled;
  const isLogged =
    hasIrradiance || live.some((column) => measureOf(column).kind === 'power' || measureOf(column).kind === 'daily');
  const isLikeSolar = (column: Column): boolean =>
    followsTheSun(column) &&
    (isTitled || (idleByDay(column) < 0.1 && (isLogged || (titledRoles.length === 0 && shinesAllDay(column)))));
  return live.every(isLikeSolar);
}

/** Over a week a cloud or a kettle interrupts export, and nothing interrupts the panels. */
function shinesAllDay(column: Column): boolean {
  const { trace, meaning } = column;
  const isLong = trace.toMs - trace.fromMs >= 7 * MS_PER_DAY;
  return isLong && meaning.quantity === 'energy' && idleByDay(column, [9, 16]) < 0.01;
}

/** A file's only flow is what the home buys if it looks like a home's use, and nothing speaks of another flow. */
function isImport(live: Column[], origin: Origin): boolean {
  const isOtherFlow = origin.titledRoles.some((role) => role !== 'home' && role !== 'grid-import');
  const isAtNight = live.some((column) => flowsAtNight(column, 0.2));
  // A utility's titles hold names and addresses, whose words say nothing.
  if (origin.isUtility && isAtNight) return true;
  if (isOtherFlow || meanW(ofOneKind(live)) < SMALL_HOME_W) return false;
  if (live.every(({ trace }) => trace.hasDailyRows)) {
    const hasTariffs = origin.isUtility && live.length > 1 && live.every(({ meaning }) => meaning.isPart);
    return (origin.isOfUse || hasTariffs) && live.some(isSteadyByDay);
  }
  // Loggers and plugs write power and counters, and may be on any circuit.
  const isMetered = (column: Column): boolean =>
    UTILITY_STEPS_MS.includes(column.trace.stepMs) &&
    (measureOf(column).kind === 'energy' || (origin.isLikeUtility && !isCounter(measureOf(column).kind)));
  return isAtNight && live.some(isMetered) && drawsAllNight(ofOneKind(live));
}

function meanW(columns: Column[]): number {
  const spanMs =
    Math.max(...columns.map(({ trace }) => trace.toMs)) - Math.min(...columns.map(({ trace }) => trace.fromMs));
  return (totalWh(columns) * MS_PER_HOUR) / spanMs;
}

/** A home uses a good deal even on its quietest days. Panels make next to nothing on their darkest. */
function isSteadyByDay(column: Column): boolean {
  const amounts = binnedWh([column], gridFor([column])).filter((wh) => !Number.isNaN(wh));
  return amounts.length >= 3 && quantile(amounts, 0.1) > 0.25 * quantile(amounts, 0.5);
}

function drawsAllNight(columns: Column[]): boolean {
  return columns.some((column) => column.trace.isLifelike && idleByDay(column, [0, 5]) < 0.05);
}

/** Beside a meter's two directions it is solar or the home's use. Solar is never less than export, nor use than import. */
function isSolarBeside(unnamed: Column[], imports: Column[], exports: Column[]): boolean {
  const grid = gridFor([...unnamed, ...imports, ...exports]);
  const [own, imported, exported] = [binnedWh(unnamed, grid), binnedWh(imports, grid), binnedWh(exports, grid)];
  const covers = (other: number[]): boolean =>
    sumOf(paired(own, other), ([a, b]) => Math.max(0, b - a)) < 0.01 * totalWh(unnamed);
  return (
    covers(exported) &&
    correlationOf(own, exported) > 0.7 &&
    (!covers(imported) || correlationOf(own, imported) < -0.7) &&
    !unnamed.some((column) => flowsAtNight(column, 0.1))
  );
}
