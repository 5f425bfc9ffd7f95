import { xxh3 } from '@node-rs/xxhash';
import type { Storage, StoredFile } from '../../lake/storage/storage.js';

const PIECE_BYTES = 4 * 1024 * 1024;

/** XXH3 of a file's bytes as they are stored. */
export class Fingerprint {
  private readonly hash = xxh3.Xxh3.withSeed();

  update(bytes: Buffer): void {
    this.hash.update(bytes);
  }

  toString(): string {
    return this.hash.digest().toString(16).padStart(16, '0');
  }
}

/** A file's bytes in one reused buffer. A file that is still growing is read as far as it was when it was listed. */
export async function* piecesOf(storage: Storage, file: StoredFile, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(Math.min(PIECE_BYTES, file.sizeBytes));
  for (let offset = 0; offset < file.sizeBytes; offset += buffer.length) {
    signal?.throwIfAborted();
    const piece = buffer.subarray(0, Math.min(buffer.length, file.sizeBytes - offset));
    const bytesRead = await storage.readInto(file.location, offset, piece);
    if (bytesRead < piece.length) throw new Error(`${file.location} became shorter while it was being read.`);
    yield piece;
  }
}

export async function fingerprintOf(storage: Storage, file: StoredFile, signal?: AbortSignal): Promise<string> {
  const fingerprint = new Fingerprint();
  for await (const piece of piecesOf(storage, file, signal)) fingerprint.update(piece);
  return fingerprint.toString();
}
