// The scanner has no rules of its own. Whatever the file, the lake must hold what the tolerant reader alone would give.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { FileKindName } from '../../schemas/streams.js';
import { type Case, openBothPaths, watchChunks } from '../support/both-paths.js';
import { openProject } from '../support/project.js';
import { batteryLog, energyLog, homeCsv, stamps, weatherCsv } from '../support/solarx.js';

const KINDS: FileKindName[] = ['home-csv', 'weather-csv', 'home-log', 'solar-log', 'battery-log'];
const HEADS = { 'home-csv': homeCsv([]), 'weather-csv': weatherCsv([]) };
const PANELS = [
  { id: 1, capacity_kwh: 3.7, noct_c: 47.3 },
  { id: 2, capacity_kwh: 5, intensity_power_rating: 1300, temperature_coefficient_per_c: -0.09 },
  { id: 2, capacity_kwh: 6.1, since: '2024-04-01' },
  { id: 9, capacity_kwh: 10, metered: true },
];

/** Each start is shortly before a midnight or a change of the clocks. */
const PLACES = [
  ['UTC', '2013-01-01T23:58:00Z'],
  ['Europe/Berlin', '2024-03-31T00:58:00Z'],
  ['Europe/Berlin', '2024-10-27T00:58:00Z'],
  ['Asia/Kathmandu', '2024-02-29T18:13:00Z'],
  ['Australia/Lord_Howe', '2024-04-06T14:58:00Z'],
  ['America/Havana', '2023-03-12T04:58:00Z'],
  ['America/St_Johns', '2006-10-29T02:29:00Z'],
];

/** A number from 0 to 90 as some program might write it. */
const number = fc
  .tuple(fc.noBias(fc.integer({ min: 0, max: 2 ** 52 })), fc.noBias(fc.nat(7)), fc.noBias(fc.nat(20)))
  .map(([whole, form, places]) => {
    const value = (90 * whole) / 2 ** 52;
    const forms = [value, value / 10 ** places, value.toFixed(places), value.toExponential(places), '0.0', 7, value];
    return String(forms[form] ?? `${value.toFixed(20)}${places}`);
  });

const file = fc.record({
  place: fc.constantFrom(...PLACES),
  stepUs: fc.constantFrom(5000, 1e6, 7_000_001, 60e6, 900e6, 5 * 3600e6),
  /** What a row's step is multiplied by: mostly nothing, and then gaps, jitter, repeats and replays. */
  unevenness: fc.constantFrom([1], [1], [1, 1, 1, 40], [1, 2, 3, 0.4], [1, 1, 1, 1, 1, 1, 0, -3]),
  stampForm: fc.constantFrom('local', 'local', 'T', 'Z', '+05:45', '-03:30'),
  rows: fc.array(fc.tuple(number, number, fc.noBias(fc.nat(999))), { minLength: 30, maxLength: 60 }),
  lineEnd: fc.constantFrom('\n', '\r\n', '\n\n'),
  isEnded: fc.boolean(),
  isPacked: fc.boolean(),
  chunkCount: fc.constantFrom(1, 3),
});
type File = typeof file extends fc.Arbitrary<infer T> ? T : never;

function stampOf(us: number, timeZone: string, form: string) {
  const ms = Math.floor(us / 1000);
  const fraction = `.${String(us % 1e6).padStart(6, '0')}`.replace(/(\.000)?000$/, '');
  if (form === 'local' || form === 'T') {
    const clock = new Date(ms).toLocaleString('sv-SE', { timeZone });
    return (form === 'T' ? clock.replace(' ', 'T') : clock) + fraction;
  }
  const offsetMs = Date.parse('2000-01-01T00:00Z') - Date.parse(`2000-01-01T00:00${form}`);
  return `${new Date(ms + offsetMs).toISOString().slice(0, 19)}${fraction && `${fraction}789`}${form}`;
}

