import { cpSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { CHECKERS } from "../../scripts/catalog/index.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { sendAlert } from "../../scripts/operation/pagerduty.ts";
import { decide } from "../../scripts/operation/schedule.ts";
import { TARGETS } from "../../src/model/rules/methodology.ts";
import { UNSEEN_WORK } from "../../src/model/rules/results.ts";
import { summarySchema } from "../../src/model/schemas/summary.ts";
import { LOOKALIKE } from "../fixtures/lookalike-suite.ts";
import { jobsOf, runJob } from "../support/actions.ts";
import { playground, type Variables, writeFiles } from "../support/cli.ts";
import { checkOut, createRemote, git } from "../support/git.ts";
import { fakeModal } from "../support/modal/server.ts";
import { fakePagerDuty } from "../support/pagerduty.ts";
import { fakePages } from "../support/pages.ts";
import { fakeR2 } from "../support/r2.ts";
import { STAND_INS, type Wheel } from "../support/wheels.ts";

// An official cycle of 28 containers: every checker but ty is too young to join, and ty fits beside requests alone.
const [HONEST] = STAND_INS;
const WHEELS: Wheel[] = [
  {
    ...HONEST,
    version: "901",
    requires: ["typeclock-pin==2"],
    files: { ...HONEST.files, "stand_in/behaviour.txt": "901 honest" },
  },
  ...CHECKERS.filter(({ name }) => name !== "ty").map(({ name }) => ({ name, version: "0.0.1", files: {} })),
  ...["1", "2"].map((version) => ({ name: "typeclock-pin", version, files: {} })),
  ...TARGETS.map(({ name }) => ({
    name,
    version: "900",
    requires: name === "requests" ? [] : ["typeclock-pin==1"],
    files: { [`${name}/__init__.py`]: "FOUR: int = 4\n" },
  })),
];
const SOURCES = ["package.json", "package-lock.json", "scripts", "src", "astro.config.mjs", "content/methodology.mdx"];

const { folder, env } = playground(WHEELS);
const [modal, r2, pagerDuty] = [await fakeModal(env), await fakeR2(), await fakePagerDuty()];
const REMOTE = join(folder, "remote");
const pages = await fakePages(REMOTE);
const JOBS = jobsOf("cycle.yml");

/** A runner has the stand-ins' addresses, and no secret but those that a step is given. */
const RUNNER: Variables = {
  ...env,
  ...modal.env,
  MODAL_TOKEN_ID: undefined,
  MODAL_TOKEN_SECRET: undefined,
  PAGERDUTY_EVENTS_URL: pagerDuty.env.PAGERDUTY_EVENTS_URL,
  PATH: `${dirname(process.execPath)}:${env.PATH}`,
  UV_INDEX_STRATEGY: "first-index",
  GITHUB_EVENT_NAME: "schedule",
  GITHUB_RUN_ID: "7",
  GITHUB_SERVER_URL: "https://git.example.org",
  RUNNER_TEMP: folder,
  ...pages.env,
};
const REPOSITORY: Variables = Object.fromEntries(
  Object.entries({ ...modal.env, ...r2.env, ...pagerDuty.env }).map(([name, value]) => [
    `${/TOKEN|KEY/.test(name) ? "secrets" : "vars"}.${name}`,
    value,
  ]),
);

function checkout(name: string): string {
  const path = checkOut(REMOTE, name);
  symlinkSync(join(ROOT, "node_modules"), join(path, "node_modules"));
  return path;
}

beforeAll(() => {
  for (const path of SOURCES) cpSync(join(ROOT, path), join(folder, "seed", path), { recursive: true });
  createRemote(folder, { "conformance/cases.md": "## One\n```py\nx: int = 1\n```\n" });
});

test("the trial times checkers on Modal, shows the table, and leaves no container, commit or due work", async () => {
  const [cwd, summary] = [checkout("trial"), join(folder, "summary.md")];
  await runJob(jobsOf("trial.yml").trial, cwd, { ...RUNNER, GITHUB_STEP_SUMMARY: summary }, REPOSITORY);
  expect([modal.containers.length, modal.alive()]).toEqual([10, []]);
  expect(readFileSync(summary, "utf8")).toMatch(/^\| cold +\| strict +\| ty +\| +[\d.]+ m?s \|/m);
  expect(git(cwd, "status", "--porcelain", "content", "public")).toBe("");
  const decision = await decide({ mode: "schedule", now: new Date(), summaries: [], store: r2.store() });
  expect(decision).toEqual({ action: "start", reason: "There is no official cycle yet." });
});

test("the first scheduled run, by the workflow's own commands, commits and deploys a cycle and its scores", async () => {
  await sendAlert({ cause: "drift", detail: "From an earlier run." }, pagerDuty);

  const outputs = await runJob(JOBS.measure, checkout("measure"), RUNNER, REPOSITORY);
  expect(outputs).toMatchObject({ action: "start", cause: "", sweep: "success", commit: "success" });
  expect([modal.containers.length, modal.alive()]).toEqual([28, []]);
  const { cycle } = outputs;
  const summary = summarySchema.parse(JSON.parse(git(REMOTE, "show", `main:content/cycles/${cycle}.json`)));
  expect(summary.official).toBe(true);
  expect(summary.cells.flatMap(({ timing }) => timing?.samples ?? []).sort()).toEqual([10, 10, 30, 30]);

  const later = { ...REPOSITORY, "needs.measure.outputs.cycle": cycle };
  const scoring = checkout("conformance");
  writeFiles(join(scoring, "python-typing"), LOOKALIKE);
  // These two take hours, and have tests of their own.
  const studies = await runJob(JOBS.studies, scoring, RUNNER, later, { releases: "false", edits: "true" });
  expect(studies).toMatchObject({ releases: "failure", edits: "success", any: "true", upload: "success" });
  const record = await runJob(JOBS.record, checkout("record"), RUNNER, later);
  expect(git(REMOTE, "log", "--format=%s", "--name-only", "main~2..main").split(/\n+/)).toEqual([
    `Refresh conformance for the cycle ${cycle}`,
    "content/conformance/typeclock.json",
    "content/conformance/typing.json",
    `Add the cycle ${cycle}`,
    `content/cycles/${cycle}.json`,
  ]);

  expect(git(REMOTE, "log", "-1", "--format=%s", "--name-only", "main~2")).toMatch(/^Check that .* may push to main$/);

  pages.state.artifacts.set(1, join(folder, "site"));
  const deploying = checkout("deploy");
  await runJob(jobsOf("deploy.yml").deploy, deploying, RUNNER, {
    "steps.pages.outputs.base_url": pages.site,
    "steps.upload.outputs.artifact_id": "1",
    "github.token": pages.token,
    "github.server_url": "https://github.com",
    "github.repository": "an-organisation/typeclock",
  });
  const page = await (await fetch(`${pages.site}/index.html`)).text();
  expect(page).toContain(`${r2.env.R2_PUBLIC_URL}/${cycle}/`);
  expect(page).toContain(UNSEEN_WORK);
  expect(page).toContain("uvx --from https://github.com/an-organisation/typeclock/archive/HEAD.tar.gz typeclock .");

  const needs = JSON.stringify({
    measure: { result: "success", outputs },
    studies: { result: "failure", outputs: studies },
    record: { result: "success", outputs: record },
  });
  await runJob(JOBS.alarm, deploying, RUNNER, { ...REPOSITORY, "toJSON(needs)": needs });
  expect([...pagerDuty.open.keys()]).toEqual(["typeclock/drift", "typeclock/releases"]);
  await runJob(JOBS.report, deploying, RUNNER, { ...REPOSITORY, "toJSON(needs)": needs });
  expect([...pagerDuty.open.values()]).toMatchObject([
    { dedup_key: "typeclock/releases", payload: { severity: "warning" } },
  ]);
});
