import { type Command, Option } from 'commander';
import { portOption } from './workflow-options.js';

/** Everything that `startDashboard` takes but the project. */
export interface DashboardSettings {
  host: string;
  port: { port: number; required: boolean };
  allowedHosts: string[];
  token: string | undefined;
}

const DEFAULT_PORT = 8280;

/** The flags that `dashboard` and `up` share. `up` gives them the prefix `dashboard-`. */
export function withDashboardOptions(command: Command, prefix = ''): Command {
  const host = "the dashboard's address; beyond loopback it needs SUNLAKE_DASHBOARD_TOKEN";
  const port = `the dashboard's port (default: ${DEFAULT_PORT}, or a free one)`;
  return command
    .addOption(new Option(`--${prefix}host <address>`, host).env('SUNLAKE_DASHBOARD_HOST').default('127.0.0.1'))
    .addOption(portOption(`--${prefix}port`, port, 'SUNLAKE_DASHBOARD_PORT'))
    .addOption(
      new Option(`--${prefix}allowed-hosts <names>`, 'other host names under which it is reached, with commas').env(
        'SUNLAKE_DASHBOARD_ALLOWED_HOSTS',
      ),
    );
}

export function dashboardSettings(command: Command, prefix = ''): DashboardSettings {
  const flag = <T>(name: string): T => command.getOptionValue(new Option(`--${prefix}${name}`).attributeName());
  const port = flag<number | undefined>('port');
  return {
    host: flag<string>('host') || '127.0.0.1',
    port: { port: port ?? DEFAULT_PORT, required: port !== undefined },
    allowedHosts: flag<string | undefined>('allowed-hosts')?.split(/[\s,]+/) ?? [],
    token: process.env.SUNLAKE_DASHBOARD_TOKEN || undefined,
  };
}
