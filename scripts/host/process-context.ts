import { fstatSync, writeFileSync } from "node:fs";
import { codeOf, Interrupted, messageOf } from "../errors.ts";
import { type Context, cacheFolder, type Output } from "./context.ts";

const READER_LEFT = ["EPIPE", "ECONNRESET"];

/** The context of this process: the one place that reads its environment, clock, streams and signals. */
export function processContext(): Context {
  const interrupt = new AbortController();
  for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(name, () => interrupt.abort(new Interrupted("Interrupted.")));
  }
  // Progress that cannot be shown is no reason to stop a cycle, and there is nowhere left to say so.
  process.stderr.on("error", () => {});
  return {
    env: process.env,
    cache: cacheFolder(process.env),
    signal: interrupt.signal,
    cwd: process.cwd(),
    now: () => new Date(),
    stdout: standardOutput(),
    stderr: process.stderr,
  };
}

/** If some of the output is lost, the process ends as a failure. A reader that has left, as `| head` does, is none. */
function standardOutput(): Output {
  let loss: unknown;
  const note = (error: unknown): void => {
    if (!READER_LEFT.includes(codeOf(error) ?? "")) loss ??= error;
  };
  process.stdout.on("error", note);
  process.on("exit", () => {
    if (loss === undefined) return;
    process.stderr.write(
      `error: The output could not be written (${messageOf(loss)}). Free some space, or send it somewhere else.\n`,
    );
    process.exitCode ||= 1;
  });
  if (!fstatSync(process.stdout.fd).isFile()) return process.stdout;
  // Node's own stream takes no notice when a file has room for only a part of the text.
  return {
    write(text): void {
      try {
        writeFileSync(process.stdout.fd, text);
      } catch (error) {
        note(error);
      }
    },
  };
}
