import { Option } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { durationBetween } from '../durations.js';
import { homeOption, parseDate } from '../options.js';
import { withSimulationOptions } from '../simulation-options.js';

export const register: RegisterCommand = (program) => {
  const command = program
    .command('generate')
    .description("write a simulated home's data files")
    .argument('<from>', 'the first day', parseDate)
    .argument('[to]', 'the last day (default: the first)', parseDate)
    .addOption(
      new Option('--step <time>', 'between the samples of the internal files, from 5ms to 1h')
        .argParser(durationBetween('5ms', '1h'))
        .default(60_000, '1min'),
    )
    .addOption(
      new Option('--source <source>', 'write the files of this source only').choices(['solarx-kafka', 'internal']),
    );
  withSimulationOptions(command)
    .addOption(homeOption())
    .option('--overwrite', 'replace daily files that are there with other content')
    .addHelpText(
      'after',
      examples(
        'sunlake generate 2025-06-01 2025-06-07',
        'sunlake generate 2013-01-01 --weather helwan.epw --step 5ms --source internal',
        'sunlake generate 2025-06-01 --seed 7 --batteries 1 --overwrite',
      ),
    )
    .action(async (from, to, options) => {
      const { generateFiles } = await import('../actions/generate.js');
      await generateFiles(command, from, to ?? from, options);
    });
};
