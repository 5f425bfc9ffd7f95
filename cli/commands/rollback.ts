import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('rollback')
    .summary('give a table, or the whole lake, the rows that it had earlier')
    .description(
      'Give a table the rows of an earlier snapshot, or every table the rows of an earlier time. A rollback is a new ' +
        'snapshot, so it can be undone too. Running a day that was rolled back loads it again.',
    )
    .argument('[table]', 'with or without its namespace (default: every table)')
    .option(
      '--to <when>',
      "a snapshot id or a time, UTC unless it has an offset (default: undo the table's last commit)",
    )
    .option('--dry-run', 'show what would change, and change nothing')
    .addOption(homeOption('one home (default: all)'))
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake rollback --to 2025-02-14T09:00Z --dry-run',
        'sunlake rollback fact_home_power_readings',
        'sunlake rollback dim_battery --to 5872210934471120815',
      ),
    )
    .action(async (table, options, command) => {
      const { rollback } = await import('../actions/rollback.js');
      await rollback(projectFolderOf(command), table, options);
    });
};
