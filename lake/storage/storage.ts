import type { Session } from '../duck.js';

export interface StoredFile {
  /** An absolute local path with forward slashes, or an `s3://` address. */
  location: string;
  sizeBytes: number;
  modifiedMs: number;
  /** Differs whenever the content may differ, and is cheap to learn: file times, or an ETag. */
  version: string;
}

/** Files on a local disk or in S3, chosen by each location's scheme. */
export interface Storage {
  stat(location: string): Promise<StoredFile | undefined>;
  /** Every file below `folder` whose path from there starts with `prefix`, sorted. A missing folder is empty. */
  list(folder: string, prefix?: string): Promise<StoredFile[]>;
  read(location: string): Promise<Buffer>;
  /** Fills `target` from `offsetBytes` on, and returns the bytes read: fewer only at the end of the file. */
  readInto(location: string, offsetBytes: number, target: Buffer): Promise<number>;
  /** Atomic, and durable once it returns. */
  write(location: string, bytes: Uint8Array): Promise<void>;
  /** As `write`, unless the file exists. Of several writers only one gets true. A lost answer may also give false. */
  writeNew(location: string, bytes: Uint8Array): Promise<boolean>;
  /** As `write`, at the end of a file that exists and that nobody else writes. */
  append(location: string, bytes: Uint8Array): Promise<void>;
  /** As `write`, from a local file that is left in place. */
  upload(localPath: string, location: string): Promise<void>;
  /** A local path with the content of an immutable file, good until the session ends. */
  localPath(session: Session, location: string): Promise<string>;
  /** For `lake/removal.ts` alone, which first proves that the file may go. */
  removeUnguarded(location: string): Promise<void>;
}
