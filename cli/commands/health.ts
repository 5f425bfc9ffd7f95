import { Option } from 'commander';
import { examples, type RegisterCommand } from '../command.js';
import { formatOption, homeOption, projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('health')
    .description('outages, drops and other faults in the whole history, and what they cost')
    .addOption(homeOption('only this home'))
    .option('--all', 'also list the dismissed findings')
    .option('--dismiss <ids...>', 'stop showing and posting these findings')
    .addOption(new Option('--restore <ids...>', 'undo --dismiss').conflicts('dismiss'))
    .addOption(formatOption())
    .addHelpText(
      'after',
      examples('sunlake health', 'sunlake health --home 2 --format json', 'sunlake health --dismiss 1-k3f9'),
    )
    .action(async (flags, command) => {
      const { health } = await import('../actions/health.js');
      await health({ ...flags, projectFolder: projectFolderOf(command) });
    });
};
