// Simulated homes, whose true energy is known: a fault must add nothing, and what is rare but true must be kept.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Calendar } from '../../../ingest/imports/energy/calendar.js';
import { countersOf, seriesOf } from '../../../ingest/imports/energy/counter-series.js';
import { Judgement } from '../../../ingest/imports/energy/judgement.js';
import { measureReadings } from '../../../ingest/imports/energy/measure.js';
import { outlineOf } from '../../../ingest/imports/energy/outline.js';
import { NUMBERS_PER_READING, Reading } from '../../../ingest/imports/energy/reading.js';
import { cases } from '../../support/cases.js';

const [HOUR_MS, START_MS] = [3_600_000, Date.UTC(2023, 0, 1)];
const RUNS = { seed: 15, numRuns: cases(40, 500) };

type Level = [hour: number, wh: number];

/** Measures one counter, with no file and no database in between. */
function measured(levels: Level[], role: string, kind = 'lifetime') {
  const channel = {
    heading: 'Counter',
    role,
    kind,
    device: '',
    file: {},
    preference: 0,
    isOneWay: role !== 'grid',
    notes: [],
  };
  const numbers = new Float64Array(levels.length * NUMBERS_PER_READING);
  channel.readings = levels.map(([hour, wh], index) => {
    const reading = new Reading(channel, index + 2, numbers, index * NUMBERS_PER_READING);
    reading.setWritten(START_MS + Math.round(hour * HOUR_MS), Number.NaN, Math.round(wh));
    return reading;
  });
  const calendar = new Calendar('UTC');
  const [counter] = countersOf([channel], () => ({ fromMs: 0, toMs: 0 }), calendar);
  const outlines = [...calendar.byDay(seriesOf(counter))].map(([day, own]) => [day, outlineOf(own, counter, calendar)]);
  measureReadings(counter, new Judgement(counter, outlines, calendar), calendar);
  const counted = channel.readings.filter(({ spanMs }) => spanMs > 0);
  return {
    wh: counted.reduce((sum, { energyWh }) => sum + energyWh, 0),
    peakW: counted.reduce(
      (most, { energyWh, spanMs }) => Math.max(most, (energyWh * HOUR_MS) / Math.max(spanMs, HOUR_MS / 4)),
      0,
    ),
    notes: channel.notes.map(({ text }) => text),
    rejected: channel.readings.filter(({ problem }) => problem).length,
  };
}

/** From 0 to 1, and always the same for the same arguments. */
function noise(seed: number, index: number) {
  const wave = Math.sin(seed * 12.9898 + index * 78.233) * 43758.5453;
  return wave - Math.floor(wave);
}

function powerW({ role, size, seed, carKw }, hour: number) {
  const [day, ofDay] = [Math.floor(hour / 24), hour % 24];
  const summer = (1 - Math.cos((2 * Math.PI * day) / 365)) / 2;
  if (role === 'solar') {
    const sun = Math.max(0, 1 - ((ofDay - 12) / (4 + 4 * summer)) ** 2);
    const clouds = (0.1 + 0.9 * noise(seed, day)) * (0.6 + 0.4 * noise(seed, -Math.floor(hour * 4)));
    return 4000 * size * sun * (0.25 + 0.75 * summer) * clouds;
  }
  const car = day % 30 === seed % 30 && ofDay >= 1 && ofDay < 1 + 70 / carKw ? carKw * 1000 : 0;
  return size * (150 + 400 * noise(seed, Math.floor(hour * 4)) + 1200 * (1 - summer) ** 2) + car;
}

/** The true counter, from zero. */
function levelsOf(home): Level[] {
  const levels: Level[] = [];
  for (let quarter = 0, wh = 0; quarter <= home.days * 96; quarter++) {
    const hour = home.firstDay * 24 + quarter / 4;
    if (quarter % (home.stepHours * 4) === 0) levels.push([hour, Math.round(wh)]);
    wh += powerW(home, hour) / 4;
  }
  return levels;
}

