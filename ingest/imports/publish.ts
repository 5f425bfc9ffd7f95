import { randomInt } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { dateOfEpochDay, epochDayOf, type LocalDate, sortedDates } from '../../common/dates.js';
import { sideBySide } from '../../common/side-by-side.js';
import { type RawSql, sql } from '../../lake/sql.js';
import type { ImportRequest } from '../../schemas/imports/request.js';
import { importedValues } from '../../schemas/tables/imports.js';
import type { HomeScope } from '../scope.js';
import { PIECE_SIZE } from './history/days.js';
import { History } from './history/history.js';
import { Summaries } from './history/summaries.js';
import type { ValueSource } from './history/values.js';
import { type ImportedFile, inputsOfFiles, listImportedFiles } from './imported-files.js';
import { ImportLedger } from './ledger.js';
import { keepMemoryTight } from './memory.js';
import { panelsOf, recordPanels } from './panels.js';
import { publishPrices } from './prices/publish.js';
import { holdsPrices } from './prices/resolve.js';
import { datesOf, RawRows, revisionsOf, type StreamDay } from './raw-rows.js';
import { type AccountedFile, accountedFiles, type ImportSummary, summarize, withPrices } from './summary.js';

export interface Published {
  /** Of the files that were added or corrected. Missing when nothing has changed. */
  summary?: ImportSummary | undefined;
  /** The days that the request's files cover. */
  dates: LocalDate[];
}

/**
 * Later versions of listed files, whose values are not stored. Their raw rows, days and rejects are written, but neither
 * `loads` nor the summaries, so the next import of the home goes back to what is stored unless it reads those files.
 */
export interface Ahead {
  files: ImportedFile[];
  /** A query that any session can run. */
  values: RawSql;
}

/** Brings the raw tables and the ledger in line with `imported_values`. */
export async function publishImports(scope: HomeScope, request: ImportRequest, ahead?: Ahead): Promise<Published> {
  const { summary, dates } = await publishEnergy(scope, request, ahead);
  const reported = new Set([...request.add.map(({ file }) => file), ...(request.corrections ? request.repeat : [])]);
  const prices = ahead ? undefined : await publishPrices(scope, reported);
  return { summary: summary && prices ? withPrices(summary, prices) : (summary ?? prices), dates };
}

async function publishEnergy(
  scope: HomeScope,
  { add, repeat, corrections }: ImportRequest,
  ahead?: Ahead,
): Promise<Published> {
  const added = new Set(add.map(({ file }) => file));
  const requested = new Set([...added, ...repeat]);
  const doubted = new Set<StreamDay>();
  let summary: ImportSummary | undefined;
  for (let imported = await listImportedFiles(scope); ; ) {
    const ledger = await ImportLedger.read(scope);
    for (const day of ledger.rolledBackDays(requested)) doubted.add(day);
    const current = imported
      .filter((file) => !holdsPrices(file))
      .map((old) => ahead?.files.find(({ file }) => file === old.file) ?? old);
    const { history, files, hasChanged } = await publish(scope, current, ledger, doubted, ahead);
    const reported = files.filter(({ file }) => added.has(file) || (corrections && requested.has(file)));
    if (hasChanged) summary = await summarize(scope, history, reported, files);
    // Another worker's import may have landed meanwhile, and its days may have been written over.
    const latest = hasChanged ? await listImportedFiles(scope) : imported;
    if (isDeepStrictEqual(latest, imported)) return { summary, dates: sortedDates(ledger.datesOf(requested)) };
    imported = latest;
  }
}

/** `doubted` are the days whose raw rows may not be what the ledger says. Those that are written are added to it. */
async function publish(
  scope: HomeScope,
  imported: ImportedFile[],
  ledger: ImportLedger,
  doubted: Set<StreamDay>,
  ahead: Ahead | undefined,
): Promise<{ history: History; files: AccountedFile[]; hasChanged: boolean }> {
  const summaries = await Summaries.read(scope);
  const underWay = summaries.shelf<StreamDay[]>('writing');
  for (const day of underWay.all().flatMap(([, days]) => days)) doubted.add(day);
  const panels = panelsOf(imported, scope.home);
  const inputsOfFile = inputsOfFiles(imported, scope.home, panels);
  const history = await History.open(scope, {
    source: await valuesOf(scope, ahead),
    files: imported,
    summaries,
    inputsOfFile,
  });

  const recorded = revisionsOf(ledger.days);
  const unwrittenDays = (): Set<StreamDay> => {
    const rows = history.days
      .all()
      .flatMap(([day, { raw }]) => raw.map((row) => ({ ...row, local_date: dateOfEpochDay(day) })));
    const derived = revisionsOf(rows);
    const differing = [...derived.keys(), ...recorded.keys()].filter((day) => derived.get(day) !== recorded.get(day));
    return new Set([...doubted, ...differing]);
  };
  const rawRows = new RawRows(scope, panels, (day, revision) => !doubted.has(day) && recorded.get(day) === revision);
  await history.derive(scope, rawRows.stage, datesOf(unwrittenDays()).map(epochDayOf));
  const unwritten = unwrittenDays();
  const files = accountedFiles(history, imported);
  const changes = await ledger.changesFor(files, history.days, { inputsOfFile, written: unwritten });
  const isRevised = history.surveys.touched.size + history.days.touched.size + unwritten.size > 0;
  if (!isRevised && !changes.isNeeded) return { history, files, hasChanged: false };

  // Noted first, so that after a crash these days are written again even if the files have gone back to what they were.
  if (unwritten.size > 0) underWay.set(randomInt(2 ** 47), '', [...unwritten]);
  if (!ahead) await summaries.save(scope, [underWay]);
  for (const day of unwritten) doubted.add(day);
  await sideBySide([
    recordPanels(scope, panels).then(() => rawRows.commit(unwritten)),
    // Reading the rejects' text is work for this thread, while DuckDB writes.
    scope.lake.duck.session((session) => changes.recordRejects(session), scope.session.signal),
  ]);
  await changes.recordDays();
  if (ahead) return { history, files, hasChanged: true };
  await changes.recordFiles();
  underWay.keepOnly(() => false);
  if (history.days.touched.size > PIECE_SIZE.days) await keepMemoryTight(scope);
  await summaries.save(scope);
  return { history, files, hasChanged: true };
}

/** All from one snapshot. */
async function valuesOf({ lake, home }: HomeScope, ahead: Ahead | undefined): Promise<ValueSource> {
  const table = await lake.table(importedValues);
  return async (session, period): Promise<RawSql> => {
    const [from, before] = [period?.fromMs, period?.toMs].map((ms) => ms && new Date(ms).toISOString());
    const stored = await table.scanFiles(session, await table.files({ home_id: home.id, timestamp: { from, before } }));
    if (!ahead?.files.length) return stored;
    const ids = ahead.files.map(({ file_id }) => file_id);
    return sql`(FROM ${stored} WHERE file_id NOT IN (${ids}) UNION ALL BY NAME FROM ${ahead.values})`;
  };
}
