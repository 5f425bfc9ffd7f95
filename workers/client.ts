import { setMaxListeners } from 'node:events';
import type { Client } from '@temporalio/client';
import { InputError, messageOf } from '../common/errors.js';
import { retry } from '../lake/retry.js';
import { retryingCalls } from './call-retries.js';
import { CleanUps } from './clean-ups.js';
import { clientSdk } from './client-sdk.js';
import type { LeaseOptions } from './embedded/lease.js';
import { ProjectClient } from './project-client.js';
import { openTarget, type Target } from './target.js';

const { Connection, defaultGrpcRetryOptions, isGrpcServiceError } = clientSdk;

const GRPC_NOT_FOUND = 5;
/** Enough to ride out a restart of the server. */
const CALL_ATTEMPTS = 30;
const ATTEMPT_MS = 10_000;
const PAUSE_MS = 1000;

/** Keeps trying for `waitMs`. Close `client.connection` after use. */
export async function connectClient(
  target: Target,
  { waitMs = target.lease ? 60_000 : 0, signal }: { waitMs?: number; signal?: AbortSignal } = {},
): Promise<ProjectClient> {
  const policy = { giveUpAfterMs: waitMs, firstPauseMs: PAUSE_MS };
  // The signal is not given to `retry`, which would drop a connection that was made just as it was aborted.
  const connect = (): Promise<ProjectClient> => connectOnce(target);
  return retry(connect, { ...policy, when: () => !signal?.aborted }).catch((error) => {
    signal?.throwIfAborted();
    throw explained(error, target);
  });
}

/** For a command that changes schedules. It joins or starts the project's server unless the environment names one. */
export async function withProjectClient<T>(
  options: LeaseOptions,
  work: (client: ProjectClient) => Promise<T>,
): Promise<T> {
  const cleanUps = new CleanUps();
  try {
    const target = await openTarget(options);
    cleanUps.add(() => target.lease?.release());
    const client = await connectClient(target);
    cleanUps.add(() => client.connection.close());
    await client.refuseForeignQueue();
    return await work(client);
  } finally {
    await cleanUps.run();
  }
}

/** Runs client calls that are cancelled when any of `signals` aborts. It then throws that signal's reason. */
export async function untilAborted<T>(client: Client, signals: AbortSignal[], calls: () => Promise<T>): Promise<T> {
  // The SDK leaves a listener behind for each call, so it gets a signal that lasts no longer than they do.
  const signal = AbortSignal.any(signals);
  setMaxListeners(0, signal);
  signal.throwIfAborted();
  return client.withAbortSignal(signal, calls).finally(() => signal.throwIfAborted());
}

async function connectOnce(target: Target): Promise<ProjectClient> {
  const { namespace, connection: options } = target;
  let hasAnswered = false;
  const callRetry = defaultGrpcRetryOptions({ maxAttempts: CALL_ATTEMPTS });
  const connection = Connection.lazy({
    ...options,
    // gRPC's pause between attempts to reconnect would grow to two minutes.
    channelArgs: { 'grpc.max_reconnect_backoff_ms': 2000 },
    // A server that has never answered is more likely a wrong setting than a passing fault.
    interceptors: [
      retryingCalls({
        ...callRetry,
        retryableDecider: (...call) => hasAnswered && callRetry.retryableDecider(...call),
      }),
    ],
  });
  try {
    const describe = (): Promise<unknown> => connection.workflowService.describeNamespace({ namespace });
    await connection.withDeadline(Date.now() + ATTEMPT_MS, describe);
    hasAnswered = true;
    return new ProjectClient(connection, target);
  } catch (error) {
    await connection.close();
    throw error;
  }
}

function explained(error: unknown, { namespace, connection: { address } }: Target): InputError {
  if (isGrpcServiceError(error) && error.code === GRPC_NOT_FOUND) {
    return new InputError(
      `Temporal at ${address} has no namespace "${namespace}". Create it, or set TEMPORAL_NAMESPACE.`,
    );
  }
  return new InputError(
    `Cannot use Temporal at ${address}: ${messageOf(error)}\n` +
      'Check that it is running, and check TEMPORAL_ADDRESS, TEMPORAL_TLS and TEMPORAL_API_KEY.',
  );
}
