import { addDays, type LocalDate } from '../../common/dates.js';
import { dataGaps, outages } from '../../models/health/output/outage.js';
import type { Finding } from '../../schemas/health.js';
import { bridged, findingsOf, kwhOf, type Series, scaled, silenced, type When } from '../../test/support/health.js';
import type { Figure } from '../figures.js';
import { passRate, type Scorer, type Scoring, seededDates } from './scoring.js';
import { byGroup, daysAfter, daysToNotice, liveDates, liveDaysIn, type Subject, spread, stepDates } from './trials.js';

type Stop = Required<When>;
type Inject = (series: Series, stop: Stop) => Series;

interface Trial {
  subject: Subject;
  stop: Stop;
  /** Those that overlap the stop. */
  found: Finding[];
}

const LENGTHS = [3, 7, 14, 30];
const MOST_DAYS_TO_NOTICE = 7;

const zeroed: Inject = (series, stop) => scaled(series, 0, stop);
const lastOf = ({ from, days }: Stop): LocalDate => addDays(from, days - 1);
const overlaps = (stop: Stop, { first_date, last_date }: Finding): boolean =>
  first_date <= lastOf(stop) && last_date >= stop.from;

/** A site's stops of one length go in together, at least two weeks apart. */
async function trialsOf(scoring: Scoring, subjects: Subject[], inject: Inject, lengths: number[]): Promise<Trial[]> {
  const trials: Trial[] = [];
  for (const subject of subjects) {
    const [live, dates] = [await liveDates(scoring, subject.series), await stepDates(scoring, subject.series)];
    for (const days of lengths) {
      const candidates = dates.filter((from) => liveDaysIn(live, { from, days }) === days);
      const stops = seededDates(scoring, candidates, `stop of ${days}`)
        .filter((from, index, all) => daysAfter(all[index - 1] ?? subject.series.first, from) >= days + 14)
        .map((from) => ({ from, days }));
      const series = stops.reduce(inject, subject.series);
      const found = await findingsOf(scoring.session, series, [outages, dataGaps], subject.circumstances);
      trials.push(...stops.map((stop) => ({ subject, stop, found: found.filter((one) => overlaps(stop, one)) })));
    }
  }
  return trials;
}

const isOnly =
  (kind: Finding['kind']) =>
  ({ found }: Trial): boolean =>
    found.length === 1 && found[0]?.kind === kind;

/** Of each site's first trial. */
async function noticeTimes({ session }: Scoring, trials: Trial[], inject: Inject, kind: string): Promise<Figure> {
  const times: number[] = [];
  for (const { subject, stop } of trials.filter((trial, index) => trial.subject !== trials[index - 1]?.subject)) {
    const series = inject(subject.series, stop);
    const isNoticed = async (asOf: LocalDate): Promise<boolean> => {
      const found = await findingsOf(session, series, [outages, dataGaps], { ...subject.circumstances, asOf });
      return found.some((one) => one.kind === kind && overlaps(stop, one));
    };
    times.push(await daysToNotice(stop.from, MOST_DAYS_TO_NOTICE, isNoticed));
  }
  return spread(`${kind} noticed after`, times, 'days');
}

export const scoreOutages: Scorer = (scoring) =>
  byGroup(scoring, async (subjects) => {
    const trials = await trialsOf(scoring, subjects, zeroed, LENGTHS);
    const errors = new Map<Trial, number>();
    for (const trial of trials) {
      const lostKwh = await kwhOf(scoring.session, trial.subject.series, trial.stop);
      errors.set(trial, 100 * Math.abs((trial.found[0]?.lost_kwh ?? 0) / lostKwh - 1));
    }
    const isExact = ({ stop, found: [one] }: Trial): boolean =>
      one?.first_date === stop.from && one.last_date === lastOf(stop);
    const errorsOf = (days: number): number[] =>
      [...errors].flatMap(([{ stop }, error]) => (stop.days === days ? error : []));
    const long = LENGTHS.filter((days) => days >= 7);
    return [
      passRate('outage found', trials.map(isOnly('outage')), { atLeast: 100 }),
      passRate('outage dated to the day', trials.map(isExact)),
      ...long.map((days) =>
        passRate(
          `loss of ${days} days within 25%`,
          errorsOf(days).map((error) => error <= 25),
          { atLeast: 100 },
        ),
      ),
      spread('error of those losses', long.flatMap(errorsOf), '%'),
      await noticeTimes(scoring, trials, zeroed, 'outage'),
    ];
  });

export const scoreGaps: Scorer = (scoring) =>
  byGroup(scoring, async (subjects) => {
    const silences = await trialsOf(scoring, subjects, silenced, [7]);
    const trials = [...silences, ...(await trialsOf(scoring, subjects, bridged, [10]))];
    return [
      passRate('gap found, and not as an outage', trials.map(isOnly('data_gap')), { atLeast: 100 }),
      await noticeTimes(scoring, silences, silenced, 'data_gap'),
    ];
  });
