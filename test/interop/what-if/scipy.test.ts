// The command's bound against programmes written separately for SciPy, each over all the slots at once.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { randomOf, valueNoise } from '../../../simulator/random.js';
import { slots, writeBalance } from '../../support/balance.js';
import { sunlake } from '../../support/cli.js';
import { writeFile } from '../../support/folders.js';
import { openProject } from '../../support/project.js';
import { powers, writePrices } from '../../support/what-if.js';
import { pythonWith } from '../peers/install.js';
import { run } from '../peers/processes.js';

const SIZES = [3, 30];

/** The market's price changes every hour. The tariff adds `margin` and 20% tax to import, and pays it bare for export. */
async function compare(slotCount: number, priceOf: (hour: number) => number, margin: number, methods: string[]) {
  const rows = slots('2025-01-01T00:00Z', slotCount, powers(0, 0)).map((slot, at) => {
    const sunKw = 7 * Math.max(0, -Math.cos((at / 48) * Math.PI)) * valueNoise(at / 50, 1);
    return { ...slot, ...powers(0.2 + 4 * randomOf(at, 2) ** 4, sunKw), price: priceOf(Math.floor(at / 4)) };
  });
  const tariff = { currency: 'EUR', import_prices: { margin_per_kwh: margin }, export_prices: {}, tax_percent: 20 };
  const { folder, lake } = await openProject({ homes: [{ id: 1, tariff }] });
  await writeBalance(lake, rows);
  await writePrices(
    lake,
    rows.map(({ interval_start, price }) => [interval_start, price]),
  );
  const problem = {
    need: rows.map((row) => (row.home_wh - row.solar_wh) / 1000),
    buy: rows.map(({ price }) => (price + margin) * 1.2),
    sell: rows.map(({ price }) => price),
    ...{ kw: 3, round_trip: 0.85, sizes: SIZES, methods },
  };
  const args = [join(import.meta.dirname, 'least_bill.py'), writeFile(folder, 'case.json', JSON.stringify(problem))];
  const [scipy, ours] = await Promise.all([
    pythonWith('scipy', ['scipy']).then((python) => run(python, args)),
    sunlake(folder, `what-if --battery-kwh ${SIZES} --battery-kw 3 --round-trip 0.85 --format json`.split(' ')),
  ]);
  return { ...JSON.parse(scipy), bounds: JSON.parse(ours.stdout).map((row) => row.bound_bill) };
}

test('over a year of hourly prices the bound is the optimum of the plain linear programme', async () => {
  const priceOf = (hour: number) => 0.3 * valueNoise(hour / 5, 3) * valueNoise(hour / 100, 4);
  const { plain, bounds } = await compare(365 * 96, priceOf, 0.1, ['plain']);
  expect(bounds).toEqual(plain.map((bill: number) => expect.closeTo(bill, 4)));
});

test.each([
  ['negative prices', 0.1],
  ['export paid above import', -0.1],
])(
  'with %s it is the optimum of a battery that may switch within a slot, and below the exact one',
  async (_, margin) => {
    const priceOf = (hour: number) => [0.2, -0.25, 0.05, -0.04, 0.4, 0.1][Math.floor(hour / 2) % 6];
    const { switching, exact, bounds } = await compare(48, priceOf, margin, ['switching', 'exact']);
    expect(bounds).toEqual(switching.map((bill: number) => expect.closeTo(bill, 5)));
    for (const [at, bound] of bounds.entries()) expect(bound).toBeLessThan(exact[at] + 1e-5);
  },
);
