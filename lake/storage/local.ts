import {
  type BigIntStats,
  constants,
  copyFileSync,
  type Dirent,
  existsSync,
  linkSync,
  read,
  readFileSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { copyFile, readdir, readFile, unlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { mapConcurrently } from '../concurrency.js';
import type { Session } from '../duck.js';
import { unlessMissing } from '../errors.js';
import { lock } from '../file-lock.js';
import { appendWithinBlock, placeDurably, renameWhenFree, withDescriptor } from './durable.js';
import { joinLocation, realLocation } from './locations.js';
import type { Storage, StoredFile } from './storage.js';

/** Up to this size a file is read or written synchronously, which is quicker than using Node's thread pool. */
const SMALL_BYTES = 256 * 1024;

/** What Linux, macOS and Windows answer on a file system with no hard links, such as FAT or exFAT. */
const NO_HARD_LINKS = ['EPERM', 'ENOTSUP', 'ENOSYS', 'EISDIR', 'EINVAL'];

const readAt = promisify(read);

class AlreadyThereError extends Error {}

export class LocalStorage implements Storage {
  async stat(location: string): Promise<StoredFile | undefined> {
    const found = await unlessMissing(statIfPresent(location));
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

  async read(location: string): Promise<Buffer> {
    // A loop over thousands of small files must still let heartbeats out.
    await nextTurn();
    return statSync(location).size <= SMALL_BYTES ? readFileSync(location) : readFile(location);
  }

  readInto(location: string, offsetBytes: number, target: Buffer): Promise<number> {
    return withDescriptor(location, 'r', (fd) => readInto(fd, offsetBytes, target));
  }

  write(location: string, bytes: Uint8Array): Promise<void> {
    return placeDurably(location, writing(bytes));
  }

  async writeNew(location: string, bytes: Uint8Array): Promise<boolean> {
    try {
      await placeDurably(location, writing(bytes), moveUnlessThere);
      return true;
    } catch (error) {
      if (error instanceof AlreadyThereError) return false;
      throw error;
    }
  }

  async append(location: string, bytes: Uint8Array): Promise<void> {
    if (await appendWithinBlock(location, bytes)) return;
    await this.write(location, Buffer.concat([await this.read(location), bytes]));
  }

  async upload(localPath: string, location: string): Promise<void> {
    const copy = statSync(localPath).size <= SMALL_BYTES ? copyFileSync : copyFile;
    await placeDurably(location, async (path) => copy(localPath, path, constants.COPYFILE_FICLONE));
  }

  async localPath(_session: Session, location: string): Promise<string> {
    return location;
  }

  removeUnguarded(location: string): Promise<void> {
    return unlessMissing(unlink(location));
  }
}

async function statIfPresent(path: string): Promise<BigIntStats | undefined> {
  return statSync(path, { bigint: true, throwIfNoEntry: false });
}

/**
 * Follows links to folders. To detect cycles, `ancestors` holds the real paths of the folders above this one. Inode
 * numbers would not work, because some network and cloud drives give every folder the same one.
 */
async function pathsBelow(folder: string, prefix: string, ancestors: readonly string[]): Promise<string[]> {
  if (!(await unlessMissing(statIfPresent(folder)))?.isDirectory()) return [];
  const real = realLocation(folder);
  if (ancestors.includes(real)) return [];
  const [first = '', ...rest] = prefix.split('/');
  const isWanted = ({ name }: Dirent): boolean => (rest.length > 0 ? name === first : name.startsWith(first));
  const paths: string[][] = [];
  for (const entry of ((await unlessMissing(readdir(folder, { withFileTypes: true }))) ?? []).filter(isWanted)) {
    const path = joinLocation(folder, entry.name);
    if (!entry.isDirectory() && rest.length === 0) paths.push([path]);
    if (!entry.isFile()) paths.push(await pathsBelow(path, rest.join('/'), [...ancestors, real]));
  }
  return paths.flat();
}

function writing(bytes: Uint8Array): (path: string) => Promise<void> {
  return async (path) => (bytes.length <= SMALL_BYTES ? writeFileSync(path, bytes) : writeFile(path, bytes));
}

async function readInto(fd: number, offsetBytes: number, target: Buffer): Promise<number> {
  let filled = 0;
  while (filled < target.length) {
    const { bytesRead } = await readAt(fd, target, filled, target.length - filled, offsetBytes + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return filled;
}

/** Making a hard link is atomic, and fails if the name is taken. */
async function moveUnlessThere(from: string, to: string): Promise<void> {
  try {
    linkSync(from, to);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (NO_HARD_LINKS.includes(code)) return renameUnderLock(from, to);
    throw code === 'EEXIST' ? new AlreadyThereError() : error;
  }
  unlinkSync(from);
}

async function renameUnderLock(from: string, to: string): Promise<void> {
  const unlock = await lock(join(dirname(to), '.lock'), 'exclusive');
  try {
    if (existsSync(to)) throw new AlreadyThereError();
    await renameWhenFree(from, to);
  } finally {
    unlock();
  }
}
