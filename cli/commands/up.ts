import { examples, type RegisterCommand } from '../command.js';
import { dashboardSettings, withDashboardOptions } from '../dashboard-options.js';
import { projectFolderOf } from '../options.js';
import { portOption, withEndpointOptions } from '../workflow-options.js';

export const register: RegisterCommand = (program) => {
  const command = program
    .command('up')
    .description(
      'run everything on this machine until Ctrl-C: Temporal, its Web UI, a worker, schedules and the dashboard',
    )
    .addOption(portOption('--port', "Temporal's port (default: 7233, or a free one)", 'SUNLAKE_TEMPORAL_PORT'))
    .addOption(portOption('--ui-port', "the Web UI's port (default: 8233, or a free one)", 'SUNLAKE_UI_PORT'));
  withDashboardOptions(withEndpointOptions(command), 'dashboard-')
    .addHelpText('after', examples('sunlake up', 'sunlake up --ui-port 8080 --metrics-port 9464'))
    .action(async (flags) => {
      const { up } = await import('../actions/up.js');
      await up({
        ...flags,
        dashboard: dashboardSettings(command, 'dashboard-'),
        projectFolder: projectFolderOf(command),
      });
    });
};
