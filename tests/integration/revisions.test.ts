import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withCheckout } from "../../scripts/paired/git/checkout.ts";
import { parseCode } from "../../scripts/paired/request.ts";
import { playground, writeFiles } from "../support/cli.ts";
import { GIT_ENV, git } from "../support/git.ts";

const { folder, typeclock } = playground();

function commit(repository: string, files: Record<string, string>, subject: string) {
  writeFiles(repository, files);
  if (!existsSync(join(repository, ".git"))) git(repository, "init", "--initial-branch=main");
  git(repository, "add", ".");
  git(repository, "commit", "-m", subject);
  return git(repository, "rev-parse", "--short", "HEAD");
}

const stateOf = (path: string) => execFileSync("find", [path, "-printf", "%p %s %T@\n"], { encoding: "utf8" });
const contextIn = (cwd: string, env = {}) => ({
  cwd,
  env: { ...GIT_ENV, ...env },
  signal: new AbortController().signal,
});

async function exported(cwd: string, options: object, env = {}) {
  const context = contextIn(cwd, env);
  const [code] = (await parseCode("before", options, context)).targets;
  return withCheckout(code, { top: code.repository, revision: code.revision }, context, async (target, warnings) => {
    const copy = join(folder, `export-${Math.random()}`);
    cpSync(target.checkout.top, copy, { recursive: true });
    const kept = (path = "") => path.replace(target.checkout.top, copy);
    return { target: { folder: kept(target.folder), requirements: kept(target.requirements) }, warnings };
  });
}

const shop = join(folder, "shop");
commit(
  shop,
  { "services/api/app.py": "x: int = 1\n", "needs.txt": "old\n", ".gitattributes": "*.py filter=spy export-ignore\n" },
  "Begin",
);
git(shop, "tag", "-a", "v1", "-m", "The first");
git(shop, "branch", "services");
commit(shop, { "services/api/app.py": "x: int = 2\n", "needs.txt": "new\n", "later/app.py": "" }, "Go on");

test("a revision of a subfolder is read without any change to the repository, and none of its hooks or filters runs", async () => {
  const spy = `touch ${join(folder, "spied")}`;
  for (const name of ["filter.spy.smudge", "filter.spy.clean", "core.fsmonitor"]) git(shop, "config", name, spy);
  writeFiles(shop, { ".git/hooks/post-index-change": `#!/bin/sh\n${spy}\n` });
  chmodSync(join(shop, ".git/hooks/post-index-change"), 0o755);
  symlinkSync(shop, join(folder, "link"));
  const before = stateOf(shop);
  const options = { before: "v1", target: ["link/services/api"], requirements: "link/needs.txt" };
  // As inside a hook.
  const { target } = await exported(folder, options, {
    GIT_DIR: join(shop, ".git"),
    GIT_INDEX_FILE: join(shop, ".git/index"),
  });
  expect(readFileSync(join(target.folder, "app.py"), "utf8")).toBe("x: int = 1\n");
  expect(readFileSync(target.requirements ?? "", "utf8")).toBe("old\n");
  expect(stateOf(shop)).toBe(before);
  expect(existsSync(join(folder, "spied"))).toBe(false);
});

test.each([
  [{ before: "services" }, "is both a path and a revision. Write ./services for the one, or services^0"],
  [{ before: "--output=x" }, "is no path and no revision"],
  [{ before: "mian" }, "is no path and no revision"],
  [{ before: "v1..main" }, "is no path and no revision"],
  [{ before: "main:needs.txt" }, "is no path and no revision"],
  [{ before: "v1", target: ["later"] }, "v1 has no later"],
  [{ before: "v1", target: ["rich"] }, "--target is no folder"],
])("%j is refused", async (options, cause) => {
  await expect(exported(shop, options)).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining(cause) });
});

test("two paths stay paths, though one is a branch's name too", async () => {
  const { targets, warnings } = await parseCode("before", { before: "services", after: "later" }, contextIn(shop));
  expect([targets[0].revision, targets[0].folder]).toEqual([undefined, join(shop, "services")]);
  expect(warnings).toEqual([expect.stringContaining("is taken as the path")]);
});

test("a shallow or a partial clone says what it lacks, and fetches nothing", async () => {
  const origin = join(folder, "origin");
  for (const text of ["1", "2"]) commit(origin, { "app.py": text }, text);
  git(origin, "config", "uploadpack.allowFilter", "true");
  git(folder, "clone", "--depth=1", `file://${origin}`, "shallow");
  await expect(exported(join(folder, "shallow"), { before: "HEAD~1" })).rejects.toThrow("shallow clone");
  const { target } = await exported(join(folder, "shallow"), { before: "HEAD" });
  expect(readFileSync(join(target.folder, "app.py"), "utf8")).toBe("2");

  git(folder, "clone", "--filter=blob:none", `file://${origin}`, "partial");
  const before = stateOf(join(folder, "partial"));
  await expect(exported(join(folder, "partial"), { before: "HEAD~1" })).rejects.toThrow("partial clone");
  expect(stateOf(join(folder, "partial"))).toBe(before);
});

test("a submodule is taken at the commit that the revision names, and one that is not there is named", async () => {
  const outer = join(folder, "outer");
  commit(join(outer, "inner"), { "lib.py": "1" }, "Begin");
  commit(outer, { "app.py": "" }, "Begin");
  commit(join(outer, "inner"), { "lib.py": "2" }, "Go on");
  const { target } = await exported(outer, { before: "main" });
  expect(readFileSync(join(target.folder, "inner/lib.py"), "utf8")).toBe("1");
  git(folder, "clone", outer, "bare-outer");
  expect((await exported(join(folder, "bare-outer"), { before: "main" })).warnings).toEqual([
    "The submodule inner is not checked out here, so it is empty on both sides.",
  ]);
});

test("bisect names the commit that made a checker slow, and its command repeats that", async () => {
  const project = join(folder, "project");
  mkdirSync(project);
  const texts = ["a = 1", "a = 2", "a = 3", "import nowhere_to_be_found", "slow = 1"];
  const commits = texts.map((text) => commit(project, { "app.py": `${text}\n` }, `Say ${text}`));
  const names = "grep -rhoE 'typeclock_(undefined|loose)_[0-9]+' . | sed 's/.*/`&`/'";
  // The fast commits sleep too. Otherwise the machine's load sets their time, and with it the size of the change.
  const script = `#!/bin/sh\n[ "$1" = --version ] && exec echo ty dev\n${names} | grep . || { sleep 0.2; grep -q slow app.py && sleep 2; }\necho 'Found 1 diagnostic'\n`;
  chmodSync(join(writeFiles(folder, { checker: script }), "checker"), 0o755);

  const { stdout, stderr } = await typeclock([
    "bisect",
    "ty@./checker",
    "--before",
    commits[0],
    "--target",
    "./project",
  ]);
  expect(stdout, stderr).toContain(
    `${commits[4]} is the first slower commit, after ${commits[2]}\n${commits[4]} is "Say slow = 1".`,
  );
  expect(stdout).toContain(`It may have come with ${commits[3]}, which had to be skipped.`);
  const advised = /versus ty@.*/.exec(stdout)?.[0].replaceAll("'", "").split(" ") ?? [];
  const [comparison] = JSON.parse((await typeclock([...advised, "--json"])).stdout).comparisons;
  expect(comparison).toMatchObject({
    verdict: "slower",
    a: { revision: { name: commits[2] } },
    b: { revision: { name: commits[4] } },
  });
});
