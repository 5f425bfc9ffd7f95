// The workflows' side of the two activities in `workers/micro-batches.ts`.
import type { Task } from '../activities/task.js';
import type { FeedName } from '../schemas/stream-inputs.js';
import type { TaskInput } from './runtime.js';
import { scheduleTask } from './temporal.js';
import type { WarehouseResult } from './warehouse-dag.js';

export interface MicroBatchTasks {
  /** Loads batch after batch for one turn. It is finished when the home has no such feed on this worker. */
  followFeed: Task<{ feed: FeedName; home?: number | undefined }, { isFinished: boolean }>;
  /** The whole of `warehouseDag`. */
  buildMicroBatch: Task<TaskInput<'pinRawTables'>, WarehouseResult>;
}

/** Each heartbeat is a write to the server's database, and a worker sends three in this time. */
const heartbeatTimeout = '1 minute';

export function followFeed(input: Parameters<MicroBatchTasks['followFeed']>[0]): Promise<{ isFinished: boolean }> {
  // With no limit on the attempts, a stream comes back soon after any outage.
  const retry = { initialInterval: '1 second', maximumInterval: '5 seconds' } as const;
  // Heartbeats go on while a task hangs, so a turn that has lasted twice its hour is started again.
  return scheduleTask('followFeed', 'Load micro-batches', input, {
    heartbeatTimeout,
    startToCloseTimeout: '2 hours',
    retry,
  });
}

export function buildMicroBatch(days: TaskInput<'pinRawTables'>): Promise<WarehouseResult> {
  return scheduleTask('buildMicroBatch', 'Build a micro-batch', days, { heartbeatTimeout });
}
