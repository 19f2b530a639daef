import { expect, test } from "vitest";
import { versusAdvice } from "../../scripts/terminal/advice.ts";
import { renderMarkdown, renderPlain } from "../../scripts/terminal/table.ts";
import { compareCycles, compareReleases } from "../../src/model/rules/cycle-changes.ts";
import { CRASH, type CycleSketch, madeUpCycle } from "../fixtures/cycles.ts";

const cycleOf = (sketch: CycleSketch) =>
  madeUpCycle({ targets: { rich: "15.0.0" }, configs: ["defaults"], measure: () => [1], ...sketch });
const commandsIn = (text: string) => text.match(/versus .*/g) ?? [];
const TWO = { "ty@1.0": "1.0", "ty@1.5": "1.5" };

test("compare gives a command for each config of a checker that changed, on the targets that have no verdict", () => {
  const sketch = {
    targets: { rich: "15.0.0", httpx: "0.28", django: "6.1" },
    configs: ["defaults", "strict"],
  } as const;
  const at = (ty: string, measure: CycleSketch["measure"]) =>
    cycleOf({ ...sketch, configs: [...sketch.configs], tools: { ty, mypy: "2.5" }, measure });
  const before = at("1.0", () => [1, 1, 1]);
  const after = at("1.5", ({ tool, target }) => (tool === "ty" && target === "django" ? [2, 2, 2] : [1, 1, 1]));
  expect(commandsIn(renderPlain(versusAdvice(compareCycles(before, after).tools)))).toEqual([
    "versus ty==1.0 ty==1.5 --target rich==15.0.0 --target httpx==0.28",
    "versus ty==1.0 ty==1.5 --target rich==15.0.0 --target httpx==0.28 --config strict",
  ]);
});

test("there is no command where pairing could give no verdict either", () => {
  const crashed = cycleOf({ tools: TWO, measure: ({ tool }) => (tool === "ty@1.5" ? CRASH : [1]) });
  expect(versusAdvice(compareReleases(crashed))).toEqual([]);
  const unequal = cycleOf({ tools: TWO });
  for (const { tool, coverage } of unequal.cells) if (coverage) coverage.unannotatedBodies = tool === "ty@1.0";
  expect(versusAdvice(compareReleases(unequal))).toEqual([]);
});

test("run names a folder as the user did, and Markdown keeps the command whole", () => {
  const summary = cycleOf({ tools: TWO, targets: { app: "0+abc" } });
  const changes = compareReleases({
    ...summary,
    targets: summary.targets.map((target) => ({ ...target, kind: "folder" })),
  });
  const flags = ["--target", "../my app", "--exclude", "*_test.py", "--allow-unresolved"];
  expect(commandsIn(renderMarkdown(versusAdvice(changes, flags)))).toEqual([
    "versus ty==1.0 ty==1.5 --target '../my app' --exclude '*_test.py' --allow-unresolved",
  ]);
  expect(commandsIn(renderPlain(versusAdvice(changes)))).toEqual(["versus ty==1.0 ty==1.5 --target path/to/app"]);
});

test("run keeps what the user chose of a package", () => {
  const changes = compareReleases(cycleOf({ tools: TWO }));
  const adviceAfter = (flags: string) => commandsIn(renderPlain(versusAdvice(changes, flags.split(" "))));
  expect(adviceAfter("--target rich")).toEqual(["versus ty==1.0 ty==1.5 --target rich==15.0.0"]);
  expect(adviceAfter("--target rich --exclude rich/box.py")).toEqual([
    "versus ty==1.0 ty==1.5 --target rich --exclude rich/box.py",
  ]);
  expect(adviceAfter("--allow-unresolved")).toEqual([
    "versus ty==1.0 ty==1.5 --target rich==15.0.0 --allow-unresolved",
  ]);
});

test("the command keeps the scenario of a checker that has a cache, and the cycle's limits", () => {
  const summary = cycleOf({ tools: { "mypy@1.0": "1.0", "mypy@1.5": "1.5" } });
  const protocol = { ...summary.protocol, timeoutSeconds: 30, maxMemoryBytes: 1.5 * 2 ** 30 };
  expect(commandsIn(renderPlain(versusAdvice(compareReleases({ ...summary, protocol })))).sort()).toEqual([
    "versus mypy==1.0 mypy==1.5 --target rich==15.0.0 --scenario warm --timeout 30 --max-memory 1536M",
    "versus mypy==1.0 mypy==1.5 --target rich==15.0.0 --timeout 30 --max-memory 1536M",
  ]);
});
