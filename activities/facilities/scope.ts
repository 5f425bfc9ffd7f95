import type { FacilityScope } from '../../models/facilities/batch.js';
import { defineMacros } from '../../models/model.js';
import type { Dependencies, Task, TaskContext } from '../task.js';

/** A task that runs on a DuckDB session of its own, which cancellation interrupts. */
export function facilityTask<Input, Summary>(
  { lake, readConfig, now }: Dependencies,
  work: (scope: FacilityScope, input: Input, context: TaskContext) => Promise<Summary>,
): Task<Input, Summary> {
  return async (input, context): Promise<Summary> => {
    const config = await readConfig();
    await defineMacros(lake.duck);
    return lake.duck.session((session) => work({ lake, session, config, now: now() }, input, context), context.signal);
  };
}
