import { sumOf } from '../../common/collections.js';
import type { LocalDate } from '../../common/dates.js';
import { identifier, joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { DataFile, Table } from '../../lake/types.js';
import type { LoadJob, Part } from './job.js';

/** The most rows that are sorted at once, and the size below which a day's parts are joined into one file. */
const MERGE_ROWS = 1_000_000;

export function rowsIn(parts: readonly Part[], fileId?: number): number {
  return sumOf(parts, (part) => (fileId === undefined ? part.file.rowCount : (part.rowsByFileId[fileId] ?? 0)));
}

/** Reads what a committed or merged data file holds. Such files never hold an instant twice. */
export async function describePart(job: LoadJob, table: Table, date: LocalDate, file: DataFile): Promise<Part> {
  const origins = await job.session.rows<{ fileId: number; rowCount: number; firstUs: number; lastUs: number }>(sql`
    SELECT file_id AS "fileId", count(*) AS "rowCount",
      epoch_us(min("timestamp")) AS "firstUs", epoch_us(max("timestamp")) AS "lastUs"
    FROM ${await table.scanFiles(job.session, [file])} GROUP BY file_id`);
  return {
    date,
    file,
    firstUs: Math.min(...origins.map((origin) => origin.firstUs)),
    lastUs: Math.max(...origins.map((origin) => origin.lastUs)),
    isDistinct: true,
    rowsByFileId: Object.fromEntries(origins.map((origin) => [origin.fileId, origin.rowCount])),
  };
}

/** Groups a day's parts so that no instant can be in two groups. A small day is one group, unless it `isGrowing`. */
export function clusterByTime(parts: readonly Part[], isGrowing: boolean): Part[][] {
  if (!isGrowing && rowsIn(parts) <= MERGE_ROWS) return parts.length === 0 ? [] : [[...parts]];
  const clusters: Part[][] = [];
  let lastUs = Number.NEGATIVE_INFINITY;
  for (const part of parts.toSorted((a, b) => a.firstUs - b.firstUs)) {
    if (part.firstUs > lastUs) clusters.push([]);
    clusters.at(-1)?.push(part);
    lastUs = Math.max(lastUs, part.lastUs);
  }
  return clusters;
}

export interface MergeRequest {
  date: LocalDate;
  stored: readonly Part[];
  staged: readonly Part[];
  /** The source files whose stored rows give way to their staged ones. */
  replacedFileIds: readonly number[];
}

export interface Merged {
  parts: Part[];
  /** How many rows of each source file lost to a different value. */
  conflicts: { fileId: number; rowCount: number; firstAt: Date }[];
}

/**
 * Keeps one row for each instant and device: the largest, and among equals that of the earliest file. The rule looks
 * at neither the order of lines nor of loads, and a late row can never lower a total.
 */
export async function mergeParts(job: LoadJob, table: Table, request: MergeRequest): Promise<Merged> {
  const { session, shape } = job;
  const { date, stored, staged } = request;
  const filesOf = (parts: readonly Part[]): DataFile[] => parts.map((part) => part.file);
  const grain = shape.table.grain.map(identifier);
  const values = shape.valueColumns.map(identifier);
  const preference = values.map((value) => sql`${value} DESC`);
  const differences = values.map((value) => sql`${value} IS DISTINCT FROM first_value(${value}) OVER instant`);
  const mayRepeat = mayRepeatIn(stored, staged);
  const merged: Merged = { parts: [], conflicts: [] };

  for (const [fromUs, beforeUs] of timeSlices([...stored, ...staged])) {
    const ranked = await session.materialize(sql`
      WITH candidates AS NOT MATERIALIZED (
        FROM (
          FROM ${await table.scanFiles(session, filesOf(stored))}
          WHERE (file_id IN (${request.replacedFileIds})) IS NOT TRUE
          UNION ALL FROM ${await table.scanFiles(session, filesOf(staged))}
        ) WHERE "timestamp" >= make_timestamptz(${fromUs}) AND "timestamp" < make_timestamptz(${beforeUs})
      )
      SELECT *, true AS is_kept, false AS is_conflict FROM candidates WHERE NOT (${mayRepeat})
      UNION ALL
      SELECT *, row_number() OVER instant = 1, ${joinSql(differences, ' OR ')} FROM candidates WHERE ${mayRepeat}
      WINDOW instant AS (PARTITION BY ${grain} ORDER BY ${preference}, file_id ROWS UNBOUNDED PRECEDING)`);
    const conflicts = await session.rows<Merged['conflicts'][number]>(sql`
      SELECT file_id AS "fileId", count(*) AS "rowCount", min("timestamp") AS "firstAt"
      FROM ${ranked} WHERE is_conflict GROUP BY file_id`);
    merged.conflicts.push(...conflicts);
    const kept = sql`SELECT * EXCLUDE (is_kept, is_conflict) FROM ${ranked} WHERE is_kept ORDER BY ${grain}`;
    const file = await table.writeFile(session, { home_id: job.home.id, local_date: date }, kept);
    if (file) merged.parts.push(await describePart(job, table, date, file));
    await session.run(sql`DROP TABLE ${ranked}`);
  }
  return merged;
}

/** A condition for the span in which an instant can occur twice, since ranking is slow. Stored parts never overlap. */
function mayRepeatIn(stored: readonly Part[], staged: readonly Part[]): RawSql {
  const all = [...stored, ...staged];
  const overlapsAnother = (part: Part): boolean =>
    all.some((other) => other !== part && other.firstUs <= part.lastUs && part.firstUs <= other.lastUs);
  const overlapping = staged.filter((part) => !part.isDistinct || overlapsAnother(part));
  if (overlapping.length === 0) return sql`false`;
  const [firstUs, lastUs] = [
    Math.min(...overlapping.map((part) => part.firstUs)),
    Math.max(...overlapping.map((part) => part.lastUs)),
  ];
  return sql`"timestamp" BETWEEN make_timestamptz(${firstUs}) AND make_timestamptz(${lastUs})`;
}

/** Cuts the parts' time into equal spans of about `MERGE_ROWS` rows each, to bound the memory of a merge. */
function timeSlices(parts: readonly Part[]): [number, number][] {
  const firstUs = Math.min(...parts.map((part) => part.firstUs));
  const lastUs = Math.max(...parts.map((part) => part.lastUs));
  const count = Math.ceil(rowsIn(parts) / MERGE_ROWS);
  const widthUs = Math.ceil((lastUs + 1 - firstUs) / count);
  return Array.from({ length: count }, (_, index) => [firstUs + index * widthUs, firstUs + (index + 1) * widthUs]);
}
