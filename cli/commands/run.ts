import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, inProcessOption, parseDate, projectFolderOf } from '../options.js';
import { sourceOption } from '../workflow-options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('run')
    .description('load one day into the raw tables and the warehouse, and wait')
    .argument('<date>', "the home's local day", parseDate)
    .addOption(sourceOption())
    .addOption(homeOption())
    .addOption(inProcessOption())
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples(
        'sunlake run 2025-02-14',
        'sunlake run 2013-01-01 --source internal --home 2',
        'sunlake run 2025-02-14 --in-process',
      ),
    )
    .action(async (date, flags, command) => {
      const { runDay } = await import('../actions/run.js');
      await runDay(date, { ...flags, projectFolder: projectFolderOf(command) });
    });
};
