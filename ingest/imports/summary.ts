import { groupBy, sumOf } from '../../common/collections.js';
import { type LocalDate, localDateAt } from '../../common/dates.js';
import { counted, withThousands } from '../../common/text.js';
import { rowsQuery } from '../../lake/rows.js';
import { sql } from '../../lake/sql.js';
import { model } from '../../models/model.js';
import { flagsOf } from '../../schemas/imports/corrections.js';
import { column } from '../../schemas/table.js';
import type { HomeScope } from '../scope.js';
import type { AccountSummary } from './energy/accounts.js';
import { isColumn } from './energy/corrections.js';
import { type Note, STRUCK } from './energy/reading.js';
import { accountsOf, totalsQuery } from './history/day-summary.js';
import type { History } from './history/history.js';
import type { ImportedFile } from './imported-files.js';
import { serviceWarnings } from './service.js';

const MOST_FILES_NAMED = 5;
const MOST_NOTES = 20;
const CHANNEL_COLUMNS = [
  ...['format', 'heading', 'kind', 'unit', 'device'].map((name) => column(name, 'string', name)),
  column('file_id', 'long', 'The file'),
  column('channel', 'int', 'Its place in the file'),
  column('first_at', 'timestamptz', 'The first stamp of the file'),
];

export type AccountedFile = ImportedFile & AccountSummary;

/** How one column of similar files was read, and the energy that it adds. */
export interface ColumnTotal {
  format: string;
  column: string;
  flow: string;
  kind: string;
  unit: string;
  device: string;
  files: number;
  first_date: LocalDate;
  last_date: LocalDate;
  /** Null for a state of charge and for prices. */
  energy_kwh: number | null;
}

export interface ImportSummary {
  totals: ColumnTotal[];
  /** A sentence about each series of prices. */
  prices?: string[] | undefined;
  rowsLoaded: number;
  rowsDuplicate: number;
  rowsRejected: number;
  warnings: string[];
}

export function accountedFiles({ surveys, days }: History, files: ImportedFile[]): AccountedFile[] {
  const accounts = accountsOf(surveys, days);
  return files.map((file) => ({ ...file, ...(accounts.get(file.file_id) as AccountSummary) }));
}

export function countOf({ days }: AccountedFile, key: 'rows_loaded' | 'rows_duplicate' | 'rows_conflicting'): number {
  return sumOf(days, (day) => day[key]);
}

export function rowsRead(file: AccountedFile): number {
  return countOf(file, 'rows_loaded') + countOf(file, 'rows_duplicate') + file.rowsRejected;
}

/** `files` are the ones to report on, and `all` those that they may conflict with. */
export async function summarize(
  scope: HomeScope,
  history: History,
  files: AccountedFile[],
  all = files,
): Promise<ImportSummary> {
  const rows = files.flatMap(({ file_id, format, first_at, channels }) =>
    channels.map(({ heading, kind, unit, device, negate }, channel) => ({
      file_id,
      format,
      first_at,
      channel,
      heading,
      kind,
      device,
      unit: negate ? `${unit}, negated` : unit,
    })),
  );
  const totals = model('imports/import_totals', {
    channels: rowsQuery({ columns: CHANNEL_COLUMNS }, rows),
    totals: totalsQuery(history.days, files),
  });
  const overlapsOneOf = (old: AccountedFile): boolean =>
    files.some((file) => Number(file.first_at) <= Number(old.last_at) && Number(old.first_at) <= Number(file.last_at));
  const overlapping = all
    .filter((file) => countOf(file, 'rows_conflicting') + file.rowsReplaced > 0)
    .filter(overlapsOneOf);
  return {
    totals: await scope.session.rows(sql`FROM ${totals}`),
    rowsLoaded: sumOf(files, (file) => countOf(file, 'rows_loaded')),
    rowsDuplicate: sumOf(files, (file) => countOf(file, 'rows_duplicate')),
    rowsRejected: sumOf(files, (file) => file.rowsRejected),
    warnings: [
      ...noteWarnings(files, all, scope.home.timezone),
      ...(await serviceWarnings(scope.session, history.days, files, all)),
      ...rejectWarnings(files),
      ...correctionWarnings(files),
      ...replacedWarnings(overlapping),
      ...conflictWarnings(overlapping.filter((file) => countOf(file, 'rows_conflicting') > 0)),
    ],
  };
}

