// The kind and unit of each column. A counter does not fall, and a reading must fit the size of a home.
import { MS_PER_HOUR } from '../../../common/dates.js';
import { withThousands } from '../../../common/text.js';
import { isTwoWay } from '../../../schemas/flows.js';
import { isPowerUnit, type Kind, UNIT_SIZES, type Unit } from '../../../schemas/imports/mapping.js';
import type { Context } from '../mapping/context.js';
import { type Column, type Measure, measureOf, type Objection, survivors } from './column.js';
import { FEWEST_READINGS, isCounter } from './trace.js';

/** No home keeps up this much for hours. */
const BUSY_HOME_W = 15_000;
/** The most that is assumed of a column with no unit. */
const LARGE_HOME_W = 50_000;
/** A stated unit is believed up to the size of a school or a farm. */
const LARGE_SITE_W = 300_000;
/** A home or an array passes this on any day, and the second in any hours in which it does anything. */
const [LEAST_IN_A_DAY_W, LEAST_EVER_W] = [15, 3];

const UNITS_OF = (kind: Kind): Unit[] => (kind === 'power' ? ['W', 'kW'] : ['kWh', 'Wh']);

export function settleMeasures(columns: Column[], context: Context, isUtility: boolean): void {
  for (const column of columns) {
    const unit = unitOf(column, context);
    const kinds = kindsOf(column, columns, context);
    column.measures = kinds.flatMap((kind) => (unit ? [unit] : UNITS_OF(kind)).map((one) => ({ kind, unit: one })));
  }
  const unitless = columns.filter((column) => !unitOf(column, context));
  const narrowed = unitless.map((column) => fittingMeasures(column, unitless, context, isUtility));
  for (const [index, column] of unitless.entries()) column.measures = narrowed[index] ?? [];
  for (const column of columns) {
    const kinds = new Set(column.measures.map(({ kind }) => kind));
    if (column.measures.length > 1) {
      column.doubt = unitless.includes(column)
        ? `its ${kinds.size > 1 ? 'kind and unit are' : 'unit is'} missing`
        : 'its values could be those of a counter, which its heading does not say';
    } else if (unitless.includes(column) && mayBeMeterReadings(column)) {
      column.doubt = 'its kind and unit are missing';
      column.measures.unshift({ kind: 'lifetime', unit: 'kWh' });
    } else if (!column.isNamed) checkMeasure(column, context);
  }
}

/** A few readings off a meter's dial, with a new meter among them, are of the size of a day's Wh.  */
function mayBeMeterReadings(column: Column): boolean {
  const { trace, stated } = column;
  const { kind, unit } = measureOf(column);
  return !stated && kind === 'energy' && unit === 'Wh' && trace.hasDailyRows && !trace.isRegular;
}

/** Whether the largest of the columns that have a unit is of the size of a home, over at least a day. */
export function fitsAHome(columns: Column[]): boolean {
  const sizesW = survivors(columns, ({ roles }) => roles.length > 0).flatMap((column) => {
    const { meaning, trace, stated } = column;
    const unit = stated?.unit ?? meaning.unit;
    if (!unit || !trace.coversADay) return [];
    return highW(column, { unit, kind: isPowerUnit(unit) ? 'power' : isCounter(trace.run) ? trace.run : 'energy' });
  });
  return Math.max(...sizesW) >= LARGE_HOME_W / 1000 && Math.max(...sizesW) < LARGE_HOME_W;
}

export function unitOf({ stated, meaning }: Column, { mapping }: Context): Unit | undefined {
  const fits = (unit: Unit | undefined): boolean =>
    unit !== undefined && (!stated?.kind || isPowerUnit(unit) === (stated.kind === 'power'));
  return [stated?.unit, meaning.unit, mapping.unit].find(fits);
}

function kindsOf(column: Column, all: Column[], context: Context): Kind[] {
  const { stated, meaning, trace } = column;
  const { mapping, given, clock } = context;
  const unit = unitOf(column, context);
  const wanted = stated?.kind ?? (unit && given.kind === 'power' ? undefined : given.kind);
  if (unit && isPowerUnit(unit)) return ['power'];
  // A daily counter that is read once a day is that day's energy.
  if (wanted) return [clock.isDates && wanted === 'daily' ? 'energy' : wanted];
  const byValues = energyKindsOf(column, all, context);
  const declared =
    mapping.kind === 'power' || (meaning.says === 'daily' && isCounter(mapping.kind)) ? undefined : mapping.kind;
  const kinds = declared ? [declared] : byValues;
  if (unit || isCounter(trace.run) || (meaning.says && meaning.says !== 'total')) return kinds;
  if (meaning.quantity === 'power' || mapping.kind === 'power') return ['power'];
  if (meaning.quantity === 'energy' || trace.hasDailyRows) return kinds;
  if (isCounter(declared) && trace.run === 'varying') return ['power'];
  return [...kinds, 'power'];
}

