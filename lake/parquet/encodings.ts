// Parquet's encodings of values, made for typed arrays: a library's cost a BigInt or a call for every value.
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';

export type PhysicalType = 'INT32' | 'INT64' | 'FLOAT' | 'DOUBLE' | 'BYTE_ARRAY';

/** The bytes of a page, and the least and the greatest of its values. */
export interface EncodedNumbers {
  bytes: Uint8Array;
  min: number;
  max: number;
}

/** DuckDB's own sizes. */
const DELTAS_IN_BLOCK = 2048;
const MINIBLOCKS = 8;
const DELTAS_IN_MINIBLOCK = DELTAS_IN_BLOCK / MINIBLOCKS;
/** With the seven bits that may be waiting for their byte, this many still fit JavaScript's 32-bit operators. */
const BITS_AT_ONCE = 24;

let floats = new Float32Array(0);
let planes = new Uint8Array(0);

export function plain(type: PhysicalType, values: readonly (number | string)[]): Uint8Array {
  const out = new ByteWriter(64);
  for (const value of values) {
    if (typeof value === 'string') {
      out.appendUint32(Buffer.byteLength(value));
      out.appendBytes(Buffer.from(value));
    } else if (type === 'INT32') out.appendInt32(value);
    else if (type === 'INT64') out.appendInt64(BigInt(value));
    else if (type === 'FLOAT') out.appendFloat32(value);
    else out.appendFloat64(value);
  }
  return out.getBytes();
}

/** RLE_DICTIONARY: each run is its length and its value's place in the dictionary. */
export function dictionaryRuns(codes: readonly number[], lengths: readonly number[], wordCount: number): Uint8Array {
  const out = new ByteWriter(16 + 2 * codes.length);
  const width = Math.max(1, bitsOf(wordCount - 1));
  out.appendUint8(width);
  for (let run = 0; run < codes.length; run++) {
    out.appendVarInt(2 * (lengths[run] as number));
    for (let shift = 0; shift < width; shift += 8) out.appendUint8(((codes[run] as number) >>> shift) & 0xff);
  }
  return out.getBytes();
}

/** DELTA_BINARY_PACKED, for whole numbers from 0 to 2⁵². An evenly spaced block takes a dozen bytes. */
export function deltas(values: Float64Array): EncodedNumbers {
  const out = new ByteWriter();
  const first = values[0] as number;
  for (const count of [DELTAS_IN_BLOCK, MINIBLOCKS, values.length]) out.appendVarInt(count);
  out.appendZigZag(BigInt(first));
  let [min, max] = [first, first];
  for (let start = 1; start < values.length; start += DELTAS_IN_BLOCK) {
    const block = values.subarray(start - 1, start + DELTAS_IN_BLOCK);
    const isEven = appendEvenBlock(out, block);
    if (!isEven) appendUnevenBlock(out, block);
    for (let at = isEven ? block.length - 1 : 1; at < block.length; at++) {
      min = Math.min(min, block[at] as number);
      max = Math.max(max, block[at] as number);
    }
  }
  return { bytes: out.getBytes(), min, max };
}

/** `block` starts with the value before its first. */
function appendEvenBlock(out: ByteWriter, block: Float64Array): boolean {
  const step = (block[1] as number) - (block[0] as number);
  for (let at = 2; at < block.length; at++) {
    if ((block[at] as number) - (block[at - 1] as number) !== step) return false;
  }
  out.appendZigZag(BigInt(step));
  for (let miniblock = 0; miniblock < MINIBLOCKS; miniblock++) out.appendUint8(0);
  return true;
}

