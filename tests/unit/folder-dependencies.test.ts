import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cacheFolder } from "../../scripts/host/context.ts";
import { readConda } from "../../scripts/plan/environment/declarations/conda.ts";
import { readLockFile } from "../../scripts/plan/environment/declarations/lock-file.ts";
import { readInline, readPyproject } from "../../scripts/plan/environment/declarations/pyproject.ts";
import { readRequirements } from "../../scripts/plan/environment/declarations/requirements.ts";
import { readSetupCfg, readSetupPy } from "../../scripts/plan/environment/declarations/setuptools.ts";
import { readPipfile } from "../../scripts/plan/environment/declarations/tables.ts";
import { isWithin, nearestWithin } from "../../scripts/plan/environment/interpreter.ts";
import { scratchFolder, writeFiles } from "../support/cli.ts";

const folder = scratchFolder();
const host = { env: process.env, cache: cacheFolder(process.env), signal: new AbortController().signal };
const saved = (name: string, text: string | Buffer, others = {}) =>
  join(writeFiles(folder, { [name]: text, ...others }), name);
const requirements = async (text: string | Buffer, others = {}) =>
  readRequirements(saved("requirements.txt", text, others));
const pyproject = async (text: string, others = {}) => readPyproject(saved("pyproject.toml", text, others));
const listed = (lists: [string, string[]][] = []) =>
  Object.fromEntries(
    Map.groupBy(lists, ([label]) => label)
      .entries()
      .map(([label, all]) => [label, all.flatMap(([, list]) => list)]),
  );

const TEXT = '# café\nidna==3.10 \\\n  --hash=sha256:00  # why\nRich[jupyter] >= 13, <16 ; python_version > "3"\n';

