import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { PART_SIZE } from '../../../sources/imports/parts.js';
import { inboxDag } from '../../../workflows/inbox-dag.js';
import { writeFile } from '../../support/folders.js';
import { exported, hourlyExport, importInto, lines, preview } from '../../support/imports.js';
import { openProject } from '../../support/project.js';

const fixture = (name: string) => readFileSync(new URL(`../../fixtures/imports/formats/${name}`, import.meta.url));
const EXPORTS = JSON.parse(`${fixture('expected.json')}`).filter(({ prices }) => prices);
const UTC = { homes: [{ id: 1, timezone: 'UTC' }] };

/** `[HH:MM, price]` on 1 June 2025. */
const priceFile = (rows: unknown[][], heading = 'Price (EUR/MWh)') =>
  lines(`Time,${heading}`, ...rows.map(([time, ...cells]) => `2025-06-01 ${time},${cells}`));
const hourly = (first: number, prices: unknown[], heading?: string) =>
  priceFile(
    prices.map((price, at) => [`${first + at}:00`, price]),
    heading,
  );

/** By series: each run of slots with one price, as its start in UTC, its slots and its price. */
async function runsIn(project, where = 'true') {
  const runs = {};
  const rows = await project.query(
    `SELECT series, epoch(interval_start) AS s, price_per_kwh FROM {price_slots} WHERE ${where} ORDER BY ALL`,
  );
  for (const [at, { series, s, price_per_kwh }] of rows.entries()) {
    runs[series] ??= [];
    const last = runs[series].at(-1);
    if (last?.[2] === price_per_kwh && rows[at - 1].s === s - 900) last[1]++;
    else runs[series].push([new Date(s * 1000).toISOString().slice(0, 16).replace('T', ' '), 1, price_per_kwh]);
  }
  return runs;
}

it('reads each declared format from the inbox, on its own clock and in its own unit, and as no energy', async () => {
  const project = await openProject({ homes: [{ id: 1, timezone: 'Europe/Helsinki' }] });
  for (const { file } of EXPORTS) writeFile(project.folder, `data/inbox/${file}`, fixture(file));
  project.dependencies.whileIdle = async () => {};
  const { warnings } = await inboxDag(project.runTask, {});
  expect(warnings.join()).toContain('prices-entsoe-old.csv: 2 rows rejected, the first at line 4: it has no price');
  for (const { file, format, currency, prices } of EXPORTS) {
    const [stored] = await project.query(`SELECT file_id, format FROM {imported_files} WHERE origin LIKE '%${file}'`);
    expect(stored?.format, file).toBe(format);
    expect(await runsIn(project, `file_id = ${stored.file_id} AND currency = '${currency}'`), file).toEqual(prices);
  }
  expect(
    await project.value('SELECT list(DISTINCT series ORDER BY series) FROM {price_slots} WHERE includes_tax'),
  ).toEqual(['agile', 'agile-outgoing', 'amber', 'amber-feed-in', 'tibber']);
  expect(await project.value('SELECT count(*) FROM {fact_energy_balance}')).toBe(0);
  expect(
    await project.query(`SELECT count(*) AS files, sum(rows_read - rows_loaded - rows_duplicate - rows_rejected) AS lost,
      sum(rows_rejected) - (SELECT count(*) FROM {rejected_rows}) AS unlisted FROM {loads}`),
  ).toEqual([{ files: EXPORTS.length, lost: 0, unlisted: 0 }]);

  const before = await project.snapshots();
  await inboxDag(project.runTask, {});
  await importInto(project, []);
  expect(await project.snapshots()).toEqual(before);
});

it('settles overlaps alike in any order, and takes a correction and a removal', async () => {
  const [early, late, quarters, solar] = exported({
    'early.csv': hourly(10, [100, 110, 120]),
    'late.csv': hourly(11, [110, 999, 130, 140]),
    'quarters.csv': priceFile(['14:00', '14:15', '14:30'].map((time, at) => [time, 10 + at])),
    'solar.csv': hourlyExport('Solar (Wh)', ['2025-06-01']),
  });
  const [one, other] = [await openProject(UTC), await openProject(UTC)];
  const together = await importInto(one, [[[early, late, quarters, solar]]], { rawOnly: true });
  for (const path of [quarters, late, solar, early]) await importInto(other, [[[path]]], { rawOnly: true });
  const withNoon = (...noon) => ({
    prices: [
      ['2025-06-01 10:00', 4, 0.1],
      ['2025-06-01 11:00', 4, 0.11],
      ...noon,
      ['2025-06-01 13:00', 4, 0.13],
      ...['00', '15', '30'].map((minute, at) => [`2025-06-01 14:${minute}`, 1, (10 + at) / 1000]),
      ['2025-06-01 14:45', 1, 0.14],
    ],
  });
  expect(await runsIn(one)).toEqual(withNoon());
  expect(JSON.stringify(together)).toContain('two different prices for 4 slots');
  expect(await other.contents()).toEqual(await one.contents());

  await importInto(one, [[[early]]], { prefer: true, rawOnly: true });
  expect(await runsIn(one)).toEqual(withNoon(['2025-06-01 12:00', 4, 0.12]));
  const remove = await one.value(`SELECT list(file) FROM {loads} WHERE stream = 'price'`);
  await importInto(one, [], { remove, rawOnly: true });
  expect(await runsIn(one)).toEqual({});
  expect(await one.value('SELECT list(stream) FROM {loads}')).toEqual(['solar']);
});

