import { spawn } from "node:child_process";
import { constants } from "node:os";
import { codeOf } from "../errors.ts";
import type { Environment } from "./context.ts";

export interface ProcessResult {
  /** 128 plus the signal's number for a killed program, and 127 for one that does not exist. */
  exitCode: number;
  stdout: string;
  stderr: string;
}

export interface ProcessOptions {
  env: Environment;
  signal: AbortSignal;
  cwd?: string;
  stdin?: string;
  /** Of its standard output. With "latin1", a letter is a byte. */
  encoding?: BufferEncoding;
}

const NOT_A_PROGRAM = ["ENOENT", "EACCES", "ENOTDIR", "ENOEXEC", "ELOOP"];

// Ends the group when its pipe closes, which the kernel does even if the worker is killed outright.
// A line on the pipe means that the leader is gone, so there is nobody to wait for.
const WATCHDOG = 'read -r _ || { kill -s TERM -- "-$0" && sleep 2; }; kill -s KILL -- "-$0"';

/** Runs a program in a process group of its own, which does not outlive the program, the signal or the worker. */
export function runProcess(
  [program = "", ...args]: readonly string[],
  options: ProcessOptions,
): Promise<ProcessResult> {
  const { env, signal, cwd, stdin, encoding } = options;
  return new Promise<ProcessResult>((resolve, reject) => {
    signal.throwIfAborted();
    const child = spawn(program, args, { env, cwd, detached: true }).on("error", reject);
    if (child.pid === undefined) return;

    const watchdog = spawn("/bin/sh", ["-c", WATCHDOG, String(child.pid)], {
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
    });
    watchdog.on("error", reject).unref();
    const stop = (): void => void watchdog.stdin.end();
    signal.addEventListener("abort", stop);

    const stdout: Buffer[] = [];
    const stderr: Buffer[] = [];
    child.stdout.on("data", (chunk: Buffer) => stdout.push(chunk));
    child.stderr.on("data", (chunk: Buffer) => stderr.push(chunk));
    // A program may exit without reading its input; its exit code tells the story.
    for (const pipe of [child.stdin, watchdog.stdin]) pipe.on("error", () => {});
    child.stdin.end(stdin);

    child.on("exit", () => watchdog.stdin.writableEnded || watchdog.stdin.end("\n"));
    child.on("close", (code, killedBy) => {
      signal.removeEventListener("abort", stop);
      if (signal.aborted) return reject(signal.reason);
      resolve({
        exitCode: code ?? 128 + (killedBy ? constants.signals[killedBy] : 0),
        stdout: Buffer.concat(stdout).toString(encoding),
        stderr: Buffer.concat(stderr).toString(),
      });
    });
  }).catch((error: unknown) => {
    if (!NOT_A_PROGRAM.includes(codeOf(error) ?? "")) throw error;
    return { exitCode: 127, stdout: "", stderr: `${program} cannot be run (${codeOf(error)})` };
  });
}
