// The faults are injected, so the right dates and energies come from the series as it was before.
import { beforeAll, describe, expect, it } from 'vitest';
import { addDays, epochDayOf } from '../../../common/dates.js';
import { Duck, type Session } from '../../../lake/duck.js';
import { sql } from '../../../lake/sql.js';
import { degradation } from '../../../models/health/output/degradation.js';
import { drops, lagging } from '../../../models/health/output/drop.js';
import { expectedDays } from '../../../models/health/output/expected.js';
import { dataGaps, outages } from '../../../models/health/output/outage.js';
import { defineMacros } from '../../../models/model.js';
import {
  aged,
  asFleetDays,
  asSunHours,
  bridged,
  type Circumstances,
  changed,
  dailyTotals,
  findingsOf,
  kwhOf,
  limited,
  madeUpSeries,
  only,
  type Series,
  scaled,
  silenced,
  together,
  withEvidence,
} from '../../support/health.js';

let session: Session;
let year: Series;
let years: Series;

beforeAll(async () => {
  const duck = await Duck.open({ threads: 1 });
  await defineMacros(duck);
  let end = () => {};
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  let work: Promise<void> | undefined;
  session = await new Promise((opened) => {
    work = duck.session((own) => {
      opened(own);
      return ended;
    });
  });
  year = await madeUpSeries(session, { days: 400, cloudiness: 0.5 });
  years = await madeUpSeries(session, { days: 800, cloudiness: 0.5, seed: 2 });
  return async () => {
    end();
    await work;
    duck.close();
  };
});

const faultsOf = (series: Series, circumstances?: Circumstances) =>
  findingsOf(session, series, [outages, dataGaps, drops, lagging], circumstances);
const near = (value: number, margin: number) => expect.toSatisfy((actual) => Math.abs(actual - value) <= margin);
const around = (date: string, days: number) =>
  expect.toSatisfy((actual) => Math.abs(epochDayOf(actual) - epochDayOf(date)) <= days);
const sibling = (system: object) => madeUpSeries(session, { days: 400, cloudiness: 0.5, ...system });

describe('a healthy system', () => {
  it.each([
    ['a cloudy coast', { latitude: 53, cloudiness: 0.9 }],
    ['a monsoon', { latitude: 19, hasMonsoon: true }],
    ['a polar night', { latitude: 69 }],
    ['a southern winter', { latitude: -38 }],
  ])('has no fault in %s', async (_, climate) => {
    expect(await faultsOf(await madeUpSeries(session, { days: 450, ...climate }))).toEqual([]);
  });

  it('has none when it is new, not yet switched on, enlarged, limited, or asleep at night', async () => {
    expect(await faultsOf(year, { asOf: '2020-01-02' })).toEqual([]);
    expect(await faultsOf(scaled(year, 0, { from: year.first, days: 20 }))).toEqual([]);
    expect(await faultsOf(scaled(year, 1.5, { from: '2020-07-01' }))).toEqual([]);
    expect(await faultsOf(limited(year, 3000, { from: '2020-06-01' }))).toEqual([]);
    expect(await faultsOf(only(year, sql`wh > 0`))).toEqual([]);
  });

  it('has none when its rating is corrected, or falls as its owner has stated', async () => {
    const rerated = changed(year, sql`if(date_key < '2020-07-01', 4000, 6000) AS capacity_w`);
    const halved = changed(year, sql`if(date_key < '2020-07-03', 5000, 2500) AS capacity_w`);
    expect(await faultsOf(rerated)).toEqual([]);
    expect(await faultsOf(scaled(halved, 0.5, { from: '2020-07-01' }))).toEqual([]);
  });
});

describe('outages and gaps', () => {
  const stop = { from: '2020-06-10', days: 14 };
  const dates = { first_date: '2020-06-10', last_date: '2020-06-23' };

  it('dates an outage and counts its loss, from slots or from daily totals', async () => {
    const lostKwh = await kwhOf(session, year, stop);
    const dead = scaled(year, 0, stop);
    for (const series of [dead, await dailyTotals(session, dead)]) {
      expect(await faultsOf(series)).toMatchObject([
        { kind: 'outage', ...dates, lost_kwh: near(lostKwh, lostKwh / 4), message: expect.not.stringMatching(/Snow/) },
      ]);
    }
  });

  it('names snow in the winter of the home', async () => {
    const dead = scaled(year, 0, { from: '2021-01-10', days: 3 });
    expect(await faultsOf(dead)).toMatchObject([{ kind: 'outage', value: 3, message: expect.stringMatching(/Snow/) }]);
  });

  it('sees an outage that is going on, through the offset of a meter', async () => {
    const dead = changed(scaled(year, 0, stop), sql`wh + 5 AS wh`);
    expect(await faultsOf(dead, { asOf: '2020-06-12' })).toMatchObject([
      { kind: 'outage', message: expect.stringContaining('has made nothing since 2020-06-10 (3 days)') },
    ]);
  });

  it('calls a silence a gap, unless a counter stood still across it', async () => {
    expect(await faultsOf(silenced(year, stop))).toMatchObject([{ kind: 'data_gap', ...dates, lost_kwh: null }]);
    expect(await faultsOf(bridged(year, stop))).toMatchObject([{ kind: 'data_gap', ...dates, lost_kwh: 0 }]);
    expect(await faultsOf(bridged(scaled(year, 0, stop), stop))).toMatchObject([{ kind: 'outage', ...dates }]);
  });

  it('calls zeros a gap when their energy arrives afterwards', async () => {
    const lateWh = 1000 * (await kwhOf(session, year, stop));
    const stale = changed(scaled(year, 0, stop), sql`wh + if(date_key = '2020-06-24 09:00', ${lateWh}, 0) AS wh`);
    expect(await faultsOf(stale)).toMatchObject([{ kind: 'data_gap', ...dates, lost_kwh: 0 }]);
  });
});

