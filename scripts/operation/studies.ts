import { cp } from "node:fs/promises";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { Fault, messageOf } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { setOutputs } from "./actions.ts";
import { STUDIES } from "./causes.ts";
import { changedResults, commitResults, git } from "./commit.ts";

type StudyContext = Pick<Context, "cwd" | "env" | "signal" | "stdout">;

/** Copies what the studies wrote, and nothing older, which could undo a commit that was made while they ran. */
export async function gatherStudies(into: string, job: StudyContext): Promise<string[]> {
  const paths: string[] = [];
  for (const { name } of STUDIES) paths.push(...(await changedResults(`content/${name}`, job)));
  for (const path of paths) await cp(join(job.cwd, path), join(into, path));
  await setOutputs(job.env, { any: String(paths.length > 0) });
  return paths;
}

/** Commits each study's gathered files if the site still builds with them. A failure does not stop the others. */
export async function recordStudies(
  { from, cycle, buildSite }: { from: string; cycle: string; buildSite: () => Promise<unknown> },
  job: StudyContext,
): Promise<void> {
  const failures = new Map<string, string>();
  for (const study of STUDIES) {
    const folder = `content/${study.name}`;
    try {
      const names = globSync("*.json", { cwd: join(from, folder), dot: true, followSymbolicLinks: false });
      if (names.length === 0) continue;
      for (const name of names) await cp(join(from, folder, name), join(job.cwd, folder, name));
      await buildSite();
      const paths = await commitResults({ folder, message: `${study.commit} ${cycle}` }, job);
      job.stdout.write(`Committed ${paths.join(", ") || `no change to ${folder}`}\n`);
    } catch (error) {
      job.signal.throwIfAborted();
      failures.set(study.name, `${folder} was not committed. ${messageOf(error)}`);
      // The site must build for the next study without these files.
      await git(job, ["stash", "push", "--all", "--", folder]);
    }
  }
  await setOutputs(job.env, Object.fromEntries(failures));
  if (failures.size > 0) throw new Fault([...failures.values()].join("\n"));
}
