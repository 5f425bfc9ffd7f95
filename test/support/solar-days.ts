// Plain days of solar output for the tests of health's command, page and daily step. A whole day gives 36 kWh.
import { addDays, datesBetween, type LocalDate, localDateAt } from '../../common/dates.js';
import { lines } from './imports.js';

/** The command and the page judge by the real clock. */
export const daysAgo = (days: number) => addDays(localDateAt(new Date(), 'UTC'), -days);

/** The Wh in each hour of the day, symmetric about noon. */
export const HOURS_WH = Array.from({ length: 24 }, (_, hour) => 1000 * Math.max(0, 6 - Math.abs(hour - 11.5)));

const stampOf = (date: LocalDate, hour: number) => `${date} ${String(hour).padStart(2, '0')}:00:00`;

/** An hourly export. `dead` has the first and last day of each outage. */
export function solarExport(first: LocalDate, last: LocalDate, dead: [LocalDate, LocalDate][] = []) {
  const rows = datesBetween(first, last).flatMap((date) => {
    const isDead = dead.some(([from, to]) => date >= from && date <= to);
    return HOURS_WH.map((wh, hour) => `${stampOf(date, hour)},${isDead ? 0 : wh}`);
  });
  return lines('Time,Solar (Wh)', rows);
}
