// What was last heard of each source. It is a file beside the readings, so that it is known while no worker runs.
import { z } from 'zod';
import { MS_PER_DAY, MS_PER_HOUR, MS_PER_MINUTE } from '../../common/dates.js';
import { isMissingFile } from '../../lake/errors.js';
import { jsonIn } from '../../lake/http.js';
import { keyOf, type LiveSource, sourcesOf } from '../../schemas/live/sources.js';
import { offsetMsAt } from '../time/zone.js';
import { type LivePlace, liveLocation } from './place.js';

const QUIET_MS = 15 * MS_PER_MINUTE;
/** The hours of the home's clock in which any inverter is awake. */
const SUN_MS = { from: 10 * MS_PER_HOUR, to: 14 * MS_PER_HOUR };

const sourceState = z.object({
  /** When it was first listened to. */
  addedMs: z.number(),
  last: z.object({ atMs: z.number(), value: z.number() }).optional(),
  /** Why it has given no reading since. */
  problem: z.string().optional(),
  /** The log and the webhook have been told that it is quiet. */
  isTold: z.boolean().optional(),
});
export type SourceState = z.infer<typeof sourceState>;

const liveState = z.object({
  /** Random. It keeps this home's sessions apart from those of another project on the same broker. */
  id: z.string(),
  sources: z.record(z.string(), sourceState),
});
export type LiveState = z.infer<typeof liveState>;

export interface SourceStatus extends Partial<SourceState> {
  source: LiveSource;
  isQuiet: boolean;
}

/** Undefined if there is none, or it is damaged. No reading depends on it. */
export async function readState(place: LivePlace): Promise<LiveState | undefined> {
  const bytes = await place.storage
    .read(liveLocation(place, 'state.json'))
    .catch((error) => (isMissingFile(error) ? '' : Promise.reject(error)));
  return liveState.safeParse(jsonIn(bytes.toString())).data;
}

export function writeState(place: LivePlace, state: LiveState): Promise<void> {
  return place.storage.write(liveLocation(place, 'state.json'), Buffer.from(JSON.stringify(state)));
}

export function quietAfterMs({ quiet_minutes, every_seconds = 0 }: LiveSource): number {
  return quiet_minutes ? quiet_minutes * MS_PER_MINUTE : Math.max(QUIET_MS, 3 * every_seconds * 1000);
}

/** An inverter sleeps at night, so unless its limit is stated, only a silence around noon counts. */
export function isQuiet(source: LiveSource, heardMs: number, nowMs: number, timezone: string): boolean {
  const limitMs = quietAfterMs(source);
  if (source.role !== 'solar' || source.quiet_minutes) return nowMs > heardMs + limitMs;
  const clockMs = (heardMs + offsetMsAt(timezone, heardMs)) % MS_PER_DAY;
  const dueMs = clockMs + limitMs > SUN_MS.to ? MS_PER_DAY + SUN_MS.from : Math.max(clockMs, SUN_MS.from);
  return nowMs > heardMs + dueMs - clockMs + limitMs;
}

/** Of each source in the config. One that no worker has ever listened to is quiet. */
export async function sourceStatuses(place: LivePlace, nowMs = Date.now()): Promise<SourceStatus[]> {
  const sources = sourcesOf(place.home.live);
  const state = sources.length > 0 ? await readState(place) : undefined;
  return sources.map((source) => {
    const known = state?.sources[keyOf(source)];
    const heardMs = known?.last?.atMs ?? known?.addedMs;
    return { source, ...known, isQuiet: heardMs === undefined || isQuiet(source, heardMs, nowMs, place.home.timezone) };
  });
}

/** `2025-06-01 14:30:05` on the home's clock. */
export function clockText(atMs: number, timezone: string): string {
  return new Date(atMs + offsetMsAt(timezone, atMs)).toISOString().slice(0, 19).replace('T', ' ');
}

/** What follows the name of a quiet source. */
export function quietText({ addedMs, last, problem }: Partial<SourceState>, timezone: string): string {
  if (addedMs === undefined) return 'has not been listened to yet. "sunlake up" or a worker does that.';
  const since = last ? `no reading since ${clockText(last.atMs, timezone).slice(0, 16)}` : 'no reading yet';
  return `has given ${since}. ${problem ?? 'Check the device, and that "sunlake up" or a worker is running.'}`;
}

/** A sentence for a log, a webhook or a terminal. */
export function quietSentence({ source, ...state }: Omit<SourceStatus, 'isQuiet'>, timezone: string): string {
  return `${source.name} (${source.role}) ${quietText(state, timezone)}`;
}
