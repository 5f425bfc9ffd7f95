import { examples, type RegisterCommand } from '../command.js';
import { projectFolderOf } from '../options.js';
import { withEndpointOptions } from '../workflow-options.js';

export const register: RegisterCommand = (program) => {
  withEndpointOptions(program.command('worker'))
    .description("run a worker for the server at TEMPORAL_ADDRESS, or else for the project's own")
    .addHelpText(
      'after',
      examples(
        'sunlake worker',
        'TEMPORAL_ADDRESS=temporal:7233 sunlake worker --health-port 8080 --metrics-port 9464 --host 0.0.0.0',
      ),
    )
    .action(async (flags, command) => {
      const { runWorker } = await import('../actions/worker.js');
      await runWorker({ ...flags, projectFolder: projectFolderOf(command) });
    });
};
