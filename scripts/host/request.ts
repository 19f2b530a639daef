import { codeOf, Fault, messageOf, Transient } from "../errors.ts";
import { type Deadline, withDeadline } from "./deadline.ts";

export interface Reply {
  status: number;
  body: Uint8Array;
}

/** One HTTP exchange. A broken connection, a throttle and a server's own error are Transient. */
export function request(address: string, init: RequestInit, deadline: Deadline): Promise<Reply> {
  return withDeadline(deadline, async (signal) => {
    try {
      const response = await fetch(address, { ...init, signal });
      const reply = { status: response.status, body: new Uint8Array(await response.arrayBuffer()) };
      if (isPassing(reply.status)) throw new Transient(`${deadline.who} answered ${reply.status}. Try again later.`);
      return reply;
    } catch (error) {
      if (error instanceof Fault) throw error;
      const cause = error instanceof Error && error.cause ? error.cause : error;
      throw new Transient(
        `${deadline.who} cannot be reached (${codeOf(cause) ?? messageOf(cause)}). Check the network.`,
      );
    }
  });
}

export function isPassing(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}
