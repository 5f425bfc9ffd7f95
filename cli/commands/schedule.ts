import { examples, type RegisterCommand } from '../command.js';
import { formatOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('schedule')
    .description('bring the daily schedules into line with sunlake.json, and list them')
    .option('--remove', 'remove them all instead')
    .addOption(formatOption())
    .addHelpText('after', examples('sunlake schedule', 'sunlake temporal schedule trigger --schedule-id daily-home-1'))
    .action(async (flags, command) => {
      const { schedule } = await import('../actions/schedule.js');
      await schedule({ ...flags, projectFolder: projectFolderOf(command) });
    });
};
