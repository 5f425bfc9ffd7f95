import type { GrpcRetryOptions } from '@temporalio/client';
import { messageOf } from '../common/errors.js';
import { clientSdk } from './client-sdk.js';

type Interceptor = ReturnType<typeof clientSdk.makeGrpcRetryInterceptor>;
type NextCall = Parameters<Interceptor>[1];
type Call = ReturnType<NextCall>;

const GRPC_CANCELLED = 1;

/**
 * The SDK's retries, made safe to abandon. It tries again from a timer, so a connection that was closed during the pause
 * would throw there and end the process. Here that call fails instead.
 */
export function retryingCalls(options: GrpcRetryOptions): Interceptor {
  const interceptor = clientSdk.makeGrpcRetryInterceptor(options);
  return (callOptions, nextCall) => {
    let attempts = 0;
    return interceptor(callOptions, (attemptOptions) => {
      if (attempts++ === 0) return nextCall(attemptOptions);
      try {
        return nextCall(attemptOptions);
      } catch (error) {
        return cancelledCall(messageOf(error));
      }
    });
  };
}

function cancelledCall(details: string): Call {
  const call: Pick<Call, 'start' | 'sendMessage' | 'halfClose'> = {
    start: (metadata, listener): void => listener?.onReceiveStatus?.({ code: GRPC_CANCELLED, details, metadata }),
    sendMessage: (): void => {},
    halfClose: (): void => {},
  };
  return call as Call;
}
