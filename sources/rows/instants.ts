import { MS_PER_HOUR } from '../../common/dates.js';
import { joinSql, type RawSql, sql } from '../../lake/sql.js';
import type { Scan } from '../readings.js';
import { secondPassRows } from '../time/repeated-hour.js';
import { type Transition, withinTransitions, ZoneOffsets } from '../time/zone.js';
import type { ScratchChunk } from './chunks.js';
import type { CheckedRows, LineFile } from './line-file.js';

const SMALL_FILE_BYTES = 16 * 1024 * 1024;
const VALUES = sql`* EXCLUDE (line, wall_us, offset_us, device, reason)`;

/** Turns the wall-clock times of a file's checked rows into instants. */
export class Instants {
  /** The whole file's rows in and around repeated hours, gathered when the first row within one is met. */
  private nearby?: RawSql;
  private readonly secondPasses = new Map<number, RawSql>();

  constructor(
    private readonly file: LineFile,
    private readonly firstRowOffset: number,
  ) {}

  /** Gives a reason to each row at a time that the clocks skipped, and returns a new table of the valid rows. */
  async place(chunk: ScratchChunk, rows: CheckedRows): Promise<RawSql> {
    const { request, timezone } = this.file;
    const { session } = request;
    const zone = new ZoneOffsets(timezone, rows.fromMs, rows.toMs);
    const isLocal = sql`reason IS NULL AND offset_us IS NULL`;
    if (zone.skips.length > 0) {
      await session.run(sql`
        UPDATE ${rows.checked}
        SET reason = make_timestamp(wall_us) || ${` never existed in ${timezone}: the clocks went forward past it`}
        WHERE ${isLocal} AND ${withinTransitions(zone.skips)}`);
    }
    const secondPasses: RawSql[] = [];
    for (const transition of zone.repeats) {
      const met = await session.rows(
        sql`SELECT 1 FROM ${rows.checked} WHERE ${isLocal} AND ${withinTransitions([transition])} LIMIT 1`,
      );
      if (met.length > 0) secondPasses.push(sql`FROM ${await this.secondPassOf(transition, chunk, rows)}`);
    }
    const isSecond =
      secondPasses.length > 0 &&
      sql`(${chunk.offset} + line, device) IN (SELECT (position, device) FROM (${joinSql(secondPasses, ' UNION ALL ')}))`;
    return session.materialize(sql`
      SELECT make_timestamptz(CASE
        WHEN offset_us IS NOT NULL THEN wall_us - offset_us
        WHEN ${isSecond} THEN ${zone.instantUsOf(sql`wall_us`, 'second')}
        ELSE ${zone.instantUsOf(sql`wall_us`, 'first')} END) AS "timestamp", ${VALUES}
      FROM ${rows.checked} WHERE reason IS NULL ${isSecond ? sql`ORDER BY rowid` : sql``}`);
  }

  async close(): Promise<void> {
    for (const table of [this.nearby ?? [], ...this.secondPasses.values()].flat()) {
      await this.file.request.session.run(sql`DROP TABLE ${table}`);
    }
  }

  private async secondPassOf(transition: Transition, chunk: ScratchChunk, rows: CheckedRows): Promise<RawSql> {
    const { session } = this.file.request;
    const isWholeFile = chunk.offset === this.firstRowOffset && chunk.isLast;
    this.nearby ??= isWholeFile ? await session.materialize(this.nearbyIn(chunk, rows)) : await this.gatherNearby();
    const around = sql`FROM ${this.nearby} WHERE ${withinTransitions([transition], this.marginMs)}`;
    const table = this.secondPasses.get(transition.atMs) ?? (await secondPassRows(session, around, transition));
    this.secondPasses.set(transition.atMs, table);
    return table;
  }

  /** Rows in later chunks can decide those of this one, so the file is read once more. That is needed one night a year. */
  private async gatherNearby(): Promise<RawSql> {
    const { session } = this.file.request;
    const nearby = await session.materialize(sql`
      SELECT 0::BIGINT AS position, 0 AS device, 0::BIGINT AS wall_us, 0::UBIGINT AS content LIMIT 0`);
    const pass = await this.file.reopen(this.firstRowOffset, (scan) => !this.isNearRepeat(scan));
    try {
      for await (const chunk of pass.chunks()) {
        if ('scan' in chunk) continue;
        const rows = await pass.check(chunk);
        await session.run(sql`INSERT INTO ${nearby} ${this.nearbyIn(chunk, rows)}; DROP TABLE ${rows.checked}`);
      }
    } finally {
      await pass.close();
    }
    return nearby;
  }

  private isNearRepeat({ firstUs, lastUs }: Scan): boolean {
    const [fromMs, toMs] = [firstUs / 1000 - this.marginMs, lastUs / 1000 + this.marginMs];
    return new ZoneOffsets(this.file.timezone, fromMs, toMs).repeats.some(
      ({ atMs, beforeMs, afterMs }) => fromMs <= atMs + beforeMs - afterMs && toMs >= atMs - (beforeMs - afterMs),
    );
  }

  private nearbyIn(chunk: ScratchChunk, rows: CheckedRows): RawSql {
    const { repeats } = new ZoneOffsets(this.file.timezone, rows.fromMs, rows.toMs);
    return sql`
      SELECT ${chunk.offset} + line AS position, device, wall_us, hash(*COLUMNS(${VALUES})) AS content
      FROM ${rows.checked} WHERE reason IS NULL AND offset_us IS NULL AND ${withinTransitions(repeats, this.marginMs)}`;
  }

  /** Enough rows on either side to show the file's step and direction, even when it has one row an hour. */
  private get marginMs(): number {
    return (this.file.request.file.sizeBytes < SMALL_FILE_BYTES ? 12 : 1) * MS_PER_HOUR;
  }
}