function energyKindsOf(column: Column, all: Column[], context: Context): Kind[] {
  const { meaning, trace } = column;
  const { says } = meaning;
  if (says === 'daily' && (context.clock.isDates || (trace.hasDailyRows && trace.values.length > 2))) return ['energy'];
  if (says === 'energy' || ((says === 'daily' || says === 'lifetime') && !fallsOften(column, says))) return [says];
  const own = counterKindOf(column, context);
  if (own) return [own];
  const isAlike = (other: Column): boolean => other.meaning.says === says && other.meaning.unit === meaning.unit;
  // A counter that is idle, or has only begun to move, is known by the counters beside it.
  const beside = all.filter(isAlike).map((other) => counterKindOf(other, context));
  const [kind] = trace.run === 'varying' && !trace.fallsOnlyOvernight ? [] : beside.filter(isCounter);
  if (kind) return [kind];
  const isAmongIntervals = all.some(
    (other) => isAlike(other) && other.trace.run === 'varying' && other.trace.isLifelike,
  );
  const mayCount = trace.run === 'rising' && (trace.isHighAndSteady || (trace.rises >= 8 && !isAmongIntervals));
  if (!mayCount) return ['energy'];
  return says === 'total' ? ['lifetime'] : ['lifetime', 'energy'];
}

/** By its values alone: they run like a counter, or hardly move and are far too large for energy per interval. */
function counterKindOf(column: Column, context: Context): Kind | undefined {
  const { trace, meaning } = column;
  if (isCounter(trace.run)) return trace.run;
  const unit = unitOf(column, context);
  const isSteady = trace.run === 'flat' || (trace.isHighAndSteady && trace.fallShare < 0.35);
  if (!isSteady || trace.values.length < 2 || (unit && isPowerUnit(unit))) return undefined;
  const limitW = meaning.role === 'solar' && trace.run === 'flat' ? 2 * LARGE_HOME_W : BUSY_HOME_W;
  return trace.usualHigh('energy') * UNIT_SIZES[unit ?? 'Wh'] >= limitW ? 'lifetime' : undefined;
}

function fallsOften({ trace, meaning }: Column, kind: Kind): boolean {
  // A net counter falls while it exports.
  if (isTwoWay(meaning.role)) return false;
  const isOldCounter = kind === 'lifetime' && trace.isHighAndSteady;
  return trace.run === 'varying' && trace.rises >= FEWEST_READINGS / 2 && trace.fallShare > 0.38 && !isOldCounter;
}

function highW({ trace }: Column, { kind, unit }: Measure): number {
  return trace.usualHigh(kind) * UNIT_SIZES[unit];
}

/** Columns with no unit share one, which the largest of them shows. In a format with usual units each has its own. */
function fittingMeasures(column: Column, unitless: Column[], { format }: Context, isUtility: boolean): Measure[] {
  const { trace, meaning } = column;
  const usual = format?.usual_units;
  const isPeer = (other: Column): boolean =>
    !usual &&
    meaning.role !== undefined &&
    other.meaning.role !== undefined &&
    measureOf(other).kind === measureOf(column).kind;
  const peers = unitless.filter((other) => other === column || isPeer(other));
  const hasFractions = peers.some((peer) => !peer.trace.values.every(Number.isInteger));
  const isWhole = peers.some((peer) => peer.meaning.role !== 'load');
  const leastW = !isWhole ? 0 : trace.coversADay ? LEAST_IN_A_DAY_W : hasFractions ? LEAST_EVER_W : 0;
  const sizes = new Map(column.measures.map((one) => [one, Math.max(...peers.map((peer) => highW(peer, one)))]));
  const preferences: ((measure: Measure) => boolean)[] = [
    (measure): boolean => (sizes.get(measure) ?? 0) <= LARGE_HOME_W,
    (measure): boolean => (sizes.get(measure) ?? 0) >= leastW,
    ({ unit }): boolean => Boolean(usual?.some((one) => one === unit)),
    // Over an hour power and energy are the same number, and a utility's small numbers are kWh.
    ({ kind, unit }): boolean =>
      kind !== 'power' && (trace.stepMs === MS_PER_HOUR || (isUtility && unit === 'kWh' && hasFractions)),
  ];
  return preferences.reduce(survivors, column.measures);
}

/** A column with no unit that is too small for a home even in kWh may be in MWh, as some inverters' counters are. */
export function doubtTinyReadings(read: Column[], context: Context): void {
  const isTiny = (column: Column): boolean => highW(column, measureOf(column)) < LEAST_IN_A_DAY_W;
  for (const column of read) {
    const [{ trace, roles }, { kind, unit }] = [column, measureOf(column)];
    // Beside panels and a battery, a home may really draw next to nothing from the grid.
    const isNeverTiny = roles[0] === 'solar' || roles[0] === 'home' || (roles[0] !== 'load' && read.every(isTiny));
    if (unitOf(column, context) || !unit.startsWith('k') || !trace.coversADay || !trace.isLifelike) continue;
    if (!isNeverTiny || !isTiny(column)) continue;
    column.doubt ??= `its unit is missing, and even in ${unit} it would stay under ${LEAST_IN_A_DAY_W} W`;
    column.measures.unshift({ kind, unit: kind === 'power' ? 'MW' : 'MWh' });
  }
}

