import { Argument } from 'commander';
import { STEPS } from '../../activities/steps.js';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, parseDate, projectFolderOf } from '../options.js';
import { sourceOption } from '../workflow-options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('step')
    .description('run one task alone, in this process')
    .addArgument(new Argument('<name>', 'the task').choices(Object.keys(STEPS)))
    .argument('[date]', 'the day, for a task that works on one', parseDate)
    .addOption(sourceOption())
    .addOption(homeOption())
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake step create_raw_tables',
        'sunlake step solar_panel_readings 2013-01-01 --source internal',
        'sunlake step fact_solar_panel_power_readings 2013-01-01',
      ),
    )
    .action(async (name, date, flags, command) => {
      const { runStep } = await import('../actions/step.js');
      await runStep(name, date, { ...flags, projectFolder: projectFolderOf(command) });
    });
};
