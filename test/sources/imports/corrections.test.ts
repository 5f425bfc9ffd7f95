import { describe, expect, it } from 'vitest';
import { lines, preview } from '../../support/imports.js';
import { stamps } from '../../support/solarx.js';

const rowsOf = (values: unknown[], minutes: number, from = '2025-06-01 00:00') =>
  stamps(`${from}:00`, values.length, minutes * 60).map((stamp, index) => `${stamp},${values[index]}`);
const DAY = 24 * 60;
const METER = 'time,Grid import meter reading (kWh)';
const history = (...rows: [entity: string, state: unknown, time: string][]) =>
  lines(
    'entity_id,state,last_changed',
    rows.map(([entity, state, time]) => `sensor.${entity},${state},2025-06-${time}:00.000Z`),
  );
const totalOf = ({ kwh }, flow: string) =>
  Object.entries(kwh).reduce((sum, [key, value]) => sum + (key.split('@')[0] === flow ? value : 0), 0);

describe('a swap', () => {
  const values = [4200, 4210, 4220, 4290, 4300, 4310];

  it('that looks like a busy day counts until it is declared, or a serial number shows it', async () => {
    const file = lines(METER, rowsOf(values, DAY));
    expect((await preview(file)).kwh).toEqual({ grid_import: 110 });
    for (const when of ['2025-06-03', '2025-06-04', '2025-06-03 14:30', 'grid-import=2025-06-03']) {
      expect(await preview(file, { swap: [when] })).toMatchObject({ kwh: { grid_import: 40 }, rowsRejected: 1 });
    }
    const withSerials = lines(
      `${METER},Meter serial`,
      rowsOf(
        values.map((kwh) => `${kwh},${kwh < 4250 ? 'A1' : 'B2'}`),
        DAY,
      ),
    );
    const { kwh, warnings } = await preview(withSerials);
    expect(totalOf({ kwh }, 'grid_import')).toBe(40);
    expect(warnings).toContainEqual(expect.stringContaining('line 5 (2025-06-03 to 2025-06-04)'));
  });

  it('counts what a new meter has measured from zero', async () => {
    const file = lines(METER, rowsOf([4200, 4210, 4220, 4230, 4, 14], DAY));
    expect((await preview(file, { swap: ['2025-06-04'] })).kwh).toEqual({ grid_import: 44 });
  });

  it('is told with its size and remedy, even behind other rejects, and --max-power keeps it', async () => {
    const file = lines(METER, rowsOf([4200, 'n/a', 4220, 4230, 4240, 5100, 5110], DAY));
    expect((await preview(file)).warnings[0]).toMatch(/line 7 .* jumps by 860 kWh .*--max-power.* left out/);
    expect((await preview(file, { maxPower: 40 })).kwh).toEqual({ grid_import: 910 });
  });
});

it('a daily counter whose unit changes overnight is read in one unit', async () => {
  const days = [1, 2, 3, 4].map((day) =>
    rowsOf(
      [0, 2, 5, 9].map((kwh) => kwh * (day > 2 ? 1000 : 1)),
      120,
      `2025-06-0${day} 08:00`,
    ),
  );
  expect(
    (await preview(lines('time,Solar today (kWh)', ...days), { column: ['2=solar:daily:kWh'], maxPower: 10 })).kwh,
  ).toEqual({ solar: 36 });
});

it('readings that a wrong clock puts among earlier ones add nothing, even with a zero among them', async () => {
  const morning = rowsOf([0, 1, 2, 3, 4, 5, 5.5], 30, '2025-06-01 08:00');
  const early = rowsOf([9, 9.01, 0, 9.02], 1, '2025-06-01 11:05');
  const result = await preview(
    lines('time,Solar today (kWh)', morning, early, rowsOf([6, 7, 8, 9.1], 30, '2025-06-01 11:30')),
  );
  expect(result).toMatchObject({ kwh: { solar: 9.1 }, rowsRejected: 4 });
  expect(Math.max(...result.rows.map(({ wh, minutes }) => (wh * 60) / minutes))).toBe(2200);
});

it('an estimated meter reading gives way to a lower actual one', async () => {
  const rows = rowsOf(['100,Actual', '130,Estimated', '160,Estimated', '140,Actual', '150,Actual'], DAY);
  expect(await preview(lines(`${METER},Read type`, rows), { column: ['2=grid-import:lifetime:kWh'] })).toMatchObject({
    kwh: { grid_import: 50 },
    rowsRejected: 0,
  });
});

