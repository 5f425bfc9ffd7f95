import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { Duck } from '../../lake/duck.js';
import { createStorage } from '../../lake/storage/index.js';
import { homeConfig } from '../../schemas/config/home.js';
import { dailyFilePath, FILE_KINDS, type FileKindName } from '../../schemas/streams.js';
import { type GenerateRequest, generate } from '../../simulator/generate.js';
import { temporaryFolder } from '../support/folders.js';

const duck = await Duck.open({ threads: 1 });
afterAll(() => duck.close());

type Options = Partial<Omit<GenerateRequest, 'home'>> & { home?: object };

/** Generates hourly `internal` files into a new folder, unless the options say otherwise. */
export async function generated(from: string, { home, ...options }: Options = {}) {
  const dataFolder = options.dataFolder ?? temporaryFolder();
  const files = await generate({
    duck,
    storage: createStorage({}),
    home: homeConfig.parse({ id: 1, ...home }),
    dataFolder,
    from,
    to: from,
    stepMs: 3_600_000,
    seed: 1,
    sources: ['internal'],
    ...options,
  });
  const text = (kind: FileKindName, date = from) =>
    readFileSync(join(dataFolder, dailyFilePath(FILE_KINDS[kind], date)), 'utf8');
  const lines = (kind: FileKindName, date = from) => text(kind, date).trimEnd().split('\n');
  return {
    dataFolder,
    files,
    text,
    rows: (kind: FileKindName, date = from) =>
      lines(kind, date)
        .slice(1)
        .map((line) => line.split(','))
        .map(([stamp, ...values]) => ({ stamp: stamp!, values: values.map(Number) })),
    messages: (kind: FileKindName, date = from) => lines(kind, date).map((line) => JSON.parse(line)),
  };
}

/** An EPW file of whole days, given as `[month, day]`, that all have the same 24 hours of GHI. */
export function epwText(days: [number, number][], ghi: number[], temperatureC = 10) {
  const rows = days.flatMap(([month, day]) =>
    ghi.map((value, hour) => `1999,${month},${day},${hour + 1},0,?9,${temperatureC},5,70,99643,0,0,278,${value},7,8`),
  );
  const site = [
    'LOCATION,Nowhere,,,,0,50,10,1.0,100',
    'COMMENTS 1,"A 5" gauge',
    'DATA PERIODS,1,1,Data,Sunday,1/1,12/31',
  ];
  return `${[...site, ...rows].join('\n')}\n`;
}

export const SUNNY_HOURS = [0, 0, 0, 0, 0, 0, 10, 150, 320, 20, 640, 700, 690, 600, 450, 260, 90, 0, 0, 0, 0, 0, 0, 0];
