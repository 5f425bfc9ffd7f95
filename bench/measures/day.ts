import { sumOf } from '../../common/collections.js';
import { MS_PER_HOUR } from '../../common/dates.js';
import { createStorage } from '../../lake/storage/index.js';
import { type Fact, isClose, type Job, PANELS, type Rival, requireSameFacts } from '../contestants/contestant.js';
import { duckdb, type FloorResult, floor } from '../contestants/duckdb.js';
import { polars, spark } from '../contestants/python.js';
import { factsOf, factsReadBySpark, runWithWorker, storedDay } from '../contestants/sunlake.js';
import { DAY, internalDays, internalFiles, WARM_UP_DAY } from '../data.js';
import { type Figure, figure, type Measure, median, ratio, Samples, type Target, typical } from '../figures.js';
import { noisyDay } from '../noise.js';
import { oneHome, withProject, withScratchFolder } from '../project.js';
import type { RivalName, Settings } from '../settings.js';

type Sample = 'floor' | 'warm' | 'cold' | 'rerun' | 'memory' | 'stored' | RivalName | `${RivalName} stored`;

const RIVALS: Record<RivalName, { load: Rival; title: string; target?: Target }> = {
  duckdb: { load: duckdb, title: 'Plain DuckDB script', target: { atLeast: 1 } },
  polars: { load: polars, title: 'Polars script', target: { atLeast: 1.5 } },
  spark: { load: spark, title: 'PySpark with Iceberg', target: { atLeast: 15 } },
};

/** The full `internal` day. */
export const day: Measure = async (settings) =>
  figuresOf(settings, await contest(settings, await internalDays(settings, settings.step)));

/** The same with noise, since smooth values flatter the compression. It shows a cost, and has no targets of its own. */
export const noisy: Measure = async (given) => {
  const settings = { ...given, rivals: given.rivals.filter((name) => name === 'duckdb') };
  const figures = figuresOf(settings, await contest(settings, await noisyDay(settings)));
  return figures.map((row, index) => ({
    ...row,
    measure: index === 0 ? `${row.measure}, with noise` : row.measure,
    target: '',
    met: '',
  }));
};

/** The contestants take turns, so that a slow minute of the machine falls on them all. */
async function contest(settings: Settings, data: string): Promise<Samples<Sample>> {
  const jobIn = (folder: string, date = DAY): Job => ({
    ...internalFiles(data, date),
    stepHours: settings.step / MS_PER_HOUR,
    folder,
  });
  const samples = new Samples<Sample>();
  // Untimed, to bring the files into the page cache.
  const totals = await withScratchFolder(settings, (folder) => floor(jobIn(folder)));
  for (let round = 1; round <= settings.repeats; round++) {
    samples.add('floor', (await withScratchFolder(settings, (folder) => floor(jobIn(folder)))).seconds);
    const facts = await sunlakeRound(settings, data, samples, totals, round === settings.repeats);
    for (const name of settings.rivals) {
      await withScratchFolder(settings, async (folder) => {
        const result = await RIVALS[name].load(jobIn(folder), jobIn(folder, WARM_UP_DAY));
        requireSameFacts(name, result.facts, facts);
        samples.add(name, result.seconds);
        const files = (await createStorage({}).list(folder)).filter(({ location }) =>
          /(?<!warm_up.*)\.parquet$/.test(location),
        );
        samples.add(`${name} stored`, sumOf(files, (file) => file.sizeBytes) / 1e6, 'MB');
      });
    }
  }
  return samples;
}

async function sunlakeRound(
  settings: Settings,
  data: string,
  samples: Samples<Sample>,
  totals: FloorResult,
  isLast: boolean,
): Promise<Fact[]> {
  const facts = await withProject(settings, oneHome(data), async (project) => {
    const { seconds, rerunSeconds, peakMb } = await runWithWorker(project, true);
    samples.add('warm', seconds);
    samples.add('rerun', rerunSeconds);
    samples.add('memory', peakMb, 'MB');
    const [stored, facts] = [await storedDay(project), await factsOf(project)];
    samples.add('stored', stored.megabytes, 'MB');
    requireTotals(totals, facts, stored.rows);
    if (isLast && settings.rivals.includes('spark')) {
      requireSameFacts("Spark, reading Sunlake's raw tables,", await factsReadBySpark(project), facts);
    }
    return facts;
  });
  await withProject(settings, oneHome(data), async (project) => {
    samples.add('cold', await project.secondsToRun(DAY));
    requireSameFacts('the cold run', await factsOf(project), facts);
  });
  return facts;
}

function requireTotals(totals: FloorResult, facts: Fact[], rawRows: number): void {
  const whOf = (series: string): number => sumOf(facts, (fact) => (fact.series === series ? fact.wh : 0));
  const hasAllRows = rawRows === totals.homeRows + PANELS.length * totals.weatherRows;
  if (hasAllRows && isClose(totals.minWh, whOf('home_min')) && isClose(totals.maxWh, whOf('home_max'))) return;
  const ours = { rawRows, minWh: whOf('home_min'), maxWh: whOf('home_max') };
  throw new Error(`Sunlake has ${JSON.stringify(ours)}, and the floor ${JSON.stringify(totals)}.`);
}

function figuresOf(settings: Settings, samples: Samples<Sample>): Figure[] {
  const [floorS, warm] = [samples.of('floor'), samples.of('warm')];
  const readBySpark = settings.rivals.includes('spark') ? 'read back by Spark' : '';
  return [
    typical(`The floor, at a step of ${settings.step} ms`, floorS, 's'),
    typical('Sunlake, worker up', warm, 's'),
    ratio('  over the floor', warm, floorS, 's', { atMost: 1.5 }),
    typical('Sunlake from cold', samples.of('cold'), 's'),
    ratio('  over the floor', samples.of('cold'), floorS, 's', { atMost: 2.2 }),
    ratio('Rerun over the first run', samples.of('rerun'), warm, 's', { atMost: 0.2 }),
    typical("The worker's peak memory", samples.of('memory'), 'MB', { atMost: 512 }),
    figure('Stored, all raw tables', median(samples.of('stored')), 'MB', { atMost: 15 }, readBySpark),
    ...settings.rivals.flatMap((name) => [
      ratio(`${RIVALS[name].title} over Sunlake`, samples.of(name), warm, 's', RIVALS[name].target),
      figure('  stored', median(samples.of(`${name} stored`)), 'MB'),
    ]),
  ];
}
