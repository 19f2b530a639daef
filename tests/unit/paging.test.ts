import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { alertsOf, type JobResults, sendAlerts } from "../../scripts/operation/alerts.ts";
import { ALERT_TITLES, STUDIES } from "../../scripts/operation/causes.ts";
import { sendAlert } from "../../scripts/operation/pagerduty.ts";
import { fakePagerDuty } from "../support/pagerduty.ts";

const pagerDuty = await fakePagerDuty();
const RUN = { GITHUB_SERVER_URL: "https://git.example.org", GITHUB_REPOSITORY: "an/example", GITHUB_RUN_ID: "7" };
const env = { ...pagerDuty.env, ...RUN };
const EVERY_STUDY = STUDIES.map(({ name }) => name);

const measured = (result: string, outputs: Record<string, string>): JobResults => ({ measure: { result, outputs } });
const SUCCESS = measured("success", { action: "start", sweep: "success", commit: "success" });
const DRIFT = measured("failure", { action: "start", cause: "drift", detail: "Too few CPUs.", commit: "skipped" });
const STEPS = { typing: "success", cases: "success", releases: "success", edits: "success", upload: "success" };
const studied = (changes: Record<string, string>, record: JobResults[string] = { result: "success" }): JobResults => ({
  ...SUCCESS,
  studies: { result: Object.keys(changes).length > 0 ? "failure" : "success", outputs: { ...STEPS, ...changes } },
  survey: { result: "success", outputs: { survey: "success", reproducers: "success", upload: "success", ...changes } },
  record,
});

let printed = "";
const output = { write: (text: string) => (printed += text) };
const report = (jobs: JobResults) => sendAlerts(alertsOf(jobs, true), { env, stdout: output });
const pagesOf = (jobs: JobResults, isScheduled: boolean) =>
  alertsOf(jobs, isScheduled).filter(({ detail }) => detail !== null);

test.each<[string, JobResults, string[]]>([
  ["a fork's skip", measured("success", { action: "skip" }), []],
  ["a day with nothing due", measured("success", { action: "none" }), []],
  ["a success", SUCCESS, []],
  ["a failure with a cause", DRIFT, ["drift"]],
  ["a job that was killed", measured("cancelled", {}), ["job-stopped"]],
  ["a wait", measured("success", { action: "wait" }), ["waiting"]],
  ["a refused push", measured("failure", { commit: "failure" }), ["commit"]],
  ["a failed sweep", measured("failure", { commit: "success", sweep: "failure" }), ["sweep"]],
  ["a killed worker and a failed sweep", measured("failure", { sweep: "failure" }), ["job-stopped", "sweep"]],
  ["a failed deploy", { ...SUCCESS, deploy: { result: "failure" } }, ["deploy"]],
  ["a deploy that a newer one replaced", { ...SUCCESS, deploy: { result: "cancelled" } }, []],
  ["a site that the newer deploy left old", { ...SUCCESS, confirm: { result: "failure" } }, ["deploy"]],
  ["studies that all went well", studied({}), []],
  ["a suite that could not be scored", studied({ cases: "failure" }), ["conformance"]],
  ["two studies that failed", studied({ releases: "failure", edits: "cancelled" }), ["releases", "edits"]],
  ["results that were not handed on", studied({ upload: "failure" }), EVERY_STUDY],
  [
    "studies whose machine was lost",
    { ...SUCCESS, studies: { result: "failure" } },
    ["conformance", "releases", "edits"],
  ],
  ["a survey out of time", studied({ survey: "failure" }), ["survey"]],
  ["a study that broke the site", studied({}, { result: "failure", outputs: { edits: "Not JSON." } }), ["edits"]],
  ["a record job out of time", studied({}, { result: "cancelled" }), EVERY_STUDY],
])("the pages for %s", (_, jobs, causes) => {
  expect(pagesOf(jobs, true).map(({ cause }) => cause)).toEqual(causes);
  expect(pagesOf(jobs, false)).toEqual([]);
});

test("an unfetchable target pages even in a run by hand", () => {
  const trigger = pagesOf(measured("failure", { cause: "target-unfetchable", detail: "No rich." }), false);
  expect(trigger).toEqual([{ cause: "target-unfetchable", detail: "No rich." }]);
});

test("a cause pages once, outlasts a quiet day, and is resolved by the next success", async () => {
  await report(DRIFT);
  await report(DRIFT);
  await report(measured("success", { action: "none" }));
  expect([...pagerDuty.open.values()]).toMatchObject([
    {
      payload: { summary: expect.stringMatching(/\[drift\].*Too few CPUs/), source: "an/example" },
      links: [{ href: "https://git.example.org/an/example/actions/runs/7" }],
    },
  ]);
  await report(studied({ typing: "failure" }));
  expect([...pagerDuty.open.keys()]).toEqual(["typeclock/conformance"]);
  await report(SUCCESS);
  expect(pagerDuty.open.size).toBe(0);
});

test("a page gets through a throttle and an outage, cut to size and without a secret", async () => {
  pagerDuty.refusals.push(429, 503);
  const key = pagerDuty.env.PAGERDUTY_ROUTING_KEY;
  const detail = `${key} ${"long ".repeat(200_000)}`;
  await sendAlert({ cause: "cycle-failed", detail }, { env }, { attempts: 4, pauseMilliseconds: 0 });
  const payload = JSON.stringify(pagerDuty.open.get("typeclock/cycle-failed")?.payload);
  expect(payload).toMatch(/^(?!.*0123456789abcdef).{1000,30000}$/);
});

test("a refused event is not sent again, and the error that it carried is printed all the same", async () => {
  printed = "";
  pagerDuty.refusals.push(400);
  await expect(report(DRIFT)).rejects.toThrow(/refused an event with 400/);
  expect([pagerDuty.open.size, printed]).toEqual([0, "Paging for drift: Too few CPUs.\n"]);
});

test.each(Object.keys(ALERT_TITLES))("the manual says what to do about %s", (cause) => {
  const manual = readFileSync(join(ROOT, "docs/operating.md"), "utf8");
  expect(manual.split("\n## ").find((section) => section.startsWith("When you are paged"))).toMatch(
    new RegExp(`^\\| \`${cause}\` +\\|`, "m"),
  );
});