it('stretches no price over a gap, follows a change of step, and reads a large file in parts', async () => {
  const project = await openProject(UTC);
  const times = ['8:00', '9:00', '11:00', '12:00', '13:00', '14:00', '14:15', '14:30', '14:45', '15:15'];
  const [gaps, ends] = exported({
    'gaps.csv': priceFile(times.map((time) => [time, time === '12:00' ? '' : 50])),
    'ends.csv': hourly(1, [7, 8], 'Rate'),
  });
  await importInto(project, [[[gaps]], [[ends], { stamp: 'end', column: ['Rate=price:p/kWh@ends'] }]]);
  expect(await runsIn(project)).toEqual({
    prices: [
      ['2025-06-01 08:00', 8, 0.05],
      ['2025-06-01 11:00', 4, 0.05],
      ['2025-06-01 13:00', 8, 0.05],
      ['2025-06-01 15:15', 1, 0.05],
    ],
    ends: [
      ['2025-06-01 00:00', 4, 0.07],
      ['2025-06-01 01:00', 4, 0.08],
    ],
  });

  const usual = { ...PART_SIZE };
  onTestFinished(() => void Object.assign(PART_SIZE, usual));
  Object.assign(PART_SIZE, { bytes: 700, largestWholeFileBytes: 1000 });
  const { file, prices } = EXPORTS.find(({ file }) => file === 'prices-entsoe.csv');
  await importInto(project, [[exported({ [file]: fixture(file) })]]);
  expect(await runsIn(project, `series = 'day-ahead'`)).toEqual(prices);
});

describe('a file of no known format', () => {
  it.each([
    ['Price (EUR/MWh)', 80, '0.0800 EUR'],
    ['Strompreis [€ ct/kWh]', 25, '0.2500 EUR'],
    ['Unit rate (p/kWh)', 25, '0.2500 GBP'],
    ['Spotpris (SEK öre/kWh)', 150, '1.5000 SEK'],
    ['grid_import_eur_kwh', 0.3, '0.3000 EUR'],
  ])('takes the unit from "%s"', async (heading, price, expected) => {
    expect((await preview(hourly(10, [price, price], heading))).prices).toEqual([
      expect.stringContaining(`to ${expected}/kWh`),
    ]);
  });

  it.each([
    ['Price', 80, 'per kWh or per MWh'],
    ['Import tariff ct kWh', 25, 'which currency'],
    ['Grid import ($/kWh)', 0.3, 'which currency'],
    ['Price (EUR/kWh)', 80, 'too high for EUR/kWh'],
    ['Price (EUR/MWh)', 0.3, 'too low for EUR/MWh'],
    ['Gas price (EUR/kWh)', 0.1, 'no column of power or energy'],
  ])('is not guessed at under "%s"', async (heading, price, doubt) => {
    await expect(preview(hourly(10, [price, price], heading))).rejects.toThrow(doubt);
  });

  it.each([
    ['Enterprise solar (kWh)', 'solar'],
    ['Grid export at spot (kWh)', 'grid_export'],
    ['Solar CT kWh', 'solar'],
  ])('is energy under "%s"', async (heading, flow) => {
    expect((await preview(hourly(10, [1, 2, 1], heading))).kwh).toEqual({ [flow]: 4 });
  });

  it('is on the clock that its heading names, in any spelling', async () => {
    // 00:00 in Brussels is still 31 May in London.
    const file = hourly(0, [80, 90]).replace('Time', 'time_cet');
    expect((await preview(file, { timezone: 'Europe/London' })).totals[0].first_date).toBe('2025-05-31');
  });

  it('is energy if it has readings beside its prices', async () => {
    const file = hourly(
      10,
      [
        [1, 0.3],
        [2, 0.2],
      ],
      'Grid import (kWh),Price (EUR/kWh)',
    );
    expect((await preview(file)).kwh).toEqual({ grid_import: 3 });
  });
});

it("takes neither Octopus's export rates nor its standing charges for the price of import", async () => {
  const outgoing = { 'rates.json': fixture('prices-octopus-outgoing.json') };
  await expect(preview(outgoing)).rejects.toThrow('--series agile-outgoing');
  expect((await preview(outgoing, { series: 'agile-outgoing' })).prices[0]).toContain('"agile-outgoing"');
  const charge = {
    value_exc_vat: 40,
    value_inc_vat: 42,
    valid_from: '2025-01-01T00:00Z',
    valid_to: '2025-04-01T00:00Z',
  };
  expect(await preview({ 'charges.json': JSON.stringify({ results: [charge] }) })).toMatchObject({
    prices: [],
    warnings: [expect.stringContaining('more than a day')],
  });
});

it("reads ENTSO-E's XML for a single day", async () => {
  const oneAuction = `${fixture('prices-entsoe.xml')}`.replace(/(?<=<\/TimeSeries>).*<\/TimeSeries>/s, '');
  expect((await preview({ 'day.xml': oneAuction })).prices).toEqual([
    expect.stringContaining('16 slots here, from -0.0120 to 0.0805'),
  ]);
});

it("refuses prices in another currency than the tariff's", async () => {
  const project = await openProject({ homes: [{ id: 1, tariff: { currency: 'SEK', import_prices: {} } }] });
  const { failures } = await importInto(project, [[exported({ 'spot.csv': hourly(10, [80, 90]) })]]);
  expect(failures).toEqual([expect.stringMatching(/spot.csv has prices in EUR, but the home's tariff is in SEK/)]);
});

it("takes no price for energy in a reply of Tibber's that has consumption too", async () => {
  const reply = JSON.parse(`${fixture('prices-tibber.json')}`);
  const use = { from: '2025-06-01T21:00:00+02:00', to: '2025-06-01T22:00:00+02:00', consumption: 0.4 };
  reply.data.viewer.homes[0].hourly = { nodes: [use] };
  await expect(preview({ 'both.json': JSON.stringify(reply) })).rejects.toThrow('Save each table as a file of its own');
});
