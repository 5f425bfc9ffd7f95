// SolarX's raw history is gone, so each of its facts becomes a raw reading of one slot, and is built like any other.

import { type LocalDate, sortedDates } from '../../../common/dates.js';
import { counted } from '../../../common/text.js';
import { replaceRows } from '../../../lake/replace-rows.js';
import { type RawSql, sql } from '../../../lake/sql.js';
import { STARS } from '../../../models/warehouse/stars.js';
import { SOLARX_TABLES_SOURCE } from '../../../schemas/imports/request.js';
import { STREAMS, type Stream } from '../../../schemas/streams.js';
import { loadDays, loads } from '../../../schemas/tables/accounting.js';
import { READINGS_TABLES } from '../../../schemas/tables/raw.js';
import { importedFileId } from '../../../sources/imports/originals.js';
import { digestOf } from '../../../sources/text/digest.js';
import { LIMITS } from '../../../sources/text/limits.js';
import { Ledger } from '../../ledger.js';
import type { HomeScope } from '../../scope.js';
import type { Published } from '../publish.js';
import type { ColumnTotal, ImportSummary } from '../summary.js';
import { importHome, importPanels } from './dimensions.js';
import { checkedSlots, SOLARX_FACTS } from './facts.js';
import { SolarxTables } from './tables.js';

const OUTCOMES = sql`count(*) FILTER (is_loaded) AS rows_loaded,
  count(*) FILTER (reason IS NULL AND NOT is_loaded) AS rows_duplicate, count(*) FILTER (is_conflicting) AS rows_conflicting`;

interface CheckedFact {
  stream: Stream;
  slots: RawSql;
  dates: LocalDate[];
}

export async function importSolarxTables(scope: HomeScope, locations: string[], isDryRun = false): Promise<Published> {
  const tables = await SolarxTables.open(scope, locations);
  const facts: CheckedFact[] = [];
  for (const stream of STREAMS.filter((name) => tables.has(STARS[name].fact))) {
    const slots = await checkedSlots(scope, tables, stream);
    facts.push({ stream, slots, dates: await datesIn(scope, sql`${slots} WHERE is_loaded`) });
  }
  const dates = sortedDates(facts.flatMap((fact) => fact.dates));
  const lastDate = dates.at(-1);
  if (!isDryRun && lastDate) {
    await importPanels(scope, tables, lastDate);
    await importHome(scope, tables, lastDate);
    for (const fact of facts) await loadFact(scope, fact, digestOf([tables.versions, scope.home.timezone]));
  }
  return { summary: await summaryOf(scope, facts), dates };
}

async function datesIn({ session }: HomeScope, rows: RawSql): Promise<LocalDate[]> {
  const days = await session.rows<{ local_date: LocalDate }>(sql`SELECT DISTINCT local_date FROM ${rows} ORDER BY ALL`);
  return days.map((day) => day.local_date);
}

/** Replaces what an earlier import of the table brought. */
async function loadFact(scope: HomeScope, { stream, slots, dates }: CheckedFact, revision: string): Promise<void> {
  const { session, home } = scope;
  const ledger = new Ledger(scope, SOLARX_TABLES_SOURCE, [stream]);
  const before = await ledger.scan(loadDays);
  const { isDone } = await session.row<{ isDone: boolean }>(sql`
    SELECT EXISTS (FROM ${await ledger.scan(loads)} WHERE fingerprint = ${revision})
      AND NOT EXISTS (FROM ${before} WHERE is_rolled_back) AS "isDone"`);
  if (isDone) return;

  const file = `${SOLARX_TABLES_SOURCE}/${STARS[stream].fact.name}`;
  const origin = sql`${home.id} AS home_id, ${SOLARX_TABLES_SOURCE} AS source, ${importedFileId(file)} AS file_id`;
  const readings = sql`
    SELECT ${origin}, local_date, "timestamp", "15_minutes_interval", slot_us() AS duration_us, ${SOLARX_FACTS[stream].rawColumns}
    FROM ${slots} WHERE is_loaded`;
  const allDates = sortedDates([...dates, ...(await datesIn(scope, before))]);
  await replaceRows(scope.lake, session, READINGS_TABLES[stream], {
    partitions: allDates.map((local_date) => ({ home_id: home.id, local_date })),
    filter: { source: SOLARX_TABLES_SOURCE },
    rows: sql`(${readings})`,
  });

  const named = sql`${origin}, ${stream} AS stream, ${file} AS file`;
  await ledger.recordRejects(sql`(
    SELECT ${named}, line, reason, text FROM ${slots} WHERE reason IS NOT NULL ORDER BY line LIMIT ${LIMITS.rejectsKept})`);
  await ledger.recordDays(sql`(
    SELECT ${named}, local_date, ${revision} AS revision, ${OUTCOMES}, count_if(is_loaded) AS raw_rows
    FROM ${slots} WHERE reason IS NULL GROUP BY local_date)`);
  await ledger.recordFiles(sql`(
    SELECT ${named}, ${revision} AS fingerprint, count(*) AS rows_read, count(reason) AS rows_rejected FROM ${slots})`);
}

async function summaryOf({ session }: HomeScope, facts: CheckedFact[]): Promise<ImportSummary> {
  const summary: ImportSummary = { totals: [], rowsLoaded: 0, rowsDuplicate: 0, rowsRejected: 0, warnings: [] };
  for (const { stream, slots } of facts) {
    const { name } = STARS[stream].fact;
    type Counts = { rows_loaded: number; rows_duplicate: number; rejected: number; reason: string };
    const counts = await session.row<Counts>(
      sql`SELECT ${OUTCOMES}, count(reason) AS rejected, mode(reason) AS reason FROM ${slots}`,
    );
    summary.rowsLoaded += counts.rows_loaded;
    summary.rowsDuplicate += counts.rows_duplicate;
    summary.rowsRejected += counts.rejected;
    if (counts.rejected > 0)
      summary.warnings.push(`${name}: ${counted(counts.rejected, 'row')} rejected, most as ${counts.reason}.`);
    const totals = await session.rows<ColumnTotal>(sql`
      SELECT 'SolarX' AS format, ${name} AS "column", ${stream} AS flow, ${stream === 'battery' ? 'state' : 'energy'} AS kind,
        'Wh' AS unit, if(${stream === 'home'}, '', device_id::TEXT) AS device, 1 AS files,
        min(local_date) AS first_date, max(local_date) AS last_date,
        if(${stream === 'battery'}, NULL, round(sum(least_wh + energy_wh) / 2000, 3)) AS energy_kwh
      FROM ${slots} WHERE is_loaded GROUP BY device_id ORDER BY device_id LIMIT 50`);
    summary.totals.push(...totals);
  }
  return summary;
}
