import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sumOf } from '../../common/collections.js';
import { MS_PER_HOUR } from '../../common/dates.js';
import type { ScenarioRow } from '../../models/what-if/rows.js';
import { randomOf, valueNoise } from '../../simulator/random.js';
import { type Figure, type Measure, Samples, secondsFor, typical } from '../figures.js';
import { type Project, withProject } from '../project.js';

const START_MS = Date.parse('2023-01-01T00:00Z');
const HOURS = 365 * 24;
const SIZES_KWH = Array.from({ length: 20 }, (_, at) => at);
const HOME = {
  id: 1,
  timezone: 'UTC',
  tariff: { currency: 'EUR', import_per_kwh: 0.3, export_per_kwh: 0.08 },
  other_tariffs: { hourly: { currency: 'EUR', import_prices: { margin_per_kwh: 0.15 }, export_prices: {} } },
};
const CASES = [
  { name: 'at one price', flags: [], hasBound: false },
  { name: 'at hourly prices, with no bound', flags: ['--tariff', 'hourly', '--no-bound'], hasBound: false },
  { name: 'at hourly prices, with twenty bounds', flags: ['--tariff', 'hourly'], hasBound: true },
];

export const whatIf: Measure = (settings) =>
  withProject(settings, { homes: [HOME] }, async (project) => {
    const importKwh = await importYear(project);
    const samples = new Samples<string>();
    const figures: Figure[] = [];
    for (const { name, flags, hasBound } of CASES) {
      const ask = async (): Promise<void> => {
        const output = await project.sunlake('what-if', '--battery-kwh', `${SIZES_KWH}`, '--format', 'json', ...flags);
        check(JSON.parse(output), importKwh, hasBound);
      };
      for (let round = 0; round < settings.repeats; round++) samples.add(name, await secondsFor(ask));
      figures.push(typical(`Twenty battery sizes over a year ${name}`, samples.of(name), 's', { atMost: 2 }));
    }
    return figures;
  });

/** Quarter-hourly readings, and hourly prices that sunshine sometimes takes below zero. Returns the home's import in kWh. */
async function importYear(project: Project): Promise<number> {
  const stampOf = (hour: number): string => new Date(START_MS + hour * MS_PER_HOUR).toISOString();
  const sunOf = (hour: number): number =>
    Math.max(0, -Math.cos((hour / 12) * Math.PI) - 0.3 * Math.cos((hour / HOURS) * 2 * Math.PI)) *
    valueNoise(hour / 12, 1);
  const slots = Array.from({ length: HOURS * 4 }, (_, at) => ({
    stamp: stampOf(at / 4),
    solarWh: Math.round(1300 * sunOf(at / 4)),
    homeWh: Math.round(50 + 600 * randomOf(at, 2) ** 4),
  }));
  const prices = Array.from({ length: HOURS }, (_, hour) => {
    const peaks = 30 * Math.cos(((hour - 7) / 6) * Math.PI);
    return `${stampOf(hour)},${(50 + peaks + 100 * valueNoise(hour / 5, 3) - 130 * sunOf(hour)).toFixed(2)}`;
  });
  const files = {
    'readings.csv': ['Time,Solar (Wh),Home (Wh)', ...slots.map((slot) => Object.values(slot).join())],
    'prices.csv': ['Time,Price (EUR/MWh)', ...prices],
  };
  for (const [name, lines] of Object.entries(files)) {
    await writeFile(join(project.folder, name), `${lines.join('\n')}\n`);
    await project.sunlake('import', join(project.folder, name), '--in-process');
  }
  return sumOf(slots, ({ solarWh, homeWh }) => Math.max(0, homeWh - solarWh)) / 1000;
}

function check(rows: ScenarioRow[], importKwh: number, hasBound: boolean): void {
  const isRight =
    rows.length === SIZES_KWH.length &&
    Math.abs((rows[0]?.grid_import_kwh ?? 0) - importKwh) < 0.001 &&
    rows.every(({ bill, bound_bill }) => bill !== null && (!hasBound || (bound_bill ?? Number.NaN) <= bill));
  if (!isRight) throw new Error(`The answer is wrong. With no battery the home imports ${importKwh} kWh.`);
}
