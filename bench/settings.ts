import { homedir } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { examples } from '../cli/command.js';
import { durationBetween } from '../cli/durations.js';
import { type Format, formatOption, parseWholeNumber } from '../cli/options.js';

export const RIVALS = ['duckdb', 'polars', 'spark'] as const;
export type RivalName = (typeof RIVALS)[number];

export interface Settings {
  measures: string[];
  rivals: RivalName[];
  /** The commit that some measures are compared with. */
  against: string;
  repeats: number;
  /** Milliseconds between the samples of the full day. */
  step: number;
  weather?: string;
  tenfold: 'days' | 'tenth';
  days: number;
  homes: number;
  folder: string;
  format: Format;
}

export function parseSettings(measureNames: string[]): Settings {
  const cache = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'sunlake', 'bench');
  const tenfold = 'ten full days in one file (22 GB at 5ms), or the full day against one at ten times the step';
  return new Command('npm run bench --')
    .description('Measures Sunlake against its targets. Each time is a median, and each ratio is from this run alone.')
    .option('--measures <names>', 'which to take', listOf(measureNames), measureNames)
    .option('--rivals <names>', 'who else loads the full day, or "none"', listOf(RIVALS), [...RIVALS])
    .option('--against <commit>', 'the release that imports and streams are compared with', '421ac67')
    .option('--repeats <count>', 'of each timing', parseCount, 3)
    .addOption(
      new Option('--step <time>', 'of the full day').argParser(durationBetween('5ms', '1min')).default(5, '5ms'),
    )
    .option('--weather <file>', 'an EPW, PVsyst, PVGIS or TMY3 file for the full day (default: modelled weather)')
    .addOption(new Option('--tenfold <how>', tenfold).choices(['days', 'tenth']).default('days'))
    .option('--days <count>', 'in the long lake', parseCount, 3650)
    .option('--homes <count>', 'in the wide lake', parseCount, 200)
    .option('--folder <path>', 'for the generated files, which are kept, and the lakes, which are not', cache)
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'npm run bench -- --measures day --rivals duckdb --repeats 1',
        'npm run bench -- --step 1s --days 30 --homes 5 --repeats 1',
      ),
    )
    .parse()
    .opts<Settings>();
}

export function listOf(choices: readonly string[]): (text: string) => string[] {
  return (text) => {
    const names = text === 'none' ? [] : text.split(',');
    if (names.every((name) => choices.includes(name))) return names;
    throw new InvalidArgumentError(`Write some of ${choices.join(',')}.`);
  };
}

export function parseCount(text: string): number {
  const count = parseWholeNumber(text);
  if (count === 0) throw new InvalidArgumentError('Write 1 or more.');
  return count;
}
