import { execFile, execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { ensureUv } from "../../scripts/host/toolchain.ts";
import { playground, writeFiles } from "../support/cli.ts";
import { serveOnLoopback } from "../support/loopback.ts";
import { pinned } from "../support/releases.ts";
import { writeWheels } from "../support/wheels.ts";

const { folder, env, typeclock } = playground();
const PASSWORD = "made-up-password";
// The team's own package has the name of a public one.
writeWheels(join(folder, "index"), [{ name: "idna", version: "0.0.1", files: { "idna/__init__.py": "" } }]);
const origin = await serveOnLoopback((request, response) => {
  const path = join(folder, "index", request.url?.replace(/\/$/, "/index.html") ?? "");
  if (request.headers.authorization !== `Basic ${btoa(`reader:${PASSWORD}`)}`) response.writeHead(401).end();
  else if (!existsSync(path)) response.writeHead(404).end();
  else
    response
      .writeHead(200, { "content-type": path.endsWith(".html") ? "text/html" : "application/zip" })
      .end(readFileSync(path));
});
const INDEX = `${origin.replace("//", `//reader:${PASSWORD}@`)}/`;
const PLAIN = { UV_INDEX: undefined, UV_INDEX_STRATEGY: undefined, UV_HTTP_RETRIES: "0" };
const PROJECT = '[project]\nname = "shop"\nversion = "0"\ndependencies = ["idna"]\n';
const UV = `${PROJECT}[[tool.uv.index]]\nname = "ours"\nurl = "URL"\nexplicit = true\n[tool.uv.sources]\nidna = { index = "ours" }\n`;
const POETRY =
  '[[tool.poetry.source]]\nname = "Ours"\nurl = "URL"\npriority = "explicit"\n[tool.poetry.dependencies]\nidna = { version = "*", source = "Ours" }\n';
let count = 0;

function project(files: Record<string, string>, url: string) {
  const filled = Object.entries(files).map(([name, text]) => [name, text.replaceAll("URL", url)]);
  return writeFiles(join(folder, `project-${count++}`), { "m.py": "import idna\n", ...Object.fromEntries(filled) });
}

async function plan(target: string, variables = {}, ...more: string[]) {
  const args = ["run", "--dry-run", "--json", "--tool", ...pinned("ty"), "--target", target, ...more];
  const { code, stdout, stderr } = await typeclock(args, { ...PLAIN, ...variables });
  expect(stdout + stderr).not.toContain(PASSWORD);
  return { code, stderr, pins: stdout && JSON.parse(stdout).targets[0].dependencies.map(({ version }) => version) };
}

test.each([
  { "pyproject.toml": UV },
  { "pyproject.toml": PROJECT, "uv.toml": '[[index]]\nurl = "URL"\n' },
  { "pyproject.toml": `${PROJECT}[[tool.pdm.source]]\nname = "ours"\nurl = "URL"\n` },
  { "pyproject.toml": PROJECT, "pdm.toml": '[pypi]\nverify_ssl = true\n[pypi.ours]\nurl = "URL"\n' },
  { "pyproject.toml": `${PROJECT}[tool.hatch.envs.default.env-vars]\nUV_INDEX = "{env:UNSET:URL}"\n` },
  { "pyproject.toml": POETRY },
  {
    "poetry.lock":
      '[[package]]\nname = "idna"\nversion = "0.0.1"\nsource = { type = "legacy", url = "URL", reference = "Ours" }\n',
  },
  { "requirements.txt": "--index-url URL\nidna" },
  { "requirements.txt": "-r base.txt\nidna", "base.txt": "--extra-index-url=URL" },
  { "requirements.txt": "idna @ URLidna/idna-0.0.1-py3-none-any.whl" },
  { Pipfile: '[[source]]\nname = "ours"\nurl = "URL"\n[packages]\nidna = { version = "*", index = "ours" }\n' },
  { "inner/pyproject.toml": UV, "inner/a.py": "" },
])("%j takes the package from the project's index, and stops without it", async (files) => {
  expect(await plan(project(files, INDEX))).toMatchObject({ code: 0, pins: ["0.0.1"] });
  const refusing = await plan(project(files, INDEX.replace("reader", "stranger")), { UV_NO_CACHE: "1" });
  expect(refusing).toMatchObject({ code: 1, stderr: expect.stringContaining("index cannot be reached") });
});

test("so does a lock of uv, which holds no password, and an index that only pip is set up for", async () => {
  const locked = project({ "pyproject.toml": UV }, INDEX);
  const uv = await ensureUv({ env, cache: env.TYPECLOCK_CACHE, signal: new AbortController().signal });
  await new Promise((done) =>
    execFile(uv, ["lock", "--python", "python3"], { cwd: locked, env: { ...env, ...PLAIN } }, done),
  );
  expect([existsSync(join(locked, "uv.lock")), await plan(locked)]).toMatchObject([true, { pins: ["0.0.1"] }]);
  for (const files of [{ "requirements.txt": "idna" }, { "pyproject.toml": PROJECT }])
    expect(await plan(project(files, ""), { PIP_INDEX_URL: INDEX })).toMatchObject({ pins: ["0.0.1"] });
});

test("--with takes no public package in place of the project's own", async () => {
  const target = project({ "pyproject.toml": UV }, INDEX);
  expect(await plan(target, {}, "--with", "idna==3.10")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("an index of its own"),
  });
  expect(await plan(target, {}, "--with", "six==1.17.0")).toMatchObject({ code: 0, pins: ["0.0.1", "1.17.0"] });
});