describe('drops', () => {
  it('gives the dates, depth and loss of a fall that was mended, from slots or from daily totals', async () => {
    const fall = { from: '2021-04-10', days: 120 };
    const lostKwh = (await kwhOf(session, years, fall)) / 4;
    const fallen = scaled(years, 0.75, fall);
    for (const series of [fallen, await dailyTotals(session, fallen)]) {
      expect(await faultsOf(series)).toMatchObject([
        {
          kind: 'drop',
          first_date: around(fall.from, 14),
          last_date: around(addDays(fall.from, 119), 14),
          value: near(25, 4),
          lost_kwh: near(lostKwh, lostKwh / 4),
        },
      ]);
    }
  });

  it('keeps its depth when slots begin only later', async () => {
    const fallen = scaled(years, 0.5, { from: '2020-06-01' });
    const early = only(await dailyTotals(session, fallen), sql`date_key < '2020-10-01'`);
    expect(await faultsOf(together(early, only(fallen, sql`date_key >= '2020-10-01'`)))).toMatchObject([
      { kind: 'drop', first_date: around('2020-06-01', 14), last_date: years.last, value: near(50, 4) },
    ]);
  });

  it("follows each day's weather once there is a feed, and stays at the healthy level", async () => {
    const sunHours = asSunHours(only(await sibling({ peakW: 1000, noise: 0.03 }), sql`date_key >= '2020-06-01'`));
    const days = await withEvidence(session, scaled(year, 0.5, { from: '2020-09-01' }), { sunHours }, expectedDays);
    const late = days.filter(({ local_date }) => local_date >= '2020-09-01');
    expect(late.map(({ actual_kwh, expected_kwh }) => Number(actual_kwh) / Number(expected_kwh))).toEqual(
      Array(156).fill(near(0.5, 0.06)),
    );
  });
});

describe('lagging', () => {
  const [from, asOf] = ['2020-08-01', '2020-08-07'];

  it('names the device that falls behind or dies, and no drop of the whole', async () => {
    const [east, west] = [await sibling({ device: 'east' }), await sibling({ device: 'west', peakW: 3000 })];
    expect(await faultsOf(together(scaled(east, 0.9, { from }), west), { asOf })).toMatchObject([
      { kind: 'lagging', device: 'east', first_date: from, value: near(10, 2) },
    ]);
    const lostKwh = await kwhOf(session, east, { from });
    expect(await faultsOf(together(scaled(east, 0, { from }), west))).toMatchObject([
      { kind: 'outage', device: 'east', first_date: from, lost_kwh: near(lostKwh, lostKwh / 20) },
    ]);
    expect(await faultsOf(together(east, scaled(west, 1.6, { from })))).toEqual([]);
  });

  it('holds a home against those that share its weather, and no others', async () => {
    const fallen = scaled(year, 0.9, { from });
    expect(await faultsOf(fallen, { asOf, fleetDays: asFleetDays([await sibling({ peakW: 3000 })]) })).toMatchObject([
      { kind: 'lagging', device: null, first_date: from, value: near(10, 2) },
    ]);
    expect(await faultsOf(fallen, { asOf, fleetDays: asFleetDays([years]) })).toEqual([]);
  });
});

describe('degradation', () => {
  const trendOf = async (series: Series) => (await findingsOf(session, series, [degradation]))[0];

  it('finds a known trend within its interval, from slots or from daily totals', async () => {
    const ageing = aged(years, -2);
    for (const series of [ageing, await dailyTotals(session, ageing)]) {
      const trend = await trendOf(series);
      expect(trend).toMatchObject({ value: near(-2, 1), unit: '%/year' });
      expect([Number(trend?.low) < -2, Number(trend?.high) > -2]).toEqual([true, true]);
    }
  });

  it('does not take a dead string for ageing', async () => {
    expect(await trendOf(scaled(years, 0.7, { from: '2020-05-01' }))).toMatchObject({ value: near(0, 1) });
  });

  it('cannot be told in under two years', async () => {
    expect(await trendOf(year)).toMatchObject({ value: null, message: expect.stringContaining('two years') });
  });
});
