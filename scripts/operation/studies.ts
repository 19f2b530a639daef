import { cp } from "node:fs/promises";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { Fault, messageOf } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { setOutputs } from "./actions.ts";
import { STUDIES, type Study } from "./causes.ts";
import { changedResults, commitResults } from "./commit.ts";
import { gitIn } from "./git.ts";

type StudyContext = Pick<Context, "cwd" | "env" | "signal" | "stdout">;

const COMMIT_MESSAGES: Readonly<Record<Study, string>> = {
  conformance: "Refresh conformance for the cycle",
  releases: "Compare new releases after the cycle",
  edits: "Time edits after the cycle",
  survey: "Survey the packages after the cycle",
  reproducers: "Try the reproducers after the cycle",
};

/** Copies what the studies wrote, and nothing older, which could undo a commit that was made while they ran. */
export async function gatherStudies(into: string, job: StudyContext): Promise<string[]> {
  const paths: string[] = [];
  for (const study of STUDIES) paths.push(...(await changedResults(folderOf(study), job)));
  for (const path of paths) await cp(join(job.cwd, path), join(into, path));
  await setOutputs(job.env, { any: String(paths.length > 0) });
  return paths;
}

/** Commits each study's gathered files if the site still builds with them. A failure does not stop the others. */
export async function recordStudies(
  { from, cycle, buildSite }: { from: string; cycle: string; buildSite: () => Promise<unknown> },
  job: StudyContext,
): Promise<void> {
  const failures = new Map<Study, string>();
  for (const study of STUDIES) {
    const folder = folderOf(study);
    try {
      const names = globSync("*.json", { cwd: join(from, folder), dot: true, followSymbolicLinks: false });
      if (names.length === 0) continue;
      for (const name of names) await cp(join(from, folder, name), join(job.cwd, folder, name));
      await buildSite();
      const paths = await commitResults({ folder, message: `${COMMIT_MESSAGES[study]} ${cycle}` }, job);
      job.stdout.write(`Committed ${paths.join(", ") || `no change to ${folder}`}\n`);
    } catch (error) {
      job.signal.throwIfAborted();
      failures.set(study, `${folder} was not committed. ${messageOf(error)}`);
      // The site must build for the next study without these files.
      await gitIn(job, "main")(["stash", "push", "--all", "--", folder]);
    }
  }
  await setOutputs(job.env, Object.fromEntries(failures));
  if (failures.size > 0) throw new Fault([...failures.values()].join("\n"));
}

function folderOf(study: Study): string {
  return `content/${study}`;
}
