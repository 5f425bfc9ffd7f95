// Opening, closing and renaming are done on this thread: handing them to Node's pool costs several times the call itself.
import { randomUUID } from 'node:crypto';
import { closeSync, fsync, mkdirSync, openSync, renameSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';

const flushDescriptor = promisify(fsync);

export async function withDescriptor<T>(path: string, flags: string, work: (fd: number) => Promise<T>): Promise<T> {
  const fd = openSync(path, flags);
  try {
    return await work(fd);
  } finally {
    closeSync(fd);
  }
}

/** Has `fill` write a draft, and moves it to `location`. Once this returns, the file survives a power cut. */
export async function placeDurably(
  location: string,
  fill: (path: string) => Promise<void>,
  move: (from: string, to: string) => void = renameSync,
): Promise<void> {
  const folder = dirname(location);
  await makeFolderDurably(folder);
  const draft = join(folder, `.${randomUUID()}.tmp`);
  try {
    await fill(draft);
    await flush(draft);
    move(draft, location);
  } catch (error) {
    await rm(draft, { force: true });
    throw error;
  }
  await flushFolder(folder);
}

/** A new file or folder survives a power cut only once the folder that lists it has been flushed. */
async function makeFolderDurably(folder: string): Promise<void> {
  const firstMade = mkdirSync(folder, { recursive: true });
  if (firstMade === undefined) return;
  for (let made = folder; made.length >= firstMade.length; made = dirname(made)) await flushFolder(dirname(made));
}

const nextFlushes = new Map<string, Promise<void>>();

/** Files that land in a folder in one turn of the event loop share a flush, which starts after the last of them. */
function flushFolder(folder: string): Promise<void> {
  const next =
    nextFlushes.get(folder) ??
    nextTurn().then(() => {
      nextFlushes.delete(folder);
      return flush(folder);
    });
  nextFlushes.set(folder, next);
  return next;
}

function flush(path: string): Promise<void> {
  return withDescriptor(path, 'r', flushDescriptor);
}