describe('a struck span', () => {
  const file = lines('time,Solar (kWh),Home (kWh)', rowsOf(['1,3', '2,1', '8,2', '4,1'], DAY / 2, '2025-06-01 12:00'));

  it.each([
    ['2025-06-02', { solar: 5, home: 4 }, 2],
    ['2025-06-02 12:00..2025-06-03', { solar: 3, home: 4 }, 2],
    ['solar=2025-06-01..2025-06-02', { solar: 4, home: 7 }, 3],
  ])('%s', async (span, kwh, rowsRejected) => {
    expect(await preview(file, { strike: [span], stamp: 'start', timezone: 'Asia/Tokyo' })).toMatchObject({
      kwh,
      rowsRejected,
      warnings: [expect.stringContaining(`${rowsRejected} rows struck out`)],
    });
  });

  it('takes the interval that ends at midnight with its day', async () => {
    expect((await preview(file, { strike: ['2025-06-02'], stamp: 'end' })).kwh).toEqual({ solar: 3, home: 4 });
  });

  it('says when it names no column', async () => {
    expect((await preview(file, { strike: ['wind=2025-06-02'] })).warnings).toContainEqual(
      expect.stringContaining('changes nothing'),
    );
  });

  it.each(['yesterday', '2025-02-30', '2025-06-02..2025-06-01', '2025-06-01 25:00', '2025-06-01..'])(
    'is not %s',
    async (span) => {
      await expect(preview(file, { strike: [span] })).rejects.toThrow(`--strike '${span}': `);
    },
  );
});

describe('NEM12', () => {
  const nem12 = (kwh: number, quality: string, updated: string, ...events: string[]) =>
    lines(
      '100,NEM12,202507050000,A,B',
      '200,0000000000,E1,E1,E1,N1,METER1,kWh,30,',
      `300,20250603,${Array(48).fill(kwh)},${quality},,,${updated},`,
      events,
      '900',
    );

  it.each([
    [
      'an actual reading replaces a later estimate',
      nem12(1, 'A', '20250604030000'),
      nem12(2, 'E52', '20250620030000'),
      48,
    ],
    [
      'a later revision replaces an actual reading',
      nem12(1, 'A', '20250620030000'),
      nem12(2, 'A', '20250604030000'),
      48,
    ],
    [
      'each interval has its own quality',
      nem12(1, 'V', '20250604030000', '400,1,8,A,,', '400,9,48,S14,,'),
      nem12(2, 'S14', '20250620030000'),
      88,
    ],
  ])('%s', async (_, one, other, kwh) => {
    const result = await preview({ 'a.csv': one, 'b.csv': other });
    expect(totalOf(result, 'grid_import')).toBe(kwh);
    expect(result.warnings.join()).not.toContain('conflict');
  });
});

describe('power that is logged on change', () => {
  it('holds through a night of charging', async () => {
    expect(
      (
        await preview(
          history(['home_power', 7000, '01T22:00'], ['home_power', 0, '02T06:00'], ['home_power', 0, '02T06:01']),
        )
      ).kwh,
    ).toEqual({ home: 56 });
  });

  it('holds for days while other entities show that the logger runs, and otherwise leaves a gap and says so', async () => {
    const home = [
      ['home_power', 200, '01T00:00'],
      ['home_power', 0, '03T00:00'],
      ['home_power', 1, '03T00:01'],
      ['home_power', 0, '03T00:02'],
    ];
    const others = stamps('2025-06-01 00:30:00', 48, 3600).map((stamp, index) => [
      'solar_power',
      index % 2,
      stamp.slice(8, 16).replace(' ', 'T'),
    ]);
    expect((await preview(history(...home, ...others))).kwh.home).toBeCloseTo(9.6);
    const alone = await preview(history(...home));
    expect(alone.kwh.home).toBeLessThan(0.01);
    expect(alone.warnings).toContainEqual(expect.stringContaining('no reading for 48 h'));
  });

  it('does not hold past "unavailable"', async () => {
    const file = history(
      ['home_power', 3000, '01T10:00'],
      ['home_power', 'unavailable', '01T11:00'],
      ['home_power', 0, '01T15:00'],
    );
    expect((await preview(file)).kwh).toEqual({ home: 3 });
  });
});

