// If this fails, runs that are under way would break on an upgrade: put the change behind Temporal's `patched`.
import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { Worker } from '@temporalio/worker';
import { expect, it } from 'vitest';
import { createLogger } from '../../workers/log.js';
import { installRuntime, WORKFLOW_BUNDLE } from '../../workers/worker.js';

const folder = new URL('../fixtures/histories/', import.meta.url);
const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.json'));
const read = (file: string) => readFileSync(new URL(file, folder), 'utf8');

it('replays every saved history, and notices one that the code would not have made', async () => {
  installRuntime(createLogger('silent'));
  const saved = files.map((file) => ({ workflowId: basename(file, '.json'), history: JSON.parse(read(file)) }));
  const altered = read('0.1.0/raw-first-day.json').replace('loadBatteryReadings', 'loadSomethingElse');
  const histories = [...saved, { workflowId: 'altered', history: JSON.parse(altered) }];
  const errors = {};
  for await (const { workflowId, error } of Worker.runReplayHistories(
    { workflowBundle: { codePath: WORKFLOW_BUNDLE } },
    histories,
  )) {
    if (error) errors[workflowId] = error.name;
  }
  expect(errors).toEqual({ altered: 'DeterminismViolationError' });
});