function appendUnevenBlock(out: ByteWriter, block: Float64Array): void {
  const stepTo = (at: number): number => (block[at] as number) - (block[at - 1] as number);
  let least = Number.POSITIVE_INFINITY;
  for (let at = 1; at < block.length; at++) least = Math.min(least, stepTo(at));
  out.appendZigZag(BigInt(least));
  const widths = Array.from({ length: MINIBLOCKS }, (_, miniblock) => {
    const start = 1 + miniblock * DELTAS_IN_MINIBLOCK;
    const end = Math.min(block.length, start + DELTAS_IN_MINIBLOCK);
    let most = least;
    for (let at = start; at < end; at++) most = Math.max(most, stepTo(at));
    return bitsOf(most - least);
  });
  for (const width of widths) out.appendUint8(width);
  for (const [miniblock, width] of widths.entries()) {
    const packed = new Uint8Array((width * DELTAS_IN_MINIBLOCK) / 8);
    let [filled, waiting, waitingBits] = [0, 0, 0];
    for (let at = 1 + miniblock * DELTAS_IN_MINIBLOCK; filled < packed.length; at++) {
      let rest = at < block.length ? stepTo(at) - least : 0;
      for (let bitsLeft = width; bitsLeft > 0; bitsLeft -= BITS_AT_ONCE) {
        waiting |= (rest & 0xffffff) << waitingBits;
        rest = Math.floor(rest / 2 ** BITS_AT_ONCE);
        for (waitingBits += Math.min(bitsLeft, BITS_AT_ONCE); waitingBits >= 8; waitingBits -= 8) {
          packed[filled++] = waiting;
          waiting >>>= 8;
        }
      }
    }
    out.appendBytes(packed);
  }
}

function bitsOf(value: number): number {
  return value < 2 ** 32 ? 32 - Math.clz32(value) : 64 - Math.clz32(value / 2 ** 32);
}

/** PLAIN. Doubles are mostly short decimals, whose long tails of bits repeat, and compress better when left whole. */
export function plainDoubles(values: Float64Array): EncodedNumbers {
  return { bytes: new Uint8Array(values.buffer, values.byteOffset, values.byteLength), ...boundsOf(values) };
}

/**
 * BYTE_STREAM_SPLIT: the first byte of every value, then the second, and so on. The high bytes of readings seldom
 * change, so they compress to almost nothing. The bytes are good until the next call.
 */
export function splitFloats(values: Float64Array): EncodedNumbers {
  const count = values.length;
  if (floats.length < count) [floats, planes] = [new Float32Array(2 * count), new Uint8Array(8 * count)];
  const { min, max } = boundsOf(values);
  floats.set(values);
  splitWords(new Int32Array(floats.buffer), count, planes);
  return { bytes: planes.subarray(0, 4 * count), min: Math.fround(min), max: Math.fround(max) };
}

function boundsOf(values: Float64Array): { min: number; max: number } {
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (let at = 0; at < values.length; at++) {
    const value = values[at] as number;
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return { min, max };
}

/** Deals the bytes of the words into four planes. Four words at a time take half as long as one by one. */
function splitWords(words: Int32Array, count: number, target: Uint8Array): void {
  const view = new DataView(target.buffer, target.byteOffset);
  const odd = count % 4;
  for (let at = 0; at < 4 * odd; at++)
    target[(at % 4) * count + (at >> 2)] = (words[at >> 2] as number) >>> (8 * (at % 4));
  for (let at = odd; at < count; at += 4) {
    const a = words[at] as number;
    const b = words[at + 1] as number;
    const c = words[at + 2] as number;
    const d = words[at + 3] as number;
    const evenAb = (a & 0x00ff00ff) | ((b & 0x00ff00ff) << 8);
    const evenCd = (c & 0x00ff00ff) | ((d & 0x00ff00ff) << 8);
    const oddAb = ((a >>> 8) & 0x00ff00ff) | (b & ~0x00ff00ff);
    const oddCd = ((c >>> 8) & 0x00ff00ff) | (d & ~0x00ff00ff);
    view.setInt32(at, (evenAb & 0xffff) | (evenCd << 16), true);
    view.setInt32(count + at, (oddAb & 0xffff) | (oddCd << 16), true);
    view.setInt32(2 * count + at, (evenAb >>> 16) | (evenCd & ~0xffff), true);
    view.setInt32(3 * count + at, (oddAb >>> 16) | (oddCd & ~0xffff), true);
  }
}
