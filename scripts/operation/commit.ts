import { existsSync } from "node:fs";
import { join } from "node:path";
import { inScratchFolder } from "../host/files.ts";
import { type RetryPolicy, retry } from "../host/retry.ts";
import { type Checkout, gitIn } from "./git.ts";

const BRANCH = "main";
const PUSH_RETRY_POLICY: RetryPolicy = { attempts: 5, pauseMilliseconds: 1000 };

/** The JSON files directly inside a folder, such as content/cycles, that are new or changed since the checkout. */
export async function changedResults(folder: string, checkout: Checkout): Promise<string[]> {
  const listing = ["ls-files", "-z", "--others", "--modified", "--", `:(glob)${folder}/*.json`];
  const paths = (await gitIn(checkout, BRANCH)(listing)).split("\0");
  return paths.filter((path) => path !== "" && existsSync(join(checkout.cwd, path)));
}

/** Commits and pushes a folder's new and changed results, and returns their paths. */
export async function commitResults(
  { folder, message }: { folder: string; message: string },
  checkout: Checkout,
  retryPolicy: RetryPolicy = PUSH_RETRY_POLICY,
): Promise<string[]> {
  const paths = await changedResults(folder, checkout);
  if (paths.length > 0) await retry(() => pushCommit(paths, message, checkout), retryPolicy, checkout.signal);
  return paths;
}

/** Pushes an empty commit, because only a real push meets a branch's protection and rulesets: a dry run does not. */
export async function checkPush(checkout: Checkout): Promise<string> {
  const message = `Check that the workflow may push to ${BRANCH}`;
  await retry(() => pushCommit([], message, checkout), { ...PUSH_RETRY_POLICY, attempts: 3 }, checkout.signal);
  return `${BRANCH} accepted an empty commit`;
}

/** Commits on top of the remote branch with an index of its own, so that nothing is merged and nothing else slips in. */
function pushCommit(paths: readonly string[], message: string, checkout: Checkout): Promise<void> {
  const git = gitIn(checkout, BRANCH);
  return inScratchFolder(async (scratch) => {
    const ownIndex = { GIT_INDEX_FILE: join(scratch, "index") };
    await git(["fetch", "origin", BRANCH]);
    await git(["read-tree", "FETCH_HEAD"], ownIndex);
    await git(["update-index", "--add", "--", ...paths], ownIndex);
    const tree = await git(["write-tree"], ownIndex);
    // An earlier push of these files may have landed although its reply was lost.
    if (paths.length > 0 && tree === (await git(["rev-parse", "FETCH_HEAD^{tree}"]))) return;
    const commit = await git(["commit-tree", "--no-gpg-sign", "-p", "FETCH_HEAD", "-m", message, tree]);
    await git(["push", "origin", `${commit}:refs/heads/${BRANCH}`]);
  });
}
