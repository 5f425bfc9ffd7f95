import { InvalidArgumentError } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('report')
    .description('energy totals and records: by year and month, or by day within a month')
    .option('--year <year>', 'this year only', parseYear)
    .option('--month <month>', 'this month of --year, 1 to 12, day by day', parseMonth)
    .addOption(homeOption())
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples('sunlake report', 'sunlake report --year 2025 --month 6', 'sunlake report --year 2025 --format csv'),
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
