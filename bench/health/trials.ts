// What the trials of outages, drops, lagging and degradation share.
import { tell } from '../../cli/output/messages.js';
import { entryOf, quantile } from '../../common/collections.js';
import { addDays, epochDayOf, type LocalDate } from '../../common/dates.js';
import { sql } from '../../lake/sql.js';
import type { Finding } from '../../schemas/health.js';
import { asSunHours, type Circumstances, dailyTotals, type Series, type When } from '../../test/support/health.js';
import { type Figure, figure } from '../figures.js';
import type { Scoring } from './scoring.js';
import { type Site, sitesOf } from './sites.js';

/** A site as the detectors are shown it. */
export interface Subject extends Site {
  circumstances?: Circumstances;
}

/** Slots, daily totals, and daily totals with a weather feed. */
export const FORMS = ['slots', 'daily', 'weather'] as const;

/** Faults begin this far from both ends of a series. */
const MARGIN_DAYS = 60;

const totals = new Map<Series, Promise<Series>>();

/** Scores each group in each form that it has. */
export async function byGroup(scoring: Scoring, score: (subjects: Subject[]) => Promise<Figure[]>): Promise<Figure[]> {
  const figures: Figure[] = [];
  for (const group of scoring.groups) {
    const sites = await sitesOf(scoring, group);
    const daily: Subject[] = [];
    for (const site of sites)
      daily.push({
        ...site,
        series: await entryOf(totals, site.series, () => dailyTotals(scoring.session, site.series)),
      });
    const forms: Record<string, Subject[]> = {
      slots: sites.filter(({ isDaily }) => !isDaily),
      daily,
      weather: daily.flatMap((site) =>
        site.sun ? { ...site, circumstances: { sunHours: asSunHours(site.sun) } } : [],
      ),
    };
    for (const form of scoring.forms) {
      const own = forms[form]?.length ? await score(forms[form]) : [];
      figures.push(...own.map((one) => ({ ...one, measure: `${group}, ${form}: ${one.measure}` })));
    }
  }
  return figures;
}

/** The days with at least six hours of readings and a fiftieth of a good day's output. A fault shows on no others. */
export async function liveDates({ session }: Scoring, { slots }: Series): Promise<Set<LocalDate>> {
  const rows = await session.rows<{ date: LocalDate }>(sql`
    SELECT date_key::DATE AS date FROM ${slots} GROUP BY date HAVING count(*) >= 24
    QUALIFY sum(wh) > 0.02 * quantile_cont(sum(wh), 0.9) OVER () ORDER BY date`);
  return new Set(rows.map(({ date }) => date));
}

export const liveDaysIn = (live: Set<LocalDate>, { from, days }: Required<When>): number =>
  [...Array(days).keys()].filter((later) => live.has(addDays(from, later))).length;

/** The dates with output on ten of the fourteen days on each side. */
export async function stepDates(scoring: Scoring, series: Series): Promise<LocalDate[]> {
  const live = await liveDates(scoring, series);
  return [...live].filter(
    (date) =>
      Math.min(daysAfter(series.first, date), daysAfter(date, series.last)) >= MARGIN_DAYS &&
      [addDays(date, -14), date].every((from) => liveDaysIn(live, { from, days: 14 }) >= 10),
  );
}

export const daysAfter = (from: LocalDate, to: LocalDate): number => epochDayOf(to) - epochDayOf(from);

export const yearsOf = ({ first, last }: Series): number => (daysAfter(first, last) + 1) / 365.25;

/** The finding that begins nearest to a date. */
export function nearest(findings: Finding[], date: LocalDate): Finding | undefined {
  const distance = ({ first_date }: Finding): number => Math.abs(daysAfter(date, first_date));
  return findings.toSorted((a, b) => distance(a) - distance(b))[0];
}

/** How many days of a fault a daily run needs, found by halving. Infinite if `most` are not enough. */
export async function daysToNotice(
  from: LocalDate,
  most: number,
  isNoticed: (asOf: LocalDate) => Promise<boolean>,
): Promise<number> {
  let [tooFew, enough] = [0, most + 1];
  while (enough - tooFew > 1) {
    const days = Math.floor((tooFew + enough) / 2);
    if (await isNoticed(addDays(from, days - 1))) enough = days;
    else tooFew = days;
  }
  return enough > most ? Number.POSITIVE_INFINITY : enough;
}

/** The median, with the value that nine in ten do not exceed. */
export function spread(measure: string, values: number[], unit: string): Figure {
  const high = Number(quantile(values, 0.9, Math.round).toPrecision(3));
  return figure(measure, quantile(values, 0.5), unit, undefined, `90% of ${values.length} within ${high}`);
}

/** Each is also printed, since an untouched series may hold real faults. */
export function alarmRate(measure: string, alarms: [site: string, Finding][], years: number): Figure {
  for (const [site, { message }] of alarms) tell(`  ${site}: ${message}`);
  return figure(
    measure,
    alarms.length / years,
    'a year',
    { atMost: 0.2 },
    `${alarms.length} in ${years.toFixed(1)} years`,
  );
}
