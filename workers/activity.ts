import { Context } from '@temporalio/activity';
import { ApplicationFailure } from '@temporalio/common';
import type { Task } from '../activities/task.js';
import { InputError, messageOf } from '../common/errors.js';
import { redact } from './secrets.js';

/** The details of a heartbeat. The Web UI and the command line show `progress`; a retry gets `checkpoint`. */
export interface Heartbeat {
  progress?: string;
  checkpoint?: unknown;
}

export const HEARTBEAT_MS = 1000;
/** A stream's activities have a heartbeat timeout this long. They run day and night, so they seldom beat and log nothing. */
const STANDING_TIMEOUT_MS = 60_000;

/**
 * Wraps a task as a Temporal activity. It heartbeats on a timer, because one query can outlast the heartbeat timeout,
 * and because Temporal delivers a cancellation only in reply to a heartbeat.
 */
export function asActivity<Input, Summary>(task: Task<Input, Summary>): (input: Input) => Promise<Summary> {
  return async (input) => {
    const { info, heartbeat, cancellationSignal: signal, log } = Context.current();
    const timeoutMs = info.heartbeatTimeoutMs ?? 0;
    const isStanding = timeoutMs >= STANDING_TIMEOUT_MS;
    let latest: Heartbeat = info.heartbeatDetails ?? {};
    const report = (progress: string, checkpoint: unknown = latest.checkpoint): void => {
      latest = { progress: redact(progress), checkpoint };
      if (!isStanding) heartbeat(latest);
    };
    const timer = setInterval(() => heartbeat(latest), isStanding ? timeoutMs / 3 : HEARTBEAT_MS);
    const started = performance.now();
    try {
      const summary = await task(input, { signal, report, resumeFrom: latest.checkpoint });
      log[isStanding ? 'debug' : 'info']('Task done', { durationMs: Math.round(performance.now() - started) });
      return summary;
    } catch (error) {
      throw signal.aborted ? signal.reason : asFailure(error);
    } finally {
      clearInterval(timer);
    }
  };
}

/** A new error, since the history would otherwise keep the original's causes and any secret in them. */
function asFailure(error: unknown): ApplicationFailure {
  const nonRetryable = error instanceof InputError;
  const type = error instanceof Error ? error.name : 'Error';
  const failure = ApplicationFailure.create({ message: redact(messageOf(error)), type, nonRetryable });
  failure.stack = error instanceof Error && !nonRetryable ? redact(error.stack ?? '') : '';
  return failure;
}
