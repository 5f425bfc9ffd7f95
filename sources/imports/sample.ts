// Chooses the lines by which a large text file is judged: a few long stretches, and a short one wherever a column first
// shows something new, such as another entity, a second header, or its first value that is not zero.
import { LINE_FEED } from '../text/encoding.js';

/** A file's content, which need not be in memory. */
export interface Bytes {
  length: number;
  /** Fewer bytes only at the end of the file. */
  read(from: number, to: number): Promise<Buffer>;
}

const KIB = 1024;
const LONG_STRETCHES = { count: 4, bytes: 384 * KIB };
const NOVEL_STRETCH_BYTES = 16 * KIB;
/** A column with more kinds of cell than this holds free text. */
const MOST_KINDS = 64;
const BLOCK_BYTES = 1024 * KIB;
/** 1 for each byte that ends a cell. */
const ENDS_CELL = new Uint8Array(256).map((_, byte) => Number(',;\t|\n'.includes(String.fromCharCode(byte))));
const [ZERO, NINE, LETTER_A, MINUS] = [...'09A-'].map((mark) => mark.charCodeAt(0)) as [number, number, number, number];

export function bytesOf(buffer: Buffer): Bytes {
  return { length: buffer.length, read: async (from, to): Promise<Buffer> => buffer.subarray(from, to) };
}

/** From the start of a line, whole lines of about this size, and at least one. */
export async function linesFrom(bytes: Bytes, from: number, size: number): Promise<Buffer> {
  const block = await bytes.read(from, from + size);
  if (from + size >= bytes.length) return block;
  const end = block.lastIndexOf(LINE_FEED) + 1;
  return end > 0 ? block.subarray(0, end) : linesFrom(bytes, from, 2 * size);
}

export async function* blocksOf(bytes: Bytes, size = BLOCK_BYTES): AsyncGenerator<[offset: number, lines: Buffer]> {
  for (let offset = 0; offset < bytes.length; ) {
    const lines = await linesFrom(bytes, offset, size);
    if (lines.length === 0) return;
    yield [offset, lines];
    offset += lines.length;
  }
}

/** The file's first and last lines are among them, and all are in the file's order. */
export async function sampleOf(bytes: Bytes): Promise<Buffer> {
  const { count, bytes: longBytes } = LONG_STRETCHES;
  const longStarts = Array.from({ length: count }, (_, index) => (index * (bytes.length - longBytes)) / (count - 1));
  const kinds = new Kinds();
  const sample: Buffer[] = [];
  let wantedUpTo = 0;
  for await (const [offset, block] of blocksOf(bytes)) {
    const taken: Buffer[] = [];
    for (let start = 0, end = 0; start < block.length; start = end) {
      end = kinds.readLine(block, start);
      if (offset + end > (longStarts[0] ?? Number.POSITIVE_INFINITY))
        wantedUpTo = Math.max(wantedUpTo, (longStarts.shift() as number) + longBytes);
      if (kinds.wasNovel) wantedUpTo = Math.max(wantedUpTo, offset + start + NOVEL_STRETCH_BYTES);
      if (offset + start < wantedUpTo) taken.push(block.subarray(start, end));
    }
    sample.push(Buffer.concat(taken));
  }
  return Buffer.concat(sample);
}

/** A cell that starts with a letter is of its own kind. Any other is blank, zero, negative or just a number or stamp. */
class Kinds {
  /** Whether the last line had a kind of cell that its column had not had. */
  wasNovel = false;
  private readonly seen: Set<number>[] = [];
  /** Most cells are of the kind of the one above. */
  private readonly above: number[] = [];

  /** Returns where the next line starts. */
  readLine(block: Buffer, start: number): number {
    this.wasNovel = false;
    for (let at = start, column = 0; ; column++, at++) {
      let kind = 0;
      let isText = false;
      for (; at < block.length && !ENDS_CELL[block[at] as number]; at++) {
        const byte = block[at] as number;
        isText ||= kind === 0 && byte >= LETTER_A;
        if (isText) kind = (Math.imul(kind, 31) + byte) & 0xfffffff;
        else if (byte >= ZERO && byte <= NINE) kind |= byte === ZERO ? 1 : 3;
        else if (byte === MINUS && kind === 0) kind = 4;
      }
      if (column === this.above.length || kind !== this.above[column]) this.add(column, kind);
      if (at === block.length || block[at] === LINE_FEED) return Math.min(at + 1, block.length);
    }
  }

  private add(column: number, kind: number): void {
    this.above[column] = kind;
    this.seen[column] ??= new Set();
    const seen = this.seen[column];
    if (seen.has(kind) || seen.size >= MOST_KINDS) return;
    seen.add(kind);
    this.wasNovel = true;
  }
}
