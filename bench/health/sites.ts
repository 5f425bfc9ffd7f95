// The series that faults are put into.
import { entryOf } from '../../common/collections.js';
import { REAL_FILES, realSeries, type Series } from '../../test/support/health.js';
import type { Scoring } from './scoring.js';

export const GROUPS = ['colorado', 'held-out'] as const;

export interface Site {
  name: string;
  series: Series;
}

const NAMES: Record<string, (keyof typeof REAL_FILES)[]> = {
  colorado: ['system-4', 'system-50', 'system-1332', 'system-1333'],
  'held-out': ['ausgrid', 'amsterdam'],
};

const loaded = new Map<string, Promise<Series>>();

export async function sitesOf({ session, data }: Scoring, group: string): Promise<Site[]> {
  const sites: Site[] = [];
  for (const name of NAMES[group] ?? [])
    sites.push({ name, series: await entryOf(loaded, name, () => realSeries(session, data, REAL_FILES[name])) });
  return sites;
}
