// `sunlake up` as a service would run it, and what Linux says that it has cost.
import { readFileSync } from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { tell } from '../cli/output/messages.js';
import { sumOf } from '../common/collections.js';
import { connectClient } from '../workers/client.js';
import { readServerRecord, stateFolder } from '../workers/embedded/server.js';
import type { ProjectClient } from '../workers/project-client.js';
import type { Project } from './project.js';

const FREE_PORTS = { SUNLAKE_TEMPORAL_PORT: '0', SUNLAKE_UI_PORT: '0', SUNLAKE_DASHBOARD_PORT: '0' };

export interface Up {
  client: ProjectClient;
  /** By the worker and by the server since they started, less what was deleted before it reached the disk. */
  bytesWritten(): { worker: number; server: number };
  /** The resident memory of both. */
  memoryBytes(): number;
  logLines(): Promise<string[]>;
}

export async function withUp<T>(project: Project, work: (up: Up) => Promise<T>, env = {}): Promise<T> {
  const logFile = join(project.folder, 'up.log');
  const log = await open(logFile, 'a');
  const measure = async (workerPid: number): Promise<T> => {
    const server = readServerRecord(stateFolder(project.folder));
    if (!server) throw new Error('`sunlake up` started no server.');
    const client = await connectClient({ namespace: 'default', connection: { address: `127.0.0.1:${server.port}` } });
    const logLines = async (): Promise<string[]> => (await readFile(logFile, 'utf8')).split('\n').filter(Boolean);
    return work({
      client,
      bytesWritten: () => ({ worker: bytesWrittenBy(workerPid), server: bytesWrittenBy(server.pid) }),
      memoryBytes: () => sumOf([workerPid, server.pid], (pid) => 1024 * counter(pid, 'status', 'VmRSS')),
      logLines,
    }).finally(async () => {
      // The log goes with the project, and may say why the work failed.
      for (const line of await logLines()) if (!line.includes('"level":"info"')) tell(line);
      await client.connection.close();
    });
  };
  const { result } = await project
    .withResident('up', measure, { env: { ...FREE_PORTS, ...env }, stderr: log.fd })
    .finally(() => log.close());
  return result;
}

/** The variables that set a process's clock ahead by the milliseconds in this file, which may grow. */
export function shiftedClock(shiftFile: string): NodeJS.ProcessEnv {
  return { NODE_OPTIONS: `--import ${new URL('shifted-clock.js', import.meta.url)}`, CLOCK_SHIFT_FILE: shiftFile };
}

function bytesWrittenBy(pid: number): number {
  return counter(pid, 'io', 'write_bytes') - counter(pid, 'io', 'cancelled_write_bytes');
}

function counter(pid: number, file: string, name: string): number {
  return Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/${file}`, 'utf8'))?.[1]);
}
