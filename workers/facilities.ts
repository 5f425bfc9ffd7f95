import { type Client, WithStartWorkflowOperation } from '@temporalio/client';
import type { ProjectConfig } from '../schemas/config/project.js';
import type { ScheduleDefinition } from './schedules.js';
import { TASK_QUEUE } from './target.js';

/** Books a turn with `rateLimitWorkflow`, starting it if need be. Its one id is what makes the limit hold for a fleet. */
export function temporalRateLimit(client: Client, taskQueue = TASK_QUEUE): (intervalMs: number) => Promise<number> {
  return (intervalMs) =>
    client.workflow.executeUpdateWithStart('reserveRequest', {
      args: [intervalMs],
      startWorkflowOperation: new WithStartWorkflowOperation('rateLimitWorkflow', {
        workflowId: `rate-limit-${taskQueue}`,
        workflowIdConflictPolicy: 'USE_EXISTING',
        taskQueue,
        staticSummary: 'Space the requests to the weather and energy APIs',
      }),
    });
}

/** Twenty past, when the last hour has been published. Watermarks make up for missed runs, so none is kept waiting. */
export function facilitySchedules({ facilities }: ProjectConfig): ScheduleDefinition[] {
  if (!(facilities.schedule ?? facilities.codes.length > 0)) return [];
  return [
    {
      id: 'facilities-hourly',
      workflow: 'facilitiesWorkflow',
      input: {},
      spec: { intervals: [{ every: '1 hour', offset: '20 minutes' }] },
      policies: { overlap: 'SKIP', catchupWindow: '1 hour' },
    },
  ];
}
