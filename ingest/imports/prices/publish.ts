import { groupBy } from '../../../common/collections.js';
import { sql } from '../../../lake/sql.js';
import { PRICE } from '../../../schemas/flows.js';
import { loads, rejectedRows } from '../../../schemas/tables/accounting.js';
import { importedValues } from '../../../schemas/tables/imports.js';
import { priceSlots } from '../../../schemas/tables/prices.js';
import { digestOf } from '../../../sources/text/digest.js';
import { Ledger, type LoadRecord } from '../../ledger.js';
import type { HomeScope } from '../../scope.js';
import { type ImportedFile, inputsOfFiles, listImportedFiles } from '../imported-files.js';
import { rejectsWithText } from '../rejects.js';
import { storedRows } from '../stored-rows.js';
import type { ImportSummary } from '../summary.js';
import { holdsPrices, type ResolvedPrices, readAccounts, resolvePrices } from './resolve.js';
import { summarizePrices } from './summary.js';

/**
 * Brings `price_slots` and the ledger in line with the price files. Any file can dispute another's prices, so all are
 * worked out together. No fact depends on them, so they have no `load_days`. Undefined when nothing has changed.
 */
export async function publishPrices(scope: HomeScope, reported: Set<string>): Promise<ImportSummary | undefined> {
  const { lake, session, home } = scope;
  let summary: ImportSummary | undefined;
  // It goes round again, because another worker's import may have landed meanwhile.
  for (;;) {
    const files = (await listImportedFiles(scope)).filter(holdsPrices);
    const inputsOfFile = inputsOfFiles(files, home);
    const settings = digestOf(files.map(({ file_id, origin }) => [inputsOfFile(file_id), origin]));
    const partition = { home_id: home.id, source: 'import', stream: PRICE };
    const recorded = await storedRows(scope, loads, partition, (row: LoadRecord) => row);
    if (recorded.length === files.length && recorded.every((row) => row.settings === settings)) return summary;

    const ids = files.map(({ file_id }) => file_id);
    const values = await lake.scan(session, importedValues, { home_id: home.id, file_id: ids });
    const prices = await resolvePrices(scope, files, values);
    const accounts = await readAccounts(scope, prices);
    const ledger = new Ledger(scope, 'import', [PRICE]);
    const records = files.map(({ file, file_id, fingerprint, size_bytes }) => ({
      ...{ file, file_id, fingerprint, size_bytes, version: fingerprint, settings },
      ...accounts.find((account) => account.file_id === file_id),
    }));
    // Without settings while the prices are written, so that after a crash they are written again whatever the files are.
    const unfinished = (records.length > 0 ? records : recorded).map((row) => ({ ...row, settings: null }));
    await ledger.recordCountedFiles(ledger.rowsOf(loads, unfinished));
    await lake.replace(session, priceSlots, [{ home_id: home.id }], () => sql`FROM ${prices.slots}`);
    await recordRejects(scope, ledger, files, prices);
    await ledger.recordCountedFiles(ledger.rowsOf(loads, records));
    const shown = files.filter(({ file }) => reported.has(file));
    summary = await summarizePrices(scope, shown, prices, accounts);
  }
}

async function recordRejects(
  scope: HomeScope,
  ledger: Ledger,
  files: ImportedFile[],
  prices: ResolvedPrices,
): Promise<void> {
  const rejects = await scope.session.rows<{ file_id: number; line: number; reason: string }>(sql`
    SELECT file_id, line, reason FROM ${prices.lines} WHERE reason IS NOT NULL`);
  const byFile = groupBy(rejects, ({ file_id }) => file_id);
  const withRejects = files.map((file) => ({ ...file, stream: PRICE, rejects: byFile.get(file.file_id) ?? [] }));
  await ledger.recordRejects(await rejectsWithText(scope, ledger, withRejects, await ledger.scan(rejectedRows)));
}