/** One summary of the files of energy and those of prices. */
export function withPrices(energy: ImportSummary, prices: ImportSummary): ImportSummary {
  return {
    totals: [...energy.totals, ...prices.totals],
    prices: prices.prices,
    rowsLoaded: energy.rowsLoaded + prices.rowsLoaded,
    rowsDuplicate: energy.rowsDuplicate + prices.rowsDuplicate,
    rowsRejected: energy.rowsRejected + prices.rowsRejected,
    warnings: [...energy.warnings, ...prices.warnings],
  };
}

export function describeFirstFew<File extends ImportedFile>(files: File[], describe: (file: File) => string): string[] {
  const named = files
    .toSorted((a, b) => Number(a.origin > b.origin) - Number(a.origin < b.origin))
    .slice(0, MOST_FILES_NAMED);
  const more = files.length - named.length;
  return [...named.map(describe), ...(more > 0 ? [`... and so with ${counted(more, 'more file')}.`] : [])];
}

function rejectWarnings(files: AccountedFile[]): string[] {
  return describeFirstFew(
    files.filter(({ rowsRejected, rowsStruck }) => rowsRejected > rowsStruck),
    (file) => {
      const counts = `${withThousands(file.rowsRejected - file.rowsStruck)} of ${counted(rowsRead(file), 'row')} rejected`;
      const first = file.rejects.find(({ reason }) => reason !== STRUCK);
      return `${file.origin}: ${counts}${first ? `, the first at line ${first.line}: ${first.reason}` : ''}.`;
    },
  );
}

/** A new file can show a jump at the first reading of a file that was imported before, so all files are searched. */
function noteWarnings(files: AccountedFile[], all: AccountedFile[], timezone: string): string[] {
  const touches = ({ fromMs, toMs }: Note): boolean =>
    files.some((file) => Number(file.first_at) <= toMs && fromMs <= Number(file.last_at));
  const notes = all
    .flatMap(({ origin, notes }) => notes.filter(touches).map((note) => ({ ...note, origin })))
    .sort((a, b) => a.toMs - b.toMs);
  const more = notes.length - MOST_NOTES;
  const describe = ({ origin, line, fromMs, toMs, text }: (typeof notes)[number]): string => {
    const days = new Set([fromMs, toMs].map((ms) => localDateAt(new Date(ms), timezone)));
    return `${origin}, line ${line} (${[...days].join(' to ')}): ${text}.`;
  };
  return [...notes.slice(0, MOST_NOTES).map(describe), ...(more > 0 ? [`... and ${more} more like these.`] : [])];
}

/** Corrections outlive the command that made them, so each import of their files recalls them. */
function correctionWarnings(files: AccountedFile[]): string[] {
  const corrected = groupBy(
    files.filter(({ corrections }) => corrections),
    ({ corrections }) => flagsOf(corrections).join(' '),
  );
  return [...corrected].flatMap(([flags, group]) => {
    const [{ origin, corrections: { swaps = [], strikes = [] } = {} }] = group as [AccountedFile];
    const subject = group.length === 1 ? origin : counted(group.length, 'file');
    const struck =
      strikes.length > 0
        ? ` ${counted(
            sumOf(group, (file) => file.rowsStruck),
            'row',
          )} struck out.`
        : '';
    const channels = group.flatMap((file) => file.channels);
    const counters = channels.filter(({ kind }) => kind === 'lifetime');
    const idle = flagsOf({
      swaps: swaps.filter(({ column }) => !counters.some((channel) => isColumn(channel, column))),
      strikes: strikes.filter(({ column }) => !channels.some((channel) => isColumn(channel, column))),
    });
    return [
      `${subject}: read with ${flags}.${struck}`,
      ...idle.map((flag) => `${subject}: ${flag} changes nothing, as no column that is read fits it.`),
    ];
  });
}

function replacedWarnings(files: AccountedFile[]): string[] {
  return describeFirstFew(
    files.filter(({ rowsReplaced }) => rowsReplaced > 0),
    ({ origin, rowsReplaced }) =>
      `${origin}: ${counted(rowsReplaced, 'row')} replaced by a later version, an actual reading or a preferred file.`,
  );
}

function conflictWarnings(files: AccountedFile[]): string[] {
  if (files.length === 0) return [];
  const describe = (file: AccountedFile): string => {
    const day = file.days.find(({ rows_conflicting }) => rows_conflicting > 0)?.local_date;
    return `${file.origin}: ${counted(countOf(file, 'rows_conflicting'), 'row')} in conflict with other values for the same time, the first on ${day}.`;
  };
  return [
    ...describeFirstFew(files, describe),
    'Of conflicting values the finer is kept, then the larger. If one file corrects the other, import it with --prefer. ' +
      'If they are of different inverters or meters, name each with --device; ' +
      'if they are in the hour when the clocks go back, give --timezone.',
  ];
}
