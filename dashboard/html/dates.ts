import { type Period, spanOf } from '../../models/reports/periods.js';

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');

/** `2025`, `June 2025` or `Sunday 1 June 2025`. */
export function longName(period: Period): string {
  return nameOf(period, Number.POSITIVE_INFINITY);
}

/** `2025`, `Jun 2025` or `Sun 1 Jun 2025`. */
export function shortName(period: Period): string {
  return nameOf(period, 3);
}

function nameOf(period: Period, letters: number): string {
  const [year, month, day] = period.split('-').map(Number);
  const weekday = day && WEEKDAYS[new Date(spanOf(period).first).getUTCDay()]?.slice(0, letters);
  return [weekday, day, month && MONTHS[month - 1]?.slice(0, letters), year].filter(Boolean).join(' ');
}
