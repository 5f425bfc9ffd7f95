import { basename } from 'node:path';
import { isLocalDate } from '../../../common/dates.js';
import { InputError } from '../../../common/errors.js';
import type { ImportMapping } from '../../../schemas/imports/mapping.js';
import { headingKey } from '../../text/csv.js';
import {
  isSpreadsheetDay,
  plainClock,
  plainStamp,
  rangeEnd,
  type StampForm,
  stampFormOf,
} from '../../time/stamp-text.js';
import { isTimeHeading } from './blocks.js';
import { periodsOf } from './periods.js';
import { columnIndex, commonest, describeColumns, indexOfName, type Row, type Table } from './table.js';

/** When each row was measured, as text for sources/time to read. */
export interface Clock {
  columns: number[];
  stampOf(row: Row): string;
  endStampOf?: ((row: Row) => string) | undefined;
  /** Real time to add to a row's stamp, where a day's periods are counted through a change of the clocks. */
  elapsedMinutesOf?: ((row: Row) => number) | undefined;
  /** The stamps are dates with no time of day. */
  isDates: boolean;
  /** The heading, or the numbering of periods, says that a stamp ends its interval. */
  saysEnd: boolean;
  /** The heading says that the stamps are in UTC. */
  saysUtc: boolean;
}

const END =
  /(?:^|[^a-z])(?:end(?:ing|e)?|to|until|tot|till?|bis|fin[em]?|final|eind\w*|hasta|até)(?:[^a-z]|$|time|date|zeit|datum|uhr)|[a-z]End/i;
const START = /start|begin|from|\bv[ao]n(?:af)?\b|d[eé]but|\bfr[aå]n?\b|desde|in[ií][cz]i/i;
/** The time at which a row was written is not the time that it measures. */
const BOOKKEEPING = /revis|regist|creat|modif|insert|download|fetch|publish/i;
const HOUR =
  /^(?:hour(?:end(?:ing)?|beginning)?|he|hr|time|uur|stunde|heure|hora|ora|(?:settlement|trading)?period[eo]?|período|interval|quartodora)$/;
const DATE_PARTS = [
  /^(?:year|jahr|jaar|année|an|año|anno|ano)$/,
  /^(?:month|monat|maand|mois|mes|mese|mês)$/,
  /^(?:day|tag|dag|jour|día|dia|giorno)$/,
  /^(?:hour|stunde|uur|heure|hora|ora)$/,
  /^(?:minute|minuut|minuto)$/,
];
const ROWS_SAMPLED = 50;

