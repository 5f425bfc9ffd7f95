import { createReadStream, createWriteStream } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  type S3Client,
} from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { InputError } from '../../common/errors.js';
import type { Session } from '../duck.js';
import { isMissingFile } from '../errors.js';
import { SERVICE_RETRIES } from '../network.js';
import { retry } from '../retry.js';
import { FileCache } from './file-cache.js';
import { addressOf, createS3Client, describeFailure } from './s3-client.js';
import type { Storage, StoredFile } from './storage.js';

const DEFAULT_CACHE_MB = 2048;
const PART_BYTES = 16 * 2 ** 20;
const DOWNLOAD_ATTEMPTS = 4;

export class S3Storage implements Storage {
  private readonly client: S3Client;
  private readonly cache: FileCache;

  constructor(env: NodeJS.ProcessEnv) {
    const cacheMb = Number(env.SUNLAKE_CACHE_MB || DEFAULT_CACHE_MB);
    if (!(cacheMb >= 0)) throw new InputError(`SUNLAKE_CACHE_MB must be a number, not "${env.SUNLAKE_CACHE_MB}".`);
    this.client = createS3Client(env);
    this.cache = new FileCache(cacheMb * 2 ** 20);
  }

  async stat(location: string): Promise<StoredFile | undefined> {
    if (addressOf(location).Key === '') return undefined;
    try {
      const head = await withClearErrors(location, () => this.client.send(new HeadObjectCommand(addressOf(location))));
      return storedFile(location, { ...head, Size: head.ContentLength });
    } catch (error) {
      if (isMissingFile(error)) return undefined;
      throw error;
    }
  }

  list(folder: string, prefix = ''): Promise<StoredFile[]> {
    const { Bucket, Key } = addressOf(`${folder.replace(/\/+$/, '')}/${prefix}`);
    return withClearErrors(folder, async () => {
      const files: StoredFile[] = [];
      for await (const page of paginateListObjectsV2({ client: this.client }, { Bucket, Prefix: Key })) {
        const objects = (page.Contents ?? []).filter((object) => !object.Key?.endsWith('/'));
        files.push(...objects.map((object) => storedFile(`s3://${Bucket}/${object.Key}`, object)));
      }
      return files.sort((a, b) => (a.location < b.location ? -1 : 1));
    });
  }

  read(location: string): Promise<Buffer> {
    return withClearErrors(location, () =>
      this.download(location, undefined, async (body) => Buffer.concat(await body.toArray())),
    );
  }

  async readInto(location: string, offsetBytes: number, target: Buffer): Promise<number> {
    if (target.length === 0) return 0;
    const fill = async (body: Readable): Promise<number> => {
      let filled = 0;
      for await (const piece of body) filled += (piece as Buffer).copy(target, filled);
      return filled;
    };
    return withClearErrors(location, () =>
      this.download(location, `bytes=${offsetBytes}-${offsetBytes + target.length - 1}`, fill).catch((error) => {
        if (error.name === 'InvalidRange') return 0;
        throw error;
      }),
    );
  }

  write(location: string, bytes: Uint8Array): Promise<void> {
    return this.put(location, bytes);
  }

  writeNew(location: string, bytes: Uint8Array): Promise<boolean> {
    const command = new PutObjectCommand({ ...addressOf(location), Body: bytes, IfNoneMatch: '*' });
    return withClearErrors(location, () =>
      this.client.send(command).then(
        () => true,
        (error) => (error.name === 'PreconditionFailed' ? false : Promise.reject(error)),
      ),
    );
  }

  async append(location: string, bytes: Uint8Array): Promise<void> {
    await this.put(location, Buffer.concat([await this.read(location), bytes]));
  }

  async upload(localPath: string, location: string): Promise<void> {
    await this.put(location, createReadStream(localPath));
    // A data file is usually read by the very next task.
    if (!location.endsWith('.parquet')) return;
    await (await this.cache.borrow(location, (path) => copyFile(localPath, path))).release();
  }

  async localPath(session: Session, location: string): Promise<string> {
    const loan = await this.cache.borrow(location, (path) =>
      withClearErrors(location, () =>
        this.download(location, undefined, (body) => pipeline(body, createWriteStream(path))),
      ),
    );
    session.onEnd(loan.release);
    return loan.path;
  }

  async removeUnguarded(location: string): Promise<void> {
    await withClearErrors(location, () => this.client.send(new DeleteObjectCommand(addressOf(location))));
  }

  /** Uses a multipart upload when the body is large. */
  private async put(location: string, body: Uint8Array | Readable): Promise<void> {
    const params = { ...addressOf(location), Body: body };
    await withClearErrors(location, () =>
      new Upload({ client: this.client, params, partSize: PART_BYTES, queueSize: 2 }).done(),
    );
  }

  /** The SDK retries a request, but not a body that breaks off. */
  private download<T>(
    location: string,
    range: string | undefined,
    consume: (body: Readable) => Promise<T>,
  ): Promise<T> {
    let isReadingBody = false;
    const attempt = async (): Promise<T> => {
      isReadingBody = false;
      const { Body } = await this.client.send(new GetObjectCommand({ ...addressOf(location), Range: range }));
      isReadingBody = true;
      return consume(Body as Readable);
    };
    return retry(attempt, {
      ...SERVICE_RETRIES,
      attempts: DOWNLOAD_ATTEMPTS,
      giveUpAfterMs: Infinity,
      when: () => isReadingBody,
    });
  }
}

async function withClearErrors<T>(location: string, request: () => Promise<T>): Promise<T> {
  try {
    return await request();
  } catch (error) {
    throw describeFailure(error, location);
  }
}

function storedFile(location: string, object: { Size?: number; LastModified?: Date; ETag?: string }): StoredFile {
  const modifiedMs = object.LastModified?.getTime() ?? Date.now();
  const version = object.ETag?.replaceAll('"', '') ?? `${object.Size}-${modifiedMs}`;
  return { location, sizeBytes: object.Size ?? 0, modifiedMs, version };
}
