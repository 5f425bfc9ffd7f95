import { setTimeout as sleep } from 'node:timers/promises';

const FILES_AT_ONCE = 16;

/** Maps in order, a few at a time. After a failure it starts no more, and waits for those under way. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  work: (item: T) => Promise<R>,
  atOnce = FILES_AT_ONCE,
): Promise<R[]> {
  const results: R[] = [];
  const failures: unknown[] = [];
  const queue = items.entries();
  const drain = async (): Promise<void> => {
    for (const [index, item] of queue) {
      if (failures.length > 0) return;
      try {
        results[index] = await work(item);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, drain));
  if (failures.length > 0) throw failures[0];
  return results;
}

/** A random pause that grows with each attempt, so that rivals fall out of step. */
export async function backOff(attempt: number, signal?: AbortSignal): Promise<void> {
  await sleep(Math.random() * Math.min(1000, 10 * 1.5 ** attempt));
  signal?.throwIfAborted();
}

/** Lets work that shares a key run in the order in which it came. */
export class Turns {
  private readonly last = new Map<string, Promise<void>>();

  /** With `patienceMs`, work goes ahead anyway after that long, so that nested turns cannot deadlock. */
  async take<T>(keys: readonly string[], work: () => Promise<T>, patienceMs?: number): Promise<T> {
    const earlier = new Set(keys.flatMap((key) => this.last.get(key) ?? []));
    let finish = (): void => {};
    const turn = new Promise<void>((resolve) => {
      finish = resolve;
    });
    for (const key of keys) this.last.set(key, turn);
    try {
      await new Promise((resolve) => {
        const timer = patienceMs === undefined ? undefined : setTimeout(resolve, patienceMs);
        void Promise.all(earlier).then(() => resolve(clearTimeout(timer)));
      });
      return await work();
    } finally {
      finish();
      for (const key of keys) if (this.last.get(key) === turn) this.last.delete(key);
    }
  }
}
