import { cp, mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { MS_PER_DAY } from '../common/dates.js';
import { Duck } from '../lake/duck.js';
import { exactPath, identifier, type RawSql, sql } from '../lake/sql.js';
import { APPLIANCES_FILE } from '../schemas/streams.js';
import { cached, DAY, internalDays, internalFiles, requireRoom, WARM_UP_DAY } from './data.js';
import type { Settings } from './settings.js';

/** How far a value may stray, as a share of itself. */
const NOISE = 0.02;
const BYTES_PER_SAMPLE = 160;

/** From 0 to 1, and the same on every run. */
function draw(column: string): RawSql {
  return sql`(hash("timestamp" || ${column}) / ${2 ** 64})`;
}

function noisy(column: string, least: number, most: number): RawSql {
  const name = identifier(column);
  return sql`${name}::DOUBLE * (1 + ${NOISE} * (${least} + ${most - least} * ${draw(column)})) AS ${name}`;
}

/** The full day with noise on every value that Sunlake reads, written with all 17 digits. */
export async function noisyDay(settings: Settings): Promise<string> {
  const smooth = await internalDays(settings, settings.step);
  return cached(settings, `noisy-day-at-${settings.step}ms`, async (folder) => {
    await requireRoom(folder, (MS_PER_DAY * BYTES_PER_SAMPLE) / settings.step);
    await copyWithNoise(smooth, folder);
  });
}

async function copyWithNoise(from: string, to: string): Promise<void> {
  const columns = {
    homeCsv: [noisy('min_consumption_wh', -1, 0), noisy('max_consumption_wh', 0, 1)],
    weatherCsv: [noisy('solar_intensity', -1, 1), noisy('temp', -1, 1)],
  };
  await cp(join(from, APPLIANCES_FILE), join(to, APPLIANCES_FILE));
  const duck = await Duck.open({ scratchFolder: to });
  try {
    for (const date of [WARM_UP_DAY, DAY]) {
      for (const file of ['homeCsv', 'weatherCsv'] as const) {
        const [source, target] = [internalFiles(from, date)[file], internalFiles(to, date)[file]];
        await mkdir(dirname(target), { recursive: true });
        const rows = sql`SELECT * REPLACE (${columns[file]}) FROM read_csv(${exactPath(source)}, all_varchar = true)`;
        await duck.session((session) => session.run(sql`COPY (${rows}) TO ${target} (FORMAT csv, HEADER)`));
      }
    }
  } finally {
    duck.close();
  }
}
