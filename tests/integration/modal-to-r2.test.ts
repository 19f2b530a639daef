import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ServerError, Status } from "nice-grpc";
import { expect, test } from "vitest";
import { UNSEEN_WORK } from "../../src/model/rules/results.ts";
import { manifestSchema } from "../../src/model/schemas/manifest.ts";
import { summarySchema } from "../../src/model/schemas/summary.ts";
import { madeUpCycle, writeDataFolder } from "../fixtures/cycles.ts";
import { flags, playground } from "../support/cli.ts";
import { STATUS } from "../support/modal/protocol.ts";
import { fakeModal } from "../support/modal/server.ts";
import { fakePagerDuty } from "../support/pagerduty.ts";
import { fakeR2 } from "../support/r2.ts";
import { pinned } from "../support/releases.ts";
import { standIn, TINY_TARGET } from "../support/wheels.ts";

const { folder, env, start, typeclock, cycle } = playground();
const [modal, r2, pagerDuty] = [await fakeModal(env), await fakeR2(), await fakePagerDuty()];
const SETTINGS = { ...modal.env, ...r2.env, ...pagerDuty.env };
const SECRETS = Object.entries(SETTINGS).flatMap(([name, value]) => (/TOKEN|KEY/.test(name) ? value : []));

const REMOTE = ["--runner", "modal", "--store", "r2"];
const SMALL = ["--target", TINY_TARGET, "--config", "defaults", "--protocol", "quick"];
const ONE_CELL = [...SMALL, "--tool", standIn("honest"), "--scenario", "cold"];
const hasSummaries = (data: string): boolean => existsSync(join(folder, data, "cycles"));

test("real checkers go through Modal into R2, and the site's link leads to their samples", async () => {
  let creations = 0;
  let lost: unknown;
  modal.hooks.beforeCreate = () => {
    if (++creations === 2) throw new ServerError(Status.RESOURCE_EXHAUSTED, "Too many sandboxes");
  };
  modal.hooks.afterExecStart = (container, operation) => {
    if (operation !== "timing.hyperfine" || lost) return;
    lost = container;
    container.end(STATUS.lost);
  };
  const tools = flags("--tool", [...pinned("ty", "mypy"), standIn("broken")]);
  const { code, stdout, stderr } = await typeclock(["run", "--json", ...REMOTE, ...SMALL, ...tools], SETTINGS);
  expect(code, stderr).toBe(0);
  const summary = summarySchema.parse(JSON.parse(stdout));
  const outcomes = summary.cells.map(({ outcome, timing }) => `${outcome} ${timing?.samples ?? 0}`);
  expect(outcomes.sort()).toEqual([...Array(4).fill("clean 3"), ...Array(2).fill("install-failed 0")]);
  expect(stderr).toMatch(/again: A container was lost/);
  expect(stderr).toMatch(/again: Could not create a container/);

  expect(modal.alive()).toEqual([]);
  expect(new Set(modal.containers.map(({ tags }) => tags.cycle))).toEqual(new Set([summary.id]));
  const cold = modal.containers.filter(({ operations }) => operations.join() === "sandbox.prepare,timing.hyperfine");
  expect(cold.filter((container) => container !== lost)).toHaveLength(6);
  const objects = await Promise.all((await r2.store().list("")).map((key) => r2.store().get(key)));
  const sent = [stdout, ...modal.heard, ...objects.map((bytes) => new TextDecoder().decode(bytes))].join();
  expect(SECRETS.filter((secret) => (sent + stderr).includes(secret))).toEqual([]);
  expect(sent.includes(folder), "the address of the user's index").toBe(false);

  // From here on nobody has credentials.
  const failed = summary.cells.find(({ outcome }) => outcome === "install-failed");
  expect(await (await fetch(`${r2.env.R2_PUBLIC_URL}/${failed?.log}`)).text()).toMatch(/Failed to install/);
  expect(await typeclock(["site", "--out", "site"])).toMatchObject({ code: 0 });
  const page = readFileSync(join(folder, "site/cycles", summary.id, "index.html"), "utf8");
  const [, link] = /href="(http:\/\/127\.0\.0\.1[^"]*\/mypy\/cold\.json)"/.exec(page) ?? [];
  const { configs, machines } = manifestSchema.parse(await (await fetch(link)).json());
  const seconds = configs.defaults?.sandboxes.map(({ samples }) => samples[0].seconds).sort((a, b) => a - b);
  const cell = summary.cells.find(({ manifest }) => link.endsWith(manifest));
  expect(cell?.timing?.median).toBeCloseTo(seconds?.[1] ?? 0, 4);
  expect(machines).toMatchObject([{ image: expect.stringMatching(/^im-/), platform: { MODAL_REGION: "eastus" } }]);
  expect(await typeclock(["verify", summary.id])).toMatchObject({ code: 0 });

  await r2.store().put("notes/plan.json", "{}");
  expect(await typeclock(["verify", "--rebuild", "--store", "r2", "--data", "rebuilt"], r2.env)).toMatchObject({
    code: 0,
  });
  expect(readFileSync(join(folder, "rebuilt/cycles", `${summary.id}.json`), "utf8")).toBe(stdout);
  await r2.store().remove(cell?.manifest ?? "");
  expect(await typeclock(["verify", summary.id])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/is missing/),
  });
});

