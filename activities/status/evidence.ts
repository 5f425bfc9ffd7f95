import { readRows } from '../../lake/rows.js';
import { identifier, sql } from '../../lake/sql.js';
import { pendingDays } from '../../models/days/days.js';
import { model } from '../../models/model.js';
import { Batch } from '../../models/warehouse/batch.js';
import { STARS } from '../../models/warehouse/stars.js';
import { addDays, datesBetween, type LocalDate } from '../../schemas/dates.js';
import { fileKindsOf, type Stream } from '../../schemas/streams.js';
import { loadDays } from '../../schemas/tables/accounting.js';
import { failedLoads, warehouseDays } from '../../schemas/tables/state.js';
import { unloadedFiles } from '../../sources/loading/find.js';
import type { HomeScope } from '../scope.js';
import { warehouseSettings } from '../warehouse/settings.js';

export interface DateRange {
  from: LocalDate;
  to: LocalDate;
}

/** What the lake and the data folder say about one stream, by day. */
export interface StreamEvidence {
  loadedDates: Set<LocalDate>;
  failures: Map<LocalDate, string>;
  /** A file for the day that is new, or differs from what was loaded. */
  waitingFiles: Map<LocalDate, string>;
}

export interface WarehouseEvidence {
  pendingDates: Set<LocalDate>;
  built: Map<LocalDate, { failure: string | null; warning: string | null }>;
}

export interface Coverage {
  coverage: number;
  isImported: boolean;
}

export async function streamEvidence(scope: HomeScope, stream: Stream, range: DateRange): Promise<StreamEvidence> {
  const { lake, session, home } = scope;
  const filter = { home_id: home.id, stream, local_date: { from: range.from, before: addDays(range.to, 1) } };
  const { dates } = await session.row<{ dates: LocalDate[] | null }>(
    sql`SELECT list(DISTINCT local_date) AS dates FROM ${await lake.scan(session, loadDays, filter)}`,
  );
  const failed = await readRows<{ local_date: LocalDate; reason: string }>(lake, session, failedLoads, filter);
  const waitingFiles = new Map<LocalDate, string>();
  const isInRange = (date: LocalDate): boolean => date >= range.from && date <= range.to;
  for (const kind of fileKindsOf({ stream })) {
    for (const file of await unloadedFiles({ ...scope, kind }, isInRange)) {
      for (const date of file.dates.filter(isInRange)) waitingFiles.set(date, file.name);
    }
  }
  return {
    loadedDates: new Set(dates),
    failures: new Map(failed.map((day) => [day.local_date, day.reason])),
    waitingFiles,
  };
}

export async function warehouseEvidence(scope: HomeScope): Promise<WarehouseEvidence> {
  const { lake, session, home } = scope;
  const query = { homeId: home.id, requestedDates: [], settings: await warehouseSettings(scope) };
  type Built = { local_date: LocalDate; failure: string | null; warning: string | null };
  const built = await session.rows<Built>(sql`
    SELECT local_date, failure, warning FROM ${await lake.scan(session, warehouseDays, { home_id: home.id })}
    WHERE failure IS NOT NULL OR warning IS NOT NULL`);
  return {
    pendingDates: new Set(await pendingDays(lake, session, query)),
    built: new Map(built.map((day) => [day.local_date, day])),
  };
}

export async function coverageByDate(
  scope: HomeScope,
  stream: Stream,
  range: DateRange,
): Promise<Map<LocalDate, Coverage>> {
  const { lake, session, home } = scope;
  const { fact, deviceColumn } = STARS[stream];
  const facts = await new Batch(lake, session, home, datesBetween(range.from, range.to)).slots(fact);
  const query = model('days/day_coverage', { facts, device: identifier(deviceColumn), timezone: home.timezone });
  const days = await session.rows<Coverage & { date: LocalDate }>(sql`FROM ${query}`);
  return new Map(days.map((day) => [day.date, day]));
}
