import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { pythonsFor } from "../../scripts/host/python.ts";
import { ensureUv } from "../../scripts/host/toolchain.ts";
import { buildInfo } from "../../scripts/site/build-info.ts";
import { PYTHON } from "../../src/model/rules/methodology.ts";
import { surveySchema } from "../../src/model/schemas/survey.ts";
import { commandsToShow } from "../../src/model/views/why/reproducers.ts";
import { MADE_UP_REPRODUCERS } from "../fixtures/survey.ts";
import { flags, launch, playground, writeFiles } from "../support/cli.ts";
import { pinned, RELEASES } from "../support/releases.ts";
import { standIn, TINY_TARGET } from "../support/wheels.ts";

const { typeclock, start, folder, env } = playground();

test("a survey goes on after kill -9, and takes a crash and a package that does not exist for results", async () => {
  const tools = flags("--tool", [...pinned("ty", "zuban"), standIn("killed")]);
  const args = ["survey", "--json", ...tools, ...flags("--target", ["typeclock-no-such-package", TINY_TARGET])];
  const first = start(args);
  await first.saw(/\[2\/2\]/);
  first.child.kill("SIGKILL");
  await first.exit;
  // As format 1 stored it, when runs were still evicted.
  const [name] = readdirSync(join(folder, ".typeclock/survey"));
  const { sha256: _, protocol, ...begun } = JSON.parse(readFileSync(join(folder, ".typeclock/survey", name), "utf8"));
  const old = { ...begun, formatVersion: 1, protocol: { ...protocol, evicted: undefined } };
  writeFiles(folder, { [`.typeclock/survey/${name}`]: JSON.stringify(old) });

  const { code, stdout, stderr } = await typeclock(args);
  expect(code, stderr).toBe(0);
  expect(stderr).toContain("Going on with the survey");
  expect(stderr).not.toContain("[1/2]");
  const survey = surveySchema.parse(JSON.parse(stdout));
  expect(readdirSync(join(folder, ".typeclock/survey"))).toEqual([`${survey.id}.json`]);
  expect(survey.results.map(({ outcome, runs }) => `${outcome} ${Math.sign(runs)}`).join()).toMatch(
    /^(unplanned 0,){3}(clean|findings) 1,crashed 0,(clean|findings) 1$/,
  );
  expect(survey.protocol.evicted).toBe(false);
  expect(survey.targets[1].size).toMatchObject({ files: 3 });
  expect(survey.summary.map(({ compared, failed }) => [compared, failed])).toEqual([
    [1, 0],
    [1, 0],
    [0, 1],
  ]);
  expect((await typeclock(["verify", survey.id])).stdout).toContain("is whole");
});

test("a folder is refused, with the command that takes one", async () => {
  expect(await typeclock(["survey", "--target", "."])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("run --target"),
  });
});

test("a reproducer is tried with proof, once on each release", async () => {
  const reproducer = {
    ...MADE_UP_REPRODUCERS[0],
    ...{ id: "lines", checker: "ty", requirements: [], trials: [], code: { with: ["x = 1"], without: ["x = 2"] } },
    foundIn: { ...MADE_UP_REPRODUCERS[0].foundIn, checkerVersion: RELEASES.ty },
  };
  writeFiles(folder, { "own/reproducers/lines.json": JSON.stringify(reproducer) });
  const args = ["reproducers", "--data", "own", "--tool", `ty==${RELEASES.ty}`];
  const { code, stderr } = await typeclock(args);
  expect(code, stderr).toBe(0);
  const { trials } = JSON.parse(readFileSync(join(folder, "own/reproducers/lines.json"), "utf8"));
  expect(trials).toMatchObject([{ version: RELEASES.ty, with: { outcome: "clean", coverage: { checked: 1 } } }]);
  expect((await typeclock([...args, "--dry-run"])).stdout).not.toContain("lines");
});

test("the commands on a reproducer's page run the checker on its lines, with nothing but uv", async () => {
  const code = ["import idna", 'text = """', "END", "$HOME `id`", '"""', "count: int = idna.encode(text)"];
  const foundIn = { ...MADE_UP_REPRODUCERS[0].foundIn, checkerVersion: RELEASES.pyright };
  const own = { checker: "pyright", config: "strict", requirements: ["idna==3.10"], foundIn, trials: [] } as const;
  const pyright = buildInfo(new Date()).checkers.find(({ name }) => name === "pyright");
  const commands = commandsToShow({ ...MADE_UP_REPRODUCERS[0], ...own, code: { with: code, without: code } }, pyright);
  const host = { env, cache: env.TYPECLOCK_CACHE, signal: new AbortController().signal };
  const PATH = [await ensureUv(host), (await pythonsFor(host, PYTHON).next()).value.path]
    .map(dirname)
    .concat("/usr/bin:/bin")
    .join(":");
  const { stdout, stderr } = await launch(["bash", "-ec", commands], folder, { ...env, PATH, TMPDIR: folder }).exit;
  expect(stdout, stderr).toMatch(/reproducer\.py:6:\d+ - error: Type "bytes" is not assignable.*\n1 error/s);
});