/** Power that is headed kWh cannot be told from a large home, so the owner is told what the heading implies. */
export function powerWarnings(columns: Column[], { format, mapping, arrayW }: Context): string[] {
  if (format || mapping.max_power) return [];
  return columns.flatMap((column) => {
    const measure = measureOf(column);
    const sizeW = highW(column, measure);
    const isOpen =
      measure.kind === 'energy' && measure.unit === 'kWh' && !column.isNamed && column.trace.stepMs < MS_PER_HOUR;
    if (!isOpen || sizeW <= Math.max(BUSY_HOME_W, arrayW ?? 0)) return [];
    const remedy = 'If its values are kW, say so with --column';
    return `"${column.series.name}" often reaches ${Math.round(sizeW / 1000)} kW, which is much for a home. ${remedy}.`;
  });
}

/** Vendors mislabel their own columns. */
function checkMeasure(column: Column, context: Context): void {
  const { trace } = column;
  const check = objectionTo(column, context);
  column.doubt = check(measureOf(column));
  if (!column.doubt) return;
  const [first] = column.measures as [Measure];
  const kinds: Kind[] = isCounter(trace.run) ? [trace.run] : ['energy', 'power'];
  const others = kinds.flatMap((kind) => UNITS_OF(kind).map((unit) => ({ kind, unit })));
  const distanceOf = (measure: Measure): number =>
    Math.abs(Math.log((highW(column, measure) || 1) / 2000)) +
    Number(isPowerUnit(measure.unit) !== isPowerUnit(first.unit)) / 2;
  const likely = others.filter((measure) => !check(measure)).sort((a, b) => distanceOf(a) - distanceOf(b));
  column.measures = [...likely.slice(0, 2), first];
}

function objectionTo(column: Column, { mapping, arrayW }: Context): (measure: Measure) => string | undefined {
  const { trace, meaning, stated } = column;
  const role = stated?.role ?? meaning.role;
  const ownLimitW = role === 'solar' && arrayW ? 2 * arrayW : LARGE_SITE_W;
  const limitW = mapping.max_power ? mapping.max_power * 1000 : Math.max(ownLimitW, 2 * (arrayW ?? 0));
  const reaches = (measure: Measure): string =>
    `as ${measure.kind} in ${measure.unit} it would often reach ${withThousands(Math.round(highW(column, measure) / 1000))} kW`;
  const checks: ((measure: Measure) => Objection)[] = [
    ({ kind }): Objection =>
      !isCounter(kind) &&
      isCounter(trace.run) &&
      trace.isLifelike &&
      (kind === 'energy' || trace.coversADay) &&
      'its values run like a counter',
    ({ kind }): Objection =>
      isCounter(kind) && fallsOften(column, kind) && 'its values rise and fall, as those of a counter do not',
    (measure): Objection =>
      !measure.unit.startsWith('M') &&
      trace.values.length > 1 &&
      highW(column, measure) > limitW &&
      `${reaches(measure)}, which does not fit this home (--max-power KW says that it does)`,
    // Samples of power that are headed kWh come out many times too large.
    (measure): Objection =>
      measure.kind === 'energy' &&
      measure.unit === 'kWh' &&
      !mapping.max_power &&
      trace.stepMs < MS_PER_HOUR / 4 &&
      highW(column, measure) > Math.max(2 * (arrayW ?? 0), trace.isRegular ? BUSY_HOME_W : BUSY_HOME_W / 5) &&
      `${reaches(measure)}, so its values may be kW`,
    // Over a quarter or a half of an hour that is less plain, but no array makes much more than its panels' rating.
    (measure): Objection =>
      role === 'solar' &&
      measure.kind === 'energy' &&
      !mapping.max_power &&
      trace.stepMs < MS_PER_HOUR &&
      highW(column, measure) > 1.3 * (arrayW ?? Number.POSITIVE_INFINITY) &&
      `${reaches(measure)}, more than the panels in the config can give, so its values may be power`,
    (measure): Objection =>
      (role === 'solar' || role === 'home' || role === 'grid' || role === 'grid-import') &&
      UNIT_SIZES[measure.unit] === 1 &&
      trace.coversADay &&
      trace.isLifelike &&
      !trace.values.every(Number.isInteger) &&
      highW(column, measure) < LEAST_IN_A_DAY_W &&
      trace.values.every((value) => isCounter(measure.kind) || Math.abs(value) < 100) &&
      `in ${measure.unit} it would stay under ${LEAST_IN_A_DAY_W} W`,
  ];
  return (measure) => checks.map((check) => check(measure)).find((objection) => objection) || undefined;
}
