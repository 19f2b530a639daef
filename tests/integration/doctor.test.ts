import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ServerError, Status } from "nice-grpc";
import { expect, onTestFinished, test } from "vitest";
import { checkModal } from "../../scripts/doctor/modal.ts";
import { checkR2 } from "../../scripts/doctor/r2.ts";
import { ROOT } from "../../scripts/host/installation.ts";
import { readWorkflow, runStep } from "../support/actions.ts";
import { playground, type Variables } from "../support/cli.ts";
import { checkOut, createRemote, git } from "../support/git.ts";
import { fakeModal } from "../support/modal/server.ts";
import { fakePagerDuty } from "../support/pagerduty.ts";
import { fakeR2, inTurn } from "../support/r2.ts";

const { folder, env, typeclock } = playground();
const [modal, r2, pagerDuty] = [await fakeModal(env), await fakeR2(), await fakePagerDuty()];
const SETTINGS = { ...modal.env, ...r2.env, ...pagerDuty.env };

async function doctor(variables: Variables, ...args: string[]) {
  const { code, stdout, stderr } = await typeclock(["doctor", ...args], variables);
  const lines = stdout.trimEnd().split("\n");
  const cells = lines.map((line) => line.split(/ {2,}/));
  const having = (wanted: string) =>
    Object.fromEntries(cells.filter(([status]) => status === wanted).map(([, name, text]) => [name, text]));
  return {
    code,
    output: stdout + stderr,
    lines,
    ok: having("ok"),
    failed: having("failed"),
    skipped: having("skipped"),
  };
}

/** One service's checks that did not pass. */
async function troubles(checkService: typeof checkR2, changes: Variables = {}): Promise<string> {
  const host = { env: { ...SETTINGS, ...changes }, cache: "", signal: new AbortController().signal };
  const troubled = (await Array.fromAsync(checkService(host))).filter(({ status }) => status !== "ok");
  return troubled.map(({ status, name, text }) => `${status} ${name}: ${text}`).join("\n");
}

test("with everything in order it uses one container and one object, pages once, and leaves nothing", async () => {
  const { code, output, lines, ok } = await doctor(SETTINGS, "--page");
  expect(code, output).toBe(0);
  expect(output).toMatch(/^ok +Modal CPUs +a command sees 8 CPUs/m);
  expect(Object.keys(ok)).toEqual([
    ...["C library", "Python", "uv", "index", "sandbox folder", "eviction"],
    ...["settings", "token", "image", "container", "CPUs", "clean-up"].map((name) => `Modal ${name}`),
    ...["settings", "write", "public read", "removal"].map((name) => `R2 ${name}`),
    ...["PagerDuty settings", "PagerDuty page"],
  ]);
  expect(lines).toHaveLength(18);
  expect(modal.containers.map(({ operations }) => operations)).toEqual([["sandbox.prepare", "timing.hyperfine"]]);
  expect([modal.alive(), await r2.store().list(""), [...pagerDuty.open.keys()]]).toEqual([[], [], ["typeclock/test"]]);
});

test("a service without settings is passed over, and nobody is paged unasked", async () => {
  const { code, output, skipped } = await doctor(pagerDuty.env);
  expect(code, output).toBe(0);
  expect([Object.keys(skipped), pagerDuty.open.size]).toEqual([["Modal", "R2", "PagerDuty page"], 0]);
});

test("in GitHub Actions every service must be set up, and --push finds out whether main takes a commit", async () => {
  const remote = createRemote(join(folder, "repository"), { "README.md": "" });
  const cwd = checkOut(remote, "job");
  const inActions = (...args: string[]) =>
    runStep([process.execPath, join(ROOT, "scripts/cli.ts"), "doctor", ...args], cwd, {
      ...env,
      TYPECLOCK_PYTHON: join(folder, "none"),
      UV_OFFLINE: "1",
    });
  const { stdout, stderr } = await inActions();
  expect(stderr).toMatch(/failed: .*Modal settings, R2 settings, PagerDuty settings\./);
  expect(stdout).toMatch(/^skipped +push to main/m);
  expect((await inActions("--push")).stdout).toMatch(/^ok +push to main/m);
  expect(git(remote, "rev-list", "--count", "main")).toBe("2");
  expect(git(remote, "diff", "main~", "main")).toBe("");
  // Like a branch's protection, this hook is not run by `git push --dry-run`.
  writeFileSync(join(remote, "hooks/pre-receive"), "#!/bin/sh\necho protected branch\nexit 1\n", { mode: 0o755 });
  expect((await inActions("--push")).stdout).toMatch(/^failed +push to main .*protected branch/m);
  expect(readWorkflow("doctor.yml")).toMatch(/contents: write.*doctor --push.*GITHUB_TOKEN/s);
});

