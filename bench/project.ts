import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Task } from '../activities/task.js';
import type { LocalDate } from '../common/dates.js';
import { CONFIG_FILE } from '../schemas/config/project.js';
import { run } from '../test/interop/peers/processes.js';
import { openTasks } from '../workers/tasks.js';
import type { RunTask } from '../workflows/runtime.js';
import { secondsFor } from './figures.js';
import { THIS_PROGRAM } from './release.js';
import type { Settings } from './settings.js';

const PEAK_MEMORY = join(import.meta.dirname, 'peak-memory.cjs');

/**
 * Keeps the benchmark away from any server or lake that the shell is set up for. A worker's limits are left in place.
 */
export function isolateEnvironment(): void {
  for (const name of Object.keys(process.env)) {
    if (/^(TEMPORAL_|SUNLAKE_(?!MEMORY|THREADS|TASKS|TEMPORAL_BINARY|PEERS))/.test(name)) delete process.env[name];
  }
  // With it, every Node process parses a bundle of certificates before it runs any code.
  delete process.env.NODE_EXTRA_CA_CERTS;
  process.env.SUNLAKE_REQUIRE_TEMPORAL = '1';
}

export async function withScratchFolder<T>(settings: Settings, work: (folder: string) => Promise<T>): Promise<T> {
  await mkdir(settings.folder, { recursive: true });
  const folder = await mkdtemp(resolve(settings.folder, 'scratch-'));
  return work(folder).finally(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
}

/** A new project with this config, removed afterwards. */
export function withProject<T>(
  settings: Settings,
  config: object,
  work: (project: Project) => Promise<T>,
  program = THIS_PROGRAM,
): Promise<T> {
  return withScratchFolder(settings, async (folder) => {
    await writeFile(join(folder, CONFIG_FILE), JSON.stringify(config));
    return work(new Project(folder, program));
  });
}

export function oneHome(data = 'data'): object {
  return { homes: [{ id: 1, data }] };
}

function peakMbIn(output: string): number {
  return (Number(/peak_rss_kb=(\d+)/.exec(output)?.[1]) * 1024) / 1e6;
}

export class Project {
  constructor(
    readonly folder: string,
    private readonly program = THIS_PROGRAM,
  ) {}

  sunlake(...args: string[]): Promise<string> {
    return run(process.execPath, [this.program, '-C', this.folder, ...args]);
  }

  /** The whole `sunlake run` process. */
  secondsToRun(date: LocalDate): Promise<number> {
    return secondsFor(() => this.sunlake('run', date));
  }

  /** Runs a command, and returns the peak memory of its process. */
  async peakMbOf(...args: string[]): Promise<number> {
    return peakMbIn(await run(process.execPath, ['--require', PEAK_MEMORY, this.program, '-C', this.folder, ...args]));
  }

  /** Runs `work`, with its address, while a `sunlake dashboard` is up. */
  async withDashboard(work: (address: string) => Promise<void>): Promise<void> {
    const args = [this.program, '-C', this.folder, 'dashboard', '--port', '0'];
    const server = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
    const closed = once(server, 'close');
    try {
      const [address] = await Promise.race([once(server.stdout, 'data'), closed]);
      await work(String(address).trim());
    } finally {
      server.kill('SIGTERM');
      await closed;
    }
  }

  async query<Row>(query: string): Promise<Row[]> {
    return JSON.parse(await this.sunlake('sql', query, '--format', 'json'));
  }

  /** Runs `work` while a `sunlake worker` and its server are up, and returns the worker's peak memory in MB. */
  async withWorker(work: () => Promise<unknown>, env: NodeJS.ProcessEnv = {}): Promise<number> {
    const options = { env: { SUNLAKE_LOG_LEVEL: 'error', ...env }, stderr: 'inherit' } as const;
    return (await this.withResident('worker', work, options)).peakMb;
  }

  /** Runs `work`, with the process id, while this command is up. */
  async withResident<T>(
    command: 'worker' | 'up',
    work: (pid: number) => Promise<T>,
    { env, stderr }: { env: NodeJS.ProcessEnv; stderr: 'inherit' | number },
  ): Promise<{ result: T; peakMb: number }> {
    const args = ['--require', PEAK_MEMORY, this.program, '-C', this.folder, command];
    const worker = spawn(process.execPath, args, {
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', stderr],
    });
    const closed = once(worker, 'close');
    let output = '';
    let result: T;
    try {
      await new Promise<void>((ready, fail) => {
        worker.stdout?.on('data', (text) => {
          output += text;
          if (output.includes('Ready.')) ready();
        });
        closed.then(() => fail(new Error('The worker did not start.')), fail);
      });
      result = await work(worker.pid ?? 0);
    } finally {
      worker.kill('SIGTERM');
      await closed;
    }
    return { result, peakMb: peakMbIn(output) };
  }

  /** The tasks in this process, with no handover: the caller runs the warehouse DAG itself. */
  async withTasks<T>(work: (run: RunTask) => Promise<T>): Promise<T> {
    const handover = {
      signalDatasetCompleted: async (): Promise<{ workflowId: string; runId: string }> => ({
        workflowId: '',
        runId: '',
      }),
      awaitWarehouseRun: async (): Promise<void> => {},
    };
    const { tasks, close } = await openTasks(this.folder, handover, console.error);
    const context = { signal: new AbortController().signal, report: (): void => {} };
    const runTask: RunTask = (name, _summary, input) => (tasks[name] as Task<unknown, never>)(input, context);
    return work(runTask).finally(close);
  }
}
