import type { Session } from '../lake/duck.js';
import type { RawSql } from '../lake/sql.js';
import type { Storage, StoredFile } from '../lake/storage/storage.js';
import type { FileOptions } from '../schemas/config/files.js';
import type { PlainForm } from './scanner/scan.js';

/** The lines of one chunk. */
export interface PlainText {
  /** The first few. */
  readonly start: Buffer;
  hasMore(): Promise<boolean>;
  /** Copies the next lines, up to the one that reaches `bytes`, and returns their length. Each ends in a line feed. */
  copyTo(target: Buffer, bytes: number): Promise<number>;
}

/** What a reader needs to know of a scanned chunk. The rest is between the scanner and the reader's caller. */
export interface Scan {
  rowCount: number;
  firstUs: number;
  lastUs: number;
}

/** Takes a chunk whose every line is plain. It may stop reading at any time and give undefined, to hand the chunk back. */
export type Scanner<S extends Scan> = (text: PlainText, form: PlainForm) => Promise<S | undefined>;

export interface ReadRequest<S extends Scan = Scan> {
  session: Session;
  storage: Storage;
  file: StoredFile;
  /** The path under the home's data folder: for messages, and for the date in it. */
  name: string;
  timezone: string;
  options: FileOptions;
  /** It is offered each chunk first. It starts on the next chunk early only once the caller has had some rows. */
  scanner?: Scanner<S>;
  /** The checkpoint of the last chunk that an earlier attempt finished, on the same version of the file. */
  resumeAfter?: unknown;
}

export interface RejectedRow {
  line: number;
  reason: string;
  text: string;
}

/** A bounded part of a file. */
export interface Chunk<S extends Scan = Scan> {
  /**
   * What the scanner made of it, or else a temporary table, good until the next chunk, in the file's order: `timestamp`
   * (TIMESTAMPTZ), then the values.
   */
  rows: S | RawSql;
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
export type ReadingsReader = <S extends Scan>(request: ReadRequest<S>) => AsyncGenerator<Chunk<S>, ReadSummary>;
