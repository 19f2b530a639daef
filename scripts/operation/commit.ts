import { existsSync } from "node:fs";
import { join } from "node:path";
import { Fault, Transient } from "../errors.ts";
import type { Context, Environment } from "../host/context.ts";
import { withDeadline } from "../host/deadline.ts";
import { inScratchFolder } from "../host/files.ts";
import { runProcess } from "../host/process.ts";
import { type RetryPolicy, retry } from "../host/retry.ts";
import { BadSettings } from "../host/settings.ts";

/** A job of a workflow, which runs in a checkout of the repository. */
export type Checkout = Pick<Context, "cwd" | "env" | "signal">;

const BRANCH = "main";
const PUSH_RETRY_POLICY: RetryPolicy = { attempts: 5, pauseMilliseconds: 1000 };
const GIT_SECONDS = 120;
/** How a push fails for a branch's rules or a token's rights, as opposed to a race or an outage. */
const REFUSED = /declined|denied|error: 403|Authentication failed/;
const [NAME, EMAIL] = ["github-actions[bot]", "41898282+github-actions[bot]@users.noreply.github.com"];
const AUTHOR = { GIT_AUTHOR_NAME: NAME, GIT_AUTHOR_EMAIL: EMAIL, GIT_COMMITTER_NAME: NAME, GIT_COMMITTER_EMAIL: EMAIL };

/** The JSON files directly inside a folder, such as content/cycles, that are new or changed since the checkout. */
export async function changedResults(folder: string, checkout: Checkout): Promise<string[]> {
  const listing = ["ls-files", "-z", "--others", "--modified", "--", `:(glob)${folder}/*.json`];
  const paths = (await git(checkout, listing)).split("\0");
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
  return inScratchFolder(async (scratch) => {
    const own = { ...checkout, env: { ...checkout.env, GIT_INDEX_FILE: join(scratch, "index") } };
    await git(checkout, ["fetch", "origin", BRANCH]);
    await git(own, ["read-tree", "FETCH_HEAD"]);
    await git(own, ["update-index", "--add", "--", ...paths]);
    const tree = await git(own, ["write-tree"]);
    // An earlier push of these files may have landed although its reply was lost.
    if (paths.length > 0 && tree === (await git(own, ["rev-parse", "FETCH_HEAD^{tree}"]))) return;
    const commit = await git(own, ["commit-tree", "--no-gpg-sign", "-p", "FETCH_HEAD", "-m", message, tree]);
    await git(checkout, ["push", "origin", `${commit}:refs/heads/${BRANCH}`]);
  });
}

/** Returns what git printed. A failure to fetch or push is Transient, and names the `branch` that the work is for. */
export async function git({ cwd, env, signal }: Checkout, args: string[], branch: string = BRANCH): Promise<string> {
  const options = { cwd, env: { ...env, ...authorizationOf(env), ...AUTHOR, GIT_TERMINAL_PROMPT: "0" } };
  const { exitCode, stdout, stderr } = await withDeadline({ who: "git", seconds: GIT_SECONDS, signal }, (own) =>
    runProcess(["git", ...args], { ...options, signal: own }),
  );
  if (exitCode === 0) return stdout.trim();
  const failure = `git ${args[0]} failed: ${stderr.trim()}`;
  if (args[0] !== "fetch" && args[0] !== "push") throw new Fault(failure);
  const message = `${failure}\nCheck that the workflow may push to ${branch}.`;
  throw new Transient(message, REFUSED.test(stderr) ? { cause: new BadSettings(message) } : {});
}

/** The token goes in the environment, so that it is in no command line and no file. */
function authorizationOf({ GITHUB_TOKEN: token, GITHUB_SERVER_URL: server }: Environment): Environment {
  if (!token) return {};
  return {
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: `http.${server ?? "https://github.com"}/.extraheader`,
    GIT_CONFIG_VALUE_0: `Authorization: Basic ${btoa(`x-access-token:${token}`)}`,
  };
}
