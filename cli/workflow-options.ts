import { type Command, InvalidArgumentError, Option } from 'commander';
import { parseWholeNumber } from './options.js';

export function sourceOption(): Option {
  const description = 'load this source only (default: whichever have files)';
  return new Option('--source <source>', description).choices(['solarx-kafka', 'internal']);
}

export function portOption(flag: string, description: string, variable: string): Option {
  return new Option(`${flag} <port>`, description).env(variable).argParser((text) => {
    const port = parseWholeNumber(text);
    if (port > 65_535) throw new InvalidArgumentError('Write a port up to 65535, or 0 for any free one.');
    return port;
  });
}

export interface EndpointFlags {
  host: string;
  healthPort?: number;
  metricsPort?: number;
}

export function withEndpointOptions(command: Command): Command {
  return command
    .addOption(portOption('--health-port', 'serve /healthz and /readyz', 'SUNLAKE_HEALTH_PORT'))
    .addOption(portOption('--metrics-port', 'serve /metrics for Prometheus', 'SUNLAKE_METRICS_PORT'))
    .addOption(new Option('--host <address>', 'where those two listen').env('SUNLAKE_HOST').default('127.0.0.1'));
}