test("an interrupted worker ends its containers, a killed one is swept up after, and a third finishes", async () => {
  const stopAt = async (count: number, signal: NodeJS.Signals, args: string[]) => {
    const { child, exit } = start(["run", ...args], SETTINGS);
    modal.hooks.afterCreate = () => modal.containers.length === count && child.kill(signal);
    return exit;
  };
  const first = await stopAt(2, "SIGTERM", [...REMOTE, ...ONE_CELL, "--data", "first"]);
  expect([first.code, modal.alive(), hasSummaries("first")]).toEqual([130, [], false]);

  const [, id] = /--resume (\w+)/.exec(first.stderr) ?? [];
  const resume = ["--resume", id, "--store", "r2"];
  await stopAt(modal.containers.length + 1, "SIGKILL", [...resume, "--data", "second"]);
  expect((await typeclock(["sweep", "--cycle", "20200101T000000Z"], modal.env)).stdout).toMatch(/No container/);
  expect((await typeclock(["sweep"], modal.env)).stdout).toMatch(/^Ended \d container/);
  expect(modal.alive()).toEqual([]);

  const summary = await cycle([...resume, "--data", "third"], SETTINGS);
  expect(summary).toMatchObject({ id, runner: "modal", cells: [{ timing: { samples: 3 } }] });
  expect(modal.containers.filter(({ operations }) => operations.includes("probe.plant"))).toHaveLength(1);
});

test("a checker that runs its container out of memory is a result, and neither gVisor's peaks nor its silence pass for facts", async () => {
  modal.hooks.afterExecStart = (container) => {
    if (container.operations.join() === "sandbox.prepare,timing.hyperfine,timing.hyperfine")
      container.end(STATUS.outOfMemory);
  };
  const args = ["--runner", "modal", ...ONE_CELL, "--scenario", "warm", "--data", "memory"];
  const { code, stdout } = await typeclock(["run", ...args], modal.env);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^ +cold .* n\/a \(gVisor\) .*\n +warm .*out of memory/m);
  expect(stdout).toContain(UNSEEN_WORK);
});

test("the spend limit stops a running cycle at its first refusal, even where a container ends without a reason", async () => {
  modal.hooks.afterExecStart = (_, operation) => operation === "timing.hyperfine" && modal.reachSpendLimit("");
  const { code, stderr } = await typeclock(["run", ...REMOTE, ...ONE_CELL, "--data", "limit"], SETTINGS);
  expect([code, hasSummaries("limit"), modal.alive()], stderr).toEqual([2, false, []]);
  expect(stderr).toMatch(/--resume .*^error: .*exceeded its spend limit.*Usage & Billing/ms);
  expect(stderr).not.toMatch(/again: Could not create/);
});

test("the local runner stores in R2 too", async () => {
  const summary = await cycle(["--store", "r2", ...ONE_CELL, "--data", "local"], r2.env);
  expect(await r2.store().list(`${summary.id}/`)).toContain(summary.cells[0].manifest);
});

