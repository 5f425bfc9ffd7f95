import { MS_PER_DAY } from '../../../common/dates.js';
import { InputError } from '../../../common/errors.js';
import type { DecimalMark } from '../../text/numbers.js';
import { describeColumns } from '../layout/table.js';
import type { Context, Draft } from '../mapping/context.js';
import { originOf } from '../mapping/origin.js';
import type { Series } from '../mapping/series.js';
import { questionOf } from './ask.js';
import { type Column, measureOf, survivors } from './column.js';
import { neverStops } from './day.js';
import { draftsOf } from './drafts.js';
import { judge } from './judge.js';
import { doubtTinyReadings, fitsAHome, powerWarnings, settleMeasures, unitOf } from './measures.js';
import { isCalendarPart, isId, type Proposal, proposalsOf, traceOf } from './proposals.js';
import { isWrittenNegative, likelyRoles } from './roles.js';
import { timesOf } from './times.js';
import type { Trace } from './trace.js';
import { isCounter } from './trace.js';

export interface Decision {
  drafts: Draft[];
  /** The stamps show that they end their intervals. */
  endsIntervals: boolean;
  /** Where only the size of the values shows it. */
  decimal?: DecimalMark | undefined;
  warnings: string[];
}

export function decide(context: Context, markOf: (series: Series[]) => DecimalMark): Decision {
  const { table, mapping } = context;
  const times = timesOf(context);
  const proposals = proposalsOf(context);
  const columnsWith = (mark: DecimalMark): Column[] =>
    proposals
      .map((proposal) => ({ ...proposal, trace: traceOf(proposal.series, times, mark, context), measures: [] }))
      .filter((column) => column.stated || !(isId(column) || isCalendarPart(column)));
  const mark = clearMark(proposals, markOf);
  const decimal = mark ? undefined : markBySize(columnsWith);
  const columns = columnsWith(mark ?? decimal ?? '.');

  const origin = originOf(context);
  settleMeasures(columns, context, origin.isLikeUtility);
  reverseNegatives(columns);
  const warnings: string[] = [];
  const read = mapping.columns ? columns : judge(columns, context, origin, warnings);
  if (read.length === 0 && !columns.some(({ doubt }) => doubt)) {
    const problem =
      'has no column of power or energy. If one is, name it with --column HEADING=ROLE:KIND:UNIT, or one of prices with --column HEADING=price:UNIT';
    throw new InputError(`${table.name} ${problem}.\n${describeColumns(table)}`);
  }
  const crowded = read.find(
    (column) => !column.isNamed && !isCounter(measureOf(column).kind) && column.trace.isCrowded,
  );
  // Where the layout is known, such rows are revisions, which the rules for overlaps settle.
  if (crowded && !mapping.entity_column) {
    const problem = `"${crowded.series.name}" often has several values for one time`;
    const remedy = 'Name the stamp with --time, or what tells the rows apart with --entity-column or --device-column';
    throw new InputError(`${table.name}: ${problem}. ${remedy}.\n${describeColumns(table)}`);
  }
  for (const column of read.filter(({ roles }) => roles.length === 0)) {
    column.doubt = ['nothing says what it measures', column.doubt].filter(Boolean).join('; ');
    column.roles = likelyRoles(column, columns);
  }
  const mayBeGas =
    !origin.isElectric &&
    read.every(
      ({ roles, trace }) =>
        /^(?:grid|grid-import|home)$/.test(roles[0] ?? '') && !trace.values.some((value) => value < 0),
    );
  for (const column of read.filter((one) => mayBeGas && !one.stated && !unitOf(one, context) && !neverStops(one))) {
    column.doubt ??= 'its unit is missing, and nothing says that it is electricity';
  }
  doubtTinyReadings(read, context);
  // Numbers that are unclear are asked about first, since every other doubt may come from them.
  if (!mark && !decimal) markOf(read.map(({ series }) => series));
  if (read.some(({ doubt }) => doubt)) throw questionOf(read, columns, context);
  for (const column of read.filter((one) => !unitOf(one, context) && !one.trace.isAllZero)) {
    warnings.push(
      `"${column.series.name}" gives no unit, and is read in ${measureOf(column).unit}. --unit changes that.`,
    );
  }
  warnings.push(...powerWarnings(read, context));
  return { drafts: draftsOf(read), endsIntervals: endsIntervals(read, context), decimal, warnings };
}

/** Numbers such as `2,376` can be read in two ways, of which often just one fits the size of a home. */
function markBySize(columnsWith: (mark: DecimalMark) => Column[]): DecimalMark | undefined {
  const fitting = (['.', ','] as const).filter((mark) => fitsAHome(columnsWith(mark)));
  return fitting.length === 1 ? fitting[0] : undefined;
}

function clearMark(proposals: Proposal[], markOf: (series: Series[]) => DecimalMark): DecimalMark | undefined {
  try {
    return markOf(survivors(proposals, ({ roles }) => roles.length > 0).map(({ series }) => series));
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function reverseNegatives(columns: Column[]): void {
  for (const column of columns) if (column.negate === undefined && isWrittenNegative(column)) column.negate = true;
}

/** Stamps that run from one step after midnight up to a midnight, as from 00:15 to 24:00, end their intervals. So do bills' dates. */
function endsIntervals(read: Column[], { clock, table }: Context): boolean {
  const traces = read.filter((column) => !isCounter(measureOf(column).kind)).map(({ trace }) => trace);
  const heading = clock.columns.map((column) => table.headings[column]).join();
  const saysStart = /start|begin|from/i.test(heading);
  if (traces.length === 0 || clock.endStampOf || saysStart) return false;
  if (traces.some((trace) => trace.hasDailyRows))
    return /(?:bill|read)(?:ing)?\W?date/i.test(heading) && traces.every(isOfBills);
  const stepMs = Math.min(...traces.map((trace) => trace.stepMs));
  const firstMs = Math.min(...traces.map((trace) => trace.fromMs));
  const lastMs = Math.max(...traces.map((trace) => trace.toMs - trace.stepMs));
  return firstMs % MS_PER_DAY === stepMs && lastMs % MS_PER_DAY === 0;
}

/** Rows for calendar months are dated on the first. */
function isOfBills({ stepMs, points }: Trace): boolean {
  return stepMs >= 25 * MS_PER_DAY && points.some(({ atMs }) => new Date(atMs).getUTCDate() > 1);
}
