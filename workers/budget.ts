import { readFileSync } from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { InputError } from '../common/errors.js';

/** What one worker may use, across all its tasks. */
export interface Budget {
  duckMemoryBytes: number;
  threads: number;
  scanningThreads: number;
  concurrentTasks: number;
}

export interface MachineLimits {
  memoryBytes: number;
  cores: number;
}

const MB = 1e6;
const DEFAULT_MEMORY_BYTES = 1100 * MB;
/** The memory set aside for Node, the Temporal SDK and the workflow sandbox. */
const RUNTIME_BYTES = 350 * MB;
/** DuckDB does not count all that it allocates against its limit. */
const DUCK_SHARE = 0.8;
/** The memory that DuckDB needs for each thread, and for each load under way. */
const BYTES_PER_THREAD = 125 * MB;
/** A scanning thread's heap, its columns and its two blocks of text. */
const SCANNING_THREAD_BYTES = 50 * MB;
const SCANNING_SHARE = 0.15;
const DAG_BRANCHES = 4;
const UNITS: Record<string, number> = { m: MB, g: 1e9, mi: 2 ** 20, gi: 2 ** 30 };

export function workerBudget(env = process.env, limits = machineLimits()): Budget {
  const memoryBytes = Math.min(parseMemory(env.SUNLAKE_MEMORY) ?? DEFAULT_MEMORY_BYTES, limits.memoryBytes);
  const restBytes = memoryBytes - RUNTIME_BYTES;
  const givenThreads = parseCount(env, 'SUNLAKE_THREADS');
  const scanningRoom = Math.max(1, Math.floor((restBytes * SCANNING_SHARE) / SCANNING_THREAD_BYTES));
  const scanningThreads = Math.min(givenThreads ?? limits.cores, scanningRoom);
  const duckRoomBytes = restBytes - scanningThreads * SCANNING_THREAD_BYTES;
  const duckMemoryBytes = Math.floor(Math.max(BYTES_PER_THREAD, duckRoomBytes * DUCK_SHARE));
  const shares = Math.floor(duckMemoryBytes / BYTES_PER_THREAD);
  const threads = givenThreads ?? Math.min(limits.cores, shares);
  const concurrentTasks = parseCount(env, 'SUNLAKE_TASKS') ?? Math.min(Math.max(DAG_BRANCHES, threads), shares);
  return { duckMemoryBytes, threads, scanningThreads, concurrentTasks };
}

/** The container's limits where there are any. Node 20 sees its memory limit but not its processor quota. */
export function machineLimits(cgroupFolder = '/sys/fs/cgroup'): MachineLimits {
  const read = (file: string): string => {
    try {
      return readFileSync(`${cgroupFolder}/${file}`, 'utf8').trim();
    } catch {
      return '';
    }
  };
  const version1 = `${read('cpu/cpu.cfs_quota_us')} ${read('cpu/cpu.cfs_period_us')}`;
  const [quota = 0, period = 0] = (read('cpu.max') || version1).split(' ').map(Number);
  return {
    memoryBytes: Math.min(process.constrainedMemory() || Infinity, totalmem()),
    cores: Math.min(quota > 0 ? Math.ceil(quota / period) : Infinity, availableParallelism()),
  };
}

function parseMemory(text: string | undefined): number | undefined {
  if (!text) return undefined;
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([mg]i?)b?$/.exec(text.trim().toLowerCase()) ?? [];
  const bytes = Number(amount) * (UNITS[unit] ?? Number.NaN);
  if (!(bytes > 0)) throw new InputError(`SUNLAKE_MEMORY is "${text}". Write a size such as 800MB, 4GB or 2Gi.`);
  return bytes;
}

function parseCount(env: NodeJS.ProcessEnv, name: string): number | undefined {
  const text = env[name];
  if (!text) return undefined;
  if (!/^[1-9]\d{0,3}$/.test(text)) throw new InputError(`${name} is "${text}". Write a whole number from 1 to 9999.`);
  return Number(text);
}
