import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/host/installation.ts";
import { playground } from "../support/cli.ts";
import { type Behaviour, STAND_INS, TINY_TARGET, type Wheel } from "../support/wheels.ts";

function release(version: string, behaviour: Behaviour): Wheel {
  const [model] = STAND_INS.filter(({ files }) => files["stand_in/behaviour.txt"].endsWith(` ${behaviour}`));
  const files = { ...model.files, "stand_in/behaviour.txt": `${version} ${behaviour}` };
  return { ...model, version, files };
}

const { folder, typeclock } = playground([
  release("800.0", "honest"),
  release("800.1", "honest"),
  release("800.2", "honest"),
  release("800.3", "broken"),
  release("800.4", "honest"),
  release("800.5", "killed"),
  release("800.6", "killed"),
]);
const INDEX = join(folder, ".wheels", "ty", "index.html");
writeFileSync(INDEX, readFileSync(INDEX, "utf8").replace('<a href="ty-800.4-', '<a data-yanked="" href="ty-800.4-'));
const ON_TINY = ["--target", TINY_TARGET, "--budget", "0.5"];

async function json(...args: string[]) {
  const { code, stdout, stderr } = await typeclock([...args, ...ON_TINY, "--json"]);
  expect(code, stderr).toBe(0);
  return { ...JSON.parse(stdout), stderr };
}

test("bisect lists the user's own index, takes a crash for bad, and names what it skipped", async () => {
  const found = await json("bisect", "ty==800.6", "ty==800.1", "--data", "bisected");
  expect(found).toMatchObject({ outcome: "failure", last: "800.2", first: "800.5", skipped: [{ version: "800.3" }] });
  expect(found.unlisted).toEqual(["ty==800.4 was yanked"]);
  expect(found.stderr.match(/Probing ty 800\.1 /g)).toHaveLength(1);
  expect(readdirSync(join(folder, "bisected", "versus"))).toHaveLength(1);
});

test("bisect names the real release of ty that made a large enum slow", async () => {
  const target = join(ROOT, "tests/cases/releases/large-enum");
  const { stdout } = await typeclock(["bisect", "ty==0.0.48", "ty==0.0.50", "--target", target, "--data", "enum"]);
  expect(stdout).toMatch(/^ty 0\.0\.50 is the first slower release, after 0\.0\.49\n/);
  expect(stdout).toContain("versus ty==0.0.49 ty==0.0.50 --target ");
});

test("bisect finds the real release of ty that takes more memory, and its command keeps the limits", async () => {
  const target = join(ROOT, "tests/cases/releases/memory-narrowed-union");
  const limits = ["--timeout", "100", "--max-memory", "2G"];
  const { stdout } = await typeclock([
    "bisect",
    "ty==0.0.69",
    "ty==0.0.71",
    "--target",
    target,
    "--by",
    "memory",
    ...limits,
  ]);
  expect(stdout).toMatch(/^ty 0\.0\.71 is the first release that takes more memory, after 0\.0\.70\n/);
  expect(stdout).toMatch(/versus ty==0.0.70 ty==0.0.71 --target \S+ --timeout 100 --max-memory 2G\n/);
});

test("releases compares the two ends directly, once", async () => {
  const directOf = async () =>
    (await json("releases", "--tool", "ty==800.2", "--count", "3", "--data", "ends")).chains[0].direct;
  expect(await directOf()).toMatchObject([{ older: "800.0", newer: "800.2", measuredNow: true }]);
  expect(await directOf()).toMatchObject([{ id: "ty-800.0-800.2-typeclock-tiny-1.0", measuredNow: false }]);
});

test("releases stores each step, measures only what is new, and verify checks it", async () => {
  const stepsOf = ({ chains }: { chains: { releases: { step: null | Record<string, unknown> }[] }[] }) =>
    chains[0].releases.flatMap(({ step }) => (step ? `${step.older} ${step.newer} ${step.measuredNow}` : []));
  expect(stepsOf(await json("releases", "--tool", "ty==800.2", "--count", "2"))).toEqual(["800.1 800.2 true"]);
  const second = await json("releases", "--tool", "ty==800.5", "--count", "4");
  expect(stepsOf(second)).toEqual(["800.1 800.2 false", "800.2 800.5 true"]);
  expect(second.chains[0].skipped).toEqual([
    { version: "800.3", reason: expect.stringContaining("failed to install") },
  ]);
  const third = await typeclock(["releases", "--tool", "ty==800.5", "--count", "4", ...ON_TINY]);
  expect(third.stdout).toMatch(/From 800\.2 to 800\.5, ty 800\.5: .*Nothing was new/s);
  expect(third.stderr).not.toContain("Probing");

  const ids = ["ty-800.1-800.2-typeclock-tiny-1.0", "ty-800.2-800.5-typeclock-tiny-1.0"];
  const path = join(folder, ".typeclock", "releases", `${ids[0]}.json`);
  writeFileSync(path, readFileSync(path, "utf8").replace(/"cpuSeconds": [\d.]+/, '"cpuSeconds": 77'));
  const { code, stdout } = await typeclock(["verify", ...ids]);
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /800\.2-typeclock-tiny-1\.0: 1 problem\n.*changed since it was stored.*\n.*800\.5-typeclock-tiny-1\.0: is whole/,
  );
});

test.each([
  [["bisect", "ty==800.1", "mypy"], "two releases of one checker"],
  [["bisect", "ty==800.1", "ty==800.1.0", "--target", TINY_TARGET], "Both ends are ty 800.1"],
  [["releases", "--count", "1"], "--count takes"],
  [["releases", "--tool", "ty==799.9"], "ty 799.9 cannot be had"],
  [["releases", "--target", ".", "--publish"], "stays private"],
])("%j is refused before anything runs", async (args, cause) => {
  const { code, stderr } = await typeclock(args);
  expect([code, stderr]).toEqual([2, expect.stringContaining(cause)]);
  expect(stderr).not.toContain("Probing");
});