export function clockOf(table: Table, mapping: ImportMapping): Clock {
  // A column's form is worked out on demand and cached, since a mapping that names its columns needs few of them.
  const known = new Map<number, StampForm | undefined>();
  const formOf = (index = 0): StampForm | undefined => {
    if (!known.has(index)) known.set(index, formOfColumn(table, index));
    return known.get(index);
  };
  const forms = (): (StampForm | undefined)[] => table.headings.map((_, index) => formOf(index));
  const isEnd = (index: number): boolean => END.test((table.headings[index] ?? '').replace(/([a-z])([A-Z])/g, '$1 $2'));
  const named = (names: string[] | undefined): number[] | undefined =>
    names?.flatMap((name) => columnsNamed(table, name));
  const formsWhere = (isWanted: (index: number) => boolean): (StampForm | undefined)[] =>
    table.headings.map((heading, index) => (isWanted(index) && !BOOKKEEPING.test(heading) ? formOf(index) : undefined));

  const start =
    named(mapping.time) ??
    findStamp(
      table,
      formsWhere((index) => !isEnd(index)),
      forms(),
    ) ??
    findStamp(table, formsWhere(isEnd), forms()) ??
    findStamp(table, forms()) ??
    findParts(table);
  if (!start) {
    const remedy = 'Name it with --time COLUMN; repeat the flag for a date and a time in separate columns';
    throw new InputError(`${table.name}: found no column of dates and times. ${remedy}.\n${describeColumns(table)}`);
  }
  const heading = start.map((index) => table.headings[index]).join(' ');
  const isClockAlone = (columns: number[]): boolean => columns.length === 1 && formOf(columns[0]) === 'clock';
  if (isClockAlone(start) && !mapping.date) refuseUnreadDates(table);
  const date = isClockAlone(start) ? (mapping.date ?? dateOfFile(table)) : undefined;
  const [first = 0, second] = start;
  const periods = start.length === 2 && second !== undefined ? periodsOf(table, first, second) : undefined;
  const stampOf = periods
    ? (row: Row): string =>
        stampReader([0, 1], undefined)({ ...row, cells: [row.cells[first] ?? '', periods.clockOf(row)] })
    : stampReader(start, date);
  const endReader = (end: number[]): ((row: Row) => string) =>
    stampReader(isClockAlone(end) && start.length > 1 ? [first, ...end] : end, date);
  const findEnd = (): number[] | undefined => {
    const headed = START.test(heading) ? findStamp(table, formsWhere(isEnd)) : undefined;
    if (headed || mapping.time || mapping.stamp === 'end') return headed;
    const later = findStamp(
      table,
      formsWhere((index) => index > Math.max(...start)),
    );
    return later && endsWhereOthersStart(table, stampOf, endReader(later)) ? later : undefined;
  };
  // A date alone cannot end an interval that starts at a time of day.
  const withClock = (end: number[] | undefined): number[] | undefined => {
    const [column = 0] = end ?? [];
    if (
      end?.length !== 1 ||
      formOf(column) !== 'date' ||
      isDates ||
      (start.length === 1 && isAllMidnight(table, first))
    )
      return end;
    return formOf(column + 1) === 'clock' ? [column, column + 1] : undefined;
  };
  const isDates = start.length === 3 || (start.length === 1 && formOf(start[0]) === 'date');
  const end = mapping.end_time?.length === 0 ? undefined : (named(mapping.end_time) ?? withClock(findEnd()));
  return {
    columns: [...start, ...(end ?? [])],
    stampOf,
    endStampOf: end ? endReader(end) : mapping.stamp === 'end' ? undefined : rangeEndReader(table, start, stampOf),
    elapsedMinutesOf: periods?.elapsedMinutesOf,
    isDates,
    saysEnd: !end && (start.some(isEnd) || periods !== undefined),
    saysUtc: /(?:^|[^a-z])(?:utc|gmt)(?! ?[-+a-z])/i.test(heading),
  };
}

/** Shows a column of ends, whatever the language of its heading. */
function endsWhereOthersStart({ rows }: Table, startOf: (row: Row) => string, endOf: (row: Row) => string): boolean {
  const sample = rows.slice(0, ROWS_SAMPLED);
  const starts = new Set(sample.map(startOf));
  const ends = new Set(sample.filter((row) => endOf(row) !== startOf(row)).map(endOf));
  return [...ends].filter((end) => starts.has(end)).length >= Math.max(2, starts.size * 0.7);
}

/** For stamps written as `A to B`. */
function rangeEndReader(
  { rows }: Table,
  columns: number[],
  stampOf: (row: Row) => string,
): ((row: Row) => string) | undefined {
  const column = columns.at(-1) ?? 0;
  if (!rangeEnd(rows[0]?.cells[column] ?? '')) return undefined;
  return (row) =>
    stampOf({ ...row, cells: row.cells.map((cell, at) => (at === column ? (rangeEnd(cell) ?? '') : cell)) });
}

function formOfColumn({ rows, headings }: Table, column: number): StampForm | undefined {
  const sample = rows.slice(0, 20).flatMap(({ cells }) => cells[column] || []);
  if (
    sample.length > 0 &&
    sample.every(isSpreadsheetDay) &&
    isTimeHeading(headings[column] ?? '') &&
    !/total|life/i.test(headings[column] ?? '')
  ) {
    return sample.some((cell) => /[.,]\d*[1-9]/.test(cell)) ? 'stamp' : 'date';
  }
  return commonest(sample.map(stampFormOf));
}

/** `Date,Time` names two columns, unless it is one heading. */
function columnsNamed(table: Table, name: string): number[] {
  const names = indexOfName(table.headings, name).length > 0 ? [name] : name.split(/\s*[,+]\s*/);
  return names.map((part) => columnIndex(table, part));
}

