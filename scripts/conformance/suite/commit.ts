import type { Host } from "../../host/context.ts";
import { runProcess } from "../../host/process.ts";

/** The commit that holds these files as they are now, or null: no git, or a file is new, changed or gone. */
export async function commitOf({ env, signal }: Host, folder: string, scope: string): Promise<string | null> {
  const git = async (...args: string[]): Promise<string | null> => {
    const argv = ["git", "--no-optional-locks", "--literal-pathspecs", "-C", folder, ...args];
    const { exitCode, stdout } = await runProcess(argv, { env, signal });
    return exitCode === 0 ? stdout.trim() : null;
  };
  // An ignored folder inside some other repository has no changes either, but it has no tracked files.
  if (!(await git("ls-files", "--", scope))) return null;
  const changes = await git("status", "--porcelain", "--untracked-files=all", "--", scope);
  return changes === "" ? git("rev-parse", "HEAD") : null;
}