function lineOf(kind: FileKindName, stamp: string, [a, b, dice]: File['rows'][number]) {
  if (kind === 'home-csv') return `${stamp},${a},${b},${dice % 3 ? b : 'n/a é'}`;
  if (kind === 'weather-csv') return `${stamp},${dice % 4 ? '' : '-'}${a},${dice % 3 ? '' : '-'}${b}`;
  const extra = `"hourly": {"0": ${b}${dice % 5 ? '' : ', "1": [1, null, {"x": "y"}]'}}`;
  if (kind !== 'battery-log') return `{"time_stamp": "${stamp}", "current_consumption_w": ${a}, ${extra}}`;
  const names = ['battery_1', 'battery_07', 'Schuppen Süd'].slice(dice % 7 ? 0 : 1);
  const state = `"is_charging": ${['0', '1', 'true', '0.0'][dice % 4]}, "status": "${dice % 3 ? 'ideal' : 'charging'}"`;
  const battery = `{"capacity_kwh": 12, "max_charge_speed_w": ${b}, "current_energy_wh": ${a}, ${state}, "max_output_w": 3.33}`;
  return `{"batteries": {${names.map((name) => `"${name}": ${battery}`)}}, "time_stamp":"${stamp}", ${extra}}`;
}

function caseOf(kind: FileKindName, given: File, damage = (lines: string[]) => lines): Case {
  const [timezone, start] = given.place;
  let us = Date.parse(start) * 1000;
  const lines = given.rows.map((row) => {
    us += Math.round(given.stepUs * given.unevenness[row[2] % given.unevenness.length]);
    return lineOf(kind, stampOf(us, timezone, given.stampForm), row);
  });
  const text = (HEADS[kind] ?? '') + damage(lines).join(given.lineEnd) + (given.isEnded ? given.lineEnd : '');
  const content = given.isPacked ? gzipSync(text) : text;
  const chunkBytes = Math.ceil(text.length / given.chunkCount);
  return { kind, date: start.slice(0, 10), content, chunkBytes, home: { timezone, panels: PANELS } };
}

test.each(KINDS)('a clean %s gives the same lake by both paths', async (kind) => {
  const load = await openBothPaths();
  const paths: string[] = [];
  const property = fc.asyncProperty(fc.noBias(file), async (given) => {
    const loaded = await load(caseOf(kind, given));
    expect(loaded.rows.length).toBeGreaterThan(0);
    paths.push(...loaded.paths);
  });
  await fc.assert(property, { seed: 1 + KINDS.indexOf(kind), numRuns: 12, endOnFailure: true });
  // Both paths would agree just as well if the scanner took nothing.
  expect(paths.filter((path) => path === 'scanned').length).toBeGreaterThanOrEqual(paths.length / 2);
});

test.each(KINDS)('so does a damaged %s', async (kind) => {
  const load = await openBothPaths();
  const fragment = fc.constantFrom('', ...'"\',;\t\n\0\\{}[]:-+._ eZ09é/', 'null', '1e999', '99999999', '+01:00');
  const edit = fc.tuple(fc.nat(29), fc.nat(9999), fc.constantFrom(0, 1, 1, 9), fragment);
  const edits = fc.array(edit, { minLength: 1, maxLength: 2 });
  const property = fc.asyncProperty(fc.noBias(file), fc.noBias(edits), async (given, edits) => {
    const damage = (lines: string[]) =>
      edits.reduce((old, [row, place, cut, added]) => {
        const at = place % old[row].length;
        return old.with(row, old[row].slice(0, at) + added + old[row].slice(at + cut));
      }, lines);
    await load(caseOf(kind, { ...given, stepUs: Math.min(given.stepUs, 60e6) }, damage));
  });
  await fc.assert(property, { seed: 11 + KINDS.indexOf(kind), numRuns: 8, endOnFailure: true });
});

test('a spring day is scanned whole, and an autumn day but for the chunks that have its repeated hour', async () => {
  const load = await openBothPaths();
  const dayOf = (date: string, startUtc: string, hours: number) => {
    const instantsUs = Array.from({ length: hours * 6 }, (_, at) => (Date.parse(startUtc) + at * 600_000) * 1000);
    const content = energyLog(instantsUs.map((us, at) => [stampOf(us, 'Europe/Berlin', 'local'), at]));
    return load({ kind: 'home-log', date, content, chunkBytes: 3500, home: { timezone: 'Europe/Berlin' } });
  };
  const spring = await dayOf('2024-03-31', '2024-03-30T23:00Z', 23);
  expect([spring.paths, spring.rows.length]).toEqual([['scanned', 'scanned', 'scanned'], 138]);
  const autumn = await dayOf('2024-10-27', '2024-10-26T22:00Z', 25);
  expect([autumn.paths, autumn.rows.length]).toEqual([['tolerant', 'scanned', 'scanned'], 150]);
});

