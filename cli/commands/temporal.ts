import { examples, type RegisterCommand } from '../command.js';
import { projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  program
    .command('temporal')
    .description("run the Temporal CLI against the project's server")
    .argument('[arguments...]', 'passed on as they are')
    .allowUnknownOption()
    .helpOption(false)
    .addHelpText(
      'after',
      examples(
        'sunlake temporal workflow list',
        `sunlake temporal workflow start --task-queue sunlake --type rawWorkflow --input '{"date":"2025-02-14"}'`,
      ),
    )
    .action(async (args: string[], _flags, command) => {
      if (args.length === 0 || ['-h', '--help'].includes(args.join())) command.help();
      const { runTemporalCli } = await import('../actions/temporal.js');
      process.exitCode = await runTemporalCli(projectFolderOf(command), args);
    });
};
