// Files of no known format, in the ways that real ones differ from the tidy case. Their values are made up.
import { describe, expect, it } from 'vitest';
import { homeConfig } from '../../../schemas/config/home.js';
import { columnFlag } from '../../../schemas/imports/column-flag.js';
import { planFile } from '../../../sources/imports/plan.js';
import { lines, preview } from '../../support/imports.js';

const rounded = (kwh: number) => Math.round(kwh * 1000) / 1000;
const solar = (row: number) =>
  rounded(Math.max(0, (3 + (row % 7) / 10) * Math.sin((((row % 24) - 5.5) / 13) * Math.PI)));
const home = (row: number) => rounded(0.3 + ((row * 137) % 400) / 1000);
const imported = (row: number) => rounded(Math.max(0, home(row) - solar(row)));
const exported = (row: number) => rounded(Math.max(0, solar(row) - home(row)));
const boiler = (row: number) => ([6, 7, 18, 19].includes(row % 24) ? 9 * home(row) : 0);
const times = (factor: number, of) => (row: number) => rounded(of(row) * factor);
const counted = (of) => (row: number) =>
  rounded(Array.from({ length: row }, (_, past) => of(past)).reduce((a, b) => a + b, 7000));

/** Eight days of hourly rows, or as many rows at another step. */
function file(columns: Record<string, (row: number, date: Date) => unknown>, minutes = 60) {
  const rows = Array.from({ length: 192 }, (_, row) => {
    const date = new Date(Date.UTC(2024, 5, 13, 0, row * minutes));
    return [date.toISOString().slice(0, 16), ...Object.values(columns).map((of) => of(row, date))].join();
  });
  return lines(['time', ...Object.keys(columns)].join(), rows);
}
const daily = (columns) => file(columns, 1440);

const plan = (text: string, name = 'export.csv', given = {}, options = {}) =>
  planFile(Buffer.from(text), name, given, options);
const readingOf = async (text: string, name?: string) =>
  (await plan(text, name)).mapping.columns.map(columnFlag).join(' ');

describe('a file is read without a question', () => {
  it.each([
    [
      'with one column that looks like a home',
      file({ 'electricity (kWh)': home }),
      'electricity (kWh)=grid-import:energy:kWh',
    ],
    [
      'in capitals',
      file({ KWH_DEL: imported, KWH_REC: exported }),
      'KWH_DEL=grid-import:energy:kWh KWH_REC=grid-export:energy:kWh',
    ],
    ['with a lone unit in capitals', file({ KWH: home }), 'KWH=grid-import:energy:kWh'],
    [
      'with days of steady use and their cost',
      daily({ kWh: times(20, home), Cost: home }),
      'kWh=grid-import:energy:kWh',
    ],
    ['whose energy follows the sun without a break', file({ 'Energy (kWh)': solar }), 'Energy (kWh)=solar:energy:kWh'],
    ['whose name says solar', daily({ kWh: times(20, home) }), 'kWh=solar:energy:kWh', 'pv-2024.csv'],
    [
      'in the words of a utility',
      file({ 'kWh delivered': imported, 'kWh received': exported }),
      'kWh delivered=grid-import:energy:kWh kWh received=grid-export:energy:kWh',
    ],
    [
      'in which the grid is what receives and delivers',
      daily({ 'Received from grid (kWh)': home, 'Delivered to grid (kWh)': home }),
      'Received from grid (kWh)=grid-import:energy:kWh Delivered to grid (kWh)=grid-export:energy:kWh',
    ],
    [
      "with both of a meter's counters",
      file({ electricity_delivered_1: counted(imported), electricity_returned_1: counted(exported) }),
      'electricity_delivered_1=grid-import:lifetime:kWh electricity_returned_1=grid-export:lifetime:kWh',
    ],
    [
      'with parts of the calendar and a constant beside use that never stops',
      file({ Päivä: (_, date) => date.getUTCDate(), Rivi: (row) => row, Meter: () => 55512, Usage: home }),
      'Usage=grid-import:energy:kWh',
    ],
    [
      'whose usage is net of export',
      file({ 'Usage (kWh)': (row) => rounded(home(row) - solar(row)) }),
      'Usage (kWh)=grid:energy:kWh',
    ],
    [
      'whose feed-in is negative while it imports',
      file({ 'Feed-in (kW)': (row) => rounded(9 * solar(row) - home(row)) }),
      'Feed-in (kW)=grid:power:kW:negate',
    ],
    [
      'with a controlled load beside tariffs',
      daily({ 'Peak kWh': home, 'Controlled load kWh': home }),
      'Peak kWh=grid-import:energy:kWh Controlled load kWh=grid-import:energy:kWh',
    ],
    [
      'with no generation at all',
      file({ 'consumption kWh': home, 'generation kWh': () => 0 }),
      'consumption kWh=grid-import:energy:kWh generation kWh=grid-export:energy:kWh',
    ],
    [
      "of a plant's days",
      daily({ 'Energie [kWh]': times(20, home), 'Ertrag [kWh/kWp]': home }),
      'Energie [kWh]=solar:energy:kWh',
    ],
    [
      'with shares and averages beside the flows',
      file({
        'Produktion (kWh)': solar,
        'Ins Gebäude (kWh)': (row) => solar(row) - exported(row),
        'Von PV (kWh)': times(0.3, solar),
        'Avg kWh': home,
      }),
      'Produktion (kWh)=solar:energy:kWh',
    ],
    [
      'in Finnish',
      file({ 'Kulutus (kWh)': imported, 'Tuotanto (kWh)': exported }),
      'Kulutus (kWh)=grid-import:energy:kWh Tuotanto (kWh)=grid-export:energy:kWh',
    ],
  ])('%s', async (_, text, reading, name = undefined) => {
    expect(await readingOf(text, name)).toBe(reading);
  });

  it.each([
    ['time,OBIS,Wert (kWh)', '1.8.0', '2.8.0'],
    ['time,Register,Consumption (kWh),NMI', 'E1', 'B1'],
  ])('whose rows name registers: %s', async (header, from, to) => {
    const rows = ['10', '11'].flatMap((hour) => [`2024-06-13 ${hour}:00,${from},0.5`, `2024-06-13 ${hour}:00,${to},2`]);
    const { kwh } = await preview(
      lines(
        header,
        rows.map((row) => (header.endsWith('NMI') ? `${row},6001234567` : row)),
      ),
    );
    expect(
      Object.entries(kwh)
        .map(([key, total]) => [key.split('@')[0], total])
        .sort(),
    ).toEqual([
      ['grid_export', 4],
      ['grid_import', 1],
    ]);
  });
});

