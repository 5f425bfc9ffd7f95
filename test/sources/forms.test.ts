import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { battery, batteryMessage, energyMessage, read, weatherCsv } from './read.js';

const CLEAN = weatherCsv('2024-02-13 00:15:00,-0.5,-3.5', '2024-02-13 13:30:00,1034.75,21');
const ROWS = [
  ['2024-02-13T00:15:00.000Z', -0.5, -3.5],
  ['2024-02-13T13:30:00.000Z', 1034.75, 21],
];
const SEMICOLONS = CLEAN.replaceAll(',', ';').replaceAll('.', ',');

describe('a CSV file gives the same rows as the clean one', () => {
  test.each<[string, string | Buffer]>([
    ['clean', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['big-endian UTF-16 without a mark', iconv.encode(CLEAN, 'utf-16be')],
    ['Windows-1252', iconv.encode(CLEAN.replace('temp', 'Temp (°C)'), 'windows-1252')],
    ['gzip of UTF-16', gzipSync(Buffer.from(`\ufeff${CLEAN}`, 'utf16le'))],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['no final newline', CLEAN.trimEnd()],
    ['blank rows', `\n${CLEAN.replaceAll('\n', '\n\n ,,\n')}`],
    ['title rows', `Roof, 5" mast\n\n${CLEAN}`],
    ['a sep= line', `sep=;\n${CLEAN.replaceAll(',', ';')}`],
    ['semicolons and decimal commas', SEMICOLONS],
    ['tabs and decimal commas', SEMICOLONS.replaceAll(';', '\t')],
    ['thousands with a point', SEMICOLONS.replace('1034', '1.034')],
    ['thousands with a comma', CLEAN.replace('1034.75', '"1,034.75"')],
    ['thousands with a narrow space', SEMICOLONS.replace('1034', '1\u202f034')],
    ['every cell quoted', CLEAN.replace(/[^,\n]+/g, '"$&"')],
    ['space around cells', CLEAN.replaceAll(',', ' , ')],
    ['other case and spacing in the header', CLEAN.replace(/.*/, ' Time Stamp ,Solar Intensity (W/m²),TEMP')],
    ['reordered and extra columns', CLEAN.replace(/(.*),(.*),(.*)/g, '$3,"a, b",$1,$2,')],
    ['a trailing column left off', CLEAN.replace('temp', 'temp,note')],
    ['a repeated header', CLEAN.replace('-3.5\n', '-3.5\n\ufefftimestamp,solar_intensity,temp\n')],
  ])('%s', async (_, content) => {
    expect(await read('weather-csv', content)).toMatchObject({ rows: ROWS, valid: 2, rejected: 0, notes: [] });
  });

  test('an awkward path', async () => {
    expect((await read('weather-csv', CLEAN, { name: `it's "météo" [1]*/a=b?.csv` })).rows).toEqual(ROWS);
  });
});

test('every form of stamp gives its instant', async () => {
  const forms = {
    '2024-02-13 13:30:05.005': '12:30:05.005',
    '2024-02-13T13:30:05': '12:30:05.000',
    '2024-02-13 13:30': '12:30:00.000',
    '2024-02-13 13:30:05.05Z': '13:30:05.050',
    '2024-02-13T13:30:05-05:30': '19:00:05.000',
    '2024-02-13 13:30:05.5+0200': '11:30:05.500',
    '2024-02-13 13:30:05+02': '11:30:05.000',
    '2024-02-13 13:30:05 UTC': '13:30:05.000',
    '"2024-02-13 13:30:05,25"': '12:30:05.250',
    '2024-02-12 24:00:00Z': '00:00:00.000',
    '2024/2/13 9:30': '08:30:00.000',
    '20240213T133005Z': '13:30:05.000',
    '20240213:1330': '12:30:00.000',
    '2024-02-13 13:30:05 GMT+2': '11:30:05.000',
    '20240213133005': '12:30:05.000',
    '1707831005': '13:30:05.000',
    '1707831005.25': '13:30:05.250',
    '1707831005005': '13:30:05.005',
    '2024-02-13 12:30 AM Z': '00:30:00.000',
    '2024-02-13 12:30:05\u202fpm': '11:30:05.000',
    '2/13/2024 1:30:05 PM': '12:30:05.000',
    '13-Feb-24 13:30': '12:30:00.000',
    '"Tue, February 13, 2024 1:30 p.m."': '12:30:00.000',
  };
  const text = weatherCsv(...Object.keys(forms).map((stamp) => `${stamp},0,1`));
  const { rows, rejects } = await read('weather-csv', text, { timezone: 'Europe/Berlin' });
  expect(rejects).toEqual([]);
  expect(rows.map(([instant]) => instant)).toEqual(Object.values(forms).map((time) => `2024-02-13T${time}Z`));
});

test.each(['13:30:05.05Z', '14:30:05.050+01:00', '08:30:05.05-05'])(
  'the fast path does not drop the offset of %s',
  async (time) => {
    const text = weatherCsv('2024-02-13 13:30:05.000,0,1', `2024-02-13 ${time},0,1`);
    const { rows } = await read('weather-csv', text, { timezone: 'Asia/Tokyo' });
    expect(rows.map(([instant]) => instant)).toEqual(['2024-02-13T04:30:05.000Z', '2024-02-13T13:30:05.050Z']);
  },
);

test('a header that says UTC overrides the zone', async () => {
  const text = CLEAN.replace('timestamp', 'timestamp (UTC)');
  expect((await read('weather-csv', text, { timezone: 'Asia/Tokyo' })).rows).toEqual(ROWS);
});

describe('day and month', () => {
  const dated = (...dates: string[]) => weatherCsv(...dates.map((date) => `${date} 10:00,0,1`));

  test.each([
    ['a day above 12', dated('01.11.23', '13.11.23'), {}, '2023-11-01'],
    ['a day above 12, second', dated('01/11/2023', '01/13/2023'), {}, '2023-01-11'],
    [
      'a day above 12, over the option',
      dated('01/11/23', '01/13/23'),
      { options: { date_order: 'day-first' } },
      '2023-01-11',
    ],
    ['one day above 12 in a long file', dated(...Array(200).fill('12/11/23'), '13/11/23'), {}, '2023-11-12'],
    ['a declared format', dated('01/11/23').replace('timestamp', 'timestamp (MM/dd/yy hh:mm)'), {}, '2023-01-11'],
    ['the name', dated('01.11.23'), { name: '2023-11-01.csv' }, '2023-11-01'],
    ['the name, month first', dated('01/11/23'), { name: 'export 20230111.csv' }, '2023-01-11'],
    ['the name, year first', dated('23/11/01'), { name: '2023-11-01.csv' }, '2023-11-01'],
    ['the option', dated('01/11/23'), { options: { date_order: 'month-first' } }, '2023-01-11'],
    ['nothing, when they are equal', dated('03/03/2023'), {}, '2023-03-03'],
  ] as const)('are settled by %s', async (_, text, settings, date) => {
    expect((await read('weather-csv', text, settings)).rows[0]![0]).toBe(`${date}T10:00:00.000Z`);
  });

  test.each([
    [dated('01.11.23'), /"01.11.23" could be 2023-11-01 or 2023-01-11.*"date_order": "day-first"/],
    [dated('23-11-01'), /could be 2001-11-23 or 2023-11-01.*"year-first"/],
    [dated('13/01/2023', '01/13/2023', '02/01/2023'), /not all in one order.*date_order/],
  ])('are never guessed (%#)', async (text, message) => {
    await expect(read('weather-csv', text, { name: '2020-05-05.csv' })).rejects.toThrow(message);
  });

  test('stay settled for later chunks', async () => {
    const { rows } = await read('weather-csv', dated('30.10.23', '01.11.23'), { chunkBytes: 1 });
    expect(rows[1]![0]).toBe('2023-11-01T10:00:00.000Z');
  });
});

describe('1.234', () => {
  const file = (temp: string) => `timestamp;solar_intensity;temp\n2024-02-13 10:00:00;1.234;${temp}\n`;

  test.each([
    ['2,5', {}, 1234],
    ['2.5', {}, 1.234],
    ['2', { decimal: ',' }, 1234],
    ['2', { decimal: '.' }, 1.234],
  ] as const)('beside %s with the options %j is %d', async (temp, options, value) => {
    expect((await read('weather-csv', file(temp), { options })).rows[0]![1]).toBe(value);
  });

  test('is never guessed', async () => {
    await expect(read('weather-csv', file('2'))).rejects.toThrow(/"1.234" could be 1.234 or 1234.*"decimal"/);
  });
});

describe('a log gives the same rows as the clean one', () => {
  const message = energyMessage('2024-02-13 13:30:00', 0.81);

  test.each<[string, string | Buffer]>([
    ['clean', `${message}\n`],
    ['no final newline', message],
    ['blank lines and CRLF', `\r\n \r\n${message}\r\n\r\n`],
    ['gzip', gzipSync(message)],
    ['a number as a string', energyMessage('2024-02-13 13:30:00', ' 0.81')],
    ['a decimal comma in a string', energyMessage('2024-02-13 13:30:00', '0,81')],
    ['epoch milliseconds as a number', energyMessage(1707831000000, 0.81)],
    ['comments and trailing commas', `// dump\n${message.replace('}', ', /* "x" */ "u": "a//b",}')}, // end\n`],
    ['an ignored field nested very deeply', message.replace('}', `,"x":${'['.repeat(2e5)}${']'.repeat(2e5)}}`)],
  ])('%s', async (_, content) => {
    expect(await read('solar-log', content)).toMatchObject({ rows: [['2024-02-13T13:30:00.000Z', 0.81]], rejected: 0 });
  });
});

test('each battery is a row, and no two names share an id', async () => {
  const names = ['battery_7', 'battery_07', 'shed_7', "o'brien; --"];
  const batteries = Object.fromEntries(names.map((name) => [name, battery({ is_charging: true, capacity_kwh: '12' })]));
  const { rows } = await read('battery-log', batteryMessage('2024-02-13 13:30:00', batteries));
  expect(rows[0]).toEqual(['2024-02-13T13:30:00.000Z', 'battery_7', 7, 12, 1, 9000.5, 1, 'ideal', 3.33]);
  expect(rows.map((row) => row[1])).toEqual(names);
  // Ids are stored, so they can never change: 1,000,000 + the first 8 bytes of the MD5, little-endian, % 999,000,000.
  expect(rows.map((row) => row[2])).toEqual([7, 881063270, 916662863, 275105548]);
});

test('an odd byte far into a file is read as Windows-1252, and the UTF-8 before it as UTF-8', async () => {
  const message = `${batteryMessage('2024-02-13 13:30:00', { 'Küche €': battery() })}\n`;
  const content = Buffer.concat([Buffer.from(message.repeat(500)), iconv.encode(message, 'windows-1252')]);
  const { rows } = await read('battery-log', content);
  expect(rows.map((row) => row[1])).toEqual(Array(501).fill('Küche €'));
});
