import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { clockOf } from '../../../sources/imports/layout/clock.js';
import { openSheet } from '../../../sources/imports/layout/open.js';
import { tableOf } from '../../../sources/imports/layout/table.js';
import { hasNumbers, layoutOf, numbersOf } from '../../../sources/imports/mapping/series.js';
import { plainStamp, rangeEnd, stampFormOf } from '../../../sources/time/stamp-text.js';
import { lines, preview } from '../../support/imports.js';

const [TEN, ELEVEN] = ['2025-06-14 10:00', '2025-06-14 11:00'];
const range = (count: number, from = 0) => Array.from({ length: count }, (_, index) => from + index);
const open = async (content: string | Buffer, mapping = {}) =>
  tableOf(await openSheet(Buffer.from(content), 'export', mapping), mapping);

/** The values of each series that may be electricity, by `name [unit]`. */
async function seriesIn(content: string) {
  const table = await open(content);
  const { series } = layoutOf(table, clockOf(table, {}), {});
  const wanted = series.filter((one) => hasNumbers(one) && !one.meaning.isOther);
  return Object.fromEntries(wanted.map((one) => [`${one.name} [${one.meaning.unit ?? ''}]`, numbersOf(one, '.')]));
}

const json = JSON.stringify;
const block = (title: string, first: number, second: number, day = '2025-06-14') => [
  title,
  'Time,Energy (kWh)',
  `${day} 10:00,${first}`,
  `${day} 11:00,${second}`,
  '',
];

describe('the series of', () => {
  it.each([
    [
      'JSON with a unit beside its records',
      json({ energy: { unit: 'Wh', at: TEN, values: [TEN, ELEVEN].map((date, n) => ({ date, pv: { ac: n + 1 } })) } }),
      { 'pv.ac [Wh]': [1, 2] },
    ],
    [
      'JSON with a list for each meter',
      json({
        unit: 'W',
        meters: ['Production', 'FeedIn'].map((type, n) => ({ type, values: [{ date: TEN, value: n + 1 }] })),
      }),
      { 'Production [W]': [1], 'FeedIn [W]': [2] },
    ],
    [
      'JSON with a key for each series, and pairs',
      json({ solar: { unit: 'kW', data: [[TEN, 1]] }, home: { unit: 'W', data: [[TEN, 2]] } }),
      { 'solar.2 (kW) [kW]': [1], 'home.2 (W) [W]': [2] },
    ],
    ['JSON with an array for each column', json({ time: [TEN, ELEVEN], pv: [1, 2] }), { 'pv []': [1, 2] }],
    ['JSON whose keys are stamps', json({ watts: { [TEN]: 1, [ELEVEN]: 2 } }), { 'value []': [1, 2] }],
    ['JSON with its headings apart', json({ columns: ['time', 'pv'], values: [[TEN, 1]] }), { 'pv []': [1] }],
    [
      'JSON lines, the last cut short',
      `${json({ t: TEN, pv: 1 })}\n${json({ t: ELEVEN, pv: 2 })}\n{"t`,
      { 'pv []': [1, 2] },
    ],
    [
      'XML in which a day has one reading',
      `<log unit="Wh"><day><r at="${TEN}">1</r><r at="${ELEVEN}">2</r></day><day><r at="2025-06-15 10:00">3</r></day></log>`,
      { 'value [Wh]': [1, 2, 3] },
    ],
    [
      'blocks that only their titles tell apart, day after day',
      lines(block('In', 1, 2), block('Out', 3, 4), block('In', 5, 6, '2025-06-15'), block('Out', 7, 8, '2025-06-15')),
      { 'In: Energy (kWh) [kWh]': [1, 2, 5, 6], 'Out: Energy (kWh) [kWh]': [3, 4, 7, 8] },
    ],
    [
      'blocks that nothing but their values tell apart',
      lines(block('', 1, 2), block('', 1, 4)),
      { 'Block A: Energy (kWh) [kWh]': [1, 2], 'Block B: Energy (kWh) [kWh]': [1, 4] },
    ],
    [
      'blocks with times of their own',
      lines('Time,PV (W)', `${TEN},1`, 'Time,Grid (W)', `${ELEVEN},2`),
      { 'PV (W) [W]': [1], 'Grid (W) [W]': [2] },
    ],
    [
      'exports joined end to end',
      lines(block('', 1, 2), block('', 3, 4, '2025-06-15')),
      { 'Energy (kWh) [kWh]': [1, 2, 3, 4] },
    ],
    [
      'stamps across the header',
      lines(`type,unit,${TEN},${ELEVEN}`, 'solar,kWh,1,2', 'cost,EUR,3,4', 'heating,m³,5,6'),
      { 'solar [kWh]': [1, 2] },
    ],
    [
      'a unit in the titles, which the meter’s number does not take',
      lines('Unit: kWh', 'Meter Number,Time,Duration,Usage', `12,${TEN},60,1`),
      { 'Usage [kWh]': [1] },
    ],
    [
      'a unit that changes from row to row',
      lines('Time,Import,Unit', `${TEN},500,Wh`, `${ELEVEN},0.7,kWh`),
      { 'Import [Wh]': [500, 700] },
    ],
    [
      'gas in rows of its own, at other times',
      lines('Time,Kind,Menge', `${TEN},Strom,1`, `${ELEVEN},Gas,2`),
      { 'Strom []': [1] },
    ],
    [
      'gas both by volume and in kWh',
      lines('Time,Register,Volume,Unit', `${TEN},Offtake,0.1,m³`, `${TEN},Offtake,1.1,kWh`),
      {},
    ],
    ['gas that the titles name', lines('Commodity,Natural gas', 'Time,Usage (kWh)', `${TEN},1`), {}],
    [
      'groups above the headings',
      lines(',Stroom [kWh],Gas [m3]', 'Datum,Verbruik laag,Verbruik', '2025-06-14,1,2'),
      { 'Verbruik laag [kWh]': [1] },
    ],
  ])('%s', async (_, content, series) => {
    expect(await seriesIn(content)).toEqual(series);
  });
});