describe('a question is asked of', () => {
  it.each([
    ['one column of the size of an appliance', file({ kWh: times(0.05, home) }), /nothing says what/],
    ['one column in a file named after a load', file({ kWh: home }), /nothing says what/, 'heat pump.csv'],
    ['one column that may be export', file({ kWh: exported }), /nothing says what/, 'solar export.csv'],
    [
      'a controlled load that usage may include',
      daily({ 'Usage kWh': times(20, home), 'Controlled load kWh': (row) => home(row * 7) }),
      /or add to it/,
    ],
    [
      'an export that is positive at night and negative by day',
      file({ 'Export kWh': (row) => rounded(home(row) - solar(row)) }),
      /both signs/,
    ],
    [
      'a counter with no unit that only MWh fits',
      file({ entity_id: () => 'sensor.solar_energy', state: (row) => counted(solar)(row) / 1000 }).replace(
        'time',
        'last_changed',
      ),
      /even in kWh.*likeliest first: solar:lifetime:MWh/s,
    ],
    ['days that may be use or solar', daily({ kWh: times(20, home) }), /nothing says what/],
    [
      '"delivered" beside "consumed"',
      daily({ 'Consumed (kWh)': home, 'Delivered (kWh)': home }),
      /to the home, or by it/,
    ],
    ["gas under Octopus's headings", file({ 'Consumption (kWh)': boiler }), /as gas and export are/],
    ["export under Octopus's headings", file({ 'Consumption (kWh)': exported }), /as solar and export do/],
    ['usage beside a unit of gas', daily({ Usage: times(9, home), 'Usage (CCF)': home }), /gas or water/],
    ['a meter on a car', file({ 'Import kWh': counted(boiler), 'Export kWh': () => 0.015 }), /may be on a load/],
    [
      'a meter on the panels',
      file({ 'Import kWh': counted(() => 0.002), 'Export kWh': counted(solar) }),
      /may be on the panels/,
    ],
    [
      'a counter whose word is unknown',
      file({ Xq: counted(home), Export: counted(exported) }),
      /"Xq": nothing says what/,
    ],
    [
      'dial readings with a new meter',
      lines(
        'Date,Consumption',
        '2019-09-29,54157.6',
        '2019-10-19,54175.1',
        '2019-10-29,54219.8',
        '2019-11-08,0',
        '2019-11-24,107',
      ),
      /kind and unit/,
      'strom.csv',
    ],
  ])('%s', async (_, text, message, name = undefined) => {
    await expect(plan(text, name)).rejects.toThrow(message);
  });
});

