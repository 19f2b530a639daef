import pRetry from "p-retry";
import { Fault, Transient } from "../errors.ts";

export interface RetryPolicy {
  attempts: number;
  /** Doubles with each attempt. */
  pauseMilliseconds: number;
}

/** Asks at a steady pace until the time is up. */
export interface PollPolicy {
  seconds: number;
  pauseMilliseconds: number;
}

export const DEFAULT_RETRY_POLICY: RetryPolicy = { attempts: 4, pauseMilliseconds: 1000 };

/** Repeats work that met a Transient fault. The last one is thrown as its cause, if that is a Fault, or as itself. */
export function retry<T>(
  work: () => Promise<T>,
  policy: RetryPolicy | PollPolicy,
  signal: AbortSignal,
  onRetry: (error: Transient) => void = () => {},
): Promise<T> {
  const limit =
    "seconds" in policy
      ? { retries: Infinity, factor: 1, maxRetryTime: policy.seconds * 1000 }
      : { retries: policy.attempts - 1 };
  return pRetry(() => work(), {
    ...limit,
    minTimeout: policy.pauseMilliseconds,
    // Node warns when many listen to one signal.
    signal: AbortSignal.any([signal]),
    shouldRetry: ({ error }) => {
      if (error instanceof Transient && !signal.aborted) onRetry(error);
      return error instanceof Transient;
    },
  }).catch((error: unknown) => {
    signal.throwIfAborted();
    throw error instanceof Transient && error.cause instanceof Fault ? error.cause : error;
  });
}
