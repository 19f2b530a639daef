import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { playground, writeFiles } from "../support/cli.ts";
import { standIn, TINY_TARGET } from "../support/wheels.ts";

const { cycle, typeclock, stored, folder } = playground();
let key: string;
let id: string;

beforeAll(async () => {
  const summary = await cycle([
    "--tool",
    standIn("honest"),
    "--target",
    TINY_TARGET,
    "--config",
    "strict",
    "--scenario",
    "warm",
  ]);
  [id, key] = [summary.id, summary.cells[0].manifest];
});

test("a key is measured again, and both results and both machines are printed", async () => {
  const { code, stdout } = await typeclock(["reproduce", key]);
  expect(stdout).toMatch(/strict +recorded +ty +[\d.]+ m?s .* 3\/3 +OK\n +strict +here +ty +[\d.]+ m?s .* 3\/3 +OK\n/);
  expect(stdout).toMatch(/Machines\n.*\n +recorded .* cores?, .*\n +here .* cores?, /);
  expect(code).toBe(0);
});

test("so is a URL, whose plan is found at the same address", async () => {
  const server = createServer(({ url = "" }, response) =>
    readFile(join(folder, ".typeclock", url)).then(
      (body) => response.end(body),
      () => response.writeHead(404).end(),
    ),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const base = `http://127.0.0.1:${(server.address() as AddressInfo).port}/manifests`;
  expect((await typeclock(["reproduce", `${base}/${key}`, "--data", "none", "--markdown"])).stdout).toMatch(
    /\| strict \| here +\| ty /,
  );
  expect(await typeclock(["reproduce", `${base}/gone.json`])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("HTTP 404"),
  });
});

test("of its target, a plan decides no more than the names, versions and hashes", async () => {
  const plan = JSON.parse(stored(`${id}/plan.json`));
  const added = { environment: { version: "0+abc", packages: [], runsCode: true }, roots: [".."], file: "x.py" };
  Object.assign(plan.targets[0], added);
  writeFiles(join(folder, "added/to/target"), { "warm.json": stored(key), "plan.json": JSON.stringify(plan) });
  const { stdout } = await typeclock(["reproduce", "added/to/target/warm.json", "--dry-run", "--json"]);
  const [target] = JSON.parse(stdout).targets;
  expect(target.wheel).toEqual(plan.targets[0].wheel);
  for (const name of Object.keys(added)) expect(target).not.toHaveProperty(name);
});

const EXTRA = { name: "typeclock-tiny", version: "1.0", hashes: ["0".repeat(64)] };

// biome-ignore lint/suspicious/noExplicitAny: these edits break the formats on purpose
type Edit = (manifest: any, plan: any) => unknown;

test.each<[string, Edit, string]>([
  [
    "another program",
    (manifest) => manifest.configs.strict.argv.unshift("touch"),
    "records the command's argv as touch ty check",
  ],
  ["an option", (_, plan) => plan.pairs[0].commands.strict.argv.push("--fix"), "records the command's argv"],
  [
    "a variable",
    (manifest) => Object.assign(manifest.configs.strict.env, { LD_PRELOAD: "x" }),
    "records the command's env",
  ],
  [
    "a file",
    (_, plan) => Object.assign(plan.pairs[0].commands.strict.files, { "../x": "" }),
    "records the command's files",
  ],
  [
    "an index",
    (_, plan) => Object.assign(plan.pairs[0].lock[0], { version: "1 --index-url x" }),
    "is damaged at pairs[0].lock[0].version",
  ],
  ["a path", (manifest) => Object.assign(manifest, { cycle: "../.." }), "is damaged at cycle"],
  ["no hashes", (_, plan) => Object.assign(plan.pairs[0].lock[0], { hashes: [] }), "lacks the hashes"],
  ["another wheel", (_, plan) => Object.assign(plan.targets[0].wheel[0], EXTRA), "Hash mismatch"],
  [
    "another version",
    (manifest) => Object.assign(manifest.tool, { version: "900.2" }),
    "not those that its plan locks",
  ],
  [
    "an extra package",
    (manifest, plan) => [
      plan.pairs[0].lock.push(EXTRA),
      Object.assign(manifest.tool.dependencies, { [EXTRA.name]: EXTRA.version }),
    ],
    "locks typeclock-tiny==1.0, which ty does not need",
  ],
])("files that name %s are refused before anything runs", async (name, edit, message) => {
  const [manifest, plan] = [key, `${id}/plan.json`].map((each) => JSON.parse(stored(each)));
  edit(manifest, plan);
  writeFiles(join(folder, "edited/files", name), {
    "warm.json": JSON.stringify(manifest),
    "plan.json": JSON.stringify(plan),
  });
  const { code, stderr } = await typeclock(["reproduce", `edited/files/${name}/warm.json`]);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain("probe");
  expect(code).toBe(1);
});
