// One made-up file for each kind of evidence, with no known format to help.
import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { homeConfig } from '../../../schemas/config/home.js';
import { columnFlag, parseColumnFlag } from '../../../schemas/imports/column-flag.js';
import { knownFormats } from '../../../sources/imports/known-formats.js';
import { planFile } from '../../../sources/imports/plan.js';
import { temporaryFolder, writeFile } from '../../support/folders.js';

const sun = (hour: number) => Math.max(0, Math.round(3000 * Math.sin((((hour % 24) - 5.5) / 13) * Math.PI) + hour));
const solar = (hour: number) => (hour % 24 > 5 && hour % 24 < 19 ? sun(hour) : 0);
const home = (hour: number) => 300 + ((hour * 137) % 400);
const imported = (hour: number) => Math.max(0, home(hour) - solar(hour));
const exported = (hour: number) => Math.max(0, solar(hour) - home(hour));
const times = (factor: number, of) => (hour: number) => of(hour) * factor;
const counted = (of) => (hour: number) =>
  Array.from({ length: hour }, (_, past) => of(past)).reduce((a, b) => a + b, 7e6);

/** Two days of hourly rows. */
function file(columns: Record<string, (hour: number) => unknown>, firstHour = 0) {
  const stampOf = (hour: number) => new Date(Date.UTC(2024, 5, 13, hour + firstHour)).toISOString().slice(0, 16);
  const rows = Array.from({ length: 48 }, (_, hour) => [
    stampOf(hour),
    ...Object.values(columns).map((of) => of(hour)),
  ]);
  return [['time', ...Object.keys(columns)], ...rows].join('\n');
}

const plan = (text: string, given = {}, options = {}) =>
  planFile(Buffer.from(text), 'export.csv', given, { formats: [], ...options });
const readingOf = async (...input: Parameters<typeof plan>) => (await plan(...input)).mapping.columns.map(columnFlag);

describe('the values settle', () => {
  it.each([
    [
      'that consumption which stops in sunshine is import',
      { 'Consumption Wh': imported, 'Production Wh': exported },
      ['Consumption Wh=grid-import:energy:Wh', 'Production Wh=grid-export:energy:Wh'],
    ],
    [
      'that consumption which goes on is the home',
      { 'Consumption Wh': home, 'Production Wh': solar },
      ['Consumption Wh=home:energy:Wh', 'Production Wh=solar:energy:Wh'],
    ],
    [
      'that a total consumption which stops in sunshine is import',
      { 'Gesamtverbrauch (Wh)': imported },
      ['Gesamtverbrauch (Wh)=grid-import:energy:Wh'],
    ],
    [
      "a meter's own names for its directions",
      { 'Energy A+ (Wh)': imported, rev_Wh: exported },
      ['Energy A+ (Wh)=grid-import:energy:Wh', 'rev_Wh=grid-export:energy:Wh'],
    ],
    [
      "that one error code does not reverse a column's sign",
      { 'Home W': (hour) => (hour === 7 ? -2147483648 : home(hour)) },
      ['Home W=home:power:W'],
    ],
    ['a counter that its heading does not name', { 'Solar Wh': counted(solar) }, ['Solar Wh=solar:lifetime:Wh']],
    [
      'that a counter which rises and falls is none',
      { 'Solar cumulative Wh': solar },
      ['Solar cumulative Wh=solar:energy:Wh'],
    ],
    [
      'that a net counter may fall',
      {
        'Net Wh': (hour) => home(hour) - solar(hour),
        'Cumulative net Wh': (hour) => counted(home)(hour) - counted(solar)(hour),
      },
      ['Net Wh=grid:energy:Wh'],
    ],
    ['a missing unit by size', { 'Solar power': times(0.001, solar) }, ['Solar power=solar:power:kW']],
    ['a sign by the night', { 'Grid W': (hour) => solar(hour) - home(hour) }, ['Grid W=grid:power:W:negate']],
    [
      'a role by the balance',
      { 'Home W': home, 'Import W': imported, 'Export W': exported, 'Xq W': solar },
      ['Home W=home:power:W', 'Import W=grid-import:power:W', 'Export W=grid-export:power:W', 'Xq W=solar:power:W'],
    ],
    [
      'that a column follows from others',
      { 'Solar W': solar, 'Export W': exported, 'Xq W': (hour) => solar(hour) - exported(hour) },
      ['Solar W=solar:power:W', 'Export W=grid-export:power:W'],
    ],
    ['that zeros do not outrank readings', { 'Yield Wh': () => 0, 'PV W': solar }, ['PV W=solar:power:W']],
    [
      'that a huge constant is an id',
      { Meter: () => 31000001, Import: imported, Export: exported },
      ['Import=grid-import:energy:Wh', 'Export=grid-export:energy:Wh'],
    ],
    [
      'that no meter is behind zeros and a copy',
      { 'PV Wh': solar, 'Import Wh': () => 0, 'Export Wh': () => 0, 'Consumed Wh': solar },
      ['PV Wh=solar:energy:Wh'],
    ],
  ])('%s', async (_, columns, reading) => {
    expect(await readingOf(file(columns))).toEqual(reading);
  });

  it('that stamps from 01:00 to midnight end their intervals', async () => {
    expect((await plan(file({ 'Import Wh': imported }, 1))).mapping.stamp).toBe('end');
    expect((await plan(file({ 'Import Wh': imported }, 1), { stamp: 'start' })).mapping.stamp).toBe('start');
  });

  it('a decimal mark by size', async () => {
    expect((await plan('Date;PV (kWh)\n2024-06-13;12,718\n2024-06-14;9,250\n')).decimal).toBe(',');
    expect((await plan('Date;PV (Wh)\n2024-06-13;12,718\n2024-06-14;9,250\n')).decimal).toBe('.');
  });
});