test("drift aborts the cycle before anything is timed", async () => {
  modal.hooks.afterCreate = (container) => Object.assign(container.machine, { cpus: 2 });
  const { code, stderr } = await typeclock(["run", ...REMOTE, ...ONE_CELL, "--data", "drift"], SETTINGS);
  expect([code, hasSummaries("drift"), modal.alive()]).toEqual([1, false, []]);
  expect(stderr).toMatch(/has drifted.* CPU count is 2/);
  expect(modal.containers.map(({ operations }) => operations)).toEqual([["sandbox.prepare"]]);
});

test("a target that cannot be fetched aborts and pages, and a failure to page does not hide that", async () => {
  const offline = { ...SETTINGS, UV_OFFLINE: "1", UV_CACHE_DIR: join(folder, "empty-cache") };
  const attempt = () => typeclock(["run", ...REMOTE, "--target", "requests", "--data", "unfetchable"], offline);
  const failure = { code: 1, stderr: expect.stringMatching(/^error: .*requests cannot be fetched/m) };
  pagerDuty.refusals.push(400);
  const unpaged = await attempt();
  expect(unpaged).toMatchObject(failure);
  expect(unpaged.stderr).toMatch(/could not be paged/);
  expect(await attempt()).toMatchObject(failure);
  expect([...pagerDuty.open.keys()]).toEqual(["typeclock/target-unfetchable"]);
  expect([modal.containers, await r2.store().list(""), hasSummaries("unfetchable")]).toEqual([[], [], false]);
});

test.each([
  ["MODAL_TOKEN_SECRET", "as-wrong-one"],
  ["R2_SECRET_ACCESS_KEY", "wrong-one"],
  ["R2_PUBLIC_URL", `${r2.env.R2_PUBLIC_URL}/elsewhere`],
])("a wrong %s is named before anything is built, and leaves nothing to resume", async (name, value) => {
  const { code, stderr } = await typeclock(["run", ...REMOTE, ...ONE_CELL], { ...SETTINGS, [name]: value });
  expect([code, stderr]).toEqual([2, expect.stringContaining(name)]);
  expect(stderr).not.toContain("wrong-one");
  expect(modal.heard.join()).not.toContain("dockerfileCommands");
  expect(await r2.store().list("")).toEqual([]);
});

test("missing and malformed settings are all named at once", async () => {
  const settings = { ...SETTINGS, MODAL_TOKEN_ID: "", R2_BUCKET: "No Bucket", PAGERDUTY_ROUTING_KEY: "short" };
  const { code, stderr } = await typeclock(["run", ...REMOTE], settings);
  expect([code, modal.heard]).toEqual([2, []]);
  expect(stderr).toMatch(/MODAL_TOKEN_ID is not set.*R2_BUCKET is malformed.*PAGERDUTY_ROUTING_KEY is malformed/s);
});

test("a dry run needs no credentials, and prices its containers by the featured cycle", async () => {
  const basis = madeUpCycle({ startedAt: "2099-01-01T00:00:00.000Z", official: true, measure: () => [100] });
  await writeDataFolder(join(folder, "dry"), [basis]);
  const args = ["run", "--dry-run", ...REMOTE, "--target", "requests==2.34.2", ...flags("--tool", pinned("ty"))];
  const { code, stdout } = await typeclock([...args, "--data", "dry"]);
  expect(code).toBe(0);
  // 22 containers of 110 s and 6 of 1,410 s, at $1.33 an hour.
  expect(stdout).toMatch(/28 containers.*duration: about 25 min.*cost: about \$4\.02/s);
});

test("verify --store folder leaves a cycle in R2 alone", async () => {
  const remote = { ...madeUpCycle(), store: { kind: "r2", publicUrl: r2.env.R2_PUBLIC_URL } } as const;
  await writeDataFolder(join(folder, "mixed"), [remote]);
  const { stdout } = await typeclock(["verify", "--store", "folder", "--data", "mixed"]);
  expect(stdout).not.toContain(remote.id);
  expect(stdout).toMatch(/no cycle to verify|matches its manifests/);
});
