import { rm } from 'node:fs/promises';
import { InputError } from '../../common/errors.js';
import { identifier, type RawSql, sql } from '../../lake/sql.js';
import { isStreamSegment } from '../../schemas/segments.js';
import type { ReadRequest, Scan, Scanner } from '../readings.js';
import { TextCursor } from '../text/cursor.js';
import { decimalEvidenceOf, trimmed } from '../text/number-sql.js';
import { type DecimalMark, settleDecimalMark } from '../text/numbers.js';
import { TextFile } from '../text/text-file.js';
import { settleDateOrder } from '../time/date-order.js';
import { checkedRows, type Notation } from './checks.js';
import { type ChunkOptions, type ChunkPlace, copyChunk, linesOf, type ScratchChunk } from './chunks.js';
import type { Format, Layout } from './layout.js';
import { ChunkText } from './plain-text.js';

const START_BYTES = 64 * 1024;
const CHUNK_LINES = 1_000_000;
export const MAX_CHUNK_BYTES = 64 * 1024 * 1024;

/** A chunk that went through the tolerant path. */
export interface CheckedRows {
  /** A table of `checkedRows`. */
  checked: RawSql;
  /** The wall-clock range of its valid rows. */
  fromMs: number;
  toMs: number;
}

export interface ScannedPlace<S extends Scan> extends ChunkPlace {
  scan: S;
}

/** One pass over a file of one record to a line, a chunk at a time. */
export class LineFile<S extends Scan = Scan> {
  notation: Notation = {};
  readonly timezone: string;
  /** Nobody can mend a stream segment, so it is never refused: whatever is wrong rejects only its rows. */
  readonly isRefusable: boolean;
  /** Follows `cursor`, to read again the chunks that the scanner gave up on, so that none has to be kept in memory. */
  private readonly follower: TextCursor;

  private constructor(
    readonly request: ReadRequest<S>,
    readonly text: TextFile,
    readonly cursor: TextCursor,
    readonly layout: Layout,
    private readonly chunkBytes: number,
  ) {
    this.timezone = layout.timezone ?? request.timezone;
    this.isRefusable = !isStreamSegment(request.name);
    this.follower = new TextCursor(LineFile.textOf(request).blocks());
  }

  static textOf({ storage, file, name, options, session }: ReadRequest): TextFile {
    return new TextFile(storage, file, name, isStreamSegment(name) ? { isOwn: true } : options, session.signal);
  }

  /** Undefined for a file that is empty or blank, which has then been read to its end. */
  static async open<S extends Scan>(
    request: ReadRequest<S>,
    text: TextFile,
    format: Format,
    maxChunkBytes: number,
  ): Promise<LineFile<S> | undefined> {
    const cursor = new TextCursor(text.blocks());
    try {
      let start = await cursor.peek(START_BYTES);
      for (; start.toString().trim() === ''; start = await cursor.peek(START_BYTES)) {
        if (start.length === 0) return undefined;
        await cursor.skipTo(cursor.offset + start.length);
      }
      const layout = format(start.toString(), request.name);
      const lineBytes = start.length / start.toString().split('\n').length;
      await cursor.skipTo(cursor.offset + Buffer.byteLength(layout.head));
      return new LineFile(request, text, cursor, layout, Math.min(maxChunkBytes, Math.ceil(lineBytes * CHUNK_LINES)));
    } catch (error) {
      await cursor.close();
      throw error;
    }
  }

  /** Another pass over the same file, from its first row. A scanned chunk that `isEnough` refuses is checked instead. */
  async reopen(firstRowOffset: number, isEnough: (scan: Scan) => boolean): Promise<LineFile> {
    const scanner: Scanner<Scan> = async (lines, form) => {
      const scan = await this.request.scanner?.(lines, form);
      return scan && isEnough(scan) ? scan : undefined;
    };
    const text = LineFile.textOf(this.request);
    const cursor = new TextCursor(text.blocks());
    await cursor.skipTo(firstRowOffset);
    return new LineFile({ ...this.request, scanner }, text, cursor, this.layout, this.chunkBytes);
  }

