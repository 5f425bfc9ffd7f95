import { liveInput } from '../schemas/stream-inputs.js';
import { parseInput } from '../schemas/workflow-inputs.js';
import { runImportActivity } from './import.js';
import { type LiveResult, liveDag } from './live-dag.js';
import { failingOnBadInput } from './temporal.js';

/** Input: `{home?, isThorough?}`. Loads the kept files of live readings once, with or without sources in the config. */
export function loadLiveWorkflow(input?: unknown): Promise<LiveResult> {
  return failingOnBadInput(() => liveDag(runImportActivity, parseInput('loadLiveWorkflow', liveInput, input)));
}
