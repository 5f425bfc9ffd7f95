import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { findTemporalBinary } from '../../workers/binary/find.js';
import { hasResidentWorker, leaseServer } from '../../workers/embedded/lease.js';
import { withoutTemporalSettings } from '../../workers/embedded/server.js';
import { namesExternalServer } from '../../workers/target.js';
import { interruptibly } from '../interrupt.js';
import { tell } from '../output/messages.js';

const NEEDS_NO_SERVER = /^(help|server|config|env|completion|options)$/;
const NAMES_SERVER_OR_HELP = /^(-h|--(help|address|profile|env))(=|$)/;

/** Returns the CLI's exit code. If the project's server is not running, it runs for as long as the CLI does. */
export function runTemporalCli(projectFolder: string, args: string[]): Promise<number> {
  return interruptibly(async (signal) => {
    const binary = await findTemporalBinary(tell);
    const isSelfContained = NEEDS_NO_SERVER.test(args[0] ?? '') || args.some((arg) => NAMES_SERVER_OR_HELP.test(arg));
    if (isSelfContained || namesExternalServer()) return exitCodeOf(binary, args, process.env, signal);

    const lease = await leaseServer({ projectFolder, note: tell });
    try {
      if (!hasResidentWorker(projectFolder)) tell('No worker is running: workflows will wait for "sunlake up".');
      const env = { ...withoutTemporalSettings(process.env), TEMPORAL_ADDRESS: lease.address };
      // A default profile of the user's could carry another cluster's namespace and key.
      return await exitCodeOf(binary, ['--disable-config-file', ...args], env, signal);
    } finally {
      await lease.release();
    }
  });
}

async function exitCodeOf(
  binary: string,
  args: string[],
  env: NodeJS.ProcessEnv,
  signal: AbortSignal,
): Promise<number> {
  signal.throwIfAborted();
  const child = spawn(binary, args, { env, stdio: 'inherit' });
  signal.addEventListener('abort', () => child.kill('SIGINT'));
  const [code] = await once(child, 'exit');
  return code ?? 1;
}
