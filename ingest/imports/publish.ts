import { isDeepStrictEqual } from 'node:util';
import { type LocalDate, sortedDates } from '../../common/dates.js';
import { sideBySide } from '../../common/side-by-side.js';
import { rowsQuery } from '../../lake/rows.js';
import { type RawSql, sql } from '../../lake/sql.js';
import { model } from '../../models/model.js';
import { flagsOf } from '../../schemas/imports/corrections.js';
import type { ImportRequest } from '../../schemas/imports/request.js';
import { loadDays, loads, rejectedRows } from '../../schemas/tables/accounting.js';
import { importedValues } from '../../schemas/tables/imports.js';
import { digestOf } from '../../sources/text/digest.js';
import { Ledger } from '../ledger.js';
import type { HomeScope } from '../scope.js';
import { type ImportedFile, listImportedFiles } from './imported-files.js';
import { type ImportedPanel, panelsOf, recordPanels } from './panels.js';
import { IMPORT_STREAMS, type ImportStream, rawRowsOf, writeRawRows } from './raw-rows.js';
import { rejectsWithText } from './rejects.js';
import { type AccountedFile, deriveFiles, type ImportSummary, rowsRead, summarize } from './summary.js';

export interface Published {
  /** Of the files that were added or corrected. Missing when nothing has changed. */
  summary?: ImportSummary | undefined;
  /** The days that the request's files cover. */
  dates: LocalDate[];
}

/** Raise it when the same values would give other raw rows. The next import then works them out again. */
const IMPORT_RULES = 2;

interface StreamDay {
  stream: ImportStream;
  local_date: LocalDate;
}

function ledgerOf(scope: HomeScope): Ledger {
  return new Ledger(scope, 'import', IMPORT_STREAMS);
}

/** The stream under which a file's lines are counted. */
function streamOf({ channels }: ImportedFile): ImportStream {
  const stream = IMPORT_STREAMS.find((name) => channels.some(({ role }) => role === name));
  return stream ?? (channels.length > 0 ? 'meter' : 'solar');
}

/** Brings the raw tables and the ledger in line with `imported_values`. */
export async function publishImports(
  scope: HomeScope,
  { add, repeat, corrections }: ImportRequest,
): Promise<Published> {
  const added = new Set(add.map(({ file }) => file));
  const requested = [...added, ...repeat];
  const requestedDays = async (condition: RawSql | true): Promise<StreamDay[]> =>
    scope.session.rows(sql`
      SELECT DISTINCT stream, local_date FROM ${await ledgerOf(scope).scan(loadDays)}
      WHERE ${condition} AND file IN (${requested})`);
  const written = await requestedDays(sql`is_rolled_back`);
  let summary: ImportSummary | undefined;
  let imported = await listImportedFiles(scope);
  let isOutdated = written.length > 0 || !(await isPublished(scope, imported));
  while (isOutdated) {
    const { pieces, files } = await publish(scope, imported, written);
    const reported = files.filter(({ file }) => added.has(file) || (corrections && repeat.includes(file)));
    summary = await summarize(scope, pieces, reported, files);
    // Another worker's import may have landed meanwhile, and its days may have been written over.
    const before = imported;
    imported = await listImportedFiles(scope);
    isOutdated = !isDeepStrictEqual(before, imported);
  }
  return { summary, dates: sortedDates((await requestedDays(true)).map((day) => day.local_date)) };
}

/** A hash of all that a file's raw rows depend on, besides the other files. */
function settingsUnder(scope: HomeScope, imported: ImportedFile[]): (file: ImportedFile) => string {
  const ids = new Map(panelsOf(imported, scope.home).map(({ device, id }) => [device, id]));
  return ({ file, fingerprint, settings, channels, corrections }) =>
    digestOf([
      ...(file.startsWith('live/') ? [fingerprint] : []),
      IMPORT_RULES,
      settings,
      scope.home.timezone,
      channels.map(({ role, device }) => role === 'solar' && ids.get(device)),
      ...flagsOf(corrections),
    ]);
}

