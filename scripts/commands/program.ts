import { join } from "node:path";
import { Command, CommanderError, type CommandUnknownOpts } from "@commander-js/extra-typings";
import { z } from "zod";
import { CONFORMANCE, SAMPLED_KINDS } from "../../src/model/rules/kinds.ts";
import { FormatError, serialize } from "../../src/model/schemas/stored.ts";
import { chosenDataFolder, requireWritable } from "../data/data-folder.ts";
import { codeOf, Fault, messageOf } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { obstacleToWriting } from "../host/files.ts";
import { PACKAGE } from "../host/installation.ts";
import { requireLinux } from "../host/platform.ts";
import { inSession, type Session, type SessionOptions } from "../measure/session.ts";
import { printable, type Report, renderMarkdown, renderPlain } from "../terminal/table.ts";

export type Register = (program: Command, context: Context) => void;

/** These run no checker. */
const ON_ANY_UNIX = ["site", "show", "verify", "compare", "cache", "due", "sweep"];

export interface PrintOptions {
  json?: boolean;
  markdown?: boolean;
}

/** Runs one command line and returns its exit code. */
export async function runProgram(args: string[], commands: readonly Register[], context: Context): Promise<number> {
  const program = new Command("typeclock")
    .version(PACKAGE.version)
    .hook("preAction", (_, command) => {
      if (process.platform === "win32" || !ON_ANY_UNIX.includes(command.name())) requireLinux();
      requireWritableData(command, context.cwd);
    })
    .exitOverride()
    .configureOutput({
      writeOut: (text) => context.stdout.write(text),
      writeErr: (text) => context.stderr.write(text),
      getOutHelpWidth: () => context.stdout.columns ?? 80,
      getErrHelpWidth: () => context.stderr.columns ?? 80,
    });
  for (const register of commands) register(program, context);
  try {
    await program.parseAsync(args, { from: "user" });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    const message = explain(error, context.env.TYPECLOCK_DEBUG === "1");
    context.stderr.write(`error: ${message.split("\n").map(printable).join("\n")}\n`);
    return error instanceof Fault ? error.exitCode : 1;
  }
}

const SYSTEM_ADVICE: Readonly<Record<string, string>> = {
  ENOSPC: "The disk is full. Free some space and try again",
  EDQUOT: "The disk quota is used up. Free some space and try again",
  EACCES: "Permission was denied. Choose a folder that you may use",
  EPERM: "Permission was denied. Choose a folder that you may use",
  EROFS: "The file system is read-only. Choose another folder",
  ENOTDIR: "A file is where a folder should be. Choose another path",
  EEXIST: "A file is where a folder should be. Choose another path",
  EISDIR: "A folder is where a file should be. Choose another path",
};

const failedMkdirSchema = z.object({ syscall: z.literal("mkdir"), code: z.literal("ENOENT"), path: z.string() });

/** When Node makes a folder with those above it, it reports a read-only file system as ENOENT. */
function causeOf(error: unknown): string | undefined {
  const path = failedMkdirSchema.safeParse(error).data?.path;
  return path === undefined ? codeOf(error) : obstacleToWriting(path);
}

function explain(error: unknown, debug: boolean): string {
  if (debug && error instanceof Error && error.stack) return error.stack;
  if (error instanceof Fault || error instanceof FormatError) return error.message;
  const advice = SYSTEM_ADVICE[causeOf(error) ?? ""];
  if (advice) return `${advice} (${messageOf(error)}).`;
  return `${messageOf(error)}\nThis looks like a bug in typeclock. Set TYPECLOCK_DEBUG=1 to see where it happened.`;
}

const storingSchema = z.object({ data: z.string(), publish: z.boolean(), dryRun: z.boolean() }).partial();

/** A command that measures finds this out first, so that no measurement is lost. `reproduce` stores nothing. */
function requireWritableData(command: CommandUnknownOpts, cwd: string): void {
  if (command.name() === "reproduce" || !command.options.some(({ long }) => long === "--dry-run")) return;
  const options = storingSchema.parse(command.opts());
  if (options.dryRun) return;
  const { results, cycles, manifests } = chosenDataFolder(options, cwd);
  // An earlier run under sudo or in a container may have left one of these to root.
  const inner = [cycles, manifests, ...[CONFORMANCE, ...SAMPLED_KINDS].map(({ folder }) => join(results, folder))];
  for (const folder of [results, ...inner]) requireWritable(folder);
}

/** Prints a result or a plan, and says where a result was stored. */
export function print(report: Report, options: PrintOptions, context: Context, what = "The result is"): void {
  const [{ json, blocks, path }, { stdout }] = [report, context];
  if (options.json) stdout.write(serialize(json));
  else stdout.write(options.markdown ? renderMarkdown(blocks) : renderPlain(blocks, stdout.columns));
  if (path) remark(`${what} in ${path}`, context);
}

/** Measures in a session, and prints what comes of it, which after Ctrl-C may be only a part. */
export async function measure<R extends Report>(
  context: Context,
  options: SessionOptions & PrintOptions,
  work: (session: Session) => Promise<R>,
  what?: string,
): Promise<R> {
  const report = await inSession(context, options, work);
  if (options.brief && !options.dryRun) context.stderr.write("\n");
  print(report, options, context, what);
  context.signal.throwIfAborted();
  return report;
}

/** A line beside the result, which stays out of a pipe. */
export function remark(text: string, { stderr }: Pick<Context, "stderr">): void {
  stderr.write(`${printable(text)}\n`);
}
