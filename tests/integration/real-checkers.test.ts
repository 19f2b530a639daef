import { afterAll, beforeAll, expect, test } from "vitest";
import { allJobs, runJob } from "../../scripts/cycles/jobs.ts";
import { recipeOf } from "../../scripts/measure/install.ts";
import { LocalRunner } from "../../scripts/runners/local/runner.ts";
import { CONFIGS } from "../../src/model/schemas/axes.ts";
import { type Plan, planSchema } from "../../src/model/schemas/plan.ts";
import { flags, playground } from "../support/cli.ts";
import { pinned, RELEASES } from "../support/releases.ts";

const { typeclock, env } = playground();
const host = { env, cache: env.TYPECLOCK_CACHE ?? "", signal: new AbortController().signal };
const runner = new LocalRunner(host);
let plan: Plan;

beforeAll(async () => {
  const { stdout } = await typeclock([
    "run",
    ...flags("--tool", pinned()),
    "--target",
    "requests==2.34.2",
    "--dry-run",
    "--json",
  ]);
  plan = planSchema.parse(JSON.parse(stdout));
  await runner.open();
});
afterAll(() => runner.close());

async function probe(tool: string, config: string, command?: object) {
  const [job] = allJobs(plan).filter(
    (each) => each.tool.id === tool && each.config === config && each.kind === "probe",
  );
  const image = await runner.build(recipeOf(job, host.cache));
  return runJob(
    { context: host, runner, emit: () => {} },
    { ...job, command: { ...job.command, ...command } },
    image,
    plan,
  );
}

const cells = Object.keys(RELEASES).flatMap((tool) => CONFIGS.map((config) => [tool, config]));

test.each(cells)("%s with %s proves its work on requests", async (tool, config) => {
  const result = await probe(tool, config);
  expect(result.failure).toBeNull();
  expect(result.probe).toEqual({
    files: 19,
    checked: 19,
    unannotatedBodies: config === "strict" || !["mypy", "pyrefly"].includes(tool),
    ownImports: true,
    version: expect.stringContaining(`${tool} `),
    compiled: tool === "mypy" ? true : undefined,
    dependencies: true,
    strict: config === "strict" ? true : null,
  });
  expect(result.log).not.toMatch(/\/var\/tmp|\.cache\//);
});

test.each([
  ["mypy", { argv: ["mypy", "requests"] }],
  ["ty", { argv: ["ty", "check", "requests", "--error=missing-type-argument", "--error=no-such-rule"] }],
  ["basedpyright", { files: { "pyrightconfig.json": '{ "typeCheckinMode": "strict" }' } }],
])("%s does not pass as strict with %j", async (tool, command) => {
  const { failure } = await probe(tool, "strict", command);
  expect(failure?.outcome).toBe("incomplete");
  expect(failure?.reason).toMatch(/strict was not in force|unrecognized setting/);
});
