// Encodes columns that are already in memory as a Parquet row group. It needs no table, so a worker thread can do it.
import { compress, init } from '@bokuweb/zstd-wasm';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import type { Column } from '../../schemas/table.js';
import { compareValues } from '../format/values.js';
import {
  deltas,
  dictionaryRuns,
  type EncodedNumbers,
  type PhysicalType,
  plain,
  plainDoubles,
  splitFloats,
} from './encodings.js';

/** Each value stands for as many rows in a row as its length says. Not all of them are NULL. */
export interface Runs {
  values: (number | string | null)[];
  lengths: number[];
}

/** A number for each row, where some but not all are NULL. It can only be in the one batch of a file. */
interface SparseNumbers {
  nanAsNull: Float64Array;
}

/** A number for each row, or runs, or one value for all rows. Dates are in days and timestamps in µs. None is NaN. */
export type ColumnValues = Float64Array | Runs | number | string;

/** Some rows, column by column. A column that is left out is NULL. */
export interface RowBatch {
  rowCount: number;
  columns: Record<string, ColumnValues | SparseNumbers>;
}

type Encoding = 'PLAIN' | 'RLE_DICTIONARY' | 'DELTA_BINARY_PACKED' | 'BYTE_STREAM_SPLIT';

export interface ColumnChunk {
  name: string;
  encodings: Encoding[];
  /** Its pages with their headers, the dictionary's first if there is one. */
  sizeBytes: number;
  dictionaryBytes: number;
  uncompressedBytes: number;
  /** A column with any is optional, which it must be in all of a file's row groups or in none. */
  nullCount: number;
  min: number | string;
  max: number | string;
}

export interface RowGroup {
  rowCount: number;
  /** The columns' pages, one column after another. */
  bytes: Uint8Array;
  columns: ColumnChunk[];
}

const PHYSICAL_TYPES: Record<string, PhysicalType> = {
  int: 'INT32',
  date: 'INT32',
  long: 'INT64',
  timestamptz: 'INT64',
  float: 'FLOAT',
  double: 'DOUBLE',
  string: 'BYTE_ARRAY',
};
const NUMBER_ENCODINGS: Partial<Record<PhysicalType, [Encoding, (values: Float64Array) => EncodedNumbers]>> = {
  FLOAT: ['BYTE_STREAM_SPLIT', splitFloats],
  DOUBLE: ['PLAIN', plainDoubles],
};
const ZSTD_LEVEL = 1;

let zstdLoaded: Promise<void> | undefined;

/** `encodeRowGroup` can be called once this has resolved. */
export function loadCompressor(): Promise<void> {
  zstdLoaded ??= init();
  return zstdLoaded;
}

export function physicalTypeOf({ name, type }: { name: string; type: unknown }): PhysicalType {
  const physical = PHYSICAL_TYPES[String(type)];
  if (!physical) throw new Error(`Column ${name} is of type ${type}, which only DuckDB can write.`);
  return physical;
}

/** The batches have rows, and all have the same columns in the same forms. */
export function encodeRowGroup(columns: readonly Pick<Column, 'name' | 'type'>[], batches: RowBatch[]): RowGroup {
  const out = new ByteWriter(16 * 1024);
  const given = batches[0]?.columns ?? {};
  const unknown = Object.keys(given).find((name) => !columns.some((column) => column.name === name));
  if (unknown) throw new Error(`The table has no column ${unknown}.`);
  const chunks = columns
    .filter(({ name }) => name in given)
    .map((column) => {
      const writer = new ColumnWriter(out, column.name, physicalTypeOf(column));
      const parts = batches.map((batch) => batch.columns[column.name]);
      const [first] = parts;
      if (typeof first === 'object' && 'nanAsNull' in first) return writer.sparseNumbers(first.nanAsNull);
      const runs = batches.map((batch, index) => runsOf(parts[index] as ColumnValues, batch.rowCount));
      return runs.every((some) => some !== undefined) ? writer.runs(runs) : writer.numbers(parts as Float64Array[]);
    });
  const rowCount = batches.reduce((sum, batch) => sum + batch.rowCount, 0);
  return { rowCount, bytes: new Uint8Array(out.getBuffer()), columns: chunks };
}

/** Undefined for numbers that vary. */
function runsOf(values: ColumnValues, rowCount: number): Runs | undefined {
  if (typeof values !== 'object') return { values: [values], lengths: [rowCount] };
  if (!(values instanceof Float64Array)) return values;
  return isConstant(values) ? { values: [values[0] as number], lengths: [rowCount] } : undefined;
}

/** False where there is a -0, which a dictionary would take for 0. */
function isConstant(values: Float64Array): boolean {
  for (let at = 0; at < values.length; at++) if (values[at] !== values[0] || Object.is(values[at], -0)) return false;
  return true;
}

