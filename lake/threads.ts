import { Worker, type WorkerOptions } from 'node:worker_threads';

/** Runs the `thread.ts` that is in the same folder as this module. */
export function startThreadBeside(moduleUrl: string, options: WorkerOptions): Worker {
  // The process's own flags, such as --require, are not meant for these threads.
  const allOptions = { ...options, execArgv: [] };
  if (moduleUrl.endsWith('.js')) return new Worker(new URL('thread.js', moduleUrl), allOptions);
  // The tests and the benchmark run the TypeScript itself, and a thread does not inherit their loader.
  const code = `import('tsx/esm/api').then(({ tsImport }) => tsImport('./thread.ts', ${JSON.stringify(moduleUrl)}))`;
  return new Worker(code, { ...allOptions, eval: true });
}
