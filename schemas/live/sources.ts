import { type Role, STATE_OF_CHARGE } from '../flows.js';
import { WHOLE_HOME } from '../imports/devices.js';
import type { Kind, Unit } from '../imports/mapping.js';
import type { LiveEntry } from './entry.js';
import { READY_MADE } from './ready-made.js';

const DEFAULT_POLL_SECONDS = 10;

/** One quantity that is read live, with nothing left to a default or a ready-made entry. */
export interface LiveSource extends Omit<LiveEntry, 'use' | 'entity'> {
  /** Its topic or address and its path. It holds the names of secrets, never their values. */
  name: string;
  role: Role;
  kind: Kind;
  unit: Unit;
  device: string;
}

/** Where a home's live readings are kept, under its data folder. Several homes may share that. */
export function liveFolder(homeId: number): string {
  return `live/home-${homeId}`;
}

/** The entry itself, or the readings that its `use` stands for. The owner's own keys win. */
export function expanded({ use, entity = '', ...own }: LiveEntry): LiveEntry[] {
  const readings = use === undefined ? undefined : READY_MADE[use]?.[own.mqtt ? 'mqtt' : 'http'];
  const entries = readings?.map(({ at, ...given }): LiveEntry => {
    const key = own.mqtt ? 'topic' : 'http';
    return { ...given, ...own, [key]: `${own[key]?.replace(/\/$/, '')}/${at.replace('{entity}', entity)}` };
  });
  return (entries ?? [own]).map((one) => (one.role === STATE_OF_CHARGE ? { kind: 'level', unit: '%', ...one } : one));
}

/** For entries that have passed the config's checks. */
export function sourcesOf(entries: readonly LiveEntry[] = []): LiveSource[] {
  return entries.flatMap(expanded).map((entry) => {
    const { http, topic, path, role, device = WHOLE_HOME } = entry;
    return {
      ...(http && { every_seconds: DEFAULT_POLL_SECONDS }),
      ...entry,
      name: [topic ?? http?.replace(/^\w+:\/\//, ''), path].filter(Boolean).join(' '),
      device: role === 'load' ? device.toLowerCase() : device,
    } as LiveSource;
  });
}

/** The same for a source from one run to the next, and different for any two of a home. */
export function keyOf({ name, role, kind, device }: Pick<LiveSource, 'name' | 'role' | 'kind' | 'device'>): string {
  return `${name} as ${role}:${kind}${device && `@${device}`}`;
}
