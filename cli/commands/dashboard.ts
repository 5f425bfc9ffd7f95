import { examples, type RegisterCommand } from '../command.js';
import { dashboardSettings, withDashboardOptions } from '../dashboard-options.js';
import { projectFolderOf } from '../options.js';

export const register: RegisterCommand = (program) => {
  withDashboardOptions(program.command('dashboard'))
    .description('serve the dashboard until Ctrl-C')
    .addHelpText(
      'after',
      examples(
        'sunlake dashboard',
        'SUNLAKE_DASHBOARD_TOKEN=$(openssl rand -hex 16) sunlake dashboard --host 0.0.0.0 --port 8280',
      ),
    )
    .action(async (_flags, command) => {
      const { serveDashboard } = await import('../actions/dashboard.js');
      await serveDashboard({ ...dashboardSettings(command), projectFolder: projectFolderOf(command) });
    });
};
