import { randomUUID } from 'node:crypto';
import { constants, type Dirent } from 'node:fs';
import { copyFile, link, mkdir, open, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { mapConcurrently } from '../concurrency.js';
import type { Session } from '../duck.js';
import { isMissingFile } from '../errors.js';
import type { Storage, StoredFile } from './storage.js';

export class LocalStorage implements Storage {
  async stat(location: string): Promise<StoredFile | undefined> {
    const found = await unlessMissing(stat(location, { bigint: true }));
    if (!found?.isFile()) return undefined;
    // The change time cannot be set back, so it shows an edit that kept the size and the modification time.
    const version = `${found.size}-${found.mtimeNs}-${found.ctimeNs}`;
    return { location, sizeBytes: Number(found.size), modifiedMs: Number(found.mtimeMs), version };
  }

  async list(folder: string, prefix = ''): Promise<StoredFile[]> {
    const paths = await pathsBelow(folder, prefix, []);
    const files = await mapConcurrently(paths.sort(), (path) => this.stat(path));
    return files.filter((file) => file !== undefined);
  }

  read(location: string): Promise<Buffer> {
    return readFile(location);
  }

  async readInto(location: string, offsetBytes: number, target: Buffer): Promise<number> {
    const file = await open(location);
    try {
      let filled = 0;
      while (filled < target.length) {
        const { bytesRead } = await file.read(target, filled, target.length - filled, offsetBytes + filled);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
      return filled;
    } finally {
      await file.close();
    }
  }

  write(location: string, bytes: Uint8Array): Promise<void> {
    return placeDurably(location, (path) => writeFile(path, bytes));
  }

  async writeNew(location: string, bytes: Uint8Array): Promise<boolean> {
    try {
      await placeDurably(location, (path) => writeFile(path, bytes), moveUnlessThere);
      return true;
    } catch (error) {
      const { code, syscall } = error as NodeJS.ErrnoException;
      if (code === 'EEXIST' && syscall === 'link') return false;
      throw error;
    }
  }

  upload(localPath: string, location: string): Promise<void> {
    return placeDurably(location, (path) => copyFile(localPath, path, constants.COPYFILE_FICLONE));
  }

  async localPath(_session: Session, location: string): Promise<string> {
    return location;
  }

  remove(location: string): Promise<void> {
    return rm(location, { force: true });
  }
}

async function unlessMissing<T>(lookUp: Promise<T>): Promise<T | undefined> {
  try {
    return await lookUp;
  } catch (error) {
    if (isMissingFile(error)) return undefined;
    throw error;
  }
}

/** Follows links to folders, but not round in a circle: `ancestors` identifies the folders on the way here. */
async function pathsBelow(folder: string, prefix: string, ancestors: readonly string[]): Promise<string[]> {
  const self = await unlessMissing(stat(folder, { bigint: true }));
  const identity = `${self?.dev}:${self?.ino}`;
  if (!self?.isDirectory() || ancestors.includes(identity)) return [];
  const [first = '', ...rest] = prefix.split('/');
  const isWanted = ({ name }: Dirent): boolean => (rest.length > 0 ? name === first : name.startsWith(first));
  const paths: string[][] = [];
  for (const entry of ((await unlessMissing(readdir(folder, { withFileTypes: true }))) ?? []).filter(isWanted)) {
    const path = join(folder, entry.name);
    if (!entry.isDirectory() && rest.length === 0) paths.push([path]);
    if (!entry.isFile()) paths.push(await pathsBelow(path, rest.join('/'), [...ancestors, identity]));
  }
  return paths.flat();
}

async function moveUnlessThere(from: string, to: string): Promise<void> {
  await link(from, to);
  await rm(from);
}

async function placeDurably(
  location: string,
  fill: (path: string) => Promise<void>,
  move: (from: string, to: string) => Promise<void> = rename,
): Promise<void> {
  const folder = dirname(location);
  await makeFolderDurably(folder);
  const temporary = join(folder, `.${randomUUID()}.tmp`);
  try {
    await fill(temporary);
    await flush(temporary);
    await move(temporary, location);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  await flush(folder);
}

/** A new file or folder survives a power cut only once the folder that lists it has been flushed. */
async function makeFolderDurably(folder: string): Promise<void> {
  const firstMade = await mkdir(folder, { recursive: true });
  if (firstMade === undefined) return;
  for (let made = folder; made.length >= firstMade.length; made = dirname(made)) await flush(dirname(made));
}

async function flush(path: string): Promise<void> {
  const handle = await open(path);
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}
