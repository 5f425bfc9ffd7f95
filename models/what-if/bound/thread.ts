// The solver's thread. It answers its jobs and ends, which gives its memory back.
import { createRequire } from 'node:module';
import { parentPort, workerData } from 'node:worker_threads';
import type { Highs } from 'highs';
import { type BoundJob, mostSaved } from './programme.js';

const loadHighs: () => Promise<Highs> = createRequire(import.meta.url)('highs');
const highs = await loadHighs();
parentPort?.postMessage((workerData as BoundJob[]).map((job) => mostSaved(highs, job)));
