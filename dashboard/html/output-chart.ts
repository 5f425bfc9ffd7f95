import { groupBy, sumOf } from '../../common/collections.js';
import { addDays, datesBetween, epochDayOf, type LocalDate } from '../../common/dates.js';
import type { ExpectedDay } from '../../models/health/output/expected.js';
import { findingLabel } from '../../models/health/verdict.js';
import { periodOf } from '../../models/reports/periods.js';
import type { Finding, FindingKind } from '../../schemas/health.js';
import type { SeriesChart, Value } from '../chart.js';
import type { Link } from '../page.js';
import { shortName } from './dates.js';

/** The others are about the whole history, or lose no energy. */
const MARKED_KINDS: readonly FindingKind[] = ['outage', 'drop', 'lagging'];
const MOST_DAILY_POINTS = 200;
const MOST_MONTHLY_TICKS = 24;
/** 1 January 1970 was a Thursday. */
const DAYS_SINCE_MONDAY = 3;

/** Output against expected output: a point for each day, or in a long history for each week's mean day. */
export function outputChart(days: readonly ExpectedDay[], findings: readonly Finding[], link: Link): SeriesChart {
  const byDate = new Map(days.map((day) => [day.local_date, day]));
  const dates = days[0] ? datesBetween(days[0].local_date, days.at(-1)?.local_date ?? '') : [];
  const isWeekly = dates.length > MOST_DAILY_POINTS;
  const startOf = (date: LocalDate): LocalDate =>
    addDays(date, isWeekly ? -((epochDayOf(date) + DAYS_SINCE_MONDAY) % 7) : 0);
  const isYearly = dates.length > 30 * MOST_MONTHLY_TICKS;
  const marked = findings.filter(({ kind }) => MARKED_KINDS.includes(kind));
  const points = [...groupBy(dates, startOf)].map(([start, own]): SeriesChart['points'][number] => {
    const all = own.flatMap((date) => byDate.get(date) ?? []);
    const heard = all.filter((day) => day.actual_kwh !== null);
    // Both means are over the same days, so that a gap does not look like a loss.
    const compared = heard.length > 0 ? heard : all;
    const doubt = heard.length < 0.9 * own.length ? 'partial' : undefined;
    const [actual, expected] = [meanOf(heard, 'actual_kwh'), meanOf(compared, 'expected_kwh')];
    const tickDate = dates.length < 45 ? start : own.find((date) => date.endsWith(isYearly ? '-01-01' : '-01'));
    const isDuring = ({ first_date, last_date }: Finding): boolean =>
      own.some((date) => date >= first_date && date <= last_date);
    return {
      label: `${isWeekly ? 'Week of ' : ''}${shortName(start)}`,
      tick:
        tickDate &&
        (dates.length < 45 ? tickDate.slice(5) : shortName(periodOf(tickDate, isYearly ? 'year' : 'month'))),
      values: [actual && { ...actual, doubt }, expected],
      isGap: heard.length === 0,
      faults: [...new Set(marked.filter(isDuring).map(findingLabel))],
      href: isWeekly ? link('month', periodOf(own[0] ?? start, 'month')) : link('day', start),
    };
  });
  const series: SeriesChart['series'] = [
    { label: 'Output', colour: 'solar', shape: 'area' },
    { label: 'Expected', colour: 'text', shape: 'line' },
  ];
  return { kind: 'series', unit: 'kWh a day', digits: 1, tickAt: 'start', series, points };
}

function meanOf(days: readonly ExpectedDay[], key: 'actual_kwh' | 'expected_kwh'): Value | null {
  const amounts = days.flatMap((day) => day[key] ?? []);
  return amounts.length > 0 ? { amount: Math.round((100 * sumOf(amounts, Number)) / amounts.length) / 100 } : null;
}
