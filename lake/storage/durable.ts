// Files are opened, closed and renamed synchronously, because Node's thread pool costs several times the call itself.
import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, fsync, ftruncateSync, mkdirSync, openSync, renameSync, writeSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { retry } from '../retry.js';

const IS_WINDOWS = process.platform === 'win32';
const IN_USE_TIMEOUT_MS = 10_000;

const BLOCK_BYTES = 4096;

const flushDescriptor = promisify(fsync);

export async function withDescriptor<T>(path: string, flags: string, work: (fd: number) => Promise<T>): Promise<T> {
  const fd = openSync(path, flags);
  try {
    return await work(fd);
  } finally {
    closeSync(fd);
  }
}

/**
 * Calls `fill` to write a temporary file, then moves that to `location`. Once this returns, the file survives a power
 * cut.
 */
export async function placeDurably(
  location: string,
  fill: (path: string) => Promise<void>,
  move: (from: string, to: string) => Promise<void> = renameWhenFree,
): Promise<void> {
  const folder = dirname(location);
  await makeFolderDurably(folder);
  const draft = join(folder, `.${randomUUID()}.tmp`);
  try {
    await fill(draft);
    // Windows flushes a file only through a descriptor that may write.
    await withDescriptor(draft, IS_WINDOWS ? 'r+' : 'r', flushDescriptor);
    await move(draft, location);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
  await flushFolder(folder);
}

/**
 * Adds bytes in place if they fit in the file's last block, and otherwise gives false. A write within one block needs
 * no new space and is not split, so neither a reader nor a crash finds a part of it.
 */
export function appendWithinBlock(location: string, bytes: Uint8Array): Promise<boolean> {
  return withDescriptor(location, 'r+', async (fd) => {
    const { size, nlink } = fstatSync(fd);
    const freeBytes = (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;
    // Another link may be a backup's, which must stay as it is.
    if (bytes.length > freeBytes || nlink > 1) return false;
    if (writeSync(fd, bytes, 0, bytes.length, size) < bytes.length) {
      ftruncateSync(fd, size);
      return false;
    }
    await flushDescriptor(fd);
    return true;
  });
}

/**
 * Adds any number of bytes in place, so a reader or a crash may find a part of them. As `appendWithinBlock`, it gives
 * false for a file that has another link.
 */
export function appendInPlace(location: string, bytes: Uint8Array): Promise<boolean> {
  return withDescriptor(location, 'r+', async (fd) => {
    const { size, nlink } = fstatSync(fd);
    if (nlink > 1) return false;
    for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done, bytes.length - done, size + done);
    await flushDescriptor(fd);
    return true;
  });
}

/** Windows refuses to rename a file, or to replace one, while a reader or a virus scanner has it open. */
export async function renameWhenFree(from: string, to: string): Promise<void> {
  if (!IS_WINDOWS) return renameSync(from, to);
  const isInUse = ({ code = '' }: NodeJS.ErrnoException): boolean => ['EPERM', 'EACCES', 'EBUSY'].includes(code);
  await retry(() => renameSync(from, to), { when: isInUse, giveUpAfterMs: IN_USE_TIMEOUT_MS });
}

/** A new file or folder survives a power cut only once the folder that lists it has been flushed. */
async function makeFolderDurably(folder: string): Promise<void> {
  const firstMade = mkdirSync(folder, { recursive: true });
  if (firstMade === undefined || IS_WINDOWS) return;
  for (let made = folder; made.length >= firstMade.length; made = dirname(made)) await flushFolder(dirname(made));
}

const nextFlushes = new Map<string, Promise<void>>();

/** Files that land in a folder in one turn of the event loop share a flush, which starts after the last of them. */
async function flushFolder(folder: string): Promise<void> {
  // Windows refuses this. NTFS logs changes to folders in order, so the next flush of any file covers them.
  if (IS_WINDOWS) return;
  const next =
    nextFlushes.get(folder) ??
    nextTurn().then(() => {
      nextFlushes.delete(folder);
      return withDescriptor(folder, 'r', flushDescriptor).catch(ignoreUnsupported);
    });
  nextFlushes.set(folder, next);
  return next;
}

/** Some network and virtual file systems cannot flush a folder. */
function ignoreUnsupported(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EINVAL' && error.code !== 'ENOTSUP') throw error;
}
