import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync, readdirSync, readFileSync } from 'node:fs';
import { mkdir, rename, rm, statfs } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { tell } from '../cli/output/messages.js';
import { addDays, datesBetween, type LocalDate, MS_PER_DAY, MS_PER_HOUR } from '../common/dates.js';
import { InputError } from '../common/errors.js';
import { Duck } from '../lake/duck.js';
import { createStorage } from '../lake/storage/index.js';
import { homeConfig } from '../schemas/config/home.js';
import { dailyFilePath, FILE_KINDS } from '../schemas/streams.js';
import { type GenerateRequest, generate } from '../simulator/generate.js';
import type { Settings } from './settings.js';

export const DAY: LocalDate = '2013-01-01';
/** Every data folder has this day too, tiny, to warm up with. */
export const WARM_UP_DAY: LocalDate = '2012-12-31';

const BYTES_PER_SAMPLE = 135;

type Request = Pick<GenerateRequest, 'from' | 'to' | 'stepMs'> & Partial<GenerateRequest>;

/** A UTC home's `internal` files, unless the request says otherwise. */
export async function generateInto(dataFolder: string, ...requests: Request[]): Promise<void> {
  const duck = await Duck.open({ scratchFolder: dataFolder, threads: 1 });
  const defaults = { duck, storage: createStorage({}), home: homeConfig.parse({ id: 1 }), dataFolder, seed: 1 };
  try {
    for (const request of requests) await generate({ ...defaults, sources: ['internal'], ...request });
  } finally {
    duck.close();
  }
}

export function internalFiles(dataFolder: string, date: LocalDate): { homeCsv: string; weatherCsv: string } {
  return {
    homeCsv: join(dataFolder, dailyFilePath(FILE_KINDS['home-csv'], date)),
    weatherCsv: join(dataFolder, dailyFilePath(FILE_KINDS['weather-csv'], date)),
  };
}

/** A data folder whose two files for `DAY` hold this many days. */
export function internalDays(settings: Settings, stepMs: number, dayCount = 1): Promise<string> {
  const weatherFile = settings.weather && resolve(settings.weather);
  return cached(settings, `${dayCount}-days-at-${stepMs}ms`, async (folder) => {
    await requireRoom(folder, ((dayCount + 1) * MS_PER_DAY * BYTES_PER_SAMPLE) / stepMs);
    await generateInto(
      folder,
      { from: WARM_UP_DAY, to: WARM_UP_DAY, stepMs: 60_000 },
      { from: DAY, to: DAY, stepMs, weatherFile },
    );
    for (const date of datesBetween(addDays(DAY, 1), addDays(DAY, dayCount - 1))) {
      await generateInto(folder, { from: date, to: date, stepMs, weatherFile });
      for (const file of ['homeCsv', 'weatherCsv'] as const) {
        await moveRows(internalFiles(folder, date)[file], internalFiles(folder, DAY)[file]);
      }
    }
  });
}

export function logDay(settings: Settings): Promise<string> {
  return cached(settings, 'logs', (folder) =>
    generateInto(folder, { from: WARM_UP_DAY, to: DAY, stepMs: MS_PER_HOUR, sources: ['solarx-kafka'] }),
  );
}

async function moveRows(from: string, to: string): Promise<void> {
  const [head] = await createReadStream(from, { end: 200 }).toArray();
  await pipeline(createReadStream(from, { start: head.indexOf('\n') + 1 }), createWriteStream(to, { flags: 'a' }));
  await rm(from);
}

export async function requireRoom(folder: string, bytes: number): Promise<void> {
  const { bavail, bsize } = await statfs(folder);
  if (bavail * bsize > bytes) return;
  throw new InputError(
    `${folder} needs ${Math.ceil(bytes / 1e9)} GB. Use --folder, a longer --step or --tenfold tenth.`,
  );
}

/** Made once for each version of the generator and each weather file. */
export async function cached(
  settings: Settings,
  name: string,
  fill: (folder: string) => Promise<void>,
): Promise<string> {
  const generator = join(import.meta.dirname, '..', 'simulator');
  const sources = readdirSync(generator).filter((file) => file.endsWith('.ts'));
  const hash = createHash('sha256');
  for (const file of sources.sort()) hash.update(readFileSync(join(generator, file)));
  if (settings.weather) hash.update(readFileSync(settings.weather));
  const parent = resolve(settings.folder, 'data', name);
  const folder = join(parent, hash.digest('hex').slice(0, 8));
  if (existsSync(folder)) return folder;
  tell(`Generating ${folder}`);
  await rm(parent, { recursive: true, force: true });
  await mkdir(`${folder}.draft`, { recursive: true });
  await fill(`${folder}.draft`);
  await rename(`${folder}.draft`, folder);
  return folder;
}
