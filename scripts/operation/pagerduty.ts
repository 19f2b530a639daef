import { setTimeout } from "node:timers/promises";
import { Fault, Transient } from "../errors.ts";
import type { Environment, Host } from "../host/context.ts";
import { request } from "../host/request.ts";
import type { RetryPolicy } from "../host/retry.ts";
import { checkSettings, settingOf, withoutSecrets } from "../host/settings.ts";
import { ALERT_TITLES, type AlertCause, STUDIES } from "./causes.ts";

export interface Alert {
  cause: AlertCause;
  /** Null resolves the alert, if one is open. */
  detail: string | null;
}

const EVENTS_URL = "https://events.pagerduty.com/v2/enqueue";
/** Eight and a half minutes in all: PagerDuty asks that a throttled event be tried again over some minutes. */
const PAGER_RETRY_POLICY: RetryPolicy = { attempts: 10, pauseMilliseconds: 1000 };
const TIMEOUT_SECONDS = 15;
const SUMMARY_LENGTH = 1024;
const DETAIL_LENGTH = 20_000;

/** PagerDuty's Events API v2. Each cause has one key, so a repeat joins the alert that is open. */
export async function sendAlert(
  { cause, detail }: Alert,
  { env, signal }: Pick<Host, "env"> & { signal?: AbortSignal },
  { attempts, pauseMilliseconds }: RetryPolicy = PAGER_RETRY_POLICY,
): Promise<void> {
  checkSettings(env, ["pagerduty"]);
  const event = detail === null ? { event_action: "resolve" } : triggerOf(cause, detail, env);
  const keys = { routing_key: settingOf(env, "PAGERDUTY_ROUTING_KEY"), dedup_key: `typeclock/${cause}` };
  const body = JSON.stringify({ ...keys, ...event });
  const init = { method: "POST", headers: { "content-type": "application/json" }, body };
  const address = settingOf(env, "PAGERDUTY_EVENTS_URL") || EVENTS_URL;
  // Not `retry`, which needs an npm package: a run whose install failed must still page.
  const post = (attempt: number): ReturnType<typeof request> =>
    request(address, init, { who: "PagerDuty", seconds: TIMEOUT_SECONDS, signal }).catch(async (error: unknown) => {
      if (!(error instanceof Transient) || attempt >= attempts) throw error;
      await setTimeout(pauseMilliseconds * 2 ** (attempt - 1), undefined, { signal });
      return post(attempt + 1);
    });
  const { status } = await post(1);
  if (status !== 202) throw new Fault(`PagerDuty refused an event with ${status}. Check PAGERDUTY_ROUTING_KEY.`);
}

function triggerOf(cause: AlertCause, detail: string, env: Environment): object {
  const text = withoutSecrets(detail, env).slice(0, DETAIL_LENGTH);
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository, GITHUB_RUN_ID: run } = env;
  return {
    event_action: "trigger",
    payload: {
      summary: `typeclock [${cause}] ${ALERT_TITLES[cause]}: ${text.replace(/\s+/g, " ")}`.slice(0, SUMMARY_LENGTH),
      source: repository || "typeclock",
      severity: STUDIES.some(({ name }) => name === cause) ? "warning" : "error",
      custom_details: { error: text, advice: `See "${cause}" in docs/operating.md.` },
    },
    links: run ? [{ href: `${server}/${repository}/actions/runs/${run}`, text: "The workflow's run" }] : [],
  };
}
