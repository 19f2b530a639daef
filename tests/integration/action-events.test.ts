import { chmodSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, writeFiles } from "../support/cli.ts";
import { createRemote, git } from "../support/git.ts";
import { actionSteps, type Job } from "../support/guard.ts";

const folder = scratchFolder();
const temp = join(folder, "runner temp");
const steps = actionSteps(temp, {});

// In typeclock's place: it notes its arguments, a line for each call, and finds the change slower if SLOWER is set.
const RECORDER = `#!/bin/bash
[[ $1 == show ]] && exec cat "$2"
(IFS='|'; echo "$*") >>"$RUNNER_TEMP/calls"
for word; do [[ $word == --data=* ]] && data=$(cut -d= -f2- <<<"$word"); done
[[ $SLOWER ]] || exec echo The change was cleared.
mkdir -p "$data/versus" && echo '{"verdict": "failed"}' >"$data/versus/result.json"
echo The change was not cleared.; exit 1
`;
chmodSync(join(writeFiles(temp, { "typeclock/bin/typeclock": RECORDER }), "typeclock/bin/typeclock"), 0o755);

// main has START and two more commits. `merge` is the merge of the branch `head` into main.
const remote = createRemote(folder, { "cart.py": "" });
const seed = join(folder, "seed");
function commit(file: string): string {
  git(writeFiles(seed, { [file]: "" }), "add", ".");
  git(seed, "commit", "-m", file);
  return git(seed, "rev-parse", "HEAD");
}
const START = git(seed, "rev-parse", "HEAD");
const [, TIP] = [commit("first.py"), commit("second.py")];
git(seed, "checkout", "-b", "head", START);
commit("change.py");
git(seed, "checkout", "-b", "merge", "main");
git(seed, "merge", "--no-ff", "--no-edit", "head");
git(seed, "push", remote, "main", "head", "merge");
const MERGE = git(seed, "rev-parse", "HEAD");

/** Runs the comparison on a checkout of one commit, as actions/checkout makes by default. */
async function guard(ref: string, job: Omit<Job, "cwd">) {
  const [cwd, record] = [join(folder, "checkout"), join(temp, "calls")];
  for (const path of [cwd, record]) rmSync(path, { recursive: true, force: true });
  git(folder, "clone", "--depth=1", "--branch", ref, `file://${remote}`, cwd);
  const exit = await steps.compare({ cwd, inputs: { checker: "mypy" }, ...job });
  const lines = existsSync(record) ? readFileSync(record, "utf8").trimEnd().split("\n") : [];
  return { ...exit, cwd, calls: lines.map((line) => line.split("|").filter((word) => !word.startsWith("--data="))) };
}

const push = (payload: Job["payload"]) => ({ event: "push", sha: TIP, payload: { before: START, ...payload } });
const GROUP = { event: "merge_group", sha: TIP, payload: { "merge_group.base_sha": START } };

test.each([
  ["a pull request", "merge", { sha: MERGE }, TIP],
  ["a push of two commits", "main", push({ forced: "false", deleted: "false" }), START],
  ["a merge group of two commits", "main", GROUP, START],
])("%s is compared with the commit at which it begins, which is fetched", async (_, ref, job, base) => {
  const { code, stderr, calls, cwd } = await guard(ref, job);
  expect([code, stderr]).toEqual([0, ""]);
  expect(calls).toEqual([expect.arrayContaining([`--before=${base.slice(0, 10)}`])]);
  expect(git(cwd, "ls-tree", "--name-only", base)).toContain("cart.py");
});

test.each([
  ["a push of a new branch", "main", push({ before: "0".repeat(40) }), "made a new branch"],
  ["a force push", "main", push({ forced: "true" }), "force push"],
  ["a push that deletes a branch", "main", push({ deleted: "true" }), "deleted a branch"],
  ["a push whose start is gone", "main", push({ before: "1".repeat(40) }), 'could not be fetched.*"fetch-depth: 0"'],
  ["a push that starts where it ends", "main", push({ before: TIP }), "does not name an earlier commit"],
  ["a push with another commit checked out", "head", push({}), "not the commit that started this run"],
  ["a merge group with another commit checked out", "head", GROUP, "not the commit that started this run"],
  ["a merge group without a base", "main", { ...GROUP, payload: {} }, "does not name an earlier commit"],
  ["a pull request's own branch", "head", { sha: MERGE }, "not the merge of the pull request"],
  ["a pull request with another merge checked out", "merge", { sha: TIP }, "not the commit that started this run"],
  ["pull_request_target on a merge", "merge", { event: "pull_request_target", sha: MERGE }, "the base branch"],
  ["a run by hand", "main", { event: "workflow_dispatch", sha: TIP }, '"workflow_dispatch" does not say what changed'],
  ["a scheduled run", "main", { event: "schedule", sha: TIP }, '"schedule" does not say what changed'],
  ["neither a command nor a checker", "merge", { sha: MERGE, inputs: {} }, 'needs the input "command"'],
  ["a switch that is no boolean", "merge", { sha: MERGE, inputs: { checker: "ty", why: "yes" } }, "true or false"],
])("%s is refused, and nothing is measured", async (_, ref, job, reason) => {
  const { code, summary, calls } = await guard(ref, job);
  expect([code, summary, calls]).toEqual([2, expect.stringMatching(`^The change was not cleared: .*${reason}`), []]);
});

test.each([
  [{ command: "uv run mypy 'my src' $(id)" }, [], ["--command=uv run mypy 'my src' $(id)"]],
  [{ command: "mypy src", checker: "mypy==2.5.0" }, [], ["--command=mypy src", "--", "mypy==2.5.0"]],
  [{ checker: "mypy" }, [], ["--", "mypy"]],
  [
    { checker: "ty", config: "strict", "fail-if-unsure": "false" },
    ["--no-fail-if-unsure"],
    ["--config=strict", "--", "ty"],
  ],
])("the inputs %j reach versus, and then why", async (inputs, guarding, check) => {
  const { code, calls } = await guard("merge", { sha: MERGE, inputs, env: { SLOWER: "1" } });
  const shared = ["--target=.", `--before=${TIP.slice(0, 10)}`, "--markdown", ...check];
  expect(code).toBe(1);
  expect(calls).toEqual([
    ["versus", "--fail-if-slower=10", ...guarding, ...shared],
    ["why", ...shared],
  ]);
});
