import { once } from "node:events";
import { createServer } from "node:net";
import { codeOf, Fault } from "../../errors.ts";
import type { Environment } from "../../host/context.ts";

/** Workers with different names do not exclude each other, which only tests should want. */
export function lockName(env: Environment): string {
  return (env.TYPECLOCK_LOCK || "machine").replace(/\W/g, "_");
}

/** Holds an abstract socket: all users of the machine see it, and the kernel frees it however its owner ends. */
export async function lockMachine(env: Environment): Promise<() => Promise<void>> {
  const server = createServer((connection) => connection.destroy()).unref();
  try {
    await once(server.listen(`\0typeclock-${lockName(env)}`.padEnd(108, ".")), "listening");
  } catch (error) {
    if (codeOf(error) !== "EADDRINUSE") throw error;
    throw new Fault(
      "Another typeclock cycle is running on this machine, and two would spoil each other's times. Wait for it, or stop it.",
    );
  }
  return async () => {
    await once(server.close(), "close");
  };
}
