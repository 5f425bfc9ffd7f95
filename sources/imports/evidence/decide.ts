// Decides how a table's columns are read. Flags, formats and headings propose, the values eliminate, and what stays in
// doubt becomes a question.
import { basename } from 'node:path';
import { MS_PER_DAY } from '../../../common/dates.js';
import { InputError } from '../../../common/errors.js';
import type { DecimalMark } from '../../text/numbers.js';
import { describeColumns } from '../layout/table.js';
import type { Context, Draft } from '../mapping/context.js';
import { originOf } from '../mapping/origin.js';
import type { Series } from '../mapping/series.js';
import { questionOf } from './ask.js';
import { type Column, measureOf, survivors } from './column.js';
import { draftsOf } from './drafts.js';
import { judge } from './judge.js';
import { fitsAHome, settleMeasures, unitOf } from './measures.js';
import { isId, type Proposal, proposalsOf, traceOf } from './proposals.js';
import { isWrittenNegative, likelyRoles } from './roles.js';
import { timesOf } from './times.js';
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
  const { table, clock, mapping, layout } = context;
  const times = timesOf(table.rows, clock, { file: mapping.timezone, home: context.homeZone });
  const proposals = proposalsOf(context);
  const columnsWith = (mark: DecimalMark): Column[] =>
    proposals
      .map((proposal) => ({ ...proposal, trace: traceOf(proposal.series, times, mark, context), measures: [] }))
      .filter((column) => column.stated || !isId(column));
  const mark = clearMark(proposals, markOf);
  const decimal = mark ? undefined : markBySize(columnsWith);
  const columns = columnsWith(mark ?? decimal ?? '.');
  const words = [
    ...table.above.flatMap(({ cells }) => cells),
    ...table.headings,
    ...layout.series.map(({ name }) => name),
  ];
  const origin = originOf(words, basename(table.name), clock.endStampOf !== undefined || clock.saysEnd);
  settleMeasures(columns, context, origin.isLikeUtility);
  reverseNegatives(columns);
  const warnings: string[] = [];
  const read = mapping.columns ? columns : judge(columns, context, origin, warnings);
  if (read.length === 0 && !columns.some(({ doubt }) => doubt)) {
    const problem = 'has no column of power or energy. If one is, name it with --column HEADING=ROLE:KIND:UNIT';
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
    column.doubt = ['its role is missing', column.doubt].filter(Boolean).join('; ');
    column.roles = likelyRoles(column, columns);
  }
  const mayBeGas = !origin.isElectric && read.every(({ roles }) => roles[0] === 'grid-import' || roles[0] === 'home');
  for (const column of read.filter((one) => mayBeGas && !one.stated && !unitOf(one, context))) {
    column.doubt ??= 'its unit is missing, and nothing says that it is electricity';
  }
  // Numbers that are unclear are asked about first, since every other doubt may come from them.
  if (!mark && !decimal) markOf(read.map(({ series }) => series));
  if (read.some(({ doubt }) => doubt)) throw questionOf(read, columns, context);
  for (const column of read.filter((one) => !unitOf(one, context) && !one.trace.isAllZero)) {
    warnings.push(
      `"${column.series.name}" gives no unit, and is read in ${measureOf(column).unit}. --unit changes that.`,
    );
  }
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

/** Stamps that run from one step after midnight up to a midnight, as from 00:15 to 24:00, end their intervals. */
function endsIntervals(read: Column[], { clock, table }: Context): boolean {
  const traces = read.filter((column) => !isCounter(measureOf(column).kind)).map(({ trace }) => trace);
  const saysStart = clock.columns.some((column) => /start|begin|from/i.test(table.headings[column] ?? ''));
  if (traces.length === 0 || clock.endStampOf || saysStart || traces.some((trace) => trace.hasDailyRows)) return false;
  const stepMs = Math.min(...traces.map((trace) => trace.stepMs));
  const firstMs = Math.min(...traces.map((trace) => trace.fromMs));
  const lastMs = Math.max(...traces.map((trace) => trace.toMs - trace.stepMs));
  return firstMs % MS_PER_DAY === stepMs && lastMs % MS_PER_DAY === 0;
}