describe('phases', () => {
  const watts = { 1: [-3000, -1000, 500], 2: [1000, 1500, 300], 3: [500, 500, 200] };
  const phase = (heading: string, number: number) => lines(`time,${heading}`, rowsOf(watts[number], 60));
  const columns = lines(
    'time,a,b,c',
    rowsOf(
      [0, 1, 2].map((hour) => [1, 2, 3].map((number) => watts[number][hour])),
      60,
    ),
  );
  const files = (nameOf, headingOf) =>
    Object.fromEntries([1, 2, 3].map((number) => [nameOf(number), phase(headingOf(number), number)]));
  const devices = (...names: string[]) => ({ column: names.map((name, index) => `${index + 2}=grid:power:W@${name}`) });
  const signed = { column: ['2=grid:power:W'] };

  it.each([
    [
      'files with the phase in their headings',
      files(
        (number) => `${number}.csv`,
        (number) => `Grid L${number} (W)`,
      ),
      signed,
    ],
    [
      'files with the phase in their names',
      files(
        (number) => `meter_phase_${'abc'[number - 1]}.csv`,
        () => 'Grid (W)',
      ),
      signed,
    ],
    ['columns that are devices', columns, devices('channel a', 'channel b', 'channel c')],
  ])('are netted in %s', async (_, content, flags) => {
    const result = await preview(content, flags);
    expect([totalOf(result, 'grid_import'), totalOf(result, 'grid_export')]).toEqual([
      expect.closeTo(2),
      expect.closeTo(1.5),
    ]);
  });

  it('are netted when each changes at its own times', async () => {
    const result = await preview(
      history(
        ['grid_power_l1', -2000, '01T10:00'],
        ['grid_power_l2', 500, '01T10:00'],
        ['grid_power_l2', 3000, '01T10:30'],
        ['grid_power_l1', 0, '01T11:00'],
        ['grid_power_l2', 0, '01T11:00'],
      ),
    );
    expect([totalOf(result, 'grid_import'), totalOf(result, 'grid_export')]).toEqual([0.5, 0.75]);
  });

  it('are not what separate connections are', async () => {
    const result = await preview(columns, devices('house', 'barn', 'shed'));
    expect([totalOf(result, 'grid_import'), totalOf(result, 'grid_export')]).toEqual([expect.closeTo(4.5), 4]);
  });
});

describe('a shift', () => {
  const hours = (heading: string, valueAt: (hour: number) => number) =>
    lines(
      `time,${heading}`,
      rowsOf(
        Array.from({ length: 96 }, (_, hour) => valueAt(hour)),
        60,
      ),
    );
  const sunWh = (hour: number) => 100 * Math.max(0, 6 - Math.abs((hour % 24) - 12));
  const sunSince = (from: number, to: number) =>
    Array.from({ length: to - from }, (_, step) => sunWh(from + step)).reduce((sum, wh) => sum + wh, 0);
  const SOLAR = {
    power: hours('Solar (W)', sunWh),
    daily: hours('Solar today (Wh)', (hour) => sunSince(hour - (hour % 24), hour)),
    lifetime: hours('Solar total (Wh)', (hour) => 1e6 + sunSince(0, hour)),
  };
  const peaks = ({ rows }) => rows.filter(({ wh, minutes }) => wh / minutes === 10).map(({ utc }) => utc.slice(8, 13));

  it.each(Object.entries(SOLAR))('moves the days of its span, and keeps the energy of %s', async (kind, file) => {
    const column = [`2=solar:${kind}:${kind === 'power' ? 'W' : 'Wh'}`];
    for (const [shift, expected] of [
      [['2025-06-02..2025-06-03=+120'], ['01 12', '02 14', '03 14', '04 12']],
      [
        ['-60', '2025-06-03..=-120'],
        ['01 11', '02 11', '03 09', '04 09'],
      ],
      [
        ['..2025-06-01=60', '2025-06-03=-180'],
        ['01 13', '02 12', '03 09', '04 12'],
      ],
      [['+600'], ['01 22', '02 22', '03 22', '04 22']],
    ]) {
      const read = await preview(file, { column, shift });
      expect([read.kwh, [...new Set(peaks(read))]], String(shift)).toEqual([{ solar: 14.4 }, expected]);
    }
  });

  it('leaves dates with no time of day alone', async () => {
    const file = lines('Date,Solar (kWh)', '2025-06-01,10', '2025-06-02,12');
    expect((await preview(file, { shift: ['-60'] })).rows).toEqual((await preview(file)).rows);
  });

  it.each(['0', '1h', '2000', '2025-06-01', '2025-06-03..2025-06-01=+60', 'solar=+60'])('refuses %s', async (text) => {
    await expect(preview(SOLAR.power, { shift: [text] })).rejects.toThrow(`--shift '${text}': `);
  });
});
