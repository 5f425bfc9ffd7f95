import type { PlainText } from '../readings.js';
import type { TextCursor } from '../text/cursor.js';
import { LINE_FEED } from '../text/encoding.js';
import { type ChunkOptions, wholeRecords } from './chunks.js';

const START_BYTES = 2048;

/** The next chunk of a file, for a scanner. It ends where a scratch chunk from the same place would. */
export class ChunkText implements PlainText {
  private readonly limit: number;
  start: Buffer = Buffer.alloc(0);
  isCutShort = false;

  private constructor(
    private readonly cursor: TextCursor,
    private readonly options: ChunkOptions,
  ) {
    this.limit = cursor.offset + options.chunkBytes;
  }

  static async at(cursor: TextCursor, options: ChunkOptions): Promise<ChunkText> {
    const text = new ChunkText(cursor, options);
    const lines = await cursor.peek(Math.min(START_BYTES, options.chunkBytes));
    text.start = Buffer.from(lines.subarray(0, lines.lastIndexOf(LINE_FEED) + 1));
    return text;
  }

  async hasMore(): Promise<boolean> {
    return this.cursor.offset < this.limit && !(await this.cursor.isAtEnd());
  }

  async copyTo(target: Buffer, bytes: number): Promise<number> {
    let length = 0;
    for await (const block of this.cursor.takeTo(Math.min(this.limit, this.cursor.offset + bytes))) {
      const lines = wholeRecords(block, this.options);
      this.isCutShort = lines.length < block.length;
      // `set` and `copy` go a word at a time when the memory is shared, and `fill` copies at full speed.
      if (lines.length > 0) target.fill(lines, length, length + lines.length);
      length += lines.length;
    }
    if (length > 0 && target[length - 1] !== LINE_FEED) target[length++] = LINE_FEED;
    return length;
  }
}