test.each([
  ["as it is", Buffer.from(TEXT)],
  ["with a byte-order mark and CRLF", Buffer.from(`\ufeff${TEXT.replaceAll("\n", "\r\n")}`)],
  ["by PowerShell", Buffer.from(`\ufeff${TEXT.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["in big-endian UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
  ["in a legacy code page", Buffer.from(TEXT.trimEnd(), "latin1")],
])("a requirements file saved %s", async (_, content) => {
  expect(await requirements(content)).toEqual([
    "idna==3.10 --hash=sha256:00",
    'Rich[jupyter] >= 13, <16 ; python_version > "3"',
  ]);
});

test("included files are read once, and constraints stay constraints", async () => {
  const others = { "more/base.txt": "b\n-r ../requirements.txt\n-c pins.txt", "more/pins.txt": "c<2" };
  expect(await requirements("a\n-r more\\base.txt\n", others)).toEqual(["a", "b", "-c c<2"]);
});

test("paths get one spelling, and addresses and indexes are kept for uv", async () => {
  const lines = [
    "-e .[cli]",
    "-e git+https://example.org/x#egg=x",
    "y @ file:///srv/y",
    "../z",
    "-i https://example.org",
    "--pre",
    "six===1.16.0",
    '--no-binary :all: --find-links="my wheels"',
    "old>=1, ; os.name == 'nt'",
  ];
  expect(await requirements(lines.join("\n"))).toEqual([
    "-e .[cli]",
    "git+https://example.org/x#egg=x",
    "-e /srv/y",
    "-e ../z",
    "--index-url https://example.org",
    "six===1.16.0",
    "--find-links my wheels",
    "old>=1, ; os.name == 'nt'",
  ]);
});

test("a line that is no requirement is quoted without its password", async () => {
  await expect(requirements("install from https://reader:hunter2@example.org/x now")).rejects.toThrow(
    /^(?!.*hunter2).*is not a requirement/,
  );
});

test.each([
  ["a\n\nPackage    Version\n", 'requirements.txt line 3: "Package Version" is not a requirement'],
  [Buffer.from("idna", "utf16le"), "requirements.txt is not UTF-8 text"],
  ['a \\\n --hash=sha256:00\n-r "b.txt', "requirements.txt line 3: a quote is not closed"],
  ["six==1.16.0#pinned", 'line 1: "six==1.16.0#pinned" is not a requirement'],
  ["-e .[a, b]", 'line 1: "-e .[a, b]" is not a requirement'],
  ["a\n- b", 'line 2: "- b" is not a requirement'],
  ["-r .", "is a folder, where a file should be"],
  ["-r missing.txt", "There is no file at"],
])("%j is refused", async (text, message) => {
  await expect(requirements(text)).rejects.toThrow(message);
});

test("a pyproject.toml gives its extras, and the groups of every tool", async () => {
  const lines = [
    '\ufeff[project]\nname = "App"\ndependencies = ["a>=1"]\noptional-dependencies.My_Cli = ["b"]',
    '[dependency-groups]\ndev = ["c", { include-group = "lint" }]\nlint = ["d"]',
    '[tool.uv]\ndev-dependencies = ["e"]',
    '[tool.pdm.dev-dependencies]\ntest = ["f", "-e file:///$' + '{PROJECT_ROOT}/lib#egg=lib"]',
    '[tool.poetry.group.docs.dependencies]\ng = "*"',
    '[tool.hatch.envs.types]\nextra-dependencies = ["h", "i=={matrix:i}"]',
  ];
  const { name, required, optional } = await pyproject(lines.join("\n").replaceAll("\n", "\r\n"));
  expect([name, required]).toEqual(["App", ["a>=1"]]);
  expect(listed(optional)).toEqual({
    "extra my-cli": ["b"],
    "group dev": ["c", "d", "e"],
    "group lint": ["d"],
    "group test": ["f", "-e ./lib"],
    "group docs": ["g"],
    "group types": ["h"],
  });
});

test.each([
  ['[tool.setuptools.dynamic]\ndependencies = { file = "base.in" }', ["idna"], []],
  ['[tool.hatch.metadata.hooks.requirements_txt]\nfiles = ["base.in"]', ["idna"], []],
  ['[tool.hatch.metadata.hooks.any]\ndependencies = ["core[x]=={{ version }}"]', ["core[x]"], []],
  ["[tool.hatch.metadata.hooks.custom]", undefined, ["dependencies"]],
])("dynamic dependencies with %j", async (table, expected, computed) => {
  const read = await pyproject(`[project]\ndynamic = ["dependencies"]\n${table}`, { "base.in": "idna" });
  expect([read.required, read.computed]).toEqual([expected, computed]);
});

test("Poetry's constraints become standard ones", async () => {
  const lines = [
    'python = "^3.9"',
    'a = "^1.2.3"',
    'b = "^0.4"',
    'c = "~2.1.0"',
    'd = "*"',
    'e = { version = "1.0", extras = ["x"] }',
    'f = ">= 1, < 3"',
    'g = { version = "1", optional = true }',
    'h = { path = "../h" }',
    'i = "^6.0.12.20240311"',
  ];
  const { required, python } = await pyproject(`[tool.poetry.dependencies]\n${lines.join("\n")}`);
  expect(required).toEqual([
    "a>=1.2.3,==1.*",
    "b>=0.4,==0.4.*",
    "c>=2.1.0,==2.1.*",
    "d",
    "e[x]==1.0",
    "f>=1,<3",
    "-e ../h",
    "i>=6.0.12.20240311,==6.*",
  ]);
  expect(python).toBe(">=3.9,==3.*");
});

test.each([
  ["[project]\nname = ", "line 2"],
  ['[project]\ndependencies = "a"', "project.dependencies"],
])("a damaged pyproject.toml is named with its place", async (text, place) => {
  await expect(pyproject(text)).rejects.toThrow(`pyproject.toml cannot be read (${place}`);
});

test("a missing TOML file is the user's mistake", () => {
  expect(() => readPyproject(join(folder, "absent.toml"))).toThrow("There is no file at");
});

test.each([
  [
    "[options]\r\ninstall_requires =\r\n\tDjango>=4.1  # why\r\n# no\r\n\r\n\tsix; os_name == 'nt'\r\nzip_safe = no",
    ["Django>=4.1", "six; os_name == 'nt'"],
  ],
  ["[metadata]\nname = a\n[options]\ninstall_requires = idna; six\n\n[flake8]\n", ["idna", "six"]],
  ["[options]\ninstall_requires = file: base.in", ["idna"]],
  ["[flake8]\ninstall_requires = idna", undefined],
])("setup.cfg %j requires %j", async (text, expected) => {
  writeFiles(folder, { "setup.cfg": text, "base.in": "idna" });
  expect((await readSetupCfg(join(folder, "setup.cfg"), host)).required).toEqual(expected);
});

test("a setup.cfg's name is read without its comment and quotes, and a damaged line is named but not quoted", async () => {
  expect((await readSetupCfg(saved("setup.cfg", '[metadata]\nname = "shop"  # ours\n'), host)).name).toBe("shop");
  await expect(readSetupCfg(saved("setup.cfg", "[options]\nhunter2\n"), host)).rejects.toThrow(
    "setup.cfg cannot be read (line 2: it is not valid INI)",
  );
});

test.each([
  ['BASE = ["a"]\nsetuptools.setup(install_requires=BASE + ["b>=1"] + [*BASE])', ["a", "b>=1", "a"], []],
  ['options = dict(install_requires="""\n  a  # why\n  b\n""")\nsetup(**options)', ["a", "b"], []],
  ['setup(install_requires=["a"], extras_require={":os_name==\'nt\'": ["b"]})', ["a", "b ; os_name=='nt'"], []],
  ['needs = ["a"]\nif old:\n  needs.append("b")\nsetup(install_requires=needs)', ["a"], ["install_requires"]],
  [
    'setup(install_requires=open("x").readlines(), extras_require=f())',
    undefined,
    ["install_requires", "extras_require"],
  ],
  ["a = a\nsetup(install_requires=a)", undefined, ["install_requires"]],
  ['setup(name="x")', undefined, []],
])("setup.py %j requires %j, and is not run", async (text, expected, computed) => {
  const witness = join(folder, "ran");
  const read = await readSetupPy(saved("setup.py", `open("${witness}", "w")\n${text}\n`), host);
  expect([read.required, read.computed, existsSync(witness)]).toEqual([expected, computed, false]);
});

test("a Pipfile gives ranges, markers, categories and its Python", () => {
  const lines = [
    '[[source]]\nname = "pypi"\nurl = "https://example.org"\n[requires]\npython_version = "3.11"\n[packages]',
    'A = "*"\nb = { version = ">=1", extras = ["x"], sys_platform = "== \'win32\'" }\nc = { git = "https://example.org/c" }',
    '[dev-packages]\nd = "==2"',
  ];
  const { python, required, optional } = readPipfile(saved("Pipfile", lines.join("\n")));
  expect(required).toEqual(["A", "b[x]>=1; (sys_platform == 'win32')", "c @ git+https://example.org/c"]);
  expect([python, listed(optional)]).toEqual(["==3.11.*", { "group dev-packages": ["d==2"] }]);
});

test("conda's names and ranges become the index's", () => {
  const own = ["python=3.11.4", "conda-forge::numpy=1.26=py311_0", "pytorch >=2,<3", "attrs==23.1.0", "libgcc-ng"];
  const text = `dependencies:\n${own.map((each) => `- ${each}\n`).join("")}- pip:\n  - click\n  - -r base.in\n`;
  const { python, required, optional } = readConda(saved("environment.yml", text, { "base.in": "idna" }));
  expect([python, required]).toEqual(["==3.11.*", ["click", "idna"]]);
  expect(listed(optional)).toEqual({ "environment.yml": ["numpy==1.26.*", "torch>=2,<3", "attrs==23.1.0"] });
});

test("a script's block is read, with where it takes a package from", () => {
  const lines = ["/// script", 'requires-python = ">=3.12"', 'dependencies = ["a", "b"]', "", "[tool.uv.sources]"];
  const source = [...lines, 'b = { git = "x" }', "///"].map((line) => `# ${line}`.trim()).join("\n");
  expect(readInline(source, "m.py")).toMatchObject({
    python: ">=3.12",
    required: ["a", "b"],
    uv: { sources: { b: [{ git: "x" }] } },
  });
  expect(readInline("# /// script\nimport a\n", "m.py")).toBeUndefined();
});

const entry = (table: string, name: string, rest: string) =>
  `[[${table}]]\nname = "${name}"\nversion = "1.0"\n${rest}\n`;
const MARKER = "os_name == 'posix'";

const GIT = "c @ git+https://example.org/c@abc";

test.each([
  [
    "poetry.lock",
    entry("package", "a-b", `markers = { main = "${MARKER}" }\nfiles = [{ file = "a.whl", hash = "sha256:00" }]`) +
      entry("package", "c", 'source = { type = "git", url = "https://example.org/c", resolved_reference = "abc" }'),
  ],
  [
    "pdm.lock",
    entry("package", "a-b", `marker = "${MARKER}"\nfiles = [{ hash = "sha256:00" }]`) +
      entry("package", "c", 'git = "https://example.org/c"\nrevision = "abc"'),
  ],
  [
    "Pipfile.lock",
    JSON.stringify({
      _meta: { sources: [] },
      default: { "a-b": { version: "==1.0", markers: MARKER, hashes: ["sha256:00"] } },
      develop: { c: { git: "https://example.org/c", ref: "abc" } },
    }),
  ],
])("%s gives its pins with their markers, hashes and commits", (name, text) => {
  const { required } = readLockFile(saved(name, Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")));
  expect(required).toEqual([`a-b==1.0 ; ${MARKER} --hash=sha256:00`, GIT]);
});

test("Poetry's lock keeps what only an extra needs apart, and a group without a marker needs its package everywhere", () => {
  const text =
    entry("package", "a", `optional = true\nmarkers = "extra == 'x' and ${MARKER}"`) +
    entry("package", "b", `groups = ["main", "dev"]\nmarkers = { main = "${MARKER}" }`);
  expect(readLockFile(saved("poetry.lock", text))).toMatchObject({
    required: ["b==1.0"],
    extras: [`a==1.0 ; os_name != '' and ${MARKER}`],
  });
});

test.each([
  [">=3.10,<3.12", "3.11", "3.11.7", "3.12.0"],
  [">= 3.14", "3.14", "3.14.0", "3.13.9"],
  ["~=3.10.2", "3.10", "3.10.13", "3.10.1"],
  ["~=3.10", "3.13", "3.15.0", "3.9.1"],
  [">=3.9, !=3.13.*, <=3.13", "3.12", "3.12.1", "3.13.0"],
  ["==3.12.4", "3.12", "3.12.4", "3.12.1"],
  ["==3.9.*||==3.11.*", "3.11", "3.9.1", "3.10.0"],
  [">=3.6.*, <=3.11", "3.11", "3.11.7", "3.12.0"],
  ["3.11", "3.11", "3.11.7", "3.12.0"],
  ["==3.6.*", "3.9", "3.6.1", "3.9.0"],
])("Python %s is sought at %s, and holds %s but not %s", (range, nearest, inside, outside) => {
  expect([nearestWithin(range, "3.13"), isWithin(inside, range), isWithin(outside, range)]).toEqual([
    nearest,
    true,
    false,
  ]);
});