async function isPublished(scope: HomeScope, imported: ImportedFile[]): Promise<boolean> {
  const published = await scope.session.rows<{ file: string; settings: string }>(sql`
    SELECT file, settings FROM ${await ledgerOf(scope).scan(loads)}`);
  const settingsOf = settingsUnder(scope, imported);
  return isDeepStrictEqual(
    new Map(published.map(({ file, settings }) => [file, settings])),
    new Map(imported.map((file) => [file.file, settingsOf(file)])),
  );
}

/** Writes the raw rows of the days in `written`, after adding to that list the days that differ from the ledger. */
async function publish(
  scope: HomeScope,
  imported: ImportedFile[],
  written: StreamDay[],
): Promise<{ pieces: RawSql; files: AccountedFile[] }> {
  const { lake, session, home } = scope;
  const ledger = ledgerOf(scope);
  scope.report('working out the energy');
  const { pieces, files } = await deriveFiles(
    scope,
    await lake.scan(session, importedValues, { home_id: home.id }),
    imported,
  );
  const panels = panelsOf(imported, home);
  const rows = await rawRowsOf(session, pieces, panels, imported);
  const settingsOf = settingsUnder(scope, imported);
  const fileRecords = ledger.rowsOf(
    loads,
    files.map((file) => ({
      ...file,
      stream: streamOf(file),
      version: file.fingerprint,
      settings: settingsOf(file),
      rows_read: rowsRead(file),
      rows_rejected: file.rowsRejected,
    })),
  );
  const counts = files.flatMap((file) =>
    file.days.map((day) => ({ ...day, stream: streamOf(file), file_id: file.file_id })),
  );
  const days = await session.materialize(
    model('imports/import_days', {
      rows,
      counts: rowsQuery(loadDays, counts),
      files: fileRecords,
      home_id: home.id,
      timezone: home.timezone,
    }),
  );
  const changed = model('imports/changed_days', { before: await ledger.scan(loadDays), after: days });
  for (const day of await session.rows<StreamDay>(sql`FROM ${changed}`)) written.push(day);

  await sideBySide([
    writeReadings(scope, rows, panels, written),
    // Reading the rejects' text is work for this thread, while DuckDB writes the readings.
    lake.duck.session((other) => recordRejects({ ...scope, session: other }, files, fileRecords), session.signal),
  ]);
  const stillRolledBack = sql`
    SELECT stream, local_date, true AS is_rolled_back FROM ${await ledger.scan(loadDays)}
    ANTI JOIN ${rowsQuery(loadDays, written)} USING (stream, local_date) WHERE is_rolled_back GROUP BY ALL`;
  await ledger.recordDays(sql`(FROM ${days} LEFT JOIN (${stillRolledBack}) USING (stream, local_date))`);
  await ledger.recordFiles(fileRecords);
  return { pieces, files };
}

async function recordRejects(scope: HomeScope, files: AccountedFile[], fileRecords: RawSql): Promise<void> {
  const ledger = ledgerOf(scope);
  const rejects = await rejectsWithText(scope, files, await ledger.scan(rejectedRows));
  await ledger.recordRejects(sql`(
    SELECT home_id, stream, source, file, file_id, line, reason, text FROM ${rejects} JOIN ${fileRecords} USING (file_id))`);
}

async function writeReadings(
  scope: HomeScope,
  rows: RawSql,
  panels: ImportedPanel[],
  days: StreamDay[],
): Promise<void> {
  await recordPanels(scope, panels);
  for (const stream of IMPORT_STREAMS) {
    scope.report(`writing ${stream} readings`);
    const dates = days.filter((day) => day.stream === stream).map((day) => day.local_date);
    await writeRawRows(scope, stream, rows, sortedDates(dates));
  }
}