const homes = (overrides = {}) =>
  fc.record({
    role: fc.constantFrom('solar', 'grid-import'),
    size: fc.constantFrom(0.3, 1, 2, 4),
    carKw: fc.constantFrom(0, 7, 11, 22),
    seed: fc.nat(9999),
    firstDay: fc.nat(364),
    days: fc.constantFrom(6, 10, 45),
    stepHours: fc.constantFrom(0.25, 1, 24),
    /** Where in the series something happens. */
    place: fc.integer({ min: 20, max: 80 }).map((percent) => percent / 100),
    ...overrides,
  });
const totalOf = (levels: Level[]) => levels.at(-1)[1] - levels[0][1];
const raised = (levels: Level[], byWh: number, from = 0) =>
  levels.map(([hour, wh], index): Level => [hour, index < from ? wh : wh + byWh]);
const placeIn = (levels: Level[], { place }) => Math.ceil((levels.length - 1) * place);
const check = (...property) => fc.assert(fc.property(...property), RUNS);

describe('true energy is kept', () => {
  it('through seasons and a monthly car, in files of any length', () => {
    check(homes({ days: fc.constantFrom(1, 2, 5, 40, 200) }), (home) => {
      const levels = raised(levelsOf(home), 5e6);
      expect(measured(levels, home.role)).toMatchObject({ wh: totalOf(levels), rejected: 0 });
    });
  });

  it('across an outage of any length, or a counter that sticks', () => {
    const outage = fc.record({
      before: fc.integer({ min: 2, max: 20 }),
      days: fc.constantFrom(1, 3, 20, 100, 340),
      isStuck: fc.boolean(),
    });
    check(homes(), outage, (home, { before, days, isStuck }) => {
      const all = raised(levelsOf({ ...home, days: before + days + 2 }), 5e6);
      const from = (home.firstDay + before) * 24;
      const stuckWh = all.find(([hour]) => hour === from)[1];
      const levels = all.flatMap(([hour, wh]) =>
        hour <= from || hour >= from + days * 24 ? [[hour, wh]] : isStuck ? [[hour, stuckWh]] : [],
      );
      expect(measured(levels, home.role)).toMatchObject({ wh: totalOf(all), rejected: 0 });
    });
  });

  it('in a counter that restarts each midnight, whichever kind it is said to be', () => {
    check(homes({ stepHours: fc.constantFrom(0.25, 1) }), fc.constantFrom('daily', 'lifetime'), (home, kind) => {
      const all = levelsOf(home).slice(0, -1);
      const perDay = 24 / home.stepHours;
      const levels = all.map(([hour, wh], index): Level => [hour, wh - all[index - (index % perDay)][1]]);
      const totalWh = levels.reduce((sum, [, wh], index) => sum + (index % perDay === perDay - 1 ? wh : 0), 0);
      expect(measured(levels, home.role, kind).wh).toBe(totalWh);
    });
  });
});

it("takes yesterday's total at dawn for no change of unit, where it is a thousand times the first step", () => {
  const dayOf = (day: number, totalWh: number, staleWh: number) =>
    Array.from({ length: 721 }, (_, minute): Level => {
      const wh = 10 * Math.round((totalWh * (1 - Math.cos((Math.PI * minute) / 720))) / 20);
      return [24 * day + 6 + minute / 60, minute < 2 ? staleWh : wh];
    });
  const levels = [...dayOf(0, 10_000, 0), ...dayOf(1, 10_010, 10_000), ...dayOf(2, 9000, 10_010)];
  expect(measured(levels, 'solar', 'daily')).toMatchObject({ wh: 29_010, notes: [] });
});

