import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../../common/errors.js';
import { redact } from '../../workers/secrets.js';
import type { BatchLoop } from '../../workflows/stream-dag.js';
import { warn } from '../output/messages.js';

const PAUSE_AFTER_FAILURE_MS = 2000;
/** With `--once`, a person is waiting, or the next scheduled run will try again. */
const ONCE_ATTEMPTS = 3;

/** How a command repeats batches: it tries again after any failure but bad input, and ends when it is interrupted. */
export function commandLoop(signal: AbortSignal, once: boolean | undefined): BatchLoop {
  let lastMessage: string | undefined;
  return {
    once,
    goesOn(): boolean {
      // A command that was meant to finish has failed if it is interrupted.
      if (once) signal.throwIfAborted();
      return !signal.aborted;
    },
    sleep: (ms) => sleep(ms, undefined, { signal }).catch(() => undefined),
    pauseMsAfter(failure, failuresInARow): number {
      if (signal.aborted) return 0;
      if (failure instanceof InputError || (once && failuresInARow === ONCE_ATTEMPTS)) throw failure;
      const message = redact(messageOf(failure));
      if (failuresInARow === 1 || message !== lastMessage) warn(`${message} Trying again.`);
      lastMessage = message;
      return PAUSE_AFTER_FAILURE_MS;
    },
  };
}
