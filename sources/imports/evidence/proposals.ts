// The columns that may hold energy, with what flags, formats and headings propose for them, and their numbers.

import { quantile } from '../../../common/collections.js';
import { MS_PER_DAY, MS_PER_HOUR } from '../../../common/dates.js';
import { isTwoWay, type Role } from '../../../schemas/flows.js';
import { type ColumnMapping, UNIT_SIZES } from '../../../schemas/imports/mapping.js';
import { type DecimalMark, parseNumber } from '../../text/numbers.js';
import type { Row } from '../layout/table.js';
import { type Context, seriesNamed } from '../mapping/context.js';
import { rulesFor } from '../mapping/match.js';
import { hasNumbers, rowsBy, type Series, splitCell } from '../mapping/series.js';
import { meaningOf } from '../mapping/vocabulary.js';
import type { Column } from './column.js';
import type { Times } from './times.js';
import { FEWEST_READINGS, type Point, Trace } from './trace.js';

/** No meter reads this much, and no constant reading is as large as the second. */
const [BEYOND_ANY_READING, BEYOND_A_STEADY_READING] = [1e10, 1e6];
const FEWEST_PATHS = 4;
/** The largest number of 16 bits with a sign. */
const SMALLEST_ERROR_CODE = 32_767;

export type Proposal = Omit<Column, 'trace' | 'measures'>;

/** The columns that the user names or, if none are named, all that may hold energy. */
export function proposalsOf(context: Context): Proposal[] {
  const { table, layout, mapping, format } = context;
  const stating = (series: Series, stated: ColumnMapping, isNamed: boolean): Proposal[] => {
    const role = stated.role ?? series.meaning.role;
    const negate = stated.negate ?? (isNamed && isTwoWay(role as Role) ? false : undefined);
    return role === 'ignore'
      ? []
      : [{ series, meaning: series.meaning, stated, isNamed, roles: role ? [role] : [], negate }];
  };
  if (mapping.columns) return mapping.columns.flatMap((one) => stating(seriesNamed(context, one.column), one, true));
  const numeric = layout.series.filter(hasNumbers);
  const site = siteNameIn(numeric.map(({ name }) => name));
  const paths = layout.series.filter(({ meaning }) => meaning.path).length;
  return numeric.flatMap((series): Proposal[] => {
    const rules = format ? rulesFor(series, table, layout, format) : [];
    if (rules.length > 0) return rules.flatMap((rule) => stating(series, rule, Boolean(format?.isOwn)));
    // A column whose heading is repeated goes by its number, which makes it no part of anything.
    const isNumbered = layout.entityColumn === undefined && series.name === `${series.column + 1}`;
    const written = site ? { ...meaningOf(series.name.slice(site.length)), unit: series.meaning.unit } : series.meaning;
    const meaning = isNumbered ? { ...written, isPart: false } : written;
    if (meaning.isOther) return [];
    // Where every path is listed, as in `PV to battery`, each adds to the roles at both of its ends.
    const roles = meaning.path ? (paths < FEWEST_PATHS ? [undefined] : meaning.path) : [meaning.role];
    return roles.map((role) => ({
      series,
      meaning,
      stated: undefined,
      isNamed: false,
      roles: role ? [role] : [],
      negate: undefined,
    }));
  });
}

/** The start of every name, as in `Home-Mains` and `Home-Oven`. It says nothing of any one of them. */
function siteNameIn(names: string[]): string | undefined {
  const [start] = /^[^-/]+[-/]/.exec(names[0] ?? '') ?? [];
  const isShared = start !== undefined && names.length > 2 && names.every((name) => name.startsWith(start));
  return isShared && names.some((name) => meaningOf(name.slice(start.length)).role === 'grid') ? start : undefined;
}