test('a half-written last line is left out alike', async () => {
  const load = await openBothPaths();
  const content = weatherCsv(stamps('2024-03-31 12:00:00', 4).map((stamp) => [stamp, 500, 20]));
  const panels = [{ id: 1, capacity_kwh: 3, metered: false }];
  const cut = await load({ kind: 'weather-csv', date: '2024-03-31', content: content.slice(0, -5), home: { panels } });
  expect([cut.paths, cut.rows.length, cut.summary.notes]).toEqual([['scanned'], 3, [expect.stringMatching(/half/)]]);
});

test('a file large enough for the threads gives the same rows', async () => {
  const load = await openBothPaths();
  const batteries = (at: number) => ({ battery_1: { current_energy_wh: at / 7 }, [`x${'y'.repeat(190)}`]: {} });
  const content = batteryLog(stamps('2024-06-01 23:30:00', 2400).map((stamp, at) => [stamp, batteries(at)]));
  expect(content.length).toBeGreaterThan(1024 * 1024);
  const { paths, rows } = await load({ kind: 'battery-log', date: '2024-06-01', content });
  expect([paths, rows.length]).toEqual([['scanned'], 4800]);
});

test('a load that was cancelled without the scanner goes on with it, from the same place', async () => {
  const project = await openProject();
  const rows = stamps('2024-06-01 12:00:00', 400).map((stamp): [string, number, number] => [stamp, 1, 2]);
  // A file that is read in one piece gets no checkpoint, so its lines are made long.
  project.write('home-csv', '2024-06-01', homeCsv(rows).replaceAll('1.5', '1'.repeat(25_000)));
  const load = (context = {}) => project.task('loadHomeReadings', { dates: ['2024-06-01'] }, context);
  const cancelAtFirstHeartbeat = () => {
    const controller = new AbortController();
    return { signal: controller.signal, report: () => controller.abort(new Error('cancelled')) };
  };
  const paths = [];
  for (const isScanning of [false, true]) {
    paths.push(watchChunks('home-csv', { chunkBytes: 2_502_500, isScanning }));
    await expect(load(cancelAtFirstHeartbeat())).rejects.toThrow('cancelled');
  }
  paths.push(watchChunks('home-csv', { chunkBytes: 2_502_500 }));
  expect(await load()).toMatchObject({ rowsRead: 400, rowsLoaded: 400, rowsDuplicate: 0 });
  expect(paths).toEqual([['tolerant'], ['scanned'], ['scanned', 'scanned']]);
  expect(await project.value('SELECT sum(max_consumption_wh) FROM {home_power_readings}')).toBe(800);
});

test.each([[[1, 3]], [[2, 500]]])('a big day has the facts of each of the panels %j', async (ids) => {
  const panels = ids.map((id) => ({ id, capacity_kwh: id, temperature_coefficient_per_c: 0 }));
  const project = await openProject({ homes: [{ id: 1, panels }] });
  // Half an hour of full sun.
  project.write(
    'weather-csv',
    '2024-06-01',
    weatherCsv(stamps('2024-06-01 12:00:00', 36_000, 0.05).map((stamp) => [stamp, 1000, 20])),
  );
  expect((await project.run('2024-06-01')).failures).toEqual([]);
  const facts = await project.query(`
    SELECT solar_panel_id AS id, round(generation_power_wh, 1) AS wh, coverage, epoch_ms(last_reading_at - first_reading_at) AS ms
    FROM {fact_solar_panel_power_readings} ORDER BY ALL`);
  expect(facts).toEqual(ids.flatMap((id) => [id, id]).map((id) => ({ id, wh: 250 * id, coverage: 1, ms: 899_950 })));
});
