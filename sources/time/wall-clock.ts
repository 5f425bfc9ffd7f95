// Reads a stamp in JavaScript, as `stamps.ts` does in DuckDB, for judging a file before it is staged.
import { datePattern, EPOCH, MONTH_NAME, SHORT_MONTHS, TIME, WEEKDAY } from './grammar.js';
import type { DateOrder } from './stamps.js';

const WRITTEN = new RegExp(`^${WEEKDAY}${datePattern(MONTH_NAME)}(?:t|,? +|_)${TIME}`, 'i');
const COMPACT = /^(\d{4})([01]\d)([0-3]\d)[t :_]?(\d\d?):?(\d\d):?(\d\d)?(?!\d)/i;
const COMPACT_TIME = /^(.{10}[t ]\d\d)(\d\d)(\d\d)?(?![\d:])/i;
const IS_EPOCH = new RegExp(`^${EPOCH}$`);
const IN_UTC = /(?:\dz|utc|gmt|:\d\d(?:\.\d+)? ?\+00:?(?:00)?)$/i;

/** The places of the year, the month and the day. */
const PLACES: Record<DateOrder, number[]> = {
  'year-first': [1, 2, 3],
  'day-first': [3, 2, 1],
  'month-first': [3, 1, 2],
};

/** Milliseconds since 1970 on the stamp's own clock, or NaN. `order` is for dates that do not show theirs. */
export function wallMsOf(stamp: string, order: DateOrder): number {
  if (IS_EPOCH.test(stamp)) return Number(stamp.slice(0, 10)) * 1000;
  const parts = WRITTEN.exec(stamp) ?? WRITTEN.exec(punctuated(stamp));
  if (!parts) return Number.NaN;
  const [, first = '', second = ''] = parts;
  const shown = /^\D/.test(first)
    ? 'month-first'
    : first.length === 4
      ? 'year-first'
      : /^\D/.test(second)
        ? 'day-first'
        : order;
  const [year = '', month = '', day = ''] = PLACES[shown].map((place) => parts[place]);
  const monthIndex = (Number(month) || SHORT_MONTHS.indexOf(month.slice(0, 3).toLowerCase()) + 1) - 1;
  if (monthIndex < 0 || monthIndex > 11 || Number(day) > 31) return Number.NaN;
  const [hour = 0, minute = 0, seconds = 0] = parts.slice(4, 7).map((part) => Number(part ?? 0));
  const hourOfDay = parts[8] ? (hour % 12) + (/p/i.test(parts[8]) ? 12 : 0) : hour;
  const century = year.length === 4 ? 0 : year < '70' ? 2000 : 1900;
  return Date.UTC(Number(year) + century, monthIndex, Number(day), hourOfDay, minute, seconds);
}

export function isInUtc(stamp: string): boolean {
  return IS_EPOCH.test(stamp) || IN_UTC.test(stamp);
}

function punctuated(stamp: string): string {
  return stamp
    .replace(
      COMPACT,
      (_, year, month, day, hour, minute, second = '00') => `${year}-${month}-${day} ${hour}:${minute}:${second}`,
    )
    .replace(COMPACT_TIME, (_, start, minute, second = '00') => `${start}:${minute}:${second}`);
}
