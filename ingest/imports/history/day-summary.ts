import { entryOf } from '../../../common/collections.js';
import { dateOfEpochDay } from '../../../common/dates.js';
import { rowsQuery } from '../../../lake/rows.js';
import type { RawSql } from '../../../lake/sql.js';
import { column } from '../../../schemas/table.js';
import { type AccountSummary, type LineAccount, summarizeAccounts } from '../energy/accounts.js';
import type { DayShare } from '../energy/long-readings.js';
import type { Note, SourceFile } from '../energy/reading.js';
import type { DeviceDay } from '../energy/silences.js';
import type { DayWork, Total } from './piece.js';
import type { Shelf } from './summaries.js';
import type { FileSurvey } from './survey-files.js';

const TOTAL_COLUMNS = [
  column('file_id', 'long', 'The file'),
  column('channel', 'int', 'Its place in the file'),
  column('flow', 'string', 'Such as `solar` or `grid_import`'),
  column('device', 'string', "The channel's device"),
  column('local_date', 'date', 'The day'),
  column('energy_wh', 'double', 'What the channel adds', 'Wh'),
];

/** The raw rows that one file has in one stream on one day. */
export interface RawCount {
  day: number;
  stream: string;
  file_id: number;
  raw_rows: number;
  revision: string;
}

/** What the ledger, the import's report and other days need to know of a day. Its lists are in a fixed order. */
export interface DaySummary {
  files: { id: number; account: LineAccount; notes?: Note[] | undefined }[];
  totals: Total[];
  raw: Omit<RawCount, 'day'>[];
  shares?: DayShare[] | undefined;
  devices?: DeviceDay[] | undefined;
}

export function summaryOfDay(
  { lines, notes, totals, shares, slots }: DayWork,
  hidingFlows: string[],
  spreadsLines: (fileId: number) => boolean,
): DaySummary {
  const byText = (a: string, b: string): number => Number(a > b) - Number(a < b);
  return {
    files: [...lines]
      .sort(([a], [b]) => a - b)
      .map(([id, own]) => ({ id, account: own.account(spreadsLines(id)), notes: notes.get(id) })),
    totals: totals
      .map((total) => ({ ...total, energy_wh: Math.round(total.energy_wh * 1e6) / 1e6 }))
      .sort((a, b) => a.file_id - b.file_id || a.channel - b.channel || byText(a.flow, b.flow)),
    raw: [],
    shares: shares.length > 0 ? shares.sort((a, b) => byText(a.reading, b.reading)) : undefined,
    devices: slots?.devices(hidingFlows),
  };
}

/** By file. */
export function accountsOf(surveys: Shelf<FileSurvey>, days: Shelf<DaySummary>): Map<number, AccountSummary> {
  const byFile = new Map<number, { accounts: [number | undefined, LineAccount][]; notes: Note[] }>();
  const entryFor = (id: number): NonNullable<ReturnType<typeof byFile.get>> =>
    entryOf(byFile, id, () => ({ accounts: [], notes: [] }));
  for (const [day, { files }] of days.all()) {
    for (const { id, account, notes = [] } of files) {
      entryFor(id).accounts.push([day, account]);
      for (const note of notes) entryFor(id).notes.push(note);
    }
  }
  return new Map(
    surveys.all().map(([id, { unplaced }]) => {
      const { accounts, notes } = entryFor(id);
      return [id, summarizeAccounts(unplaced ? [...accounts, [undefined, unplaced]] : accounts, notes)];
    }),
  );
}

/** The energy that each channel of these files adds to each flow on each day. */
export function totalsQuery(days: Shelf<DaySummary>, files: SourceFile[]): RawSql {
  const ids = new Set(files.map(({ file_id }) => file_id));
  const rows = days
    .all()
    .flatMap(([day, { totals }]) =>
      totals.filter(({ file_id }) => ids.has(file_id)).map((total) => ({ ...total, local_date: dateOfEpochDay(day) })),
    );
  return rowsQuery({ columns: TOTAL_COLUMNS }, rows);
}