it('asks about blocks that have one heading and no titles', async () => {
  const content = lines(block('', 3, 2), block('', 2, -1), block('', -1, -3)).replaceAll('Energy', 'Usage');
  await expect(preview(content)).rejects.toThrow(/Block A: Usage.*Block C: Usage/s);
});

it('adds up two entities of one type', async () => {
  const content = lines(
    `entity_id,type,unit,${TEN},${ELEVEN}`,
    'a,solar,kWh,1,2',
    'b,solar,kWh,3,4',
    'c,export,kWh,1,1',
  );
  expect((await preview(content)).kwh).toMatchObject({ 'solar@a': 3, 'solar@b': 7 });
});

describe('a stamp', () => {
  it.each([
    ['Sa., 14. März 2025 10:00 Uhr', '14 mar 2025 10:00'],
    ['za 14 mrt. 2025 om 10:00', '14 mar 2025 10:00'],
    ['mar. 1er juil. 2025 à 10h30', '1 jul 2025 10:30'],
    ['keskiviikko 18.6.2025 10:00', '18.6.2025 10:00'],
    ['lørdag 14.06.2025 10:00', '14.06.2025 10:00'],
    ['sábado, 14 de junio de 2025 10:00', '14 jun 2025 10:00'],
    ['14-giu-25 10:00', '14 jun 25 10:00'],
    ['terça-feira, 14 de outubro de 2025', '14 oct 2025 00:00'],
    ['décembre 2025', '2025-dec-01 00:00'],
    ['14/06/2025 10 a.m.', '14/06/2025 10:00 am'],
    ['2025-06-14 10:00:00 CEST+0200', '2025-06-14 10:00:00+0200'],
    ['2025-06-14 10:00 (UTC+01:00)', '2025-06-14 10:00 UTC+01:00'],
    ['2025-06-14 10:00-05:00', '2025-06-14 10:00-05:00'],
  ])('%s is %s', (written, plain) => {
    expect([stampFormOf(written) !== undefined, plainStamp(written)]).toEqual([true, plain]);
  });

  it.each([
    [`${TEN} to ${ELEVEN}`, ELEVEN],
    ['14.06.2025 10:00 bis 10:15', '14.06.2025 10:15'],
    ['2025-06-14T10:00Z/2025-06-14T11:00Z', '2025-06-14T11:00Z'],
    ['2025-06-14 10:00-05:00', undefined],
  ])('%s ends at %s', (written, end) => expect(rangeEnd(written)).toBe(end));
});

