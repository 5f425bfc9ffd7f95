import { randomUUID } from 'node:crypto';
import { basename } from 'node:path';
import { InputError } from '../../common/errors.js';
import { isMissingFile } from '../../lake/errors.js';
import { removeBookkeepingFiles } from '../../lake/removal.js';
import { joinLocation, type Storage } from '../../lake/storage/index.js';
import type { HomeConfig } from '../../schemas/config/home.js';
import type { Corrections } from '../../schemas/imports/corrections.js';
import { IMPORTS_FOLDER, type ImportRequest, importRequest, type KeptFile } from '../../schemas/imports/request.js';
import { digestOf } from '../text/digest.js';
import { Fingerprint } from '../text/fingerprint.js';
import { PART_SIZE } from './parts.js';
import { type Bytes, bytesOf } from './sample.js';

const LONGEST_NAME = 50;
const FORBIDDEN_ON_WINDOWS = /[<>:"|?*\\\p{Cc}]|[. ]$/gu;

/**
 * Named by content, so that neither the order of imports nor the way a path was typed shows in the tables. A name that
 * Windows forbids is changed, so that the project can be copied there, unless the lake holds the file under it already.
 */
export function keptNameOf(
  origin: string,
  bytes: Buffer,
  isKnown: (name: string) => boolean,
): { file: string; fingerprint: string } {
  const hash = new Fingerprint();
  hash.update(bytes);
  const fingerprint = hash.toString();
  const file = `${IMPORTS_FOLDER}/${fingerprint}-${[...basename(origin)].slice(-LONGEST_NAME).join('')}`;
  return { file: isKnown(file) ? file : file.replace(FORBIDDEN_ON_WINDOWS, '_'), fingerprint };
}

export function importedFileId(keptName: string): number {
  return Number.parseInt(digestOf(keptName).slice(0, 13), 16);
}

/** Of its corrections, only the shifts bear on how a file is read. */
export type FileToRead = KeptFile & { corrections?: Corrections | undefined };

/** A file is read again when this changes. */
export function readingSettings({ mapping, corrections }: FileToRead, home: HomeConfig): string {
  const shifts = corrections?.shifts ? [corrections.shifts, home.timezone] : [];
  return digestOf([mapping, mapping.timezone ?? home.timezone, home.files, ...shifts]);
}

/** The copies of imported files, and the requests to read them, in a home's data folder. */
export class Originals {
  constructor(
    private readonly storage: Storage,
    private readonly dataLocation: string,
  ) {}

  async keep(name: string, bytes: Buffer): Promise<void> {
    const location = joinLocation(this.dataLocation, name);
    if ((await this.storage.stat(location))?.sizeBytes !== bytes.length) await this.storage.write(location, bytes);
  }

  async read(name: string): Promise<Buffer> {
    const location = joinLocation(this.dataLocation, name);
    return this.storage.read(location).catch((error) => {
      throw isMissingFile(error) ? goneError(location) : error;
    });
  }

  /** A large original stays where it is, to be read in parts. */
  async open({ file, size_bytes }: Pick<KeptFile, 'file' | 'size_bytes'>): Promise<Bytes> {
    if (size_bytes <= PART_SIZE.largestWholeFileBytes) return bytesOf(await this.read(file));
    const location = joinLocation(this.dataLocation, file);
    const length = (await this.storage.stat(location))?.sizeBytes;
    if (length === undefined) throw goneError(location);
    const read = async (from: number, to: number): Promise<Buffer> => {
      const target = Buffer.allocUnsafe(Math.min(to, length) - from);
      return target.subarray(0, await this.storage.readInto(location, from, target));
    };
    return { length, read };
  }

  async writeRequest(request: ImportRequest): Promise<string> {
    const id = randomUUID();
    await this.keep(requestName(id), Buffer.from(JSON.stringify(request)));
    return id;
  }

  async readRequest(id: string | undefined): Promise<ImportRequest> {
    return id
      ? importRequest.parse(JSON.parse((await this.read(requestName(id))).toString()))
      : { add: [], repeat: [], remove: [] };
  }

  async removeRequest(id: string): Promise<void> {
    const request = joinLocation(this.dataLocation, requestName(id));
    await removeBookkeepingFiles(this.storage, joinLocation(this.dataLocation, IMPORTS_FOLDER), [request]);
  }
}

function goneError(location: string): InputError {
  return new InputError(`The kept original ${location} is gone. Import its file again.`);
}

function requestName(id: string): string {
  return `${IMPORTS_FOLDER}/.request-${id}.json`;
}
