// What MQTT and HTTP have in common: where their messages go, and how their secrets are filled in and hidden.
import { messageOf } from '../../common/errors.js';
import { HIDDEN, hiding } from '../../common/text.js';
import type { LiveSource } from '../../schemas/live/sources.js';
import { type Endpoint, filledEndpoint, withVariablesIn } from '../endpoint.js';

/** Hiding a shorter value would garble every word that holds it, and so give it away. */
const SHORTEST_SECRET = 4;

export interface Arrival {
  text: string;
  atMs: number;
  /** The broker's copy of the last message, which may be of any age. */
  isRetained?: boolean;
  /** It may have waited in the broker or the network. */
  isQueued?: boolean;
  /** MQTT's number for a message that must be acknowledged. */
  packet?: number | undefined;
  /** The broker has sent it before. */
  isRedelivered?: boolean;
}

export interface Sink {
  take(source: LiveSource, arrival: Arrival): void;
  /** The source cannot be reached. With no reason, it can be again. */
  connectionChanged(source: LiveSource, reason?: string): void;
  /** Makes all that was taken durable. */
  flush(): Promise<void>;
}

export interface ListenOptions {
  signal: AbortSignal;
  /** Tells this home from any other, for its sessions on the brokers. With none, a broker keeps nothing for it. */
  sessionKey?: string;
}

export interface Login {
  url: string;
  username?: string;
  password?: string;
}

/** Throws if a variable is not set. */
export function loginOf({ mqtt, http, username, password }: LiveSource, env = process.env): Login {
  return {
    url: withVariablesIn(mqtt ?? http ?? '', 'LIVE', env, encodeURIComponent),
    ...(username && { username: withVariablesIn(username, 'LIVE', env) }),
    ...(password && { password: withVariablesIn(password, 'LIVE', env) }),
  };
}

/** Throws if a variable is not set. */
export function endpointOf(source: LiveSource, env = process.env): Endpoint {
  const { url, username, password = '' } = loginOf(source, env);
  const basic = username && { authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` };
  return {
    url,
    headers: { ...basic, ...filledEndpoint({ url: '', headers: source.headers ?? {} }, 'LIVE', env).headers },
  };
}

/** A device may echo the request that it refuses, so this hides the sources' secrets in a text that is to be kept. */
export function withoutSecrets(text: string, env = process.env): string {
  const secrets = Object.entries(env)
    .flatMap(([name, value = '']) => (name.startsWith('SUNLAKE_LIVE_') ? [value.trim()] : []))
    .filter((value) => value.length >= SHORTEST_SECRET);
  return hiding(secrets, text).replace(/\bBasic [\w+/=]{8,}/g, `Basic ${HIDDEN}`);
}

export function reasonOf(error: unknown): string {
  const reason = withoutSecrets(messageOf(error)).replace(/\.?$/, '.');
  const isUntrusted = /self.signed|unable to (?:verify|get)/i.test(reason);
  return isUntrusted ? `${reason} Set NODE_EXTRA_CA_CERTS to the file of its authority's certificate.` : reason;
}
