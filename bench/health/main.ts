import { Command, Option } from 'commander';
import { type Format, formatOption, parseWholeNumber } from '../../cli/options.js';
import { tell } from '../../cli/output/messages.js';
import { printRows } from '../../cli/output/rows.js';
import { Duck } from '../../lake/duck.js';
import { defineMacros } from '../../models/model.js';
import type { Figure } from '../figures.js';
import { listOf, parseCount } from '../settings.js';
import { scoreClipping } from './clipping.js';
import { scoreClocks } from './clock.js';
import { scoreDegradation } from './degradation.js';
import { scoreDailyRuns, scoreDrops } from './drop.js';
import { scoreLagging } from './lagging.js';
import { scoreGaps, scoreOutages } from './outage.js';
import type { Scorer, Scoring } from './scoring.js';
import { GROUPS } from './sites.js';
import { FORMS } from './trials.js';

const SCORERS: Record<string, Scorer> = {
  outage: scoreOutages,
  data_gap: scoreGaps,
  drop: scoreDrops,
  'daily-runs': scoreDailyRuns,
  lagging: scoreLagging,
  degradation: scoreDegradation,
  clipping: scoreClipping,
  clock: scoreClocks,
};

const names = Object.keys(SCORERS);
const { scores, format, ...settings } = new Command('npm run bench:health --')
  .description('Injects faults into real and made-up series at seeded dates, and scores what health finds.')
  .addOption(new Option('--data <folder>', 'of real data').env('SUNLAKE_REAL_DATA').makeOptionMandatory())
  .option('--clones <folder>', 'with the further repositories that docs/health-methods.md lists')
  .option('--scores <names>', 'which to take', listOf(names), names)
  .option('--groups <names>', 'of sites', listOf(GROUPS), [...GROUPS])
  .option('--forms <names>', 'in which the sites are shown', listOf(FORMS), [...FORMS])
  .option('--trials <count>', 'for each site and fault', parseCount, 6)
  .option('--seed <number>', 'of the dates', parseWholeNumber, 1)
  .option('--every <days>', 'between the runs of a replayed history', parseCount, 7)
  .addOption(formatOption())
  .parse()
  .opts<Omit<Scoring, 'session'> & { scores: string[]; format: Format }>();

const duck = await Duck.open({ threads: 1 });
const figures: Figure[] = [];
try {
  await defineMacros(duck);
  await duck.session(async (session) => {
    const scoring = { ...settings, session };
    for (const [name, score] of Object.entries(SCORERS).filter(([name]) => scores.includes(name))) {
      tell(`Scoring: ${name}`);
      figures.push(...(await score(scoring)));
    }
  });
} finally {
  duck.close();
}
await printRows(figures, format);
