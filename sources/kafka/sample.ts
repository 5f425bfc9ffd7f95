import { jsonIn } from '../../lake/http.js';
import type { PollInput } from '../../schemas/stream-inputs.js';
import { filledEndpoint, replyOf, valueAt } from '../endpoint.js';

type Endpoint = Pick<PollInput, 'url' | 'headers' | 'map'>;

const WH_IN_A_SECOND = { power_w: 1 / 3600, power_kw: 1000 / 3600, current_consumption_w: 1 };

export function withVariables(endpoint: Endpoint, env: NodeJS.ProcessEnv = process.env): Endpoint {
  return { ...filledEndpoint(endpoint, 'POLL', env), map: endpoint.map };
}

/** Asks the endpoint once, and returns the message to publish. `atMs` stamps it unless the map names a stamp. */
export async function takeSample({ map, ...endpoint }: Endpoint, atMs: number, signal: AbortSignal): Promise<string> {
  const text = await replyOf(endpoint, signal);
  const json = jsonIn(text);
  if (json === undefined) throw new Error(`The reply is not JSON. It starts ${JSON.stringify(text.slice(0, 40))}.`);
  return map ? JSON.stringify(mapped(json, map, atMs)) : text.trim();
}

function mapped(reply: unknown, map: NonNullable<Endpoint['map']>, atMs: number): object {
  const [field, path] = Object.entries(map).find(([name]) => name !== 'time_stamp') ?? ['', ''];
  const value = valueAt(reply, path);
  const amount = typeof value === 'string' && value.trim() ? Number(value) : value;
  if (typeof amount !== 'number' || !Number.isFinite(amount)) {
    throw new Error(`The reply has ${JSON.stringify(value).slice(0, 40)} at ${path}, which is not a number.`);
  }
  return {
    time_stamp: map.time_stamp ? valueAt(reply, map.time_stamp) : `${new Date(atMs).toISOString().slice(0, 19)}Z`,
    current_consumption_w: amount * WH_IN_A_SECOND[field as keyof typeof WH_IN_A_SECOND],
  };
}
