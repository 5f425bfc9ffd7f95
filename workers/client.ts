import { Client, Connection, isGrpcServiceError } from '@temporalio/client';
import { InputError, messageOf } from '../schemas/errors.js';
import type { Target } from './target.js';

const GRPC_NOT_FOUND = 5;

/** Waits up to `patienceMs` for the server to answer. Close `client.connection` after use. */
export async function connectClient(target: Target, patienceMs = target.lease ? 60_000 : 10_000): Promise<Client> {
  const { namespace, connection: options } = target;
  let connection: Connection | undefined;
  try {
    // gRPC's pause between attempts to reconnect would grow to two minutes.
    const channelArgs = { 'grpc.max_reconnect_backoff_ms': 2000 };
    connection = Connection.lazy({ ...options, connectTimeout: patienceMs, channelArgs });
    await connection.ensureConnected();
    if (!target.lease) await connection.workflowService.describeNamespace({ namespace });
    return new Client({ connection, namespace });
  } catch (error) {
    await connection?.close();
    const isUnknown = isGrpcServiceError(error) && error.code === GRPC_NOT_FOUND;
    throw new InputError(
      isUnknown
        ? `Temporal at ${options.address} has no namespace "${namespace}". Create it, or change TEMPORAL_NAMESPACE.`
        : `Cannot use Temporal at ${options.address}: ${messageOf(error)}. Check that it is running, and check ` +
            'TEMPORAL_ADDRESS, TEMPORAL_TLS and TEMPORAL_API_KEY.',
    );
  }
}