test("one failure hides no other, each has its remedy on its line, and no secret is shown", async () => {
  const memory = mkdtempSync("/dev/shm/typeclock-test-");
  onTestFinished(() => rmSync(memory, { recursive: true }));
  const broken = {
    UV_OFFLINE: "1",
    TYPECLOCK_SANDBOXES: memory,
    MODAL_TOKEN_SECRET: "as-hush-hush",
    R2_BUCKET: "",
    PAGERDUTY_ROUTING_KEY: "f".repeat(32),
  };
  const { code, output, failed, skipped } = await doctor({ ...SETTINGS, ...broken }, "--page");
  expect([code, readdirSync(memory)]).toEqual([1, []]);
  expect(failed).toEqual({
    index: expect.stringMatching(/Check the network and uv's index settings/),
    "sandbox folder": expect.stringMatching(/is in memory.*Set TYPECLOCK_SANDBOXES/),
    "Modal token": expect.stringMatching(/Check MODAL_TOKEN_ID and MODAL_TOKEN_SECRET/),
    "R2 settings": expect.stringMatching(/R2_BUCKET is not set/),
    "PagerDuty page": expect.stringMatching(/Check PAGERDUTY_ROUTING_KEY/),
  });
  expect(Object.keys(skipped)).toEqual(["eviction", "Modal image", "Modal container"]);
  expect(output).not.toMatch(/hush|ffff/);
});

test("a missing Python and a page without a key are failures", async () => {
  const { code, failed } = await doctor({ TYPECLOCK_PYTHON: join(folder, "none") }, "--page");
  expect([code, Object.keys(failed)]).toEqual([1, ["Python", "PagerDuty settings"]]);
});

test("a container that has drifted is named, and ended", async () => {
  modal.hooks.afterCreate = (container) => Object.assign(container.machine, { cpus: 2 });
  expect(await troubles(checkModal)).toMatch(/^failed Modal container: .*CPU count is 2.*ask Modal\.$/);
  expect(modal.alive()).toEqual([]);
});

test("a container that sees its host's CPUs in spite of the affinity draws a warning", async () => {
  modal.hooks.afterCreate = (container) => Object.assign(container.machine, { cpus: 17 });
  expect(await troubles(checkModal)).toMatch(/^warning Modal CPUs: a command sees 17 CPUs.*did not hold/);
});

test("the spend limit is named", async () => {
  modal.hooks.beforeCreate = () => modal.reachSpendLimit();
  expect(await troubles(checkModal)).toMatch(/^failed Modal container: .*spend limit.*Usage & Billing/);
});

test.each([Status.INVALID_ARGUMENT, Status.PERMISSION_DENIED])(
  "a region refused with %i points at the plan",
  async (code) => {
    modal.hooks.beforeCreate = () => {
      throw new ServerError(code, "Not on this plan");
    };
    expect(await troubles(checkModal)).toMatch(/^failed Modal container: .*region us-east.*Team plan\.$/);
  },
);

test.each([
  ["a challenge", /^failed R2 public read: .*turn off Bot Fight Mode.*$/],
  [403, /^failed R2 public read: .*not public.*$/],
] as const)("an object that the public gets %s for is removed all the same", async (mischief, line) => {
  r2.network.mischief = ({ url }) => (url?.includes("/public/") ? mischief : undefined);
  expect(await troubles(checkR2)).toMatch(line);
  expect(await r2.store().list("")).toEqual([]);
});

test("a token that may not write, or may not delete, is found out", async () => {
  r2.network.mischief = inTurn("PUT", "403 AccessDenied");
  expect(await troubles(checkR2)).toMatch(/^failed R2 write: .*may read and write.*\nskipped .*\nskipped /);
  r2.network.mischief = inTurn("DELETE", "403 ObjectLockedByBucketPolicy");
  expect(await troubles(checkR2)).toMatch(/^failed R2 removal: .*lock rule/);
});
