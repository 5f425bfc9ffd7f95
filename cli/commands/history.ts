import { examples, type RegisterCommand } from '../command.js';
import { formatOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('history')
    .description("list a table's snapshots, oldest first")
    .argument('<table>', 'with or without its namespace')
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples('sunlake history SolarX_WH.fact_home_power_readings', 'sunlake history dim_battery --format json'),
    )
    .action(async (table, options, command) => {
      const { history } = await import('../actions/history.js');
      await history(projectFolderOf(command), table, options);
    });
};