/** Which rows have a value: the length in bytes, and then runs of 1 and 0. */
function definitionLevels(parts: Runs[]): Buffer {
  const levels = parts.flatMap(({ values }) => values.map((value) => Number(value !== null)));
  // The first byte of dictionary runs is their width, which is known here.
  const runs = dictionaryRuns(
    levels,
    parts.flatMap(({ lengths }) => lengths),
    2,
  ).subarray(1);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(runs.length);
  return Buffer.concat([length, runs]);
}

class ColumnWriter {
  private readonly start: number;
  private savedBytes = 0;
  private nullCount = 0;

  constructor(
    private readonly out: ByteWriter,
    private readonly name: string,
    private readonly type: PhysicalType,
  ) {
    this.start = out.offset;
  }

  runs(parts: Runs[]): ColumnChunk {
    const dictionary = new Map<number | string, number>();
    const [codes, lengths]: [number[], number[]] = [[], []];
    let rowCount = 0;
    for (const part of parts) {
      for (let run = 0; run < part.values.length; run++) {
        const [value, length] = [part.values[run] ?? null, part.lengths[run] as number];
        rowCount += length;
        if (value === null) {
          this.nullCount += length;
          continue;
        }
        if (!dictionary.has(value)) dictionary.set(value, dictionary.size);
        const code = dictionary.get(value) as number;
        lengths.push(length + (code === codes.at(-1) ? (lengths.pop() as number) : 0));
        if (lengths.length > codes.length) codes.push(code);
      }
    }
    const words = [...dictionary.keys()].map((word) => (this.type === 'FLOAT' ? Math.fround(Number(word)) : word));
    this.page('dictionary', words.length, plain(this.type, words));
    const dictionaryBytes = this.out.offset - this.start;
    const runs = dictionaryRuns(codes, lengths, words.length);
    this.page('RLE_DICTIONARY', rowCount, this.nullCount > 0 ? Buffer.concat([definitionLevels(parts), runs]) : runs);
    words.sort(compareValues);
    const [min = 0, max = 0] = [words[0], words.at(-1)];
    return this.finish({ encodings: ['PLAIN', 'RLE_DICTIONARY'], dictionaryBytes, min, max });
  }

  /** A page for each part. */
  numbers(parts: Float64Array[]): ColumnChunk {
    const [encoding, encode] = NUMBER_ENCODINGS[this.type] ?? ['DELTA_BINARY_PACKED', deltas];
    let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const values of parts) {
      const encoded = encode(values);
      this.page(encoding, values.length, encoded.bytes);
      [min, max] = [Math.min(min, encoded.min), Math.max(max, encoded.max)];
    }
    return this.finish({ encodings: [encoding], dictionaryBytes: 0, min, max });
  }

  sparseNumbers(values: Float64Array): ColumnChunk {
    const present = new Float64Array(values.length);
    const levels: Runs = { values: [], lengths: [] };
    for (let from = 0, to = 0; from < values.length; from = to) {
      const isNull = Number.isNaN(values[from]);
      while (to < values.length && Number.isNaN(values[to]) === isNull) to++;
      levels.values.push(isNull ? null : 1);
      levels.lengths.push(to - from);
      if (isNull) this.nullCount += to - from;
      else present.set(values.subarray(from, to), from - this.nullCount);
    }
    const [encoding, encode] = NUMBER_ENCODINGS[this.type] ?? ['DELTA_BINARY_PACKED', deltas];
    const { bytes, min, max } = encode(present.subarray(0, values.length - this.nullCount));
    this.page(encoding, values.length, Buffer.concat([definitionLevels([levels]), bytes]));
    return this.finish({ encodings: [encoding], dictionaryBytes: 0, min, max });
  }

  private page(encoding: Encoding | 'dictionary', num_values: number, bytes: Uint8Array): void {
    const packed = compress(bytes, ZSTD_LEVEL);
    const sizes = { uncompressed_page_size: bytes.length, compressed_page_size: packed.length };
    const levels = { definition_level_encoding: 'RLE', repetition_level_encoding: 'RLE' } as const;
    writePageHeader(
      this.out,
      encoding === 'dictionary'
        ? { type: 'DICTIONARY_PAGE', ...sizes, dictionary_page_header: { num_values, encoding: 'PLAIN' } }
        : { type: 'DATA_PAGE', ...sizes, data_page_header: { num_values, encoding, ...levels } },
    );
    this.out.appendBytes(packed);
    this.savedBytes += bytes.length - packed.length;
  }

  private finish(chunk: Pick<ColumnChunk, 'encodings' | 'dictionaryBytes' | 'min' | 'max'>): ColumnChunk {
    const sizeBytes = this.out.offset - this.start;
    return {
      ...chunk,
      name: this.name,
      nullCount: this.nullCount,
      sizeBytes,
      uncompressedBytes: sizeBytes + this.savedBytes,
    };
  }
}
