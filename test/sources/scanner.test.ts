// The scanner's reading of single lines, which is cheap enough to try many thousands of times.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Duck } from '../../lake/duck.js';
import { sql } from '../../lake/sql.js';
import { WEATHER_CSV_FIELDS } from '../../schemas/messages.js';
import { ByteCursor, PADDING_BYTES } from '../../sources/scanner/cursor.js';
import { scanLines } from '../../sources/scanner/scan.js';
import { batteryLog } from '../../sources/solarx/battery-log.js';
import { csvFormat } from '../../sources/solarx/csv.js';
import { energyLog } from '../../sources/solarx/energy-log.js';
import { cases } from '../support/cases.js';
import { battery, batteryMessage, energyMessage, read, weatherCsv } from './read.js';

const padded = (text: string) => Buffer.concat([Buffer.from(text), Buffer.alloc(PADDING_BYTES)]);

function numberOf(text: string) {
  const cursor = new ByteCursor(padded(`${text}\n`));
  return cursor.number(0) === text.length ? cursor.value : undefined;
}

/** The exact middle between two neighbouring doubles, to so many digits, is the hardest number to round. */
function nearMiddle(mantissa: number, shift: number, digits: number, nudge: number) {
  const exact = String((2n * BigInt(mantissa) + 1n) * 5n ** BigInt(shift));
  const kept = String(BigInt(exact.slice(0, digits)) + BigInt(nudge));
  const places = shift - Math.max(0, exact.length - digits);
  return places <= 0 ? kept : kept.padStart(places + 1, '0').replace(new RegExp(`(?=\\d{${places}}$)`), '.');
}

test('a number is rounded to the nearest double, as DuckDB and JavaScript round it', async () => {
  const mantissa = fc.integer({ min: 2 ** 52, max: 2 ** 53 - 1 });
  const hard = fc.tuple(mantissa, fc.integer({ min: 1, max: 70 }), fc.integer({ min: 15, max: 23 }), fc.nat(1));
  const usual = fc.tuple(mantissa, fc.nat(30)).map(([whole, places]) => String(whole / 2 ** 33 / 10 ** places));
  const texts = [
    ...fc.sample(
      fc.noBias(
        fc.oneof(
          hard.map((parts) => nearMiddle(...parts)),
          usual,
        ),
      ),
      { seed: 1, numRuns: cases(20_000, 300_000) },
    ),
    ...[
      '0',
      '-0.0',
      '9007199254740993',
      '9007199254740992.5',
      '1E5',
      '1e+22',
      '1e23',
      '1.5e-99',
      `0.${'0'.repeat(30)}7`,
    ],
  ];
  expect(texts.filter((text) => !Object.is(numberOf(text), Number(text)))).toEqual([]);
  const some = texts.slice(-5000);
  const duck = await Duck.open({ threads: 1 });
  const cast = await duck.session((session) => session.rows(sql`SELECT unnest([${some}])::DOUBLE AS value`));
  duck.close();
  expect(some.map(numberOf)).toEqual(cast.map(({ value }) => value));
});

test.each(['', '-', '.5', '5.', '+5', '05', '1e', '1e100', '1_0', '0x10', 'NaN', '1.2.3'])(
  'the number "%s" is not plain',
  (text) => expect(numberOf(text)).toBeUndefined(),
);

const STAMP = '2024-02-29 23:59:59.005';
const BATTERIES = { battery_1: battery(), shed: battery({ is_charging: true, current_energy_wh: 0 }) };
const FORMATS = [
  ['weather-csv', `${weatherCsv().trim()},note\n`, csvFormat(WEATHER_CSV_FIELDS), `${STAMP},512.25,-3.5e0,12345678`],
  ['weather-csv', weatherCsv(), csvFormat(WEATHER_CSV_FIELDS), '2024-01-31T23:00:00.1234567+01:00,0,10'],
  ['home-log', '', energyLog, energyMessage(STAMP, 0)],
  ['home-log', '', energyLog, `{"time_stamp":"${STAMP}Z","current_consumption_w":-0.0,"Current_consumption_w":1}`],
  ['battery-log', '', batteryLog, batteryMessage(STAMP, BATTERIES)],
] as const;
const FRAGMENTS = ['', ...'"\',;\t\0\x1f\x7f\\{}[]:-+._ eETZ01369é/\ufeff', '-0', '"time_stamp":1,', '"shed":{},'];

test.each(FORMATS)(
  'any one edit of a %s line is refused, or read as the tolerant reader reads it',
  async (kind, head, format, line) => {
    const form = { lines: format(head + line, 'file').plain!, stampZone: 'UTC', homeZone: 'UTC' };
    const [accepted, rows]: [string[], unknown[][]] = [[], []];
    const fragments = FRAGMENTS.filter((_, index) => index % cases(kind === 'battery-log' ? 5 : 1, 1) === 0);
    for (let at = 0; at <= line.length; at++) {
      for (const edited of fragments.flatMap((added) =>
        [0, 1].map((cut) => line.slice(0, at) + added + line.slice(at + cut)),
      )) {
        // After the whole line, so that the edit meets what the scanner remembers of the one before.
        const text = `${line}\n${edited}\n`;
        const days = scanLines(padded(text), Buffer.byteLength(text), form);
        if (days) accepted.push(text);
        for (const { instantsUs, numbers, labels } of days ?? []) {
          for (const [row, us] of instantsUs.entries()) {
            const values = [
              ...Object.values(numbers).map((column) => column[row]),
              ...Object.values(labels[row] ?? {}),
            ];
            rows.push([new Date(Math.floor(us / 1000)).toISOString(), ...values]);
          }
        }
      }
    }
    expect(accepted.length).toBeGreaterThan(line.length);
    const tolerant = await read(kind, head + accepted.join(''));
    expect(tolerant.rejects).toEqual([]);
    // DuckDB's client drops a byte-order mark at the start of a string that it reads back.
    const textOf = (value: unknown) => (Object.is(value, -0) ? '-0' : String(value).replace(/^\ufeff/, ''));
    const asText = (all: unknown[][]) => all.map((row) => String(row.map(textOf).sort()));
    expect(asText(rows)).toEqual(asText(tolerant.rows));
  },
);
