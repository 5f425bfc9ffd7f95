import { maintainInput, parseInput } from '../schemas/workflow-inputs.js';
import { type MaintainResult, maintainDag } from './maintain-dag.js';
import { failingOnBadInput, runActivity } from './temporal.js';

/** Input: `{dry_run?, retention_days?, snapshot_days?}`. */
export function maintainWorkflow(input?: unknown): Promise<MaintainResult> {
  return failingOnBadInput(() => maintainDag(runActivity, parseInput('maintainWorkflow', maintainInput, input)));
}
