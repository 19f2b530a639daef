import { UsageError } from "../../errors.ts";
import type { Context } from "../../host/context.ts";
import { type ProcessOptions, type ProcessResult, runProcess } from "../../host/process.ts";

export type GitContext = Pick<Context, "env" | "signal">;

/** A commit of the repository that holds a target. */
export interface Revision {
  /** As the user wrote it. */
  name: string;
  commit: string;
  /** The top of the working tree. */
  top: string;
}

const COMMIT = /^[0-9a-f]{40,64}$/;

/**
 * Runs one of git's plumbing commands that only read. A partial clone would fetch what it lacks, and so be written to,
 * if any protocol were allowed.
 */
export function readGit(
  { env, signal }: GitContext,
  folder: string,
  args: readonly string[],
  options: Pick<ProcessOptions, "stdin" | "encoding"> = {},
): Promise<ProcessResult> {
  // In a hook, git's variables name the hook's own repository and index, whatever folder git is run in.
  const kept = Object.fromEntries(Object.entries(env).filter(([name]) => !/^GIT_(?!CONFIG_|EXEC_PATH$)/.test(name)));
  const own = { ...kept, GIT_ALLOW_PROTOCOL: "", GIT_OPTIONAL_LOCKS: "0", LC_ALL: "C" };
  return runProcess(["git", "-C", folder, ...args], { ...options, env: own, signal });
}

/** The top of the working tree that holds a folder, or why there is none. */
export async function topOf(context: GitContext, folder: string): Promise<{ top: string } | { reason: string }> {
  const { exitCode, stdout, stderr } = await readGit(context, folder, ["rev-parse", "--show-toplevel"]);
  if (exitCode === 0) return { top: stdout.replace(/\n$/, "") };
  if (exitCode === 127) return { reason: "git is not installed" };
  const isOutside = stderr.includes("not a git repository");
  return { reason: isOutside ? "the target is in no git repository" : `git said: ${stderr.split("\n", 1)[0]}` };
}

/** Null if the name is no commit there. */
export async function revisionOf(context: GitContext, top: string, name: string): Promise<Revision | null> {
  const verify = async (text: string): Promise<string | null> => {
    const { stdout } = await readGit(context, top, ["rev-parse", "--verify", "--quiet", text]);
    return COMMIT.test(stdout.trim()) ? stdout.trim() : null;
  };
  // git would take it for an option, and no branch or tag may be called so.
  if (name.startsWith("-")) return null;
  // In two steps, as a search such as ":/typo" would take the suffix for a part of its text.
  const object = await verify(name);
  const commit = object && (await verify(`${object}^{commit}`));
  return commit ? { name, commit, top } : null;
}

/** What to do about a name that is no commit. */
export async function adviceOnMissing(context: GitContext, top: string, name: string): Promise<string> {
  if (await revisionOf(context, top, `origin/${name}`)) return `There is an origin/${name}.`;
  return (await isShallow(context, top))
    ? "This is a shallow clone, so fetch it first; with actions/checkout, set fetch-depth: 0."
    : "Check the name, or fetch it first.";
}

export interface Commit {
  commit: string;
  /** The shortest name that git gives it. */
  short: string;
  subject: string;
}

/** Both ends and the commits between them, oldest first. A merge is one commit: its branch's may never have worked. */
export async function commitsBetween(context: GitContext, one: Revision, other: Revision): Promise<Commit[]> {
  const { top } = one;
  const leads = async (from: Revision, to: Revision): Promise<boolean> =>
    (await readGit(context, top, ["merge-base", "--is-ancestor", from.commit, to.commit])).exitCode === 0;
  const [older, newer] = (await leads(one, other)) ? [one, other] : [other, one];
  if (!(await leads(older, newer))) {
    const base = (await readGit(context, top, ["merge-base", one.commit, other.commit])).stdout.slice(0, 12);
    const shallow = (await isShallow(context, top)) ? " This is a shallow clone: run git fetch --unshallow." : "";
    const advice = base === "" ? shallow : ` They parted at ${base}, so give that as --before.`;
    throw new UsageError(`Neither ${one.name} nor ${other.name} is known to come before the other.${advice}`);
  }
  const list = async (...args: string[]): Promise<Commit[]> => {
    const { stdout } = await readGit(context, top, ["rev-list", "--reverse", "--format=%H %h %s", ...args, "--"]);
    const lines = [...stdout.matchAll(/^([0-9a-f]{40,64}) ([0-9a-f]+) (.*)$/gm)];
    return lines.map(([, commit = "", short = "", subject = ""]) => ({ commit, short, subject }));
  };
  return [...(await list("-1", older.commit)), ...(await list("--first-parent", newer.commit, `^${older.commit}`))];
}

async function isShallow(context: GitContext, top: string): Promise<boolean> {
  return (await readGit(context, top, ["rev-parse", "--is-shallow-repository"])).stdout.trim() === "true";
}
