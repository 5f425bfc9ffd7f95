// The built command line, as users run it. `npm test` builds first; after an edit, run `npm run build`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

export const SUNLAKE_BIN = fileURLToPath(new URL('../../bin/sunlake.js', import.meta.url));

const running = new Set<() => Promise<unknown>>();
afterAll(() => Promise.all([...running].map((stop) => stop())));

/** Without the developer's own lake or cluster, and with no falling back to `--in-process`. */
export function cleanEnv(env: NodeJS.ProcessEnv = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(TEMPORAL|SUNLAKE(?!_TEMPORAL_BINARY))_/.test(name),
  );
  return { ...Object.fromEntries(inherited), SUNLAKE_REQUIRE_TEMPORAL: '1', ...env };
}

/** Starts a command. If it is still running when the test file ends, it gets SIGTERM. */
export function spawnSunlake(project: string, args: string[], env: NodeJS.ProcessEnv = {}) {
  const child = spawn(process.execPath, [SUNLAKE_BIN, ...args], { cwd: project, env: cleanEnv(env) });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  const ended = once(child, 'close').then(([code]) => ({ code: code as number | null, ...output }));
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  running.add(stop);

  /** Resolves when either stream has shown this, and rejects if the command ends first. */
  const printed = (pattern: RegExp) =>
    new Promise<void>((resolve, reject) => {
      const look = () => (pattern.test(output.stdout) || pattern.test(output.stderr)) && resolve();
      for (const stream of [child.stdout, child.stderr]) stream.on('data', look);
      look();
      void ended.then(() => reject(new Error(`Ended without printing ${pattern}:\n${output.stdout}${output.stderr}`)));
    });
  return { child, output, ended, stop, printed };
}

/** Runs a command to its end: `{code, stdout, stderr}`. */
export function sunlake(project: string, args: string[], env: NodeJS.ProcessEnv = {}) {
  return spawnSunlake(project, args, env).ended;
}

/** `worker` or `up`, on free ports, once it is ready. Commands in the same project then join its server. */
export async function startResident(project: string, args = ['worker'], env: NodeJS.ProcessEnv = {}) {
  const freePorts = { SUNLAKE_TEMPORAL_PORT: '0', SUNLAKE_UI_PORT: '0', SUNLAKE_DASHBOARD_PORT: '0' };
  const command = spawnSunlake(project, args, { ...freePorts, ...env });
  await command.printed(/^Ready/m);
  const lines = [...command.output.stdout.matchAll(/^(\w+(?: UI)?) +(\S+)$/gm)];
  const addresses: Record<string, string> = Object.fromEntries(lines.map(([, name, address]) => [name, address]));
  return { ...command, addresses };
}
