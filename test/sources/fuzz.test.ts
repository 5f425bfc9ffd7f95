// Each property damages one part of a file whose true content is known. The rest must come through with its true values.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../common/errors.js';
import type { FileKindName } from '../../schemas/streams.js';
import { readAppliances } from '../../sources/appliances.js';
import { readProjectConfig } from '../../sources/config.js';
import { planFile } from '../../sources/imports/plan.js';
import { cases } from '../support/cases.js';
import { temporaryFolder, writeFile } from '../support/folders.js';
import { preview } from '../support/imports.js';
import { battery, batteryMessage, energyMessage, read, storage, weatherCsv } from './read.js';

const FRAGMENTS = [
  ...'"\',;\t\n\r\0\x1f\\{}[]:-+._ eTZ09\xe9\xff/*',
  ...[
    '""',
    '\xef\xbb\xbf',
    '\xe2\x88\x92',
    '\\u0000',
    '\\ud800',
    'null',
    'NaN',
    '1e999',
    '9'.repeat(30),
    '+01:00',
    ' PM',
  ],
];

/** The text with a few stretches of it cut out or replaced. Each character stands for one byte. */
function damaged(text: string) {
  const edit = fc.tuple(
    fc.noBias(fc.nat(text.length)),
    fc.constantFrom(0, 0, 1, 1, 2, 9),
    fc.constantFrom('', ...FRAGMENTS),
  );
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const result = edits.reduce((old, [at, cut, added]) => old.slice(0, at) + added + old.slice(at + cut), text);
    return Buffer.from(result, 'latin1');
  });
}

function refusal(error: unknown) {
  if (error instanceof InputError) return undefined;
  throw error;
}

/** Eight values with two decimals. */
const values = fc.array(
  fc.noBias(fc.integer({ min: 1, max: 99_999 })).map((hundredths) => hundredths / 100),
  { minLength: 8, maxLength: 8 },
);

/** The first half of `lines`, the damaged line, and the second half. */
function around(head: string, lines: string[], line: Buffer) {
  const half = lines.length / 2;
  const [before, after] = [lines.slice(0, half), lines.slice(half)].map((part) => `${part.join('\n')}\n`);
  return Buffer.concat([Buffer.from(head + before), line, Buffer.from(`\n${after}`)]);
}

/** Without what the damaged line in the middle gave. */
function undamaged<Row>(rows: Row[], count: number) {
  return [...rows.slice(0, count / 2), ...rows.slice(count / 2).slice(-count / 2)];
}

const settings = { timezone: 'Europe/Berlin', name: '2024-03-31.txt' };

const KINDS: [FileKindName, string, (stamp: string, value: number) => string, (value: number) => unknown[]][] = [
  ['weather-csv', weatherCsv(), (stamp, value) => `${stamp},${value},-3.5`, (value) => [value, -3.5]],
  ['home-log', '', energyMessage, (value) => [value]],
  [
    'battery-log',
    '',
    (stamp, value) => batteryMessage(stamp, { battery_1: battery({ current_energy_wh: value }) }),
    (value) => ['battery_1', 1, 12, 1, value, 0, 'ideal', 3.33],
  ],
];

test.each(KINDS)('a damaged line of a %s costs no other', async (kind, head, lineOf, rowOf) => {
  const property = fc.asyncProperty(values, damaged(lineOf('2024-03-31 03:30:00.005', 512.25)), async (truth, line) => {
    const content = around(
      head,
      truth.map((value, second) => lineOf(`2024-03-31 03:00:0${second}`, value)),
      line,
    );
    const alone = await read(kind, content, settings);
    expect(undamaged(alone.rows, truth.length)).toEqual(
      truth.map((value, second) => [`2024-03-31T01:00:0${second}.000Z`, ...rowOf(value)]),
    );
    expect(alone.valid + alone.rejected).toBeGreaterThan(truth.length);
    expect(alone.rows.flat().filter((value) => typeof value !== 'string' && !Number.isFinite(value))).toEqual([]);
  });
  await fc.assert(property, { seed: 5, numRuns: cases(8, 50) });
});

const NOTATIONS: [written: string, utc: string][] = [
  ['31.03.2024 1:59 AM', '2024-03-31T00:59:00.000Z'],
  ['1711846800000', '2024-03-31T01:00:00.000Z'],
  ['2024-03-31T03:01:00+02:00', '2024-03-31T01:01:00.000Z'],
  ['20240331T0300Z', '2024-03-31T03:00:00.000Z'],
  ['26 Oct 2024 02:30', '2024-10-26T00:30:00.000Z'],
  ['"December 1, 2024 24:00"', '2024-12-01T23:00:00.000Z'],
];
const GERMAN_HEAD = 'sep=;\n"temp";Timestamp;solar_intensity\n';
const GERMAN_LINES = NOTATIONS.map(([stamp], index) => `-3,5;${stamp};"1.03${index},5"`);
const GERMAN_ROWS = NOTATIONS.map(([, utc], index) => [utc, 1030.5 + index, -3.5]);
const dayFirst = { ...settings, options: { date_order: 'day-first' } } as const;

