import type { Session } from '../lake/duck.js';
import type { RawSql } from '../lake/sql.js';
import type { Storage, StoredFile } from '../lake/storage/storage.js';
import type { FileOptions } from '../schemas/config/files.js';

export interface ReadRequest {
  session: Session;
  storage: Storage;
  file: StoredFile;
  /** The path under the home's data folder: for messages, and for the date in it. */
  name: string;
  timezone: string;
  options: FileOptions;
  /** The checkpoint of the last chunk that an earlier attempt finished, on the same version of the file. */
  resumeAfter?: unknown;
}

export interface RejectedRow {
  line: number;
  reason: string;
  text: string;
}

/** A bounded part of a file, as typed rows. */
export interface Chunk {
  /** A temporary table, good until the next chunk, in the file's order: `timestamp` (TIMESTAMPTZ), then the values. */
  rows: RawSql;
  rowsValid: number;
  rowsRejected: number;
  /** The rejects that are kept: those within the limit for the whole file. */
  rejects: RejectedRow[];
  /** The share of the file that has been read, 0 to 1. */
  progress: number;
  /** Small plain JSON. */
  checkpoint: unknown;
}

export interface ReadSummary {
  /** Of the file's bytes, as `fingerprintOf` gives it. */
  fingerprint: string;
  /** Things worth telling that lose nothing, such as a half-written last line. */
  notes: string[];
}

/** Throws `InputError` when the file cannot be understood or is mostly rejects. */
export type ReadingsReader = (request: ReadRequest) => AsyncGenerator<Chunk, ReadSummary>;
