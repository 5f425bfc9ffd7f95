// Asking a device or a service for its present values, for `poll` and for live sources.
import { InputError } from '../common/errors.js';
import { httpRequest, NoAnswerError } from '../lake/http.js';
import { LIMITS } from './text/limits.js';
import { wholeText } from './text/whole.js';

export interface Endpoint {
  url: string;
  headers: Record<string, string>;
}

/** Whose variables a text may name. No other variable is filled in, so a setting cannot send one away. */
type Owner = 'POLL' | 'LIVE';

const OWNER_WORDS: Record<Owner, string> = { POLL: 'The poll', LIVE: 'A live source' };
const TIMEOUT_MS = 5000;
/** Under the size that a Kafka broker takes by default. */
export const MAX_REPLY_BYTES = LIMITS.lineBytes - 64 * 1024;

/** Secrets stay out of configs, schedules and histories: these hold `{SUNLAKE_POLL_NAME}`, and the worker has the value. */
export function withVariablesIn(
  text: string,
  owner: Owner,
  env: NodeJS.ProcessEnv,
  escaped = (value: string): string => value,
): string {
  return text.replace(new RegExp(`\\{(SUNLAKE_${owner}_\\w+)\\}`, 'g'), (_, name: string) => {
    const value = env[name];
    if (value) return escaped(value);
    throw new InputError(`${OWNER_WORDS[owner]} needs ${name}. Set it where the worker runs.`);
  });
}

export function filledEndpoint({ url, headers }: Endpoint, owner: Owner, env: NodeJS.ProcessEnv): Endpoint {
  const entries = Object.entries(headers).map(([name, value]) => [
    name,
    withVariablesIn(value, owner, env, (text) => text.trim()),
  ]);
  return { url: withVariablesIn(url, owner, env, encodeURIComponent), headers: Object.fromEntries(entries) };
}

/** Asks once. No error quotes the address or a header. */
export function replyOf({ url, headers }: Endpoint, signal: AbortSignal): Promise<string> {
  const request = { headers: { accept: 'application/json', ...headers }, timeoutMs: TIMEOUT_MS, signal };
  return httpRequest(url, request, ({ ok, status, body }) => {
    if (!ok || !body) throw new Error(`The endpoint answered with status ${status}.`);
    return wholeText(buffersOf(body), 'The reply', { maxBytes: MAX_REPLY_BYTES });
  }).catch((error) => {
    throw error instanceof NoAnswerError ? new Error(`The endpoint cannot be reached: ${error.message}`) : error;
  });
}

async function* buffersOf(body: AsyncIterable<Uint8Array>): AsyncGenerator<Buffer> {
  for await (const piece of body) yield Buffer.from(piece);
}

/** `Body.Data.PAC`, with list positions `inverters[0].power`, and with a dot in a key `obis["1.8.0"]`. */
export function valueAt(json: unknown, path: string, subject = 'The reply'): unknown {
  return [...path.matchAll(/\[(["'])(.*?)\1\]|[^.[\]]+/g)]
    .map(([plain, , quoted]) => quoted ?? plain)
    .filter((step, index) => index > 0 || step !== '$')
    .reduce((holder, step) => {
      const keys = typeof holder === 'object' && holder !== null ? Object.keys(holder) : [];
      if (keys.includes(step)) return Reflect.get(holder as object, step);
      throw new Error(
        `${subject} has no "${step}" on the way to ${path}. It has: ${keys.slice(0, 20).join(', ') || 'nothing'}.`,
      );
    }, json);
}
