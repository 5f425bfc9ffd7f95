import { addDays, type LocalDate } from '../../common/dates.js';
import { sql } from '../../lake/sql.js';
import { lagging } from '../../models/health/output/drop.js';
import type { Finding } from '../../schemas/health.js';
import { asFleetDays, changed, findingsOf, type Series, scaled, together } from '../../test/support/health.js';
import type { Figure } from '../figures.js';
import { passRate, type Scorer, type Scoring, seededDates } from './scoring.js';
import { type Site, sitesOf } from './sites.js';
import { alarmRate, daysAfter, daysToNotice, spread, stepDates, yearsOf } from './trials.js';

/** The first of each falls behind the others. */
const NEIGHBOURHOODS = [
  { areDevices: true, names: ['vermont-1', 'vermont-2'] },
  { areDevices: true, names: ['nevada-1', 'nevada-2'] },
  { areDevices: true, names: ['southern', 'southern-2'] },
  { areDevices: false, names: ['maryland-roof', 'maryland-canopy', 'maryland-ground'] },
];
const MOST_DAYS_TO_NOTICE = 31;

export const scoreLagging: Scorer = async (scoring) => {
  const sites: Site[] = [];
  for (const group of [...scoring.groups, 'siblings']) sites.push(...(await sitesOf(scoring, group)));
  const figures: Figure[] = [];
  for (const { areDevices, names } of NEIGHBOURHOODS) {
    const members = names.flatMap((name) => sites.find((site) => site.name === name) ?? []);
    if (members.length === names.length)
      figures.push(...(await scoreOne(scoring, members as [Site, ...Site[]], areDevices)));
  }
  return figures;
};

async function scoreOne(scoring: Scoring, [own, ...others]: [Site, ...Site[]], areDevices: boolean): Promise<Figure[]> {
  const named = ({ name, series }: Site): Series => changed(series, sql`${name} AS device`);
  const fleetDays = asFleetDays(others.map(({ series }) => series));
  const find = (series: Series, asOf = series.last): Promise<Finding[]> =>
    areDevices
      ? findingsOf(scoring.session, together(named({ ...own, series }), ...others.map(named)), [lagging], { asOf })
      : findingsOf(scoring.session, series, [lagging], { asOf, fleetDays });
  let dates = await stepDates(scoring, own.series);
  for (const { series } of others) {
    const shared = new Set(await stepDates(scoring, series));
    dates = dates.filter((date) => shared.has(date));
  }
  const [dated, times]: [boolean[], number[]] = [[], []];
  for (const from of seededDates(scoring, dates, 'lagging')) {
    const fallen = scaled(own.series, 0.9, { from });
    const isFound = async (asOf: LocalDate): Promise<boolean> =>
      (await find(fallen, asOf)).some(
        ({ device, first_date }) =>
          device === (areDevices ? own.name : null) && Math.abs(daysAfter(from, first_date)) <= 7,
      );
    dated.push(await isFound(addDays(from, 59)));
    times.push(await daysToNotice(from, MOST_DAYS_TO_NOTICE, isFound));
  }
  const untouched = (await find(own.series)).map((found): [string, Finding] => [own.name, found]);
  return [
    passRate(`${own.name}: 10% lag dated within a week`, dated, { atLeast: 100 }),
    passRate(
      `${own.name}: 10% lag noticed within a week`,
      times.map((days) => days <= 7),
      { atLeast: 100 },
    ),
    spread(`${own.name}: 10% lag noticed after`, times, 'days'),
    alarmRate(`${own.name}: lags in untouched series`, untouched, yearsOf(own.series)),
  ];
}