function findStamp(table: Table, forms: (StampForm | undefined)[], allForms = forms): number[] | undefined {
  const [stamp, date, clock] = [forms.indexOf('stamp'), forms.indexOf('date'), forms.indexOf('clock')];
  if (stamp >= 0) return forms[stamp + 1] === 'clock' && isAllMidnight(table, stamp) ? [stamp, stamp + 1] : [stamp];
  if (date >= 0) return [date, ...timeOfDayFor(table, date, clock >= 0 ? clock : allForms.indexOf('clock'))];
  const epochs = forms.flatMap((form, index) => (form === 'epoch' ? [index] : []));
  const epoch = epochs.find((index) => isTimeHeading(table.headings[index] ?? '')) ?? epochs[0];
  return epoch !== undefined ? [epoch] : clock >= 0 ? [clock] : undefined;
}

/** With one row a day, a time column that is not next to the date is something else, such as the time of the peak. */
function timeOfDayFor({ headings, rows }: Table, date: number, clock: number): number[] {
  const dates = rows.slice(0, 50).map(({ cells }) => cells[date]);
  const isRepeated = new Set(dates).size < dates.length;
  if (clock >= 0 && (isRepeated || Math.abs(clock - date) === 1)) return [clock];
  const isHour = (heading: string, column: number): boolean => {
    const key = headingKey(heading);
    const varies = new Set(rows.slice(0, ROWS_SAMPLED).map(({ cells }) => cells[column])).size > 1;
    const isNumbered = /^(?:\d|$)/.test(rows[0]?.cells[column] ?? '');
    return column !== date && HOUR.test(key) && isNumbered && (varies || /^h/.test(key));
  };
  const hour = headings.findIndex(isHour);
  return hour >= 0 && isRepeated ? [hour] : [];
}

function isAllMidnight(table: Table, column: number): boolean {
  return table.rows.slice(0, 50).every(({ cells }) => /[ T]0?0:00(?::00)?$/.test(cells[column] ?? ''));
}

function findParts({ headings }: Table): number[] | undefined {
  const parts = DATE_PARTS.map((part) => headings.findIndex((text) => part.test(headingKey(text)))).filter(
    (index) => index >= 0,
  );
  return parts.length >= 3 ? parts : undefined;
}

/** From the file's name or, failing that, the only date in its titles. */
function dateOfFile({ name, above }: Table): string {
  const date = /(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)/.exec(basename(name))?.slice(1).join('-') ?? '';
  if (isLocalDate(date)) return date;
  const titles = above.flatMap(({ cells }) => cells).join(' ');
  const [titled, another] = new Set(titles.match(/\b(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})\b/g));
  if (titled && !another && !/export|creat|generat|print|erstellt/i.test(titles)) return titled;
  throw new InputError(
    `${name} has times of day but no date, in its rows, titles or name. Give it with --date YYYY-MM-DD.`,
  );
}

/** The date of the file's name must not stand in for dates in its rows that are in an unknown language. */
function refuseUnreadDates({ name, rows }: Table): void {
  const isLikeDate = (cell: string): boolean => /^\d\d?[\s./-]+\p{L}+[\s.,/-]+(?:19|20)\d\d$/u.test(cell);
  const row = rows.slice(0, ROWS_SAMPLED).find(({ cells }) => cells.some(isLikeDate));
  if (!row) return;
  throw new InputError(
    `${name}, line ${row.line}: the month in "${row.cells.find(isLikeDate)}" is in a language that Sunlake does not ` +
      'know. Save the dates with numbers for months, or give the day of all rows with --date YYYY-MM-DD.',
  );
}

/** One column is a stamp, two are a date and a time, and more are the year, month, day, hour and minute. */
function stampReader(columns: number[], date: string | undefined): (row: Row) => string {
  const [first = 0, second] = columns;
  if (date) return ({ cells }) => plainStamp(`${date} ${plainClock(cells[first] ?? '')}`);
  if (second === undefined) return ({ cells }) => plainStamp(cells[first] ?? '');
  return ({ cells }) => {
    const [a = '', b = '', day, hour = '0', minute] = columns.map((index) => cells[index] ?? '');
    if (day === undefined) return plainStamp(`${plainStamp(a).replace(/[ T]0?0:00(?::00)?$/, '')} ${plainClock(b)}`);
    return `${a}-${b}-${day} ${minute === undefined ? plainClock(hour) : `${hour}:${minute.padStart(2, '0')}`}`;
  };
}