describe('intervals', () => {
  const spans = async (content: string, timezone: string) =>
    (await preview(content, { timezone })).rows.map(({ utc, minutes, wh }) => [utc, minutes, wh]);
  const hoursFrom = (utc: string, count: number) =>
    range(count).map((n) => [
      new Date(Date.parse(utc) + n * 3.6e6).toISOString().slice(0, 16).replace('T', ' '),
      60,
      100 + (n % 3),
    ]);
  const numbered = (date: string, hours: number[]) =>
    lines(
      'Fecha;Hora;Import (Wh)',
      hours.map((hour, n) => `${date};${hour};${100 + (n % 3)}`),
    );

  it.each([
    ['1 to 24', '14/06/2025', range(24, 1), 'Europe/Madrid', '2025-06-13T22:00Z'],
    ['1 to 23 in spring', '30/03/2025', range(23, 1), 'Europe/Madrid', '2025-03-29T23:00Z'],
    ['1 to 25 in autumn', '26/10/2025', range(25, 1), 'Europe/Madrid', '2025-10-25T22:00Z'],
    ['with no 3 in spring', '2025-03-09', [1, 2, ...range(21, 4)], 'America/Chicago', '2025-03-09T06:00Z'],
    ['with 2 twice in autumn', '2025-11-02', [1, 2, ...range(23, 2)], 'America/Chicago', '2025-11-02T05:00Z'],
  ])('numbered %s end their hours', async (_, date, hours, timezone, first) => {
    expect(await spans(numbered(date, hours), timezone)).toEqual(hoursFrom(first, hours.length));
  });

  it('written as "A to B" keep their lengths across the repeated hour', async () => {
    const times = ['00', '01', '01', '02', '03'].map((hour) => `2025-11-02 ${hour}:00`);
    const content = lines(
      'Period,Import (Wh)',
      range(4).map((n) => `${times[n]} to ${times[n + 1]},${100 + (n % 3)}`),
    );
    expect(await spans(content, 'America/Chicago')).toEqual(hoursFrom('2025-11-02T05:00Z', 4));
  });

  it.each([[[100, 101, 102, 100]], [[100, 101, 101, 100]]])(
    'that both run from 02:00 to 03:00 are an hour each: %j',
    async (values) => {
      const rows = [1, 2, 2, 3].map((hour, n) => `2025-10-26 0${hour}:00,2025-10-26 0${hour + 1}:00,${values[n]}`);
      expect(await spans(lines('From,To,Import interval (Wh)', rows), 'Europe/Berlin')).toEqual(
        hoursFrom('2025-10-25T23:00Z', 4).map(([utc, minutes], n) => [utc, minutes, values[n]]),
      );
    },
  );

  it('take their date from the title of each block', async () => {
    const day = (date: string) => [`Date: ${date}`, 'Time,Import interval (Wh)', '10:00,100', '11:00,101'];
    expect(await spans(lines(day('2025-06-14'), day('2025-06-15')), 'UTC')).toEqual([
      ...hoursFrom('2025-06-14T10:00Z', 2),
      ...hoursFrom('2025-06-15T10:00Z', 2),
    ]);
  });
});

