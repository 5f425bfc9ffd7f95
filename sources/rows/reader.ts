import { RawSql, sql } from '../../lake/sql.js';
import type { Chunk, ReadingsReader, ReadRequest, ReadSummary, Scan } from '../readings.js';
import { LineCounter, TextCursor } from '../text/cursor.js';
import { LIMITS } from '../text/limits.js';
import type { Notation } from './checks.js';
import type { ScratchChunk } from './chunks.js';
import { Instants } from './instants.js';
import type { Format } from './layout.js';
import { LineFile, MAX_CHUNK_BYTES } from './line-file.js';
import { refuseIfMostlyRejects, rejectsOf, type Tally } from './tally.js';

interface Checkpoint {
  offset: number;
  isCutShort: boolean;
  notation: Notation;
  tally: Tally;
}

type ChunkRows<S extends Scan = Scan> = Omit<Chunk<S>, 'progress' | 'checkpoint'>;

export function readerOf(format: Format, maxChunkBytes = MAX_CHUNK_BYTES): ReadingsReader {
  return async function* <S extends Scan>(request: ReadRequest<S>): AsyncGenerator<Chunk<S>, ReadSummary> {
    const text = LineFile.textOf(request);
    const file = await LineFile.open(request, text, format, maxChunkBytes);
    const isCutShort = file && (yield* new FileReading(file).chunks());
    const notes = isCutShort ? [`${request.name} ends in a half-written line, which is left for the next run.`] : [];
    return { fingerprint: text.fingerprint.toString(), notes };
  };
}

class FileReading<S extends Scan> {
  private readonly instants: Instants;
  private readonly counter: LineCounter;
  private done: Checkpoint;

  constructor(private readonly file: LineFile<S>) {
    const { request, cursor } = file;
    this.instants = new Instants(file, cursor.offset);
    this.counter = new LineCounter(new TextCursor(LineFile.textOf(request).blocks()));
    const start = { offset: cursor.offset, isCutShort: false, notation: {}, tally: { valid: 0, rejected: 0 } };
    this.done = (request.resumeAfter as Checkpoint | undefined) ?? start;
    file.notation = { ...this.done.notation };
  }

  /** Returns whether a half-written last line was left out. */
  async *chunks(): AsyncGenerator<Chunk<S>, boolean> {
    const { file } = this;
    try {
      // The fingerprint needs the finished part too, so it is read again, though not parsed.
      await file.cursor.skipTo(this.done.offset);
      for await (const chunk of file.chunks()) {
        const progress = file.text.progress;
        const rows =
          'scan' in chunk
            ? { rows: chunk.scan, rowsValid: chunk.scan.rowCount, rowsRejected: 0, rejects: [] }
            : await this.rowsOf(chunk);
        const tally = this.tallyWith(rows);
        if (file.isRefusable) refuseIfMostlyRejects(tally, file.request.name, chunk.isLast ? undefined : progress);
        this.done = { offset: chunk.endOffset, isCutShort: chunk.isCutShort, notation: { ...file.notation }, tally };
        yield { ...rows, progress: chunk.isLast ? 1 : progress, checkpoint: this.done };
        if (rows.rows instanceof RawSql) await file.request.session.run(sql`DROP TABLE IF EXISTS ${rows.rows}`);
      }
      await this.instants.close();
      return this.done.isCutShort;
    } finally {
      await Promise.all([file.close(), this.counter.cursor.close()]);
    }
  }

  private async rowsOf(chunk: ScratchChunk): Promise<ChunkRows<never>> {
    const { session } = this.file.request;
    const parsed = await this.file.check(chunk);
    const rows = await this.instants.place(chunk, parsed);
    const counts = await session.row<Pick<Chunk, 'rowsValid' | 'rowsRejected'>>(sql`
      SELECT count(*) - count(reason) AS "rowsValid", count(reason) AS "rowsRejected" FROM ${parsed.checked}`);
    const toKeep = Math.min(counts.rowsRejected, LIMITS.rejectsKept - this.done.tally.rejected);
    const rejects = await rejectsOf(session, chunk, parsed.checked, toKeep, this.counter);
    await session.run(sql`DROP TABLE ${parsed.checked}`);
    return { rows, ...counts, rejects };
  }

  private tallyWith({ rowsValid, rowsRejected, rejects: [reject] }: ChunkRows): Tally {
    const { tally } = this.done;
    return {
      valid: tally.valid + rowsValid,
      rejected: tally.rejected + rowsRejected,
      firstReject: tally.firstReject ?? (reject && { line: reject.line, reason: reject.reason }),
    };
  }
}
