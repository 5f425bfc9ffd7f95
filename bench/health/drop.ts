import { sumOf } from '../../common/collections.js';
import { addDays, datesBetween, type LocalDate } from '../../common/dates.js';
import { drops } from '../../models/health/output/drop.js';
import type { Finding } from '../../schemas/health.js';
import { findingsOf, scaled } from '../../test/support/health.js';
import type { Figure } from '../figures.js';
import { passRate, type Scorer, type Scoring, seededDates } from './scoring.js';
import {
  alarmRate,
  byGroup,
  daysAfter,
  daysToNotice,
  nearest,
  type Subject,
  spread,
  stepDates,
  yearsOf,
} from './trials.js';

const FALLS = [
  { percent: 25, atLeast: 80 },
  { percent: 50, atLeast: 100 },
];
const DATED_WITHIN_DAYS = 14;
const MOST_DAYS_TO_NOTICE = 127;

interface Fall {
  from: LocalDate;
  /** The drops that a run on that day finds. */
  find: (asOf?: LocalDate) => Promise<Finding[]>;
}

async function fallsIn(scoring: Scoring, subjects: Subject[], percent: number): Promise<Fall[]> {
  const falls: Fall[] = [];
  for (const { series, circumstances } of subjects) {
    for (const from of seededDates(scoring, await stepDates(scoring, series), `drop of ${percent}`)) {
      const fallen = scaled(series, 1 - percent / 100, { from });
      const find = (asOf = series.last): Promise<Finding[]> =>
        findingsOf(scoring.session, fallen, [drops], {
          ...circumstances,
          asOf: daysAfter(asOf, series.last) > 0 ? asOf : series.last,
        });
      falls.push({ from, find });
    }
  }
  return falls;
}

/** The drops in untouched series, each once, by the runs on those days. */
async function alarms(
  { session }: Scoring,
  subjects: Subject[],
  measure: string,
  runsOf: (subject: Subject) => LocalDate[],
): Promise<Figure> {
  const all: [string, Finding][] = [];
  for (const subject of subjects) {
    const { name, series, circumstances } = subject;
    const earlier: Finding[] = [];
    for (const asOf of runsOf(subject)) {
      for (const found of await findingsOf(session, series, [drops], { ...circumstances, asOf })) {
        if (!earlier.some((one) => one.first_date <= found.last_date && one.last_date >= found.first_date))
          all.push([name, found]);
        earlier.push(found);
      }
    }
  }
  return alarmRate(
    measure,
    all,
    sumOf(subjects, ({ series }) => yearsOf(series)),
  );
}

export const scoreDrops: Scorer = (scoring) =>
  byGroup(scoring, async (subjects) => {
    const figures = [await alarms(scoring, subjects, 'drops in untouched series', ({ series }) => [series.last])];
    for (const { percent, atLeast } of FALLS) {
      const [daysOff, pointsOff]: [number[], number[]] = [[], []];
      for (const { from, find } of await fallsIn(scoring, subjects, percent)) {
        const found = nearest(await find(), from);
        daysOff.push(found ? Math.abs(daysAfter(from, found.first_date)) : Number.POSITIVE_INFINITY);
        pointsOff.push(Math.abs((found?.value ?? 0) - percent));
      }
      figures.push(
        passRate(
          `${percent}% fall dated within 14 days`,
          daysOff.map((days) => days <= DATED_WITHIN_DAYS),
          { atLeast },
        ),
        spread(`${percent}% fall, error of its date`, daysOff, 'days'),
        spread(`${percent}% fall, error of its size`, pointsOff, 'points'),
      );
    }
    return figures;
  });

/** What daily runs would have posted, and when. It takes half the trials, since each is run seven times. */
export const scoreDailyRuns: Scorer = (scoring) =>
  byGroup(scoring, async (subjects) => {
    const runsOf = ({ series }: Subject): LocalDate[] =>
      datesBetween(series.first, series.last).filter((_, index) => (index + 1) % scoring.every === 0);
    const figures = [await alarms(scoring, subjects, 'drops posted in untouched series', runsOf)];
    for (const { percent } of FALLS) {
      const times: number[] = [];
      for (const { from, find } of await fallsIn(
        { ...scoring, trials: Math.ceil(scoring.trials / 2) },
        subjects,
        percent,
      )) {
        const isNoticed = async (asOf: LocalDate): Promise<boolean> =>
          (await find(asOf)).some(({ first_date, last_date }) => last_date >= from && first_date >= addDays(from, -60));
        times.push(await daysToNotice(from, MOST_DAYS_TO_NOTICE, isNoticed));
      }
      figures.push(spread(`${percent}% fall noticed after`, times, 'days'));
    }
    return figures;
  });
