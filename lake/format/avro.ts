// Avro container files. `avsc` codes the records; its own container streams cannot carry Iceberg's header keys.
import { randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import avro, { type Type } from 'avsc';
import { type Long, toLong } from './json.js';

const MAGIC = Buffer.from('Obj\x01');
const SYNC_BYTES = 16;
const TWO_TO_32 = 2 ** 32;

const longType = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer): Long => {
    const number = bytes.readInt32LE(4) * TWO_TO_32 + bytes.readUInt32LE(0);
    return Number.isSafeInteger(number) ? number : toLong(bytes.readBigInt64LE());
  },
  toBuffer: (value: Long): Buffer => {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeBigInt64LE(BigInt(value));
    return bytes;
  },
  fromJSON: toLong,
  toJSON: Number,
  isValid: (value: unknown): boolean => typeof value === 'bigint' || Number.isInteger(value),
  compare: (a: Long, b: Long): number => (a < b ? -1 : Number(a > b)),
});

const headerType = avro.Type.forSchema({ type: 'map', values: 'bytes' });
const countType = avro.Type.forSchema('long');
const bytesType = avro.Type.forSchema('bytes');
const compiled = new Map<string, Type>();

const DECOMPRESSORS: Record<string, (block: Buffer) => Buffer | Promise<Buffer>> = {
  null: (block) => block,
  deflate: (block) => inflateRawSync(block),
  zstandard: async (block) => Buffer.from((await import('fzstd')).decompress(block)),
  // A checksum ends the block.
  snappy: async (block) => {
    const { snappyUncompress } = await import('hysnappy');
    return Buffer.from(snappyUncompress(block.subarray(0, -4), leadingVarint(block)));
  },
};

/** Snappy data starts with its own length when uncompressed, seven bits to a byte. */
function leadingVarint(bytes: Buffer): number {
  const digits = bytes.subarray(0, bytes.findIndex((byte) => byte < 0x80) + 1);
  return digits.reduceRight((value, byte) => value * 0x80 + (byte & 0x7f), 0);
}

function typeOf(schemaText: string): Type {
  const type =
    compiled.get(schemaText) ??
    avro.Type.forSchema(JSON.parse(schemaText), {
      typeHook: (schema) =>
        schema === 'long' || Reflect.get(Object(schema), 'type') === 'long' ? longType : undefined,
    });
  compiled.set(schemaText, type);
  return type;
}

export function encodeAvro(schema: object, header: Record<string, string>, records: readonly object[]): Buffer {
  const schemaText = JSON.stringify(schema);
  const type = typeOf(schemaText);
  const keys = Object.entries({ ...header, 'avro.schema': schemaText, 'avro.codec': 'deflate' });
  const sync = randomBytes(SYNC_BYTES);
  const block = deflateRawSync(Buffer.concat(records.map((record) => type.toBuffer(record))), { level: 1 });
  return Buffer.concat([
    MAGIC,
    headerType.toBuffer(Object.fromEntries(keys.map(([key, value]) => [key, Buffer.from(value)]))),
    sync,
    ...(records.length === 0 ? [] : [countType.toBuffer(records.length), bytesType.toBuffer(block), sync]),
  ]);
}

export async function decodeAvro<T>(bytes: Buffer): Promise<T[]> {
  if (!bytes.subarray(0, MAGIC.length).equals(MAGIC)) throw new Error('it is not an Avro file');
  const file = new Cursor(bytes, MAGIC.length);
  const header = file.read<Record<string, Buffer | undefined>>(headerType);
  const sync = file.take(SYNC_BYTES);
  const codec = header['avro.codec']?.toString() ?? 'null';
  const decompress = DECOMPRESSORS[codec];
  if (!decompress) throw new Error(`its Avro codec, ${codec}, is not supported`);
  const type = typeOf(String(header['avro.schema']));
  const records: T[] = [];
  while (!file.isAtEnd()) {
    const count = file.read<number>(countType);
    const block = new Cursor(await decompress(file.read(bytesType)), 0);
    for (let index = 0; index < count; index++) records.push(block.read(type));
    if (!file.take(SYNC_BYTES).equals(sync)) throw new Error('it is damaged');
  }
  return records;
}

class Cursor {
  constructor(
    private readonly bytes: Buffer,
    private offset: number,
  ) {}

  read<T>(type: Type): T {
    const { value, offset } = type.decode(this.bytes, this.offset);
    if (offset < 0) throw new Error('it is cut short');
    this.offset = offset;
    return value;
  }

  take(count: number): Buffer {
    this.offset += count;
    return this.bytes.subarray(this.offset - count, this.offset);
  }

  isAtEnd(): boolean {
    return this.offset >= this.bytes.length;
  }
}
