// The series that faults are put into.
import { join } from 'node:path';
import { entryOf } from '../../common/collections.js';
import { sql } from '../../lake/sql.js';
import {
  dailyTotals,
  type MadeUpSystem,
  madeUpSeries,
  REAL_FILES,
  realSeries,
  type Series,
  stored,
} from '../../test/support/health.js';
import type { Scoring } from './scoring.js';

/** The detectors were developed on the first two. */
export const GROUPS = ['colorado', 'development', 'held-out', 'made-up'] as const;

export interface Site {
  name: string;
  series: Series;
  isDaily?: boolean;
  /** What stands in for its weather feed. */
  sun?: Series;
}

/** Undefined when it needs the clones, and there are none. */
type Source = (scoring: Scoring) => Promise<Series> | undefined;

function shared(name: keyof typeof REAL_FILES): Source {
  return ({ session, data }) => realSeries(session, data, REAL_FILES[name]);
}

/** NREL's PVDAQ, as Kirsten Perry prepared it. */
function pvdaq(name: string, column: string, timezone: string, watts = 1): Source {
  const path = `time-shift-validation-hub/data/file_data/${name}.csv`;
  return ({ session, clones }) => (clones ? realSeries(session, clones, { path, column, timezone, watts }) : undefined);
}

/** A counter that its owner read once a day. */
const antwerp: Source = (scoring) => {
  const { session, clones } = scoring;
  if (!clones) return undefined;
  const slots = sql`
    SELECT NULL::VARCHAR AS device, strptime(date, '%d/%m/%Y') AS date_key,
      1000 * (Cumulative_solar_power::DOUBLE - lag(Cumulative_solar_power::DOUBLE) OVER (ORDER BY date_key)) / 96 AS wh
    FROM read_csv(${join(clones, 'timeseries101/data/PV_Elec_Gas3.csv')}, all_varchar = true)
    QUALIFY wh IS NOT NULL`;
  const repeated = sql`FROM (${slots}), range(96)`;
  return stored(session, repeated, 'Europe/Brussels').then((series) => dailyTotals(session, series));
};

/** The slots that `sunlake import` made of the log. */
const brisbane: Source = ({ session, clones }) => {
  if (!clones) return undefined;
  const slots = sql`
    SELECT NULL::VARCHAR AS device, NULL::DOUBLE AS capacity_w, *
    FROM read_csv(${join(clones, 'brisbane.csv')}, types = {interval_start: TIMESTAMPTZ, date_key: TIMESTAMP})`;
  return stored(session, slots, 'Australia/Brisbane');
};

const CLIMATES = {
  cloudy: { latitude: 53, cloudiness: 0.9 },
  monsoon: { latitude: 19, cloudiness: 0.6, hasMonsoon: true },
  'far-north': { latitude: 65, cloudiness: 0.7 },
  southern: { latitude: -38, cloudiness: 0.65 },
};
/** A feed that errs by 15% from day to day, as a standard deviation. */
const FEED = { peakW: 1000, noise: 0.15 };

function madeUp(system: Omit<MadeUpSystem, 'days'>): Source {
  return ({ session, seed }) =>
    madeUpSeries(session, { days: 1100, seed: 100 * seed + (system.latitude ?? 0), ...system });
}

const inEachClimate = (system = {}): Record<string, Source> =>
  Object.fromEntries(Object.entries(CLIMATES).map(([name, climate]) => [name, madeUp({ ...climate, ...system })]));

const FEEDS = inEachClimate(FEED);

const SOURCES = {
  colorado: {
    'system-4': shared('system-4'),
    'system-50': shared('system-50'),
    'system-1332': shared('system-1332'),
    'system-1333': shared('system-1333'),
  },
  development: {
    'vermont-1': pvdaq('1422_inv1_ac_power_30min', 'inv1_ac_power', 'America/New_York'),
    'nevada-1': pvdaq('1423_inv1_ac_power_60min', 'inv1_ac_power', 'America/Los_Angeles'),
    antwerp,
    amsterdam: shared('amsterdam'),
  },
  'held-out': {
    ausgrid: shared('ausgrid'),
    brisbane,
    'maryland-canopy': pvdaq('4901_InvPAC_kW_Avg_30min', 'InvPAC_kW_Avg', 'America/New_York', 1000),
    'maryland-ground': pvdaq('4902_ac_power_inv_14538_30min', 'ac_power_inv_14538', 'America/New_York', 1000),
    'maryland-roof': pvdaq('4903_ac_power_inv_14539_30min', 'ac_power_inv_14539', 'America/New_York', 1000),
  },
  'made-up': inEachClimate(),
  siblings: {
    'southern-2': madeUp({ ...CLIMATES.southern, peakW: 3000 }),
    'vermont-2': pvdaq('1422_inv2_ac_power_30min', 'inv2_ac_power', 'America/New_York'),
    'nevada-2': pvdaq('1423_inv2_ac_power_60min', 'inv2_ac_power', 'America/Los_Angeles'),
  },
} satisfies Record<string, Record<string, Source>>;

const loaded = new Map<Source, ReturnType<Source>>();

export async function sitesOf(scoring: Scoring, group: string): Promise<Site[]> {
  const load = (source: Source): ReturnType<Source> => entryOf(loaded, source, () => source(scoring));
  const sites: Site[] = [];
  for (const [name, source] of Object.entries(SOURCES[group as keyof typeof SOURCES])) {
    const [series, sun] = [await load(source), FEEDS[name] && (await load(FEEDS[name]))];
    if (series) sites.push({ name, series, isDaily: source === antwerp, sun });
  }
  return sites;
}
