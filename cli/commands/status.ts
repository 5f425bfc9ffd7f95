import { Option } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, parseDate, parseWholeNumber, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('status')
    .summary('show which days are loaded, partial, failed or missing')
    .description(
      'Show a calendar of days by home and stream, the files that wait in the inbox, and the live sources that are quiet. Exits with 1 if a day has failed.',
    )
    .option('--from <date>', 'the first day (default: the first with files or readings)', parseDate)
    .option('--to <date>', 'the last day (default: the last such)', parseDate)
    .addOption(
      new Option('--last <days>', 'so many days, ending yesterday')
        .argParser(parseWholeNumber)
        .conflicts(['from', 'to']),
    )
    .option('--strict', 'exit with 1 unless every day is loaded, no file is stuck in the inbox and no source is quiet')
    .addOption(homeOption('one home (default: all)'))
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake status',
        'sunlake status --from 2025-02-01 --to 2025-02-28 --home 2',
        'sunlake status --last 3 --strict --format json',
      ),
    )
    .action(async (options, command) => {
      const { status } = await import('../actions/status.js');
      await status(projectFolderOf(command), options);
    });
};
