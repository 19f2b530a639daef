import { randomUUID } from "node:crypto";
import { z } from "zod";
import { Fault, messageOf, Transient, UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { request } from "../host/request.ts";
import { retry } from "../host/retry.ts";
import { annotate } from "./actions.ts";
import { git } from "./commit.ts";

type DeployContext = Pick<Context, "cwd" | "env" | "signal" | "stdout">;
/** Without a signal, a request is made even after an interrupt. */
type Caller = Pick<Context, "env"> & { signal?: AbortSignal };

/** The fields that are read from GitHub's replies: a deployment's id and status, and the job's identity token. */
const replySchema = z.object({
  id: z.string().or(z.number()).nullish(),
  status: z.string().nullish(),
  value: z.string().optional(),
});
type GitHubReply = z.infer<typeof replySchema>;

/** Holds one empty commit, which names the newest deployment. */
const BRANCH = "deployed";
const REQUEST_SECONDS = 30;

export const DEPLOY_TIMING = {
  /** For each request, and for the deployment as a whole. */
  attempts: 5,
  /** Pages itself gives a deployment ten minutes. */
  seconds: 600,
  pauseMilliseconds: 2500,
  /** Before a failed deployment is repeated. It doubles each time. */
  repeatPauseMilliseconds: 30_000,
  /** A minute less than the step's limit in deploy.yml, which leaves time to cancel. */
  totalSeconds: 840,
};

/** The final statuses that are Pages' own fault, and those that a new deployment would not fix. */
const WORTH_REPEATING = ["deployment_failed", "deployment_lost"];
const FINAL_STATUSES = ["succeed", ...WORTH_REPEATING, "deployment_content_failed", "deployment_cancelled"];

/**
 * Deploys an uploaded artifact to GitHub Pages, under a commit that is made for the purpose. Pages names a deployment
 * by a commit of the repository, and may keep serving the earlier files when a name comes again. actions/deploy-pages
 * always sends the commit that began the run, which a cycle's two deploys and the daily rebuild all repeat.
 */
export async function deployToPages(
  artifact: number,
  job: DeployContext,
  timing: typeof DEPLOY_TIMING = DEPLOY_TIMING,
): Promise<string> {
  const timeUp = AbortSignal.timeout(timing.totalSeconds * 1000);
  const signal = AbortSignal.any([job.signal, timeUp]);
  const policy = { attempts: timing.attempts, pauseMilliseconds: timing.repeatPauseMilliseconds };
  const warn = ({ message }: Transient): void => annotate(job, "warning", `${message} Deploying again after a pause.`);
  try {
    return await retry(() => deployOnce(artifact, { ...job, signal }, timing), policy, signal, warn);
  } catch (error) {
    if (error !== timeUp.reason) throw error;
    throw new Fault(`The site was not deployed within ${timing.totalSeconds} s. Run the Deploy workflow again later.`);
  }
}

async function deployOnce(artifact: number, job: DeployContext, timing: typeof DEPLOY_TIMING): Promise<string> {
  const { attempts, seconds, pauseMilliseconds } = timing;
  const repeat = <T>(work: () => Promise<T>): Promise<T> => retry(work, { attempts, pauseMilliseconds }, job.signal);
  const create = (commit: string): Promise<string> => repeat(() => createDeployment(artifact, commit, job));
  const id = await repeat(() => pushNewCommit(artifact, job))
    .then(create)
    .catch((error: unknown) => {
      job.signal.throwIfAborted();
      annotate(job, "warning", `Deploying under the run's own commit, which Pages may ignore. ${messageOf(error)}`);
      return create(requiredVariable(job, "GITHUB_SHA"));
    });
  const describe = (status: string): string => `Pages gives the deployment ${id} the status "${status}".`;
  const finalStatus = async (): Promise<string> => {
    const { status } = await callPages("GET", `/${id}`, job);
    if (status && FINAL_STATUSES.includes(status)) return status;
    throw new Transient(describe(status ?? ""));
  };
  try {
    const status = await retry(finalStatus, { seconds, pauseMilliseconds }, job.signal);
    if (status === "succeed") return id;
    throw WORTH_REPEATING.includes(status) ? new Transient(describe(status)) : new Fault(describe(status));
  } catch (error) {
    // A deployment that is left pending would block every later one.
    await callPages("POST", `/${id}/cancel`, { env: job.env }).catch(() => {});
    throw error;
  }
}

async function pushNewCommit(artifact: number, job: DeployContext): Promise<string> {
  // Without the random id, two commits of the same second would be one and the same.
  const message = `Deploy ${await git(job, ["rev-parse", "HEAD"])} as the artifact ${artifact}\n\n${randomUUID()}`;
  const commit = await git(job, ["commit-tree", "--no-gpg-sign", "-m", message, await git(job, ["mktree"])]);
  await git(job, ["push", "--force", "origin", `${commit}:refs/heads/${BRANCH}`], BRANCH);
  return commit;
}

async function createDeployment(artifact: number, commit: string, job: DeployContext): Promise<string> {
  const headers = { authorization: `Bearer ${requiredVariable(job, "ACTIONS_ID_TOKEN_REQUEST_TOKEN")}` };
  const address = requiredVariable(job, "ACTIONS_ID_TOKEN_REQUEST_URL");
  const identity = await requestJson(address, { headers }, job);
  const body = { artifact_id: artifact, pages_build_version: commit, oidc_token: identity.value };
  return String((await callPages("POST", "", job, body)).id || commit);
}

function callPages(method: string, path: string, caller: Caller, body?: object): Promise<GitHubReply> {
  const repository = `${requiredVariable(caller, "GITHUB_API_URL")}/repos/${requiredVariable(caller, "GITHUB_REPOSITORY")}`;
  const headers = {
    accept: "application/vnd.github+json",
    authorization: `Bearer ${requiredVariable(caller, "GITHUB_TOKEN")}`,
    "content-type": "application/json",
  };
  const init = { method, headers, body: body && JSON.stringify(body) };
  return requestJson(`${repository}/pages/deployments${path}`, init, caller);
}

async function requestJson(address: string, init: RequestInit, { signal }: Caller): Promise<GitHubReply> {
  const { status, body } = await request(address, init, { who: "GitHub", seconds: REQUEST_SECONDS, signal });
  const text = Buffer.from(body).toString();
  if (status < 300) return replySchema.parse(JSON.parse(text || "{}"));
  const failure = `GitHub answered ${status}: ${text.slice(0, 300)} Check that the source of Pages is GitHub Actions.`;
  // A deployment in progress causes a 400, and a commit or a deployment that is very new may not be found yet.
  throw status === 400 || status === 404 ? new Transient(failure) : new Fault(failure);
}

function requiredVariable({ env }: Caller, name: string): string {
  const value = env[name];
  if (value) return value;
  throw new UsageError(`${name} is not set. Deploy from the Deploy workflow, whose job may write pages and id-token.`);
}