test('a damaged line in any notation costs no other', async () => {
  const property = fc.asyncProperty(fc.oneof(...GERMAN_LINES.map(damaged)), async (line) => {
    const { rows, rejects, valid, rejected } = await read(
      'weather-csv',
      around(GERMAN_HEAD, GERMAN_LINES, line),
      dayFirst,
    );
    expect(undamaged(rows, GERMAN_ROWS.length)).toEqual(GERMAN_ROWS);
    expect([rows.length, rejects.length]).toEqual([valid, rejected]);
    expect(valid + rejected).toBeGreaterThan(GERMAN_ROWS.length);
  });
  await fc.assert(property, { seed: 6, numRuns: cases(10, 100) });
});

test('under a damaged header, a file is read truly or refused', async () => {
  let readCount = 0;
  const property = fc.asyncProperty(damaged(GERMAN_HEAD.trimEnd()), async (head) => {
    const content = Buffer.concat([head, Buffer.from(`\n${GERMAN_LINES.join('\n')}\n`)]);
    const result = await read('weather-csv', content, dayFirst).catch(refusal);
    if (!result) return;
    readCount++;
    expect(result.rows).toEqual(GERMAN_ROWS);
  });
  await fc.assert(property, { seed: 7, numRuns: cases(40, 200) });
  expect(readCount).toBeGreaterThan(1);
});

const EXPORT_HEAD = 'time,Solar (Wh)\n';

test('a damaged line of an export costs no other', async () => {
  // The damaged line is of another year, so that whatever it comes to say does not compete with the others.
  const property = fc.asyncProperty(values, damaged('2021-06-13 12:00,512.25'), async (truth, line) => {
    const stampAt = (index: number) => `2024-06-13 1${index}:00`;
    const content = around(
      EXPORT_HEAD,
      truth.map((wh, index) => `${stampAt(index)},${wh}`),
      line,
    );
    const { rows } = await preview(content, { interval: '1h' });
    expect(rows.filter(({ date }) => date === '2024-06-13')).toMatchObject(
      truth.map((wh, index) => ({ utc: stampAt(index), minutes: 60, flow: 'solar', wh })),
    );
  });
  await fc.assert(property, { seed: 8, numRuns: cases(10, 100) });
});

test('an export that is damaged anywhere is planned or refused, and never crashes', async () => {
  let plannedCount = 0;
  const property = fc.asyncProperty(
    damaged(`${EXPORT_HEAD}2024-06-13 10:00,1500.5\n2024-06-13 11:00,250\n`),
    async (content) => {
      if (await planFile(content, 'export.csv', {}, {}).catch(refusal)) plannedCount++;
    },
  );
  const numRuns = cases(500, 5000);
  await fc.assert(property, { seed: 9, numRuns });
  expect(plannedCount).toBeGreaterThan(numRuns / 3);
});

const folder = temporaryFolder();

test.each([
  {
    name: 'config',
    start: '{"homes": [{"id": 7, "timezone": "Asia/Tokyo", "panels": [{"id": 2, "capacity_kwh": "3.5"}]},\n',
    entry: '{"id": 1, "name": "The house by the river", "timezone": "UTC"} // x',
    end: '\n]}',
    truth: { id: 7, timezone: 'Asia/Tokyo', panels: [{ id: 2, capacity_kwh: 3.5 }] },
    entriesOf: async (content: Buffer) => {
      writeFile(folder, 'sunlake.json', content);
      return (await readProjectConfig(folder)).homes;
    },
  },
  {
    name: 'appliance list',
    start: '{"Oven": {"consumption": [2000, "5000"], "time": "7:00-7:30"},\n',
    entry: '"The lamp in the hall": {"consumption": [5, "60"], "time": "7:00-7:30,22:00-02:00"},',
    end: '\n}',
    truth: { name: 'Oven', minPowerW: 2000, maxPowerW: 5000, ranges: [{ startMinute: 420, endMinute: 450 }] },
    entriesOf: (content: Buffer) => readAppliances(storage, writeFile(folder, 'list.json', content), {}),
  },
])(
  'a $name with a damaged entry is refused, or has its other entry intact',
  async ({ start, entry, end, truth, entriesOf }) => {
    let readCount = 0;
    const property = fc.asyncProperty(damaged(entry), async (bytes) => {
      const entries = await entriesOf(Buffer.concat([Buffer.from(start), bytes, Buffer.from(end)])).catch(refusal);
      if (!entries) return;
      readCount++;
      expect(entries[0]).toMatchObject(truth);
    });
    const numRuns = cases(200, 1000);
    await fc.assert(property, { seed: 10, numRuns });
    // Damage within a name or a comment leaves a valid file.
    expect(readCount).toBeGreaterThan(numRuns / 20);
  },
);
