import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

/** Keeps every AWS client, ours or a peer's, away from real credentials and from the instance metadata service. */
export const AWS_ENV = {
  AWS_ACCESS_KEY_ID: 'test-key',
  AWS_SECRET_ACCESS_KEY: 'test-secret',
  AWS_REGION: 'us-east-1',
  AWS_EC2_METADATA_DISABLED: 'true',
};

export interface ProcessOptions {
  env?: NodeJS.ProcessEnv;
  cwd?: string;
  uid?: number;
  gid?: number;
}

export function peerEnv(env: NodeJS.ProcessEnv = {}) {
  return { ...process.env, ...AWS_ENV, TZ: 'UTC', LC_ALL: 'C.UTF-8', SPARK_LOCAL_IP: '127.0.0.1', ...env };
}

/** Runs a program to its end and returns what it printed. A failure carries the end of its output. */
export async function run(command: string, args: string[], options: ProcessOptions = {}) {
  try {
    const settings = { ...options, env: peerEnv(options.env), maxBuffer: 2 ** 30 };
    return (await promisify(execFile)(command, args, settings)).stdout;
  } catch (error) {
    const { stdout = '', stderr = '', code } = error as { stdout?: string; stderr?: string; code?: unknown };
    throw new Error(`${command} failed (${code}):\n${stdout.slice(-2000)}\n${stderr.slice(-4000)}`);
  }
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export async function isListening(port: number) {
  const socket = connect(port, '127.0.0.1');
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

export interface ServerOptions extends ProcessOptions {
  /** Asked until it says yes; a rejection counts as no. */
  isReady: () => Promise<boolean>;
  stopSignal?: NodeJS.Signals;
}

/** Starts a server in a process group of its own and waits until it is ready. It never outlives the tests. */
export async function startServer(command: string, args: string[], options: ServerOptions) {
  const { isReady, stopSignal = 'SIGKILL', ...settings } = options;
  const child = spawn(command, args, { ...settings, env: peerEnv(settings.env), detached: true });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  const kill = () => isRunning() && process.kill(-child.pid!, stopSignal);
  process.on('exit', kill);
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => {
      output = (output + text).slice(-20_000);
    });
  const stop = async () => {
    process.off('exit', kill);
    kill();
    await exited;
  };
  const deadlineMs = Date.now() + 600_000;
  while (!(await isReady().catch(() => false))) {
    if (!isRunning() || Date.now() > deadlineMs) {
      await stop();
      throw new Error(`${command} did not start:\n${output}`);
    }
    await sleep(200);
  }
  return { stop, output: () => output };
}
