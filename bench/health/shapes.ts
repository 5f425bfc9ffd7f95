// What the scorers of clipping and of wrong clocks share.
import { sumOf } from '../../common/collections.js';
import { addDays, datesBetween, epochDayOf, type LocalDate } from '../../common/dates.js';
import { sql } from '../../lake/sql.js';
import type { Detector } from '../../models/health/detector.js';
import { findingsOf, only, type Series } from '../../test/support/health.js';
import { averaged, loggedFrom, ROOFS, roofSeries, stepped } from '../../test/support/roofs.js';
import { type Figure, figure, typical } from '../figures.js';
import { passRate, type Scoring, seededDates } from './scoring.js';
import { type Site, sitesOf } from './sites.js';

const DAYS_BEFORE = 120;
const DAYS_TRIED = [3, 4, 5, 6, 7, 10, 14, 21, 30, 45, 60];

/** The real sites whose readings show the curve of a day, without those that are named. */
export async function curvedSites(scoring: Scoring, ...leftOut: string[]): Promise<Site[]> {
  const sites: Site[] = [];
  for (const group of scoring.groups.filter((name) => name !== 'made-up')) {
    sites.push(...(await sitesOf(scoring, group)).filter(({ name, isDaily }) => !isDaily && !leftOut.includes(name)));
  }
  return sites;
}

/** In sound series, as they stood after each of a few seeded days and at their end. */
export async function falseAlarms(scoring: Scoring, kind: string, detect: Detector, real: Site[]): Promise<Figure[]> {
  const count = async (measure: string, sites: { name: string; series: Series; home?: object }[]): Promise<Figure> => {
    const alarmed: string[] = [];
    let runs = 0;
    for (const { name, series, home } of sites) {
      for (const asOf of [...seededDates(scoring, datesBetween(series.first, series.last), name), series.last]) {
        const [found] = await findingsOf(scoring.session, series, [detect], { asOf, home });
        if (found) alarmed.push(`${name} on ${asOf}`);
        runs++;
      }
    }
    const years = sumOf(sites, ({ series }) => epochDayOf(series.last) - epochDayOf(series.first)) / 365.25;
    const from = [`${runs} runs on ${sites.length} series of ${Math.round(years)} years`, ...alarmed].join('; ');
    return figure(`${kind}: false alarms, ${measure}`, alarmed.length, 'runs', undefined, from);
  };
  const madeUp = [];
  for (const [name, roof] of Object.entries(ROOFS)) {
    const series = await roofSeries(scoring.session, roof, 366, '2021-01-01', scoring.seed);
    const home = { latitude: roof.latitude, longitude: roof.longitude };
    madeUp.push(
      { name, series, home },
      { name: `${name}, hourly`, series: averaged(series, 60) },
      { name: `${name}, in steps of 100 Wh`, series: stepped(series, 100), home },
      { name: `${name}, logged from 07:00`, series: loggedFrom(series, 7) },
    );
  }
  return [await count('real', real), await count('made-up', madeUp)];
}

/** Replays the days after a fault until it is found. */
export async function daysToNotice(
  scoring: Scoring,
  fault: string,
  detect: Detector,
  sites: Site[],
  inject: (series: Series, from: LocalDate) => Series | Promise<Series>,
): Promise<Figure[]> {
  const longest = Math.max(...DAYS_TRIED);
  const delays: (number | undefined)[] = [];
  for (const { series } of sites) {
    const candidates = datesBetween(addDays(series.first, DAYS_BEFORE), addDays(series.last, -longest));
    for (const from of seededDates(scoring, candidates, fault)) {
      const span = sql`date_key BETWEEN ${addDays(from, -DAYS_BEFORE)}::DATE AND ${addDays(from, longest)}::DATE`;
      const faulty = await inject(only(series, span), from);
      let delay: number | undefined;
      for (const days of DAYS_TRIED) {
        const found = await findingsOf(scoring.session, faulty, [detect], { asOf: addDays(from, days - 1) });
        if (found.some(({ last_date }) => last_date >= from)) delay = days;
        if (delay) break;
      }
      delays.push(delay);
    }
  }
  const noticed = delays.filter((days) => days !== undefined);
  return [
    passRate(
      `${fault}: noticed within ${longest} days`,
      delays.map((days) => days !== undefined),
    ),
    typical(`${fault}: noticed after`, noticed, 'days'),
  ];
}