test("conda's names are not taken from the index for a private channel, nor run unless they are imported", async () => {
  const conda = (channel: string) => ({
    "environment.yml": `channels: [${channel}]\ndependencies: [idna=3.10, six=1.17]`,
  });
  expect((await plan(project(conda("conda-forge"), ""))).pins).toEqual(["3.10", "1.17.0"]);
  expect((await plan(project(conda("conda-forge"), ""), {}, "--config", "own")).pins).toEqual(["3.10"]);
  expect((await plan(project(conda("URL"), INDEX))).pins).toEqual([]);
});

test.each([
  { "requirements.txt": "--extra-index-url URL\nidna" },
  { Pipfile: '[[source]]\nname = "ours"\nurl = "URL"\n[packages]\nidna = "*"\n' },
])("a variable in the index's address of %j is filled in, and stops the run if it is not set", async (files) => {
  const target = project(files, `\${OURS}`);
  expect(await plan(target, { OURS: INDEX })).toMatchObject({ pins: ["0.0.1"] });
  expect(await plan(target)).toMatchObject({ code: 1, stderr: expect.stringContaining("needs OURS") });
});

test.each([[], ["--command", "ty check"]])("an index that does not answer stops the run with %j", async (...more) => {
  const { code, stderr } = await plan(join(ROOT, "tests/cases/checks/private-index"), {}, ...more);
  expect([code, stderr]).toEqual([1, expect.stringContaining("index cannot be reached")]);
});

test.each([
  { "requirements.txt": `idna==3.10 --hash=sha256:${"0".repeat(64)}` },
  { "poetry.lock": `[[package]]\nname = "idna"\nversion = "3.10"\nfiles = [{ hash = "sha256:${"0".repeat(64)}" }]\n` },
])("a package whose hash is not that of %j is refused", async (files) => {
  expect(await plan(project(files, ""))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("not with a hash that the project lists"),
  });
});

test("a dependency without a wheel is built only if the project's code may run", async () => {
  const witness = join(folder, "built");
  const source = writeFiles(join(folder, "ours-1"), {
    "PKG-INFO": "Metadata-Version: 1.0\nName: ours\nVersion: 1\n",
    "setup.py": `open("${witness}", "w")\nimport setuptools\nsetuptools.setup(name="ours", version="1", py_modules=["ours"])\n`,
    "ours.py": "",
  });
  execFileSync("tar", ["-czf", `${source}.tar.gz`, "-C", folder, "ours-1"]);
  const target = project({ "requirements.txt": `ours @ file://${source}.tar.gz`, "m.py": "" }, "");
  expect([(await plan(target)).pins, existsSync(witness)]).toEqual([[], false]);
  expect([(await plan(target, {}, "--config", "own")).pins, existsSync(witness)]).toEqual([["1"], true]);
});
