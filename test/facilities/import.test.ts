import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { csvOf, energy, farm, times, weather } from './support/data.js';
import { openFarms, writeExports } from './support/farms.js';

const open = () => openFarms({}, { bronzeOnly: true });

test('exports are known by their headers, however they are named, encoded or punctuated', async () => {
  const folder = temporaryFolder();
  writeFile(
    folder,
    'weather.csv.gz',
    gzipSync(csvOf([farm('A', 100, { facility_description: 'two\nlines, "quoted"' })])),
  );
  const sheet = '\ufeffExported today\r\nFacility Code;Interval Start;Value\r\nA;13.10.2025 06:00;1.234,5\r\n';
  writeFile(folder, 'deep/er/sheet.dat', Buffer.from(sheet, 'utf16le'));
  writeFile(folder, 'x', 'facility_code,weather_timestamp,temperature_2m\nA,2025-10-13T07:00:00.000Z,21\n');
  writeFile(folder, 'notes.csv', 'a,b\n1,2\n');
  writeFile(folder, 'sheet.zip', Buffer.from('PK\x03\x04\0\0\0\0'));
  const farms = await open();
  const { warnings } = await farms.importFolder(folder);
  expect(warnings[0]).toBe('notes.csv was left out: its header is not that of a farm export.');
  expect(await farms.value('SELECT facility_description FROM {raw_facilities}')).toBe('two\nlines, "quoted"');
  expect(await farms.lists('SELECT unit_code, interval_ts, value FROM {raw_facility_timeseries}')).toEqual([
    ['A1', new Date('2025-10-13T06:00+10:00'), 1234.5],
  ]);
  expect(await farms.lists('SELECT weather_timestamp, wind_speed_unit FROM {raw_facility_weather}')).toEqual([
    [new Date('2025-10-13T07:00+10:00'), 'km/h'],
  ]);
});

test('every row is loaded, a duplicate or rejected with its line, and a mended file clears its rejects', async () => {
  const rows = [
    'facility_code,unit_code,interval_start,value,value_unit',
    'A,A1,2025-10-01T06:00:00+10:00,1,MWh',
    'A,A1,2025-09-30T20:00:00Z,2,MWh',
    'A,A1,2025-10-01T07:00:00+10:00,lots,MWh',
    'A,A1,yesterday,1,MWh',
    'A,A1,2025-10-01T07:05:00+10:00,1,MWh',
    'A,A1,2025-10-01T08:00:00+10:00,900,kWh',
    'Z,Z1,2025-10-01T08:00:00+10:00,1,MWh',
    'A,A1,2025-10-01T09:00:00+10:00,,MWh',
    'A,A1,2025-10-01T10:00:00+10:00,1',
  ];
  const folder = writeExports({ farms: [farm('A')] });
  writeFile(folder, 'e.csv', rows.join('\n'));
  const farms = await open();
  const { files, warnings } = await farms.importFolder(folder);
  expect(files[1]).toMatchObject({ rows_read: 9, rows_loaded: 1, rows_duplicate: 1, rows_rejected: 7 });
  expect(warnings[0]).toMatch(/^e.csv, line 4: value "lots" is not a number \(7 rows rejected/);
  expect(await farms.lists('SELECT line, reason FROM {facility_rejected_rows} WHERE line > 4 ORDER BY line')).toEqual([
    [5, 'interval_start "yesterday" is not a date and time'],
    [6, 'the time is not on a whole UTC hour'],
    [7, 'the unit is kWh, not MWh'],
    [8, expect.stringContaining('farm Z is not known')],
    [9, 'value is empty'],
    [10, 'it has 4 cells, and the header 5'],
  ]);
  expect(await farms.value('SELECT value FROM {raw_facility_timeseries}')).toBe(2);

  writeFile(folder, 'e.csv', rows.slice(0, 2).join('\n'));
  await farms.importFolder(folder);
  expect(await farms.query('FROM {facility_rejected_rows}')).toEqual([]);
});

test('the newest ingest wins in any order of imports', async () => {
  const farms = await open();
  const orders = ['123', '132', '213', '231', '312', '321'];
  const starts = times('2025-10-01T00', orders.length);
  for (const turn of [0, 1, 2]) {
    const rows = orders.map((order, at) =>
      energy('A', starts[at], order[turn] === '2' ? 99 : 5, { ingest_timestamp: `2025-11-0${order[turn]}T00:00:00Z` }),
    );
    await farms.load({ farms: [farm('A')], energy: rows });
  }
  expect(
    await farms.lists('SELECT value, ingest_timestamp::DATE, count(*) FROM {raw_facility_timeseries} GROUP BY ALL'),
  ).toEqual([[5, '2025-11-03', 6]]);
});

test('an export with no ingest times is not stamped anew, and its weather may be on another clock', async () => {
  const farms = await open();
  const folder = writeExports({ farms: [farm('A')], weather: [weather('A', '2025-10-01T07')] });
  await farms.importFolder(folder, { utc_offset: '-03:00' });
  const before = await farms.snapshots();
  farms.clock.now = new Date('2026-01-01');
  await farms.importFolder(folder, { utc_offset: '-03:00' });
  expect(await farms.snapshots()).toEqual(before);
  expect(await farms.value('SELECT date FROM {raw_facility_weather}')).toBe('2025-10-01T10:00Z');
});

test('line numbers hold beyond the first batch of a long file', async () => {
  const folder = writeExports({ farms: [farm('A')] });
  writeFile(
    folder,
    'e.csv',
    `facility_code,interval_start,value\nA,2025-10-01 06:00,1${'\n'.repeat(20_500)}A,2025-10-01 07:00,x\n`,
  );
  expect((await (await open()).importFolder(folder)).warnings[0]).toMatch(/^e.csv, line 20502: value "x"/);
});

test('a folder without exports, or with nothing that can be loaded, is a failure', async () => {
  const farms = await open();
  await expect(farms.importFolder('nowhere')).rejects.toThrow(/nowhere is empty or does not exist. An export is CSV/);
  const { failures } = await farms.load({ energy: [energy('A', '2025-10-01T06', 1)] });
  expect(failures).toEqual(['No row of energy.csv could be loaded.']);
});

test('a date that could be read two ways is refused until the order is given', async () => {
  const folder = writeExports({ farms: [farm('A')] });
  writeFile(folder, 'e.csv', 'facility_code,interval_start,value\nA,01/10/2025 12:00,1\n');
  const farms = await open();
  await expect(farms.importFolder(folder)).rejects.toThrow(/e.csv: .*could be .*--date-order/);
  await farms.importFolder(folder, { date_order: 'day-first' });
  expect(await farms.value('SELECT interval_date FROM {raw_facility_timeseries}')).toBe('2025-10-01');
});
