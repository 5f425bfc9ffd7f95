import { describe, expect, it } from 'vitest';
import { machineLimits, workerBudget } from '../../workers/budget.js';
import { Slots } from '../../workers/slots.js';
import { temporaryFolder, writeFile } from '../support/folders.js';

describe('the budget', () => {
  const large = { memoryBytes: 256e9, cores: 64 };

  it.each([
    ['a large machine', {}, large, [520e6, 4, 2, 4]],
    ['a laptop', {}, { memoryBytes: 8e9, cores: 2 }, [520e6, 2, 2, 4]],
    ['a small container', { SUNLAKE_MEMORY: '4GB' }, { memoryBytes: 512e6, cores: 2 }, [125e6, 1, 1, 1]],
    ['more memory', { SUNLAKE_MEMORY: '2.45 gb' }, large, [1440e6, 11, 6, 11]],
    ['counts given', { SUNLAKE_THREADS: '3', SUNLAKE_TASKS: '7' }, large, [520e6, 3, 2, 7]],
    ['one thread', { SUNLAKE_THREADS: '1' }, large, [560e6, 1, 1, 4]],
  ])('fits %s', (_name, env, limits, [duckMemoryBytes, threads, scanningThreads, concurrentTasks]) => {
    expect(workerBudget(env, limits)).toEqual({ duckMemoryBytes, threads, scanningThreads, concurrentTasks });
  });

  it.each([{ SUNLAKE_MEMORY: '800' }, { SUNLAKE_THREADS: '0' }, { SUNLAKE_TASKS: 'many' }])('refuses %o', (env) => {
    expect(() => workerBudget(env, large)).toThrow(Object.keys(env)[0]);
  });

  it.each([
    { 'cpu.max': '50000 100000\n' },
    { 'cpu/cpu.cfs_quota_us': '50000\n', 'cpu/cpu.cfs_period_us': '100000\n' },
  ])('reads the processor quota from %o', (files) => {
    const folder = temporaryFolder();
    for (const [name, content] of Object.entries(files)) writeFile(folder, name, content);
    expect(machineLimits(folder).cores).toBe(1);
  });
});

describe('slots', () => {
  const never = new AbortController().signal;

  it('go to waiters in turn, past one that gave up', async () => {
    const slots = new Slots(0);
    const impatient = new AbortController();
    const gaveUp = slots.take(impatient.signal);
    const waits = ['second', 'third'].map((name) => slots.take(never).then(() => name));
    impatient.abort(new Error('gave up'));
    await expect(gaveUp).rejects.toThrow('gave up');
    slots.give();
    expect(await Promise.race(waits.toReversed())).toBe('second');
    expect(slots.tryTake()).toBe(false);
  });

  it('are lent out during a wait, and are no more in number after it', async () => {
    const slots = new Slots(1);
    await slots.take(never);
    await slots.lendDuring(() => slots.take(never));
    slots.give();
    slots.give();
    expect([slots.tryTake(), slots.tryTake()]).toEqual([true, false]);
  });
});
