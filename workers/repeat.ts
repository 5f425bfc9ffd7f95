import { setTimeout as sleep } from 'node:timers/promises';

/** Calls `work`, which must not throw, after each pause. The function returned stops it and waits for the last call. */
export function repeat(pauseMs: number, work: () => Promise<unknown>): () => Promise<void> {
  const stop = new AbortController();
  const loop = async (): Promise<void> => {
    while (await sleep(pauseMs, true, { signal: stop.signal }).catch(() => false)) await work();
  };
  const looping = loop();
  return () => {
    stop.abort();
    return looping;
  };
}
