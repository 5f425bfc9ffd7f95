// A large file is decided from a sample and read in parts. Here "large" is a few kilobytes.
import fc from 'fast-check';
import { afterEach, expect, it } from 'vitest';
import { importedValues } from '../../../schemas/tables/imports.js';
import { PART_SIZE } from '../../../sources/imports/parts.js';
import { bytesOf, sampleOf } from '../../../sources/imports/sample.js';
import { exported, importInto, lines } from '../../support/imports.js';
import { openProject } from '../../support/project.js';

const USUAL_SIZE = { ...PART_SIZE };
afterEach(() => void Object.assign(PART_SIZE, USUAL_SIZE));

const CLOCK = new Intl.DateTimeFormat('sv', { timeZone: 'Europe/Berlin', dateStyle: 'short', timeStyle: 'medium' });
/** Half-hours on Berlin's clock, over the night in which it goes back. */
const stampsFrom = (fromMs: number, count: number) =>
  Array.from({ length: count }, (_, index) => CLOCK.format(fromMs + index * 1_800_000));
const autumn = stampsFrom(Date.UTC(2024, 9, 26), 120);
const dayFirst = stampsFrom(Date.UTC(2024, 2, 11), 120).map((stamp) => stamp.replace(/(\d+)-(\d+)-(\d+)/, '$3/$2/$1'));

it('gives the same tables in parts as whole', async () => {
  const [plain, dated, long] = exported({
    'plain.csv': lines(
      'Time,A,B,C',
      autumn.map((stamp, index) => `${stamp},${index === 100 ? 'oops' : 100 + index},${index % 9 ? 10 : ''},5`),
    ),
    'dated.csv': lines(
      'My portal',
      'Time;Use',
      dayFirst.map((stamp, index) => `${stamp};${index < 60 ? '0,5' : '0,250'}`),
    ),
    'long.csv': lines(
      'entity,value,time',
      ['east', 'west'].flatMap((name) =>
        autumn.slice(60).map((stamp, index) => `${name},${1000 + 7 * index},${stamp}`),
      ),
    ),
  });
  const imports = [
    [[plain], { column: ['A=grid-import:energy:Wh', 'B=grid-export:energy:Wh', 'C=grid-export:energy:Wh'] }],
    [[dated], { column: ['Use=home:energy:kWh'] }],
    [[long], { entityColumn: 'entity', column: ['east=solar:lifetime:Wh@east', 'west=solar:lifetime:Wh@west'] }],
  ];
  const [whole, parted] = await Promise.all(
    [0, 1].map(() => openProject({ homes: [{ id: 1, timezone: 'Europe/Berlin' }] })),
  );
  await importInto(whole, imports, { rawOnly: true });
  Object.assign(PART_SIZE, { bytes: 1400, largestWholeFileBytes: 2000 });
  expect((await importInto(parted, imports, { rawOnly: true })).failures).toEqual([]);
  expect(await parted.contents()).toEqual(await whole.contents());
  expect(await parted.value('SELECT sum(min_consumption_wh) FROM {home_power_readings}')).toBe(60 * 500 + 60 * 250);
  expect(await parted.query('SELECT line, text FROM {rejected_rows}')).toEqual([
    { line: 102, text: `${autumn[100]},oops,10,5` },
  ]);
  expect((await (await parted.lake.table(importedValues)).files()).length).toBeGreaterThan(5);
});

it('reads plain parts as the general reader does, whatever their stamps and numbers', async () => {
  const iso = (ms: number) => new Date(ms).toISOString();
  const forms = [
    (ms) => CLOCK.format(ms),
    (ms) => CLOCK.format(ms).slice(0, 16),
    (ms) => `${CLOCK.format(ms).replace(' ', 'T')}.999999`,
    (ms) => iso(ms + 7),
    (ms) => `${iso(ms + 330 * 60_000).slice(0, 16)}+05:30`,
    (ms) => `${ms / 1000}`,
  ];
  const cell = fc.constantFrom('', '0', '-0', '007', '12.5', '0.1234567890123456789', '123.45678901234567');
  const cells = fc.sample(fc.tuple(cell, cell, cell), { seed: 11, numRuns: 300 });
  const texts = forms.map((form, file) => {
    // Hours around the night in which the clocks go forward, and one stamp that is no time.
    const stampAt = (hour: number) => (hour === 40 ? '2024-02-30 10:00' : form(Date.UTC(2024, 2, 22, hour)));
    const rows = cells.map((own, hour) => [stampAt(hour), ...own, hour < 150 ? '' : file].join());
    return [`${file}.csv`, lines('Time,A,B,C,D', rows)];
  });
  const column = ['A=solar:energy:Wh', 'B=home:energy:Wh', 'C=home:energy:Wh', 'D=grid-import:lifetime:Wh'];
  const imports = [[exported(Object.fromEntries(texts)), { column }]];
  const valuesOf = async () => {
    const project = await openProject({ homes: [{ id: 1, timezone: 'Europe/Berlin' }] });
    expect((await importInto(project, imports, { rawOnly: true })).failures).toEqual([]);
    return project.query('FROM {imported_values} ORDER BY ALL');
  };
  const whole = await valuesOf();
  expect(whole).toHaveLength(forms.length * 300 * 3);
  Object.assign(PART_SIZE, { bytes: 2500, largestWholeFileBytes: 4000 });
  expect(await valuesOf()).toEqual(whole);
});

it('samples the lines at which a column first shows something new', async () => {
  const rows = Array.from({ length: 150_000 }, (_, index) => `${1_700_000_000 + index},sensor.pv,${index},0`);
  rows[30_000] = '1700030000,sensor.wallbox,1,0';
  rows[125_000] = '1700125000,sensor.pv,1,0.5';
  const sample = (await sampleOf(bytesOf(Buffer.from(lines(rows))))).toString().trimEnd().split('\n');
  expect(sample).toEqual(expect.arrayContaining([rows[0], rows[30_000], rows[125_000], rows.at(-1)]));
  expect(sample.length).toBeLessThan(rows.length / 2);
});
