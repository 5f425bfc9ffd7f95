import { parseInput, rawInput } from '../schemas/workflow-inputs.js';
import { nominalTime } from './nominal-time.js';
import { type RawResult, rawDag } from './raw-dag.js';
import { failingOnBadInput, runActivity } from './temporal.js';

/** Input: `{date?, source?, home?}`. */
export function rawWorkflow(input?: unknown): Promise<RawResult> {
  return failingOnBadInput(() => rawDag(runActivity, parseInput('rawWorkflow', rawInput, input), nominalTime()));
}
