import { InvalidArgumentError } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, parseDate, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('report')
    .description('energy totals, records and the bill: by year and month, or by day within a month')
    .option('--year <year>', 'this year only', parseYear)
    .option('--month <month>', 'this month of --year, 1 to 12, day by day', parseMonth)
    .option('--from <date>', 'from this day on', parseDate)
    .option('--to <date>', 'up to and including this day', parseDate)
    .addOption(homeOption())
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake report',
        'sunlake report --year 2025 --month 6',
        'sunlake report --from 2025-03-15 --to 2025-04-14',
        'sunlake report --year 2025 --format csv',
      ),
    )
    .action(async (flags, command) => {
      const { report } = await import('../actions/report.js');
      await report({ ...flags, projectFolder: projectFolderOf(command) });
    });
};

function parseYear(text: string): string {
  if (!/^[12]\d{3}$/.test(text)) throw new InvalidArgumentError('Write a year such as 2025.');
  return text;
}

function parseMonth(text: string): string {
  if (!/^(0?[1-9]|1[0-2])$/.test(text)) throw new InvalidArgumentError('Write a month from 1 to 12.');
  return text.padStart(2, '0');
}
