import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { exactPath, type RawSql, sql } from '../../lake/sql.js';
import type { TextCursor } from '../text/cursor.js';
import { LINE_FEED } from '../text/encoding.js';
import { LIMITS } from '../text/limits.js';

/** DuckDB gives whole lines when its delimiter never occurs, so this byte is replaced in every scratch file. */
const UNIT_SEPARATOR = 0x1f;
const SUBSTITUTE = 0x1a;
/** A byte of a code page can become three of UTF-8. */
const SCRATCH_LINE_BYTES = 3 * LIMITS.lineBytes + 16;

/** Whole lines of a file. */
export interface ChunkPlace {
  /** Where it starts and ends in the file's text. */
  offset: number;
  endOffset: number;
  isLast: boolean;
  /** A half-written last line was left out. */
  isCutShort: boolean;
}

/** A chunk that has been copied to a local file, because DuckDB cannot read a range of bytes. */
export interface ScratchChunk extends ChunkPlace {
  path: string;
}

export interface ChunkOptions {
  chunkBytes: number;
  isUnfinished(line: string): boolean;
}

/** DuckDB's CSV reader with nothing left to guess. */
function readScratch(chunk: ScratchChunk, delimiter: string, columns: RawSql): RawSql {
  return sql`read_csv(${exactPath(chunk.path)}, auto_detect = false, header = false, delim = ${delimiter}, quote = '',
    escape = '', new_line = '\\n', strict_mode = true, compression = 'none', hive_partitioning = false,
    max_line_size = ${SCRATCH_LINE_BYTES}, buffer_size = ${2 * SCRATCH_LINE_BYTES}, columns = {${columns}})`;
}

/** A row for every line, blank ones included, with one column: `text`. */
export function linesOf(chunk: ScratchChunk): RawSql {
  const lines = readScratch(chunk, String.fromCharCode(UNIT_SEPARATOR), sql`text: 'VARCHAR'`);
  return sql`SELECT coalesce(text, '') AS text FROM ${lines}`;
}

/** A block of lines, less a half-written last one. */
export function wholeRecords(block: Buffer, { isUnfinished }: ChunkOptions): Buffer {
  const ended = block.subarray(0, block.lastIndexOf(LINE_FEED) + 1);
  return ended.length < block.length && isUnfinished(block.toString('utf8', ended.length)) ? ended : block;
}

export async function copyChunk(cursor: TextCursor, path: string, options: ChunkOptions): Promise<ScratchChunk> {
  const chunk = { path, offset: cursor.offset, isCutShort: false };
  // Writing over the old content reuses its pages, which truncating first would give up.
  const file = await open(path, constants.O_WRONLY | constants.O_CREAT, 0o600);
  try {
    let bytes = 0;
    for await (const block of cursor.takeTo(chunk.offset + options.chunkBytes)) {
      const lines = wholeRecords(block, options);
      chunk.isCutShort = lines.length < block.length;
      for (let at = lines.indexOf(UNIT_SEPARATOR); at >= 0; at = lines.indexOf(UNIT_SEPARATOR, at))
        lines[at] = SUBSTITUTE;
      await file.writeFile(lines);
      bytes += lines.length;
    }
    await file.truncate(bytes);
  } finally {
    await file.close();
  }
  return { ...chunk, endOffset: cursor.offset, isLast: await cursor.isAtEnd() };
}