describe('a code page', () => {
  const encoded = (heading: string, encoding: string) => iconv.encode(lines(heading, `${TEN},1`), encoding);

  it.each([
    ['windows-1251', 'Время,Выработка (Вт)'],
    ['gbk', '时间,发电量(kWh)'],
    ['shift_jis', '日時,発電量'],
    ['windows-1250', 'Čas,Spotřeba'],
    ['windows-1252', 'Période,Zähler °C m³'],
  ])('%s is found', async (encoding, heading) => {
    expect(await open(encoded(heading, encoding))).toMatchObject({ headings: heading.split(','), warning: undefined });
  });

  it('that is only a guess brings a warning, unless it is given', async () => {
    const content = encoded('Time,Solar (W) Дача', 'windows-1251');
    expect((await preview(content)).warnings).toContainEqual(expect.stringMatching(/not UTF-8.*--encoding/));
    expect(await open(content, { encoding: 'windows-1251' })).toMatchObject({ warning: undefined });
  });
});

describe('Green Button', () => {
  const entry = (self: string, content: string, related = '') =>
    `<entry><link rel="self" href="${self}"/><link rel="related" href="${related}"/><content>${content}</content></entry>`;
  const point = (id: number, kind: number) =>
    entry(`P/${id}`, `<e:UsagePoint><e:ServiceCategory><e:kind>${kind}</e:kind></e:ServiceCategory></e:UsagePoint>`);
  const tags = (fields: object) =>
    Object.entries(fields)
      .map(([key, value]) => `<e:${key}>${value}</e:${key}>`)
      .join('');
  const meter = (path: string, type: object, duration: number, values: number[]) => {
    const reading = (value: number, n: number) =>
      tags({ IntervalReading: tags({ timePeriod: tags({ duration, start: 1749895200 + n * duration }), value }) });
    return [
      entry(`${path}/B/1`, tags({ IntervalBlock: values.map(reading).join('') })),
      entry(path, '<e:MeterReading/>', `T/${path}`),
      entry(`T/${path}`, tags({ ReadingType: tags({ uom: 72, ...type }) })),
    ].join('');
  };
  const feed = (...entries: string[]) => `<feed xmlns:e="http://naesb.org/espi">${entries.join('')}</feed>`;
  const gas = point(2, 1) + meter('P/2/M/1', { flowDirection: 1 }, 3600, [9000]);

  it('gives each direction once, in its own power of ten, without gas or demand', async () => {
    const content = feed(
      point(1, 0),
      gas,
      meter('P/1/M/1', { flowDirection: 1, powerOfTenMultiplier: -3 }, 3600, [600_000, 400_000]),
      meter('P/1/M/2', { flowDirection: 19, powerOfTenMultiplier: 3 }, 3600, [2, 1]),
      meter('P/1/M/3', { flowDirection: 1 }, 7200, [1000, 500]),
      meter('P/1/M/4', { flowDirection: 1, uom: 38 }, 3600, [7000, 7000]),
    );
    expect((await preview(content)).kwh).toEqual({ grid_import: 1.5, grid_export: 3 });
  });

  it('with gas alone is refused', () => expect(preview(feed(gas))).rejects.toThrow('no intervals of electric energy'));
});

it("Solar-Log's minutes give each inverter's yield, however many strings it has", async () => {
  const minute = (n: number) =>
    `m[mi++]="14.06.25 10:${n}0:00|1200;1300;${n * 200};350|600;320;330;${n * 100};340;345;41"`;
  expect((await preview(lines([4, 3, 2, 1, 0].map(minute)))).kwh).toEqual({
    'solar@Inverter 1': 0.8,
    'solar@Inverter 2': 0.4,
  });
});

it('NEM12 from Western Australia keeps its own clock, and a null day is unknown', async () => {
  const day = (date: string, value: number, quality: string) => `300,${date},${range(48).fill(value)},${quality},,,,`;
  const content = lines(
    'Your meter data',
    '200,8001000000,E1,E1,E1,,1,WH,30,',
    day('20250614', 5, 'A'),
    day('20250615', 0, 'N'),
  );
  const { rows } = await preview(content, { timezone: 'Australia/Perth' });
  expect([rows.length, rows[0].utc, rows[0].wh]).toEqual([48, '2025-06-13 16:00', 5]);
});
