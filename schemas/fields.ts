import { z } from 'zod';
import { isLocalDate } from '../common/dates.js';

/** Asking `Intl` is slow, and thousands of homes share a few zones. */
const knownZones = new Set(['UTC']);

function isTimeZone(name: string): boolean {
  try {
    // Newer versions of Node take a bare offset too, which DuckDB does not.
    if (/^[+-]/.test(name)) return false;
    if (!knownZones.has(name)) new Intl.DateTimeFormat('en-US', { timeZone: name });
    knownZones.add(name);
    return true;
  } catch {
    return false;
  }
}

export const localDate = z.string().refine(isLocalDate, 'expected a real date written as YYYY-MM-DD');
export const timeZone = z.string().refine(isTimeZone, 'expected an IANA time zone such as Europe/Berlin');

export const homeId = z.int().min(0).max(999_999_999);
export const deviceId = z.int().min(0).max(999_999_999);

/** The name of a series of imported prices. */
export const seriesName = z
  .string()
  .regex(/^[a-z0-9][a-z0-9_.-]*$/, 'expected a name of small letters, digits and hyphens, such as day-ahead');

export const SOURCES = ['solarx-kafka', 'internal'] as const;
export const source = z.enum(SOURCES);
export type Source = z.infer<typeof source>;
