import { condition, continueAsNew, defineUpdate, setHandler, workflowInfo } from '@temporalio/workflow';
import { RequestCalendar } from '../../schemas/facilities/pacing.js';

/** Takes the interval between requests in ms, and answers how many ms to wait before sending one. */
export const reserveRequestUpdate = defineUpdate<number, [number]>('reserveRequest');

const MAX_HISTORY_EVENTS = 1000;
const LINGER_MS = 5000;

/** The one calendar from which every worker books its API requests. It ends when its last turn is well past. */
export async function rateLimitWorkflow(input?: { nextTurnMs?: number }): Promise<void> {
  const calendar = new RequestCalendar(input?.nextTurnMs);
  setHandler(reserveRequestUpdate, (intervalMs) => calendar.reserve(Date.now(), intervalMs), {
    validator: (intervalMs: number): void => {
      if (!(intervalMs > 0 && intervalMs <= 60_000)) throw new RangeError('The interval must be from 0 to 60000 ms.');
    },
  });
  const isHistoryLong = (): boolean => workflowInfo().historyLength > MAX_HISTORY_EVENTS;
  do {
    await condition(isHistoryLong, Math.max(0, calendar.nextTurnMs - Date.now()) + LINGER_MS);
    if (isHistoryLong()) await continueAsNew({ nextTurnMs: calendar.nextTurnMs });
  } while (Date.now() < calendar.nextTurnMs + LINGER_MS / 2);
}
