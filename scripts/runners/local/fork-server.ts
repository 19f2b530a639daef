import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { Transient } from "../../errors.ts";
import { withDeadline } from "../../host/deadline.ts";
import type { ProcessResult } from "../../host/process.ts";

const ENV = { PATH: "/usr/bin:/bin", LC_ALL: "C" };
/** A server stays large after a request of this length, and the kernel would count that into each checker's peak of memory. */
const LARGE_REQUEST = 2 ** 20;

/** A process of harness/process/fork_server.py. It ends, with its command, when its input closes. */
interface Server {
  input: NodeJS.WritableStream;
  lines: AsyncIterator<string>;
  /** Settles when the server has ended. */
  stderr: Promise<string>;
}

/** Runs commands in forks of a harness that has started already. Commands that overlap get a server each. */
export class ForkServers {
  readonly #start: () => Server;
  readonly #signal: AbortSignal;
  readonly #all: Server[] = [];
  readonly #idle: Server[] = [];

  constructor([program = "", ...args]: readonly string[], cwd: string, signal: AbortSignal) {
    this.#signal = signal;
    this.#start = (): Server => {
      const child = spawn(program, args, { env: ENV, cwd, detached: true });
      // A server that has failed is noticed by its missing reply.
      for (const each of [child, child.stdin]) each.on("error", () => {});
      const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
      const ending = Promise.all([text(child.stderr), new Promise((resolve) => child.on("close", resolve))]);
      const server = { input: child.stdin, lines, stderr: ending.then(([stderr]) => stderr) };
      this.#all.push(server);
      return server;
    };
  }

  /** A command that succeeds may lose its `stderr`. If this throws, the command's processes are gone. */
  async exec(argv: readonly string[], cwd: string, stdin: string, seconds: number): Promise<ProcessResult> {
    const server = this.#idle.pop() ?? this.#start();
    try {
      const { exitCode, stdout } = await withDeadline({ who: "A sandbox", seconds, signal: this.#signal }, () => {
        server.input.write(`${JSON.stringify({ argv, cwd, stdin })}\n`);
        return replyOf(server);
      });
      if (exitCode !== 0 || stdin.length > LARGE_REQUEST) return { exitCode, stdout, stderr: await stop(server) };
      this.#idle.push(server);
      return { exitCode, stdout, stderr: "" };
    } catch (error) {
      await stop(server);
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#all.map(stop));
  }
}

async function replyOf({ lines, stderr }: Server): Promise<Omit<ProcessResult, "stderr">> {
  for (let stdout = ""; ; stdout += "\n") {
    const { done, value } = await lines.next();
    if (done) throw new Transient(`The harness has ended. ${(await stderr).trim().split("\n").at(-1)}`);
    const [output, code] = value.split("\0");
    stdout += output;
    if (code) return { exitCode: Number(code), stdout };
  }
}

function stop({ input, stderr }: Server): Promise<string> {
  input.end();
  return stderr;
}
