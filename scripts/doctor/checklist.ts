import { Interrupted, messageOf } from "../errors.ts";
import type { RetryPolicy } from "../host/retry.ts";

export interface DoctorCheck {
  name: string;
  status: "ok" | "warning" | "failed" | "skipped";
  /** What was seen or, after a failure, what went wrong and the remedy. */
  text: string;
}

/** Few attempts, since someone is waiting. The pause outlasts R2's limit of one write a second to a key. */
export const BRIEF_RETRY_POLICY: RetryPolicy = { attempts: 3, pauseMilliseconds: 1100 };

/** Yields each result as soon as it is known. */
export type Checks<T = void> = AsyncGenerator<DoctorCheck, T>;

/** `work` throws an error that names the remedy. Returns what it gave, or nothing if it failed. */
export async function* check<T>(
  name: string,
  work: () => Promise<T>,
  describe: (result: T) => string = String,
): Checks<T | undefined> {
  try {
    const result = await work();
    yield { name, status: "ok", text: describe(result) };
    return result;
  } catch (error) {
    if (error instanceof Interrupted) throw error;
    return void (yield { name, status: "failed", text: messageOf(error) });
  }
}

export function* skip(reason: string, ...names: string[]): Generator<DoctorCheck, undefined> {
  for (const name of names) yield { name, status: "skipped", text: reason };
}