describe('a question is asked of', () => {
  it.each([
    ['solar at night', { 'Solar W': home }, /flows at night/],
    ['a home that stops by day', { 'Home W': imported }, /nothing in daylight/],
    ['a size that no home has', { 'Solar kW': solar }, /does not fit this home.*=solar:(power:W|energy:Wh)/s],
    [
      'energy that its counter contradicts',
      { 'PV Wh': times(4, solar), 'PV lifetime Wh': counted(solar) },
      /does not add up/,
    ],
    ['a column that nothing explains', { 'Solar W': solar, 'Xq W': home }, /"Xq W": nothing says what it measures/],
    ['readings that may be gas', { levering: times(0.001, home) }, /nothing says that it is electricity/],
  ])('%s', async (_, columns, message) => {
    await expect(plan(file(columns))).rejects.toThrow(message);
  });

  it('solar beyond the panels of the config, unless the user names the column', async () => {
    const options = { home: homeConfig.parse({ id: 1, panels: [{ id: 1, capacity_kwh: 0.8 }] }) };
    const text = file({ 'Solar W': solar });
    await expect(plan(text, {}, options)).rejects.toThrow('does not fit this home');
    expect(await readingOf(text, { columns: [{ column: '2' }] }, options)).toEqual(['Solar W=solar:power:W']);
  });

  it.skipIf(process.platform === 'win32')(
    'a file, with a command that a shell takes and that accounts for every column',
    async () => {
      const text = file({ "Roof's PV (W)": solar, 'PV lifetime Wh': counted(solar), 'Xq $W': home });
      const { message } = await plan(text).catch((error) => error);
      const command = /^ {2}sunlake import (.*)$/m.exec(message)[1];
      const words = `${execFileSync('sh', ['-c', `printf '%s\\n' ${command}`])}`.split('\n');
      const columns = words.filter((_, index) => words[index - 1] === '--column').map(parseColumnFlag);
      expect(columns.map(({ column }) => column)).toEqual(["Roof's PV (W)", 'PV lifetime Wh', 'Xq $W']);
      expect(await readingOf(text, { columns })).toEqual([
        'PV lifetime Wh=solar:lifetime:Wh',
        'Xq $W=grid-import:power:W',
      ]);
    },
  );
});

it('refuses stamps that each have several values, which would otherwise be counted once', async () => {
  await expect(plan(file({ 'Import Wh': home }).replace(/T(\d)\d/g, 'T$10'))).rejects.toThrow(
    'several values for one time',
  );
});

describe('a known format', () => {
  const format = {
    name: 'Mine',
    signature: { headings: ['Xq *'] },
    columns: [{ column: ['Yq', 'Xq *'], role: 'solar' }],
  };

  it("is checked against the values, unless it is the project's own", async () => {
    const text = file({ 'Xq 12 (W)': home });
    await expect(plan(text, {}, { formats: [format] })).rejects.toThrow('flows at night');
    const project = temporaryFolder();
    writeFile(project, 'formats/mine.json', JSON.stringify(format));
    const formats = [format, ...(await knownFormats(project))];
    expect(await readingOf(text, {}, { formats })).toEqual(['Xq 12 (W)=solar:power:W']);
  });

  it('may say where the header is', async () => {
    const text = file({ 'Xq 12 (W)': solar }).replace('\n', '\n2024-01-01T00:00,5000\n');
    const declared = {
      ...format,
      signature: { titles: ['Xq *'] },
      columns: [{ column: '#2', role: 'solar', unit: 'W' }],
    };
    const { table } = await plan(text, {}, { formats: [{ ...declared, header_line: 2 }] });
    expect(table.rows).toHaveLength(48);
  });

  it('that has a mistake is refused with its place', async () => {
    const project = temporaryFolder();
    writeFile(project, 'formats/mine.json', JSON.stringify({ ...format, signature: { headings: ['/(/'] } }));
    await expect(knownFormats(project)).rejects.toThrow(/mine\.json, line 1, signature\.headings/);
  });
});
