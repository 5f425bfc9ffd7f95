import { afterAll, describe, expect, it } from 'vitest';
import { Duck } from '../../../lake/duck.js';
import { sql } from '../../../lake/sql.js';
import { detectClipping } from '../../../models/health/clipping/detect.js';
import { detectClockShifts } from '../../../models/health/clock/detect.js';
import { defineMacros } from '../../../models/model.js';
import { cases } from '../../support/cases.js';
import { bridged, changed, dailyTotals, findingsOf, limited, together } from '../../support/health.js';
import { averaged, kwhAbove, loggedFrom, misdated, ROOFS, roofSeries, stepped } from '../../support/roofs.js';

const duck = await Duck.open({ threads: 1 });
await defineMacros(duck);
afterAll(() => duck.close());

const BOTH = [detectClipping, detectClockShifts];
const ALWAYS = { from: '2000-01-01' };
const placeOf = ({ latitude, longitude }) => ({ latitude, longitude });
const named = (series, device) => changed(series, sql`${device} AS device`);
const spanOf = ({ device, first_date, last_date, value }) => [device, first_date, last_date, value];

/** Runs on six weeks of a sunny spring. */
const withSpring = (work) => () =>
  duck.session(async (session) => {
    const series = await roofSeries(session, { ...ROOFS.south, cloudiness: 0.3 }, 42, '2021-05-01');
    const finder = (detect) => (given, circumstances) => findingsOf(session, given, [detect], circumstances);
    await work({ session, series, clipping: finder(detectClipping), clocks: finder(detectClockShifts) });
  });

/** The grid's side of a home with a steady load. */
const exporting = ({ slots }, loadW) => ({
  exportSlots: async () => sql`(
    SELECT interval_start, date_key::DATE AS local_date, greatest(0, wh - ${loadW} / 4) AS export_wh, wh AS solar_wh, resolution_s
    FROM ${slots})`,
});

describe('clipping', () => {
  it(
    'gives the level and the loss, from quarters or from hours',
    withSpring(async ({ session, series, clipping }) => {
      const lostKwh = await kwhAbove(session, series, 3000);
      const held = limited(series, 3000, ALWAYS);
      const [quarters, hours] = [await clipping(held), await clipping(averaged(held, 60))];
      expect(quarters).toMatchObject([{ kind: 'clipping', device: null, value: 3, unit: 'kW' }]);
      expect(Math.abs(quarters[0].lost_kwh / lostKwh - 1)).toBeLessThan(0.3);
      expect(hours).toMatchObject([{ value: 3, message: expect.stringContaining('perhaps twice that') }]);
      expect(Math.abs((2 * hours[0].lost_kwh) / lostKwh - 1)).toBeLessThan(0.3);
    }),
  );

  it(
    'dates a limit that was set and lifted',
    withSpring(async ({ series, clipping }) => {
      const found = await clipping(limited(series, 2000, { from: '2021-05-10', days: 20 }));
      expect(found.map(spanOf)).toEqual([[null, '2021-05-10', '2021-05-29', 2]]);
    }),
  );

  it(
    'names an export limit, which the output alone does not show',
    withSpring(async ({ series, clipping }) => {
      const loadW = sql`(300 + 70 * (hour(date_key) * 7 + minute(date_key) + day(date_key)) % 900)`;
      const held = changed(series, sql`least(wh, (2000 + ${loadW}) / 4) AS wh`);
      const found = await clipping(held, exporting(held, loadW));
      expect(found).toMatchObject([{ value: 2, message: expect.stringMatching(/^Export was held at 2 kW/) }]);
    }),
  );

  it(
    'counts a loss once, though devices, their sum and the export are all flat',
    withSpring(async ({ series, clipping }) => {
      const one = limited(series, 3000, ALWAYS);
      const [{ lost_kwh }] = await clipping(one);
      expect(await clipping(one, exporting(one, 400))).toMatchObject([{ value: 3, lost_kwh }]);
      expect(await clipping(together(named(one, 'a'), named(one, 'b')))).toMatchObject([
        { device: 'a', lost_kwh },
        { device: 'b', lost_kwh },
      ]);
      const micro = await clipping(together(...['a', 'b', 'c', 'd'].map((name) => named(one, name))));
      expect(micro).toMatchObject([{ device: null, value: 3, lost_kwh: expect.closeTo(4 * lost_kwh, 0) }]);
    }),
  );
});

describe('a wrong clock', () => {
  it(
    'is dated, with the flag that mends it',
    withSpring(async ({ series, clocks }) => {
      const found = await clocks(misdated(series, 60, { from: '2021-05-15', days: 12 }));
      expect(found.map(spanOf)).toEqual([[null, '2021-05-15', '2021-05-26', -60]]);
      expect(found[0].message).toContain('--shift 2021-05-15..2021-05-26=-60 ');
    }),
  );

  it(
    'that was always a little wrong needs coordinates, and one far out does not',
    withSpring(async ({ series, clocks }) => {
      const valuesOf = async (minutes, home) =>
        (await clocks(misdated(series, minutes, ALWAYS), { home })).map(({ value }) => value);
      expect(await valuesOf(60, {})).toEqual([]);
      expect(await valuesOf(60, placeOf(ROOFS.south))).toEqual([-60]);
      expect(await valuesOf(-480, {})).toEqual([480]);
    }),
  );

  it(
    'is told of the one device that has it',
    withSpring(async ({ series, clocks }) => {
      const wrong = misdated(named(series, 'garage'), -120, { from: '2021-05-25' });
      const found = await clocks(together(named(series, 'roof'), wrong));
      expect(found.map(spanOf)).toEqual([['garage', '2021-05-25', '2021-06-11', 120]]);
    }),
  );
});

describe('a sound system', () => {
  it(
    'is not judged by estimated slots',
    withSpring(async ({ session, series }) => {
      for (const estimated of [bridged(series, { from: '2021-05-10', days: 20 }), await dailyTotals(session, series)])
        expect(await findingsOf(session, estimated, BOTH)).toEqual([]);
    }),
  );

  it.each(Object.keys(ROOFS).slice(-cases(1, 12)))('has no finding: %s', (name) =>
    duck.session(async (session) => {
      const series = await roofSeries(session, ROOFS[name], cases(60, 240));
      for (const logged of [series, averaged(series, 60), stepped(series, 100), loggedFrom(series, 7)])
        expect(await findingsOf(session, logged, BOTH, { home: placeOf(ROOFS[name]) })).toEqual([]);
    }),
  );
});
