import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { lines, preview } from '../../support/imports.js';
import { stamps } from '../../support/solarx.js';

const rowsOf = (values: unknown[], minutes = 60, from = '2025-06-01 10:00') =>
  stamps(`${from}:00`, values.length, minutes * 60).map((stamp, index) => `${stamp},${values[index]}`);
const file = (heading: string, ...rows: string[][]) => lines(`time,${heading}`, ...rows);
const LIFETIME = 'Solar lifetime (kWh)';
const DAILY = 'Solar today (kWh)';

function byDay({ rows }) {
  const days = {};
  for (const { date, wh } of rows) days[date] = Math.round((days[date] ?? 0) + wh);
  return days;
}

describe('a lifetime counter', () => {
  it.each([
    ['a spike', [100, 101, 9999, 102, 103], 3, 1],
    ['a small spike at the end', [100, 101, 110, 101.5], 1.5, 1],
    ['a long run of zeros', [100, 101, 0, 0, 0, 0, 104], 4, 4],
    ['zeros before its first reading', [0, 0, 5000, 5001, 5002], 2, 1],
    ['a zero at the end', [100, 101, 0], 1, 0],
    ['a restart that climbs past the old level', [2, 3, 0, 1, 2, 3, 4], 5, 0],
    ['a restart that was not seen at zero', [100, 101, 0.5, 1.5], 2.5, 0],
    ['a new meter that starts higher', [100, 101, 70000, 70001], 2, 1],
    ['placeholders', [100, 'unavailable', '', 103], 3, 2],
  ])('with %s', async (_, values, kwh, rowsRejected) => {
    expect(await preview(file(LIFETIME, rowsOf(values)))).toMatchObject({ kwh: { solar: kwh }, rowsRejected });
  });

  it('follows a new meter that starts a little lower', async () => {
    const values = [5000, 5010, ...Array.from({ length: 10 }, (_, day) => 4000 + 10 * day)];
    expect((await preview(file(LIFETIME, rowsOf(values, 24 * 60)))).kwh).toEqual({ solar: 100 });
  });

  it('carries across files, and across midnight', async () => {
    const result = await preview({
      'b.csv': file(LIFETIME, rowsOf([110, 111], 60, '2025-06-02 01:00')),
      'a.csv': file(LIFETIME, rowsOf([100, 101], 60, '2025-06-01 21:00')),
    });
    expect(byDay(result)).toEqual({ '2025-06-01': 7000, '2025-06-02': 4000 });
    expect(result.rows[1]).toMatchObject({ minutes: 120, span_s: 3 * 3600 });
  });

  it('runs both ways on a net meter', async () => {
    const { kwh } = await preview(file('m', rowsOf([100, 102, 99, 100])), { column: ['m=grid:lifetime:kWh'] });
    expect(kwh).toEqual({ grid_import: 3, grid_export: 3 });
  });
});

describe('a daily counter', () => {
  const day = (date: number, from: string, values: number[], minutes = 60) =>
    rowsOf(values, minutes, `2025-06-0${date} ${from}`);

  it.each([
    ['starts above a short day before', [day(1, '08:00', [0, 1.5]), day(2, '15:00', [6, 7])], [1500, 7000]],
    ['is read once a day, twice the same', [day(1, '23:00', [18]), day(2, '23:00', [18])], [18000, 18000]],
    ['starts the log with a stale total', [day(1, '05:00', [18, 18, 0, 2])], [2000]],
    ['restarts in the day', [day(1, '08:00', [1, 5, 0, 1, 3])], [8000]],
    ['blinks, and drops to zero at dusk', [day(1, '08:00', [1, 0, 2, 5, 0, 5, 0])], [5000]],
    ['restarts just after midnight', [day(1, '23:00', [17, 17.5, 18, 0.2], 30)], [18000, 200]],
    ['is mixed up by a clock that was set back', [day(1, '14:00', [6.9, 9.6, 9.7, 7, 9.7, 7.1, 8, 9.7], 1)], [9700]],
  ])('that %s', async (_, rows, expected) => {
    expect(Object.values(byDay(await preview(file(DAILY, ...rows))))).toEqual(expected);
  });

  it('is not counted twice on a day that the wrong zone cuts in two', async () => {
    const days = [day(1, '20:00', [0, 1, 2, 3, 4, 5, 6]), day(2, '20:00', [0, 2, 4, 6, 8, 10])];
    expect((await preview(file(DAILY, ...days))).kwh).toEqual({ solar: 16 });
  });

  it('puts what came before its first reading at dawn, not at midnight', async () => {
    const { rows } = await preview(file(DAILY, day(1, '06:00', [0.05, 0.15], 30)));
    expect(rows[0]).toMatchObject({ utc: '2025-06-01 05:30', wh: 50 });
  });
});

