import { Interrupted } from "../errors.ts";
import { type Context, cacheFolder } from "./context.ts";

/** The context of this process: the one place that reads its environment, clock, streams and signals. */
export function processContext(): Context {
  const interrupt = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(name, () => interrupt.abort(new Interrupted("Interrupted.")));
  }
  // A reader that has left, as `| head` does, is no reason to stop a cycle or to print a trace.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  return {
    env: process.env,
    cache: cacheFolder(process.env),
    signal: interrupt.signal,
    cwd: process.cwd(),
    now: () => new Date(),
    stdout: process.stdout,
    stderr: process.stderr,
  };
}
