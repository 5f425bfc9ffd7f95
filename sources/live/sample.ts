import type { LiveSource } from '../../schemas/live/sources.js';
import { type Sink, withoutSecrets } from './connection.js';
import { listen } from './listen.js';
import { readPayload } from './payload.js';

export interface Sample {
  source: LiveSource;
  /** The start of what it said. */
  payload?: string;
  value?: number;
  /** A retained message has none, unless it gives its own. */
  atMs?: number | undefined;
  note?: string;
}

const PAYLOAD_CHARACTERS = 60;
const RETAINED = "It is the broker's retained copy, of unknown age. Only new messages are readings.";

/** What each source says now. It keeps nothing, and leaves a worker's session with the broker alone. */
export async function sampleSources(
  sources: LiveSource[],
  { timezone, waitMs }: { timezone: string; waitMs: number },
): Promise<Sample[]> {
  const silence = `Nothing came within ${waitMs / 1000} s. Check the topic, or wait longer with --wait.`;
  const samples = new Map(sources.map((source): [LiveSource, Sample] => [source, { source, note: silence }]));
  const waiting = new Set(sources);
  const stop = new AbortController();
  const settle = (sample: Sample, isFinal: boolean): void => {
    if (waiting.has(sample.source)) samples.set(sample.source, sample);
    if (isFinal) waiting.delete(sample.source);
    if (waiting.size === 0) stop.abort();
  };
  const sink: Sink = {
    take(source, { text, atMs, isRetained }): void {
      const read = readPayload(source, text, atMs, timezone);
      const heard = { source, payload: withoutSecrets(text).trim().slice(0, PAYLOAD_CHARACTERS) };
      if ('problem' in read) settle({ ...heard, note: withoutSecrets(read.problem) }, !isRetained);
      else if (isRetained && read.ownMs === undefined) settle({ ...heard, value: read.value, note: RETAINED }, false);
      else settle({ ...heard, value: read.value, atMs: read.ownMs ?? atMs }, !isRetained);
    },
    connectionChanged: (source, note) => note && settle({ source, note }, true),
    flush: async () => undefined,
  };
  const timer = setTimeout(() => stop.abort(), waitMs);
  await listen(sources, sink, { signal: stop.signal });
  clearTimeout(timer);
  return [...samples.values()];
}
