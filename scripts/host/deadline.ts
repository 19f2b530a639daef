// The pager uses this when no npm package could be installed, so it imports none.

import { Transient } from "../errors.ts";

export interface Deadline {
  /** Who has to answer, for the message. */
  who: string;
  seconds: number;
  signal?: AbortSignal;
}

/**
 * Stops waiting when the time is up or the signal aborts, whether or not the work can be stopped.
 * The work's own signal aborts in every case, so that nothing it began is left running.
 */
export async function withDeadline<T>(
  { who, seconds, signal }: Deadline,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const own = new AbortController();
  const either = AbortSignal.any(signal ? [signal, own.signal] : [own.signal]);
  const expire = (): void => own.abort(new Transient(`${who} did not answer within ${seconds} s.`));
  const timer = setTimeout(expire, seconds * 1000);
  const aborted = new Promise<never>((_, reject) => either.addEventListener("abort", () => reject(either.reason)));
  try {
    return await Promise.race([aborted, work(either)]);
  } finally {
    clearTimeout(timer);
    own.abort();
  }
}
