import { InvalidArgumentError, Option } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, inProcessOption, parseDate, parseWholeNumber, projectFolderOf } from '../options.js';
import { sourceOption } from '../workflow-options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('backfill')
    .description('load a range of days; a day that fails does not stop the others')
    .argument('<from>', 'the first day', parseDate)
    .argument('<to>', 'the last day', parseDate)
    .addOption(sourceOption())
    .addOption(homeOption('the home (default: every home)'))
    .option('--concurrency <days>', 'how many days load at once (default: 4)', parseConcurrency)
    .addOption(new Option('--only <state>', 'only the days that are in this state').choices(['missing', 'failed']))
    .option('--dry-run', 'list the days, and load nothing')
    .addOption(inProcessOption())
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake backfill 2025-01-01 2025-03-31',
        'sunlake backfill 2015-01-01 2024-12-31 --only missing --dry-run',
        'sunlake backfill 2025-01-01 2025-03-31 --only failed --home 2',
      ),
    )
    .action(async (from, to, flags, command) => {
      const { backfill } = await import('../actions/backfill.js');
      await backfill({ ...flags, from, to, projectFolder: projectFolderOf(command) });
    });
};

function parseConcurrency(text: string): number {
  const days = parseWholeNumber(text);
  if (days < 1 || days > 100) throw new InvalidArgumentError('Write a number from 1 to 100.');
  return days;
}
