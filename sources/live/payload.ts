import { MS_PER_DAY, MS_PER_MINUTE } from '../../common/dates.js';
import { messageOf } from '../../common/errors.js';
import { jsonIn } from '../../lake/http.js';
import type { LiveSource } from '../../schemas/live/sources.js';
import { MAX_REPLY_BYTES, valueAt } from '../endpoint.js';
import { EPOCH, ISO } from '../time/grammar.js';
import { offsetMsAt } from '../time/zone.js';

export const UNAVAILABLE = 'The source says that it has no value.';

const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;
const NO_VALUE = /^(?:|-+|n\/?a|-?nan|null|none|nil|unknown|unavailable|offline)$/i;
const STAMP = new RegExp(`^(${ISO}) ?(Z|[-+]\\d\\d:?\\d\\d)?$`);
/** No meter counts this far, in any unit, and sums of such numbers would lose their digits. */
const LARGEST_VALUE = 1e15;
/** A stamp outside these comes from a clock that is wrong, or was never set. */
const STAMP_LIMITS_MS = { ahead: 5 * MS_PER_MINUTE, behind: 31 * MS_PER_DAY };

/** `ownMs` is the time that the message gives. A problem does not quote the payload. */
export type Payload = { value: number; ownMs?: number } | { problem: string };

/** What one message or reply says of a source. The value has the sign that the role wants. */
export function readPayload(source: LiveSource, text: string, arrivedMs: number, timezone: string): Payload {
  try {
    if (text.length > MAX_REPLY_BYTES) throw new Error('The payload is larger than any reading.');
    const json = jsonIn(text);
    const at = (path: string): unknown => {
      if (json === undefined) throw new Error('The payload is not JSON.');
      return valueAt(json, path, 'The payload');
    };
    const written = source.path && !NO_VALUE.test(text.trim()) ? at(source.path) : (json ?? text);
    const value = numberIn(written, source) * (source.negate ? -1 : 1);
    if (source.unit_path && at(source.unit_path) !== source.unit) {
      throw new Error(`Its unit is ${JSON.stringify(at(source.unit_path)).slice(0, 20)}, not "${source.unit}".`);
    }
    return source.time_path ? { value, ownMs: instantIn(at(source.time_path), arrivedMs, timezone) } : { value };
  } catch (error) {
    return { problem: messageOf(error) };
  }
}

function numberIn(written: unknown, { path }: LiveSource): number {
  if (typeof written === 'object' && written !== null) {
    const keys = Object.keys(written).slice(0, 20).join(', ');
    throw new Error(`The value is not a number. ${path ? 'Lengthen' : 'Give'} the "path" to one of: ${keys}.`);
  }
  const text = String(written).trim();
  if (NO_VALUE.test(text)) throw new Error(UNAVAILABLE);
  if (text.length < 100 && NUMBER.test(text) && Math.abs(Number(text)) < LARGEST_VALUE) return Number(text);
  throw new Error('The value is not a number.');
}

function instantIn(written: unknown, arrivedMs: number, timezone: string): number {
  const text = typeof written === 'object' ? '' : String(written).trim();
  const instantMs = new RegExp(`^${EPOCH}$`).test(text) ? epochMs(text) : stampMs(text, arrivedMs, timezone);
  if (Number.isNaN(instantMs)) throw new Error('Its time is neither ISO 8601 nor a count of seconds since 1970.');
  if (instantMs > arrivedMs + STAMP_LIMITS_MS.ahead || instantMs < arrivedMs - STAMP_LIMITS_MS.behind) {
    throw new Error('Its time is far from now. Set the clock and zone of the device, or leave out "time_path".');
  }
  return instantMs;
}

function epochMs(text: string): number {
  return Math.round(Number(text) * 10 ** (13 - text.replace(/\..*/, '').length));
}

/** A time with no offset is on the home's clock. Of the two in an hour that the clocks repeat, it is the nearer. */
function stampMs(text: string, arrivedMs: number, timezone: string): number {
  const [, wall, offset] = STAMP.exec(text) ?? [];
  const writtenMs = Date.parse(`${wall?.replace(' ', 'T')}${offset ?? 'Z'}`);
  if (!wall || offset || Number.isNaN(writtenMs)) return wall ? writtenMs : Number.NaN;
  const [nearest = Number.NaN] = [-MS_PER_DAY, MS_PER_DAY]
    .map((shiftMs) => writtenMs - offsetMsAt(timezone, writtenMs + shiftMs))
    .filter((instantMs) => instantMs + offsetMsAt(timezone, instantMs) === writtenMs)
    .sort((a, b) => Math.abs(a - arrivedMs) - Math.abs(b - arrivedMs));
  return nearest;
}