/** Where each device has rows of its own, those of the one with most stand for all. */
export function traceOf(series: Series, times: Times, mark: DecimalMark, { table, layout, mapping }: Context): Trace {
  const byDevice =
    layout.deviceColumn === undefined ? [series.rows] : [...rowsBy(table, series.rows, layout.deviceColumn).values()];
  const rows = byDevice.reduce((most: Row[], some) => (some.length > most.length ? some : most), []);
  const points: Point[] = [];
  for (const row of rows) {
    const cell = row.cells[series.column];
    if (!cell || row.problem) continue;
    const plain = parseNumber(cell, mark);
    const { digits, unit } = plain === undefined ? splitCell(cell) : { digits: cell, unit: undefined };
    const scale = unit ? UNIT_SIZES[unit] / UNIT_SIZES[series.meaning.unit ?? unit] : 1;
    const value = plain ?? (unit && parseNumber(digits, mark));
    if (value !== undefined) points.push({ atMs: times.wallMsOf(row), value: value * scale });
  }
  const stamped = points.filter(({ atMs }) => !Number.isNaN(atMs));
  return new Trace(withoutErrorCodes(stamped), times.toLocalMs, Boolean(mapping.on_change));
}

/** A logger's code for an error, such as -2147483648, would outweigh all the true readings as evidence. */
function withoutErrorCodes(points: Point[]): Point[] {
  const sizes = points.map(({ value }) => Math.abs(value)).filter((size) => size > 0);
  if (sizes.length < 4 || !sizes.some((size) => size >= SMALLEST_ERROR_CODE)) return points;
  // However short the file, the largest value is not its own yardstick.
  const usualHigh = quantile(sizes, Math.min(0.9, 1 - 2 / sizes.length));
  const limit = Math.max(SMALLEST_ERROR_CODE, 100 * usualHigh);
  return points.filter(({ value }) => Math.abs(value) < limit);
}

/** An id is constant or huge. */
export function isId({ meaning, trace }: Column): boolean {
  const [first = 0] = trace.values;
  if (meaning.unit || !trace.values.every(Number.isInteger)) return false;
  const isLabel = first !== 0 && trace.values.length >= FEWEST_READINGS && (!meaning.role || meaning.role === 'grid');
  return (
    first >= BEYOND_ANY_READING ||
    (trace.run === 'flat' && !meaning.says && (isLabel || first >= BEYOND_A_STEADY_READING))
  );
}

/** The year, month, day of the month, weekday, day of the year and hour. */
const CALENDAR_PARTS: ((date: Date) => number)[] = [
  (date): number => date.getUTCFullYear(),
  (date): number => date.getUTCMonth(),
  (date): number => date.getUTCDate(),
  (date): number => date.getUTCDay(),
  (date): number => (date.getUTCDay() + 6) % 7,
  (date): number => Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear(), 0)) / MS_PER_DAY),
  (date): number => Math.floor((date.getTime() % MS_PER_DAY) / MS_PER_HOUR),
];

/** Whatever its heading's language, it repeats a part of the stamps, from 0 or from 1, or numbers the rows or the weeks. */
export function isCalendarPart({ series, meaning, trace }: Column): boolean {
  const { points, values } = trace;
  if (meaning.role || meaningOf(series.name).unit || !values.every(Number.isInteger)) return false;
  if (/^(?:week|wk|woche|semaine|quarter|day|month|year|hour|minute)(?: ?(?:no|number|of \w+))?$/i.test(series.name))
    return true;
  if (values.length < FEWEST_READINGS || trace.run === 'flat') return false;
  const isMostly = (fits: (point: Point, index: number) => boolean): boolean =>
    points.filter(fits).length > 0.9 * points.length;
  const isPart = (partOf: (date: Date) => number): boolean =>
    [0, 1].some((first) => isMostly(({ atMs, value }) => value === partOf(new Date(atMs)) + first));
  return (
    CALENDAR_PARTS.some(isPart) || isMostly(({ value }, index) => Math.abs(value - (values[index - 1] ?? 0)) === 1)
  );
}
