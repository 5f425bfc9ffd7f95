import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../common/errors.js';
import { inodeOf } from '../../lake/storage/locations.js';
import { isListening, LOOPBACK } from './ports.js';

/** What `.sunlake/server.json` says of the project's server. */
export interface ServerRecord {
  pid: number;
  port: number;
  uiPort: number;
  /** Stays the same when the project is moved, and differs in a copy, which must leave this server alone. */
  folderInode: string;
}

const RECORD_FILE = 'server.json';
const POLL_MS = 20;
const START_TIMEOUT_MS = 120_000;
const STOP_TIMEOUT_MS = 10_000;
/** The server's only sign that it is ready. An open port would not do: it may be another program's. */
const READY_BANNER = /^(Temporal )?Server: /m;

const PRAGMAS = [
  // A step of a workflow changes a row in each of many tables, and the log takes whole pages. The server sorts its
  // pragmas, and this spelling puts the size ahead of the journal mode, which would fix it.
  '[main].page_size=1024',
  'journal_mode=wal',
  'synchronous=normal',
  'wal_autocheckpoint=4000',
];

const DYNAMIC_CONFIG = [
  'frontend.enableServerVersionCheck=false',
  // These two settings remove the server's delays between one task and the next.
  'history.transferProcessorMaxPollRPS=1000',
  'system.enableActivityEagerExecution=true',
  // The server records finished work this often. Most commands end before the default interval, so each start would
  // process the same work again.
  ...['transfer', 'timer', 'visibility'].map((queue) => `history.${queue}ProcessorUpdateAckInterval="2s"`),
];

/** The server ended while it was starting. */
export class ServerExitedError extends InputError {}

/** The running servers that this process started, by process id. */
const ownServers = new Set<number>();

export function stateFolder(projectFolder: string): string {
  return join(projectFolder, '.sunlake');
}

/** Spawns the server before it first yields, and resolves when the server is ready. */
export async function startServer(binary: string, folder: string, port: number, uiPort: number): Promise<ServerRecord> {
  const logFile = join(folder, 'temporal.log');
  const log = openSync(logFile, 'w');
  // Detached, so that Ctrl-C in this terminal does not take it from other commands that have joined it.
  const child = spawn(binary, serverArguments(port, uiPort), {
    cwd: folder,
    detached: true,
    stdio: ['ignore', log, log],
    env: withoutTemporalSettings(process.env),
    windowsHide: true,
  });
  closeSync(log);
  child.unref();
  const { pid = 0 } = child;
  if (pid) ownServers.add(pid);
  child.once('exit', () => ownServers.delete(pid));
  try {
    const record = { pid, port, uiPort, folderInode: String(inodeOf(folder)) };
    child.on('error', (error) => writeFileSync(logFile, error.message));
    writeFileSync(join(folder, RECORD_FILE), JSON.stringify(record));
    await untilReady(child, logFile, folder);
    return record;
  } catch (error) {
    child.kill('SIGKILL');
    throw error;
  }
}

export function readServerRecord(folder: string): ServerRecord | undefined {
  try {
    const record: ServerRecord = JSON.parse(readFileSync(join(folder, RECORD_FILE), 'utf8'));
    return record.folderInode === String(inodeOf(folder)) ? record : undefined;
  } catch {
    return undefined;
  }
}

export async function stopServer(folder: string): Promise<void> {
  const record = readServerRecord(folder);
  if (record) await killServer(record);
  rmSync(join(folder, RECORD_FILE), { force: true });
}

/** Everything that the server has acknowledged is in its SQLite log, so a graceful stop would only be slower. */
export async function killServer(record: ServerRecord): Promise<void> {
  if (!isRunning(record)) return;
  sendSignal(record.pid, 'SIGKILL');
  // A dying process loses its command line before it lets go of its ports and files.
  const deadline = Date.now() + STOP_TIMEOUT_MS;
  while ((isRunning(record) || (await isListening(record.port))) && Date.now() < deadline) await sleep(POLL_MS);
}

export function withoutTemporalSettings(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !name.startsWith('TEMPORAL_')));
}

function identifyingArguments(port: number, uiPort: number): string[] {
  return ['server', 'start-dev', '--ip', LOOPBACK, '--port', `${port}`, '--ui-port', `${uiPort}`];
}

function serverArguments(port: number, uiPort: number): string[] {
  return [
    ...identifyingArguments(port, uiPort),
    // The server reads this as a URI, which a `#`, `?` or `%` in the project's path would send somewhere else.
    ...['--db-filename', 'temporal.db'],
    ...PRAGMAS.flatMap((pragma) => ['--sqlite-pragma', pragma]),
    ...['--log-level', 'error', '--ui-disable-news-fetch'],
    ...DYNAMIC_CONFIG.flatMap((setting) => ['--dynamic-config-value', setting]),
  ];
}

async function untilReady(child: ChildProcess, logFile: string, folder: string): Promise<void> {
  const deadline = Date.now() + START_TIMEOUT_MS;
  for (;;) {
    await sleep(POLL_MS);
    const output = readFileSync(logFile, 'utf8');
    if (READY_BANNER.test(output)) return;
    const hasExited = child.exitCode !== null || child.signalCode !== null;
    if (!hasExited && Date.now() < deadline) continue;
    const message =
      `The Temporal server did not start: ${output.trim().split('\n').at(-1) || 'it said nothing'}\n` +
      `If its state is damaged, delete ${folder}: it holds no table data.`;
    throw hasExited ? new ServerExitedError(message) : new InputError(message);
  }
}

/**
 * Process ids are reused, above all after a reboot, so the command line has to match too. It is known by its ports,
 * because PowerShell and `ps` garble the letters of a path that are not ASCII.
 */
function isRunning({ pid, port, uiPort }: ServerRecord): boolean {
  if (!(Number.isInteger(pid) && pid > 0 && sendSignal(pid, 0))) return false;
  return ownServers.has(pid) || commandLineOf(pid).includes(identifyingArguments(port, uiPort).join(' '));
}

/** False if the process has gone, or is another user's. */
function sendSignal(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

function commandLineOf(pid: number): string {
  if (process.platform === 'linux') {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ');
    } catch {
      return '';
    }
  }
  const [command, ...args] =
    process.platform === 'win32'
      ? ['powershell', '-NoProfile', '-Command', `(Get-CimInstance Win32_Process -Filter ProcessId=${pid}).CommandLine`]
      : ['ps', '-ww', '-o', 'args=', '-p', `${pid}`];
  return spawnSync(command, args, { encoding: 'utf8', windowsHide: true }).stdout ?? '';
}