describe('power and energy per interval', () => {
  it('does not fill a gap in a regular file', async () => {
    const rows = [rowsOf([600, 600, 600, 600], 5), rowsOf([600, 600], 5, '2025-06-01 11:00')];
    expect((await preview(file('Solar (W)', ...rows))).kwh).toEqual({ solar: 0.3 });
  });

  it('follows a change of step', async () => {
    const rows = [rowsOf(Array(12).fill(1000), 5), rowsOf(Array(4).fill(1000), 15, '2025-06-01 11:00')];
    expect((await preview(file('Solar (W)', ...rows))).kwh).toEqual({ solar: 2 });
  });

  it('gives a stamp at midnight that ends its interval to the day before', async () => {
    const result = await preview(file('Home (Wh)', rowsOf([1, 2, 4], 30, '2025-06-01 23:30')), { stamp: 'end' });
    expect(byDay(result)).toEqual({ '2025-06-01': 3, '2025-06-02': 4 });
  });

  it('gives each day and month its own length', async () => {
    const berlin = { timezone: 'Europe/Berlin' };
    const days = await preview(lines('date,Solar (kWh)', '2025-10-25,1', '2025-10-26,2'), berlin);
    expect(days.rows).toMatchObject([{ minutes: 24 * 60 }, { minutes: 25 * 60, wh: 2000 }]);
    const months = await preview(lines('month,Solar (kWh)', '2025-01,310', '2025-02,560'), berlin);
    expect(months.rows).toHaveLength(59);
    expect(months.rows.at(-1)).toMatchObject({ date: '2025-02-28', wh: 20000, span_s: 28 * 86400 });
  });

  it('leaves missing days empty', async () => {
    const result = await preview(lines('date,Solar (kWh)', '2025-06-01,1', '2025-06-15,2'));
    expect(byDay(result)).toEqual({ '2025-06-01': 1000, '2025-06-15': 2000 });
  });

  it('needs an interval for a lone reading', async () => {
    const lone = file('Solar (kW)', rowsOf([2]));
    expect((await preview(lone)).warnings).toEqual([expect.stringContaining('--interval')]);
    expect((await preview(lone, { interval: '30m' })).kwh).toEqual({ solar: 1 });
  });
});

describe('overlapping files', () => {
  const quarters = file('Solar (Wh)', rowsOf([100, 200, 300, 400], 15));

  it('count the finer, and what is left of the coarser', async () => {
    const result = await preview({ 'fine.csv': quarters, 'days.csv': lines('date,Solar (kWh)', '2025-06-01,3.3') });
    expect(result.rows.map(({ wh }) => wh)).toEqual([1000, 100, 200, 300, 400, 1300]);
  });

  it('count a copy once, and the larger of two values', async () => {
    const revised = quarters.replace('400', '900');
    expect(await preview({ 'a.csv': quarters, 'b.csv': revised })).toMatchObject({
      kwh: { solar: 1.5 },
      rowsLoaded: 4,
      rowsDuplicate: 4,
      warnings: [expect.stringMatching(/a\.csv: 1 row in conflict/), expect.stringContaining('--device')],
    });
  });

  it('add inverters to each other, but not to the whole home', async () => {
    const parts = lines('time,Inverter 1 (Wh),Inverter 2 (Wh)', rowsOf(['40,60', '80,120'], 15));
    const { kwh } = await preview({ 'parts.csv': parts, 'whole.csv': file('Solar (Wh)', rowsOf([1000, 50])) });
    expect(kwh).toEqual({ 'solar@Inverter 1': 0.12, 'solar@Inverter 2': 0.18, solar: 0.75 });
  });

  it('of any kinds, steps and periods give the energy of the time that they cover', async () => {
    const truth = Array.from({ length: 48 }, (_, index) => 10 + ((index * 37) % 90));
    const before = (index: number) => truth.slice(0, index).reduce((sum, wh) => sum + wh, 0);
    const view = fc.record({
      kind: fc.constantFrom('Solar interval (Wh)', 'Solar (W)', 'Solar lifetime (Wh)'),
      step: fc.constantFrom(1, 3, 12),
      from: fc.constantFrom(0, 12, 24),
    });
    const textOf = ({ kind, step, from }) => {
      const isCounter = kind.includes('lifetime');
      const values = Array.from({ length: (48 - from) / step + Number(isCounter) }, (_, row) => {
        const [start, end] = [before(from + row * step), before(from + (row + 1) * step)];
        return isCounter ? 70000 + start : (end - start) * (kind.endsWith('(W)') ? 12 / step : 1);
      });
      return file(kind, rowsOf(values, 5 * step, `2025-06-01 ${10 + from / 12}:00`));
    };
    const property = fc.asyncProperty(fc.array(view, { minLength: 2, maxLength: 4 }), async (views) => {
      const result = await preview(Object.fromEntries(views.map((one, index) => [`${index}.csv`, textOf(one)])));
      const expectedWh = before(48) - before(Math.min(...views.map(({ from }) => from)));
      expect(byDay(result)).toEqual({ '2025-06-01': expectedWh });
      const rowCount = views.reduce((sum, one) => sum + textOf(one).split('\n').length - 2, 0);
      expect(result.rowsLoaded + result.rowsDuplicate).toBe(rowCount);
    });
    await fc.assert(property, { seed: 7, numRuns: 20 });
  });
});