describe('power that is headed kWh', () => {
  const text = (kw: number) => file({ 'Solar kWh': (row) => times(kw / 3, solar)(row >> 1) }, 30);

  it('is asked about if the panels cannot give that much', async () => {
    const options = { home: homeConfig.parse({ id: 1, panels: [{ id: 1, capacity_kwh: 4 }] }) };
    await expect(plan(text(3), 'export.csv', {}, options)).rejects.toThrow('may be power');
  });

  it('is warned of if it would be much for a home', async () => {
    expect((await plan(text(9))).warnings.join()).toContain('If its values are kW');
  });
});

describe('the order of day and month', () => {
  const orderOf = async (stamps: string[], timezone = 'America/Denver') =>
    (
      await plan(
        lines(
          'Time,Import kWh',
          stamps.map((stamp, row) => `${stamp},${home(row)}`),
        ),
        'export.csv',
        { timezone },
      )
    ).reading.mapping.date_order;

  it('is that in which the readings run on over midnight', async () => {
    expect(await orderOf(['05/02/2024 23:00', '05/03/2024 00:00'])).toBe('month-first');
    expect(await orderOf(['02/05/2024 23:00', '03/05/2024 00:00'])).toBe('day-first');
  });

  it('is that in which the rows are sorted', async () => {
    expect(
      await orderOf(['01/04', '02/02', '03/03', '04/02', '05/04', '06/03', '07/02'].map((day) => `${day}/2021`)),
    ).toBe('month-first');
  });

  it('is day first between dots in Europe', async () => {
    expect(await orderOf(['01.04.2024 10:00', '01.04.2024 11:00'], 'Europe/Vienna')).toBe('day-first');
  });

  it('stays open for one day, and for rows that may be days or months', async () => {
    expect(await orderOf(['01/04/2024 10:00', '01/04/2024 11:00'], 'Europe/London')).toBeUndefined();
    expect(await orderOf([1, 2, 3, 4, 5, 6, 7, 8].map((part) => `01/0${part}/2024`))).toBeUndefined();
  });
});

describe('no energy is lost', () => {
  it.each([
    ['in full-width digits', ['2024-06-13 10:00,１．５', '２０２４-０６-１３ １１：００,2']],
    ['with a dash before the time', ['2024-06-13-10:00:00,1.5', '2024-06-13-11:00:00,2']],
    ['with the time before a written date', ['10:00AM 13th June 2024,1.5', '11:00AM 13th June 2024,2']],
    [
      'in a skipped hour whose own row is blank',
      ['2025-03-09 01:00,1', '2025-03-09 02:00,0.5', '2025-03-09 03:00,-', '2025-03-09 04:00,2'],
    ],
  ])('%s', async (_, rows) => {
    expect((await preview(lines('Time,Import kWh', rows), { timezone: 'America/Chicago' })).kwh).toEqual({
      grid_import: 3.5,
    });
  });

  it('where the time of each end has a heading that is not known', async () => {
    const rows = ['10:00;13.06.2024;10:15;1,5', '10:15;13.06.2024;10:30;2'].map((row) => `13.06.2024;${row}`);
    const { rows: pieces } = await preview(lines('Startdatum;Startzeit;Enddatum;Xq;Bezug kWh', rows));
    expect(pieces.map(({ minutes, wh }) => [minutes, wh])).toEqual([
      [15, 1500],
      [15, 2000],
    ]);
  });
});

it("takes a bill's date for the end of its period", async () => {
  const text = lines('Bill Date,Usage (kWh)', '2024-01-17,500', '2024-02-16,450', '2024-03-18,420');
  expect((await plan(text)).mapping.stamp).toBe('end');
});

it("rejects an inverter's blank rows by day, and not those at night", async () => {
  const text = file({ 'Solar kWh': (row) => (row === 12 ? '' : solar(row) || '') });
  expect((await preview(text)).warnings.join()).toMatch(/ 1 of \d+ rows rejected/);
});

it('reads the finest sheet of a workbook whose other sheets sum it up', async () => {
  const sheet = (rows: string[]) =>
    `<table>${['Time,Import kWh', ...rows].map((row) => `<tr><td>${row.replace(',', '</td><td>')}</td></tr>`).join('')}</table>`;
  const hours = [13, 14].flatMap((day) => [10, 11, 12].map((hour) => `2024-06-${day} ${hour}:00,2`));
  const workbook = (second: number) => `<html>${sheet(['2024-06-13,6', `2024-06-14,${second}`])}${sheet(hours)}</html>`;
  expect((await plan(workbook(6))).table.rows).toHaveLength(6);
  await expect(plan(workbook(9))).rejects.toThrow('Choose one with --sheet');
});
