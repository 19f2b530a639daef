import { setTimeout } from "node:timers/promises";
import { Fault, Transient } from "../errors.ts";
import type { Environment } from "../host/context.ts";
import { request } from "../host/request.ts";
import type { RetryPolicy } from "../host/retry.ts";
import { checkSettings, settingOf, withoutSecrets } from "../host/settings.ts";
import { ALERT_TITLES, type AlertCause, STUDIES } from "./causes.ts";

export interface Alert {
  cause: AlertCause;
  detail: string;
}

const EVENTS_URL = "https://events.pagerduty.com/v2/enqueue";
/** Eight and a half minutes in all: PagerDuty asks that a throttled event be tried again over some minutes. */
const PAGER_RETRY_POLICY: RetryPolicy = { attempts: 10, pauseMilliseconds: 1000 };
const TIMEOUT_SECONDS = 15;
const SUMMARY_LENGTH = 1024;
const DETAIL_LENGTH = 20_000;

/** PagerDuty's Events API v2. Each cause has one key, so a repeat joins the alert that is open. */
export class PagerDuty {
  readonly #env: Environment;
  readonly #retryPolicy: RetryPolicy;
  readonly #signal: AbortSignal;

  constructor(
    env: Environment,
    retryPolicy: RetryPolicy = PAGER_RETRY_POLICY,
    signal: AbortSignal = new AbortController().signal,
  ) {
    checkSettings(env, ["pagerduty"]);
    this.#env = env;
    this.#retryPolicy = retryPolicy;
    this.#signal = signal;
  }

  trigger({ cause, detail }: Alert): Promise<void> {
    const text = withoutSecrets(detail, this.#env).slice(0, DETAIL_LENGTH);
    const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository, GITHUB_RUN_ID: run } = this.#env;
    return this.#send(cause, {
      event_action: "trigger",
      payload: {
        summary: `typeclock [${cause}] ${ALERT_TITLES[cause]}: ${text.replace(/\s+/g, " ")}`.slice(0, SUMMARY_LENGTH),
        source: repository || "typeclock",
        severity: STUDIES.some((study) => study === cause) ? "warning" : "error",
        custom_details: { error: text, advice: `See "${cause}" in docs/operating.md.` },
      },
      links: run ? [{ href: `${server}/${repository}/actions/runs/${run}`, text: "The workflow's run" }] : [],
    });
  }

  /** Does nothing if no such alert is open. */
  resolve(cause: AlertCause): Promise<void> {
    return this.#send(cause, { event_action: "resolve" });
  }

  async #send(cause: AlertCause, event: object): Promise<void> {
    const key = settingOf(this.#env, "PAGERDUTY_ROUTING_KEY");
    const body = JSON.stringify({ routing_key: key, dedup_key: `typeclock/${cause}`, ...event });
    const init = { method: "POST", headers: { "content-type": "application/json" }, body };
    const address = settingOf(this.#env, "PAGERDUTY_EVENTS_URL") || EVENTS_URL;
    const [signal, { attempts, pauseMilliseconds }] = [this.#signal, this.#retryPolicy];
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
}
