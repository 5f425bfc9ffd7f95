import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { groupBy } from '../../common/collections.js';
import type { LiveSource } from '../../schemas/live/sources.js';
import { replyOf } from '../endpoint.js';
import { endpointOf, type ListenOptions, reasonOf, type Sink } from './connection.js';

/** Hands what the sources say to the sink until the signal is aborted. It never throws, and never gives up on one. */
export async function listen(sources: LiveSource[], sink: Sink, options: ListenOptions): Promise<void> {
  setMaxListeners(0, options.signal);
  const together = groupBy(sources, ({ mqtt, http, username, password, headers, every_seconds }) =>
    JSON.stringify([mqtt, http, username, password, headers, http && every_seconds]),
  );
  await Promise.all(
    [...together.values()].map(async (group) =>
      group[0]?.http
        ? keepAsking(group, sink, options.signal)
        : (await import('./mqtt.js')).keepSubscribed(group, sink, options),
    ),
  );
}

/** One request serves all the sources of an address. */
async function keepAsking(sources: LiveSource[], sink: Sink, signal: AbortSignal): Promise<void> {
  const [first] = sources as [LiveSource];
  const everyMs = (first.every_seconds as number) * 1000;
  while (!signal.aborted) {
    const startedMs = performance.now();
    try {
      const arrival = { text: await replyOf(endpointOf(first), signal), atMs: Date.now() };
      for (const source of sources) sink.take(source, arrival);
    } catch (error) {
      for (const source of signal.aborted ? [] : sources) sink.connectionChanged(source, reasonOf(error));
    }
    await sleep(Math.max(0, startedMs + everyMs - performance.now()), undefined, { signal }).catch(() => undefined);
  }
}