  /** Each chunk as the scanner took it, or else as a scratch file that lasts until the next is asked for. */
  async *chunks(): AsyncGenerator<ScannedPlace<S> | ScratchChunk> {
    let path: string | undefined;
    let early: Promise<ScannedPlace<S> | number> | undefined;
    let hasGivenRows = false;
    try {
      while (early || !(await this.cursor.isAtEnd())) {
        const scanned = await (early ?? this.scanNext());
        early = undefined;
        if (typeof scanned === 'number') {
          path ??= this.request.session.scratchPath();
          yield await this.copyFrom(scanned, path);
          continue;
        }
        // The threads would be idle while the caller stores this chunk.
        if (hasGivenRows && !scanned.isLast) early = this.scanNext();
        // Avoids an unhandled rejection. The failure is thrown when the loop awaits that chunk.
        early?.catch(() => {});
        yield scanned;
        hasGivenRows = true;
      }
    } finally {
      await early?.catch(() => {});
      if (path) await rm(path, { force: true });
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.cursor.close(), this.follower.close()]);
  }

  private get chunkOptions(): ChunkOptions {
    return { chunkBytes: this.chunkBytes, isUnfinished: this.layout.isUnfinished };
  }

  /** For a chunk that needs the tolerant path, it gives the offset at which that starts. */
  private async scanNext(): Promise<ScannedPlace<S> | number> {
    const { cursor, layout, request } = this;
    const { offset } = cursor;
    const mayHaveCommas = layout.delimiter === ';' || request.options.decimal === ',';
    const hasPoints = (this.notation.decimal ?? (mayHaveCommas ? ',' : '.')) === '.';
    if (!request.scanner || !layout.plain || !hasPoints) return offset;
    const text = await ChunkText.at(cursor, this.chunkOptions);
    const form = { lines: layout.plain, stampZone: this.timezone, homeZone: request.timezone };
    const scan = await request.scanner(text, form);
    if (!scan) return offset;
    return { scan, offset, endOffset: cursor.offset, isCutShort: text.isCutShort, isLast: await cursor.isAtEnd() };
  }

  private async copyFrom(offset: number, path: string): Promise<ScratchChunk> {
    if (this.cursor.offset === offset) return copyChunk(this.cursor, path, this.chunkOptions);
    await this.follower.skipTo(offset);
    const chunk = await copyChunk(this.follower, path, this.chunkOptions);
    await this.cursor.skipTo(chunk.endOffset);
    return chunk;
  }

  /** The tolerant path. The caller drops the table that comes back. */
  async check(chunk: ScratchChunk): Promise<CheckedRows> {
    const { layout, notation } = this;
    const { session, name, options } = this.request;
    const split = await session.materialize(layout.split(linesOf(chunk)));
    if (this.isRefusable) await layout.verifySplit?.(session, split);
    const cells = layout.cells(split);
    const leaveUnsettled = (error: unknown): undefined => {
      if (this.isRefusable || !(error instanceof InputError)) throw error;
    };
    const context = { name, head: layout.head, option: options.date_order };
    notation.decimal ??= await this.decimalMarkOf(cells).catch(leaveUnsettled);
    notation.dateOrder ??= await settleDateOrder(session, cells, context).catch(leaveUnsettled);
    const checked = await session.materialize(checkedRows(cells, layout, notation));
    await session.run(sql`DROP TABLE ${split}`);
    const range = await session.row<{ fromMs: number; toMs: number }>(sql`
      SELECT coalesce(min(wall_us) // 1000, 0) AS "fromMs", coalesce(max(wall_us) // 1000, 0) AS "toMs"
      FROM ${checked} WHERE reason IS NULL`);
    return { checked, ...range };
  }

  private async decimalMarkOf(cells: RawSql): Promise<DecimalMark | undefined> {
    const { session, name, options } = this.request;
    const { numbers, delimiter } = this.layout;
    const columns = numbers.map((field) => identifier(field.name));
    const texts = sql`SELECT unnest([${columns}]) AS text FROM (${cells}) WHERE flaw IS NULL`;
    if (delimiter !== ';' && options.decimal !== ',') {
      const withCommas = await session.rows(sql`SELECT 1 FROM (${texts}) WHERE contains(text, ',') LIMIT 1`);
      if (withCommas.length === 0) return undefined;
    }
    const evidence = await decimalEvidenceOf(session, sql`SELECT ${trimmed(sql`text`)} AS text FROM (${texts})`);
    return settleDecimalMark(evidence, { name, delimiter, decimal: options.decimal });
  }
}