describe('a fault adds nothing, costs one step at most, and is told', () => {
  it('a swap, up or down, and a total that loses a piece', () => {
    const offsets = fc.constantFrom(-4e6, -9e5, -65_536, 9e5, 4e6, 6e7);
    check(homes(), offsets, (home, offsetWh) => {
      const levels = raised(levelsOf(home), 5e6);
      const at = placeIn(levels, home);
      const stepWh = levels[at][1] - levels[at - 1][1];
      // A loss that one large step can make up for cannot be told from a dip, or from a reading that came early.
      fc.pre(levels.slice(1).every(([, wh], index) => Math.abs(offsetWh) > 3 * (wh - levels[index][1])));
      const result = measured(raised(levels, offsetWh, at), home.role);
      expect(result).toMatchObject({
        wh: totalOf(levels) - stepWh,
        notes: expect.arrayContaining([expect.stringContaining('left out')]),
      });
    });
  });

  it('a swap of a meter that runs both ways', () => {
    check(homes({ role: fc.constant('home') }), fc.constantFrom(-4e6, 9e5), (home, offsetWh) => {
      const solar = levelsOf({ ...home, role: 'solar' });
      const levels = levelsOf(home).map(([hour, wh], index): Level => [hour, 5e6 + wh - solar[index][1]]);
      const at = placeIn(levels, home);
      const result = measured(raised(levels, offsetWh, at), 'grid');
      expect(result).toMatchObject({ wh: totalOf(levels) - levels[at][1] + levels[at - 1][1], rejected: 1 });
    });
  });

  it('a change of unit', () => {
    check(homes(), fc.constantFrom(1000, 0.001), fc.boolean(), (home, factor, isFirst) => {
      // Whole Wh, also where the values are a thousand times too small.
      const levels = raised(levelsOf(home), 5e6).map(([hour, wh]): Level => [hour, Math.round(wh / 1000) * 1000]);
      const at = placeIn(levels, home);
      const changed = levels.map(([hour, wh], index): Level => [hour, index < at === isFirst ? wh * factor : wh]);
      fc.pre(totalOf(levels) > 10_000);
      expect(measured(changed, home.role)).toMatchObject({
        wh: totalOf(levels),
        notes: expect.arrayContaining([expect.stringContaining('unit')]),
      });
    });
  });
});

describe('a sum of two inverters', () => {
  const arrays = homes({ role: fc.constant('solar'), stepHours: fc.constantFrom(0.25, 1) });
  const shares = fc.constantFrom(0.2, 0.5, 0.8);
  const sumOf = (levels: Level[], share: number, isMissing) =>
    levels.map(([hour, wh]): Level => [hour, isMissing(hour) ? wh * (1 - share) : wh]);

  it('keeps all of its energy when one lifetime counter drops out, or sleeps each night', () => {
    check(arrays, shares, fc.constantFrom(1, 5, 24, 20 * 24, 'nights'), (home, share, hours) => {
      const levels = raised(levelsOf({ ...home, days: hours > 24 ? 120 : home.days }), 5e6);
      const [from] = levels[placeIn(levels, home)];
      const isNight = (hour) =>
        Math.abs((hour % 24) - 12) > 5 && hour > levels[0][0] + 12 && hour < levels.at(-1)[0] - 12;
      const isMissing = hours === 'nights' ? isNight : (hour) => hour >= from && hour < from + hours;
      expect(measured(sumOf(levels, share, isMissing), 'solar').wh).toBe(totalOf(levels));
    });
  });

  it('keeps each day when one daily counter drops out for some hours, or sleeps at dusk', () => {
    check(arrays, shares, fc.constantFrom([11, 12], [10, 14], [13, 15], [21, 24]), (home, share, [from, to]) => {
      const all = levelsOf(home).slice(0, -1);
      const perDay = 24 / home.stepHours;
      const levels = all.map(([hour, wh], index): Level => [hour, wh - all[index - (index % perDay)][1]]);
      const { wh } = measured(
        sumOf(levels, share, (hour) => hour % 24 >= from && hour % 24 < to),
        'solar',
        'daily',
      );
      expect(Math.abs(wh / totalOf(all) - 1)).toBeLessThan(0.01);
    });
  });
});

it('a clock that is set back for a while sets no record, and loses nothing', () => {
  const arrays = homes({ role: fc.constant('solar'), stepHours: fc.constant(0.25), days: fc.constant(20) });
  check(arrays, fc.integer({ min: 2, max: 8 }), fc.integer({ min: 1, max: 4 }), (home, backSteps, count) => {
    const levels = raised(levelsOf(home), 5e6);
    const noon = Math.floor(20 * home.place) * 96 + 50;
    const early = levels.map(
      ([hour, wh], index): Level => [index >= noon && index < noon + count ? hour - backSteps / 4 : hour, wh],
    );
    const result = measured(early, 'solar');
    expect(result.wh).toBe(totalOf(levels));
    expect(result.peakW).toBeLessThan(2 * measured(levels, 'solar').peakW);
  });
});
