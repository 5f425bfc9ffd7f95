import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('changes')
    .summary('show the rows that differ between two snapshots of a table')
    .description('Show each row as inserted or deleted, or as before and after, matched on the grain of the table.')
    .argument('<table>', 'with or without its namespace')
    .option('--from <when>', 'a snapshot id or a time, UTC unless it has an offset (default: the commit before --to)')
    .option('--to <when>', 'the same (default: now)')
    .addOption(homeOption('one home (default: all)'))
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake changes dim_battery',
        'sunlake changes fact_home_power_readings --from 2025-02-14T09:00Z --format csv',
      ),
    )
    .action(async (table, options, command) => {
      const { changes } = await import('../actions/changes.js');
      await changes(projectFolderOf(command), table, options);
    });
};
