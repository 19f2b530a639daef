import { beforeAll, expect, test } from "vitest";
import { checkerNamed } from "../../scripts/catalog/index.ts";
import { seriesOf } from "../../scripts/editing/series.ts";
import { chooseFiles, runEditSession } from "../../scripts/editing/session.ts";
import { recipeOf } from "../../scripts/measure/install.ts";
import { inSandbox } from "../../scripts/measure/sandbox.ts";
import { toolOnTargetOf } from "../../scripts/plan/tool-on-target.ts";
import { isProven, withEditResults } from "../../src/model/rules/edits.ts";
import { longSessions } from "../../src/model/rules/long-session.ts";
import type { Series } from "../../src/model/schemas/edit-sessions.ts";
import { type Plan, planSchema } from "../../src/model/schemas/plan.ts";
import { flags, playground } from "../support/cli.ts";
import { BRIEF, openRunner } from "../support/editing.ts";
import { pinned, RELEASES } from "../support/releases.ts";
import { TINY_TARGET } from "../support/wheels.ts";

const { typeclock, env } = playground();
const { runner, cache } = openRunner(env);
let plan: Plan;

beforeAll(async () => {
  const { stdout } = await typeclock([
    "run",
    ...flags("--tool", pinned()),
    "--target",
    TINY_TARGET,
    "--dry-run",
    "--json",
  ]);
  plan = planSchema.parse(JSON.parse(stdout));
});

/** Each of a real checker's ways once. `files` join the tiny target. */
async function rowsOf(tool: string, files: Record<string, string> = {}, paths = ["tiny"], layout = {}) {
  const [subject] = plan.pairs.filter((pair) => pair.tool === tool).map((pair) => toolOnTargetOf(plan, pair));
  const checker = checkerNamed(tool);
  const image = await runner.build(recipeOf(subject, cache));
  const target = { ...subject.target, paths, ...layout, dependencies: {}, files: null };
  const defaults = checker.command({ ...target, config: "defaults", version: subject.tool.version });
  const take = (series: Series) =>
    inSandbox(
      image,
      { id: "", seconds: 600, files: { ...files, ...series.way.files }, caches: checker.caches },
      async (ready) => {
        const session = await runEditSession(ready, {
          ...series,
          checker,
          files: await chooseFiles(ready, target),
          protocol: BRIEF,
        });
        return { ...series, sessions: [{ ...session, turn: 0 }] };
      },
    );
  const series = await Promise.all(
    seriesOf({
      ...subject,
      target: { ...subject.target, ...layout },
      pair: { ...subject.pair, commands: { defaults } },
    }).map(take),
  );
  const result = { targets: [target], series, protocol: {} };
  return { rows: withEditResults(result).results, long: longSessions(result) };
}

test.concurrent.each(Object.keys(RELEASES))("%s proves every measure that applies to it", async (tool) => {
  const { rows, long } = await rowsOf(tool);
  const served = ["completion", "definition", "hover", "hub", "leaf", "open", "project"].map(
    (each) => `${each} server`,
  );
  const daemon = ["hub", "leaf", "open", "project"].map((each) => `${each} daemon`);
  expect(long).toMatchObject([{ reason: null, edits: 4 }]);
  expect(rows.map(({ reason }) => reason)).toEqual(rows.map(() => null));
  expect(rows.map(({ measure, via }) => `${measure} ${via}`).sort()).toEqual(
    [...(tool === "mypy" ? daemon : served), "project command"].sort(),
  );
  for (const { via, measure, channels, memory, unannotatedBodies } of rows.filter(isProven)) {
    if (via === "server" && measure !== "project") expect(channels).toEqual([tool === "pyrefly" ? "push" : "pull"]);
    // pyrefly's server reports more than its command line does.
    expect(unannotatedBodies).toBe(tool !== "mypy" && !(tool === "pyrefly" && via === "command"));
    // The Pyrights' launcher alone is far smaller than this.
    expect(memory?.peakBytes).toBeGreaterThan(2 ** 20 * (tool.endsWith("pyright") ? 80 : 10));
  }
});

test.concurrent("Zuban is unproven on a package that it takes from its own stubs", async () => {
  const django = { "django/__init__.py": "", "django/conf/__init__.py": "", "django/views.py": "import django.conf\n" };
  const { rows } = await rowsOf("zuban", django, ["django"]);
  expect(rows).toHaveLength(8);
  for (const row of rows) {
    expect(row).toMatchObject({ outcome: "unproven", reason: expect.stringMatching(/its own stubs.*django\.conf/) });
    expect(row.timing).toBeUndefined();
  }
});

test.concurrent("pyrefly is told where imports start when a module has its package's name", async () => {
  const files = {
    "tiny/inner/__init__.py": "",
    "tiny/inner/user.py": "from tiny.a import double\n",
    "tiny/inner/tiny.py": "",
  };
  const { rows } = await rowsOf("pyrefly", files, ["tiny"], { hasPackages: true });
  expect(rows.map(({ outcome }) => outcome)).toEqual(Array(8).fill("proven"));
});

test.concurrent("pyrefly's server follows an edit where imports start in src/", async () => {
  const files = { "src/app/__init__.py": "", "src/app/core.py": "", "tools/make.py": "import app.core\n" };
  const { rows } = await rowsOf("pyrefly", files, ["src", "tools"], { roots: ["src", "tools"] });
  expect(rows.map(({ outcome }) => outcome)).toEqual(Array(8).fill("proven"));
});
