import { importInput } from '../schemas/imports/request.js';
import { parseInput } from '../schemas/workflow-inputs.js';
import { type ImportResult, importDag } from './import-dag.js';
import { activityRunner, failingOnBadInput } from './temporal.js';

// Millions of readings are worked through in stretches that hold up the worker's heartbeat timer.
const runActivity = activityRunner({ heartbeatTimeout: '1 minute' });

/** Input: `{home?, request?, tables?}`. */
export function importWorkflow(input?: unknown): Promise<ImportResult> {
  return failingOnBadInput(() => importDag(runActivity, parseInput('importWorkflow', importInput, input)));
}
