import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { Transient } from "../../errors.ts";
import { withDeadline } from "../../host/deadline.ts";
import type { ProcessResult } from "../../host/process.ts";

const ENV = { PATH: "/usr/bin:/bin", LC_ALL: "C" };
/** A server stays large after a message of this length, and the kernel would count that into each checker's peak of memory. */
const LARGE_MESSAGE = 2 ** 20;
const replySchema = z.object({ exitCode: z.int(), stdout: z.string(), stderr: z.string() });

/** A process of harness/process/fork_server.py. It ends, with its command, when its input closes. */
interface Server {
  input: NodeJS.WritableStream;
  replies: AsyncIterator<string>;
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
      const replies = createInterface(child.stdout)[Symbol.asyncIterator]();
      const ending = Promise.all([text(child.stderr), new Promise((resolve) => child.on("close", resolve))]);
      const server = { input: child.stdin, replies, stderr: ending.then(([stderr]) => stderr) };
      this.#all.push(server);
      return server;
    };
  }

  /** If it throws, the command's processes are gone. */
  async exec(
    command: { argv: readonly string[]; cwd: string; stdin: string },
    seconds: number,
  ): Promise<ProcessResult> {
    const server = this.#idle.pop() ?? this.#start();
    try {
      const reply = await withDeadline({ who: "A sandbox", seconds, signal: this.#signal }, () => {
        server.input.write(`${JSON.stringify(command)}\n`);
        return server.replies.next();
      });
      if (reply.done) throw new Transient(`The harness has ended. ${(await server.stderr).trim().split("\n").at(-1)}`);
      if (command.stdin.length + reply.value.length > LARGE_MESSAGE) await stop(server);
      else this.#idle.push(server);
      return replySchema.parse(JSON.parse(reply.value));
    } catch (error) {
      await stop(server);
      throw error;
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#all.map(stop));
  }
}

async function stop({ input, stderr }: Server): Promise<void> {
  input.end();
  await stderr;
}
