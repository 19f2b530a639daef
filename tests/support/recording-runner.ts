import { checkerNamed } from "../../scripts/catalog/index.ts";
import type { Runner } from "../../scripts/runners/runner.ts";
import { PROTOCOLS } from "../../src/model/rules/methodology.ts";
import { SCENARIOS, type Scenario } from "../../src/model/schemas/axes.ts";
import { planSchema } from "../../src/model/schemas/plan.ts";
import { madeUpRuns } from "../fixtures/runs.ts";

// Everything in this file is made up.

const MACHINE = { runner: "local", arch: "x86_64", cpuModel: "Example", cpus: 2, memoryGiB: 8 } as const;

export function sketchPlan({
  tools = ["mypy"],
  targets = ["requests"],
  scenarios = SCENARIOS as readonly Scenario[],
} = {}) {
  const release = { version: "1.0", pinned: false };
  return planSchema.parse({
    formatVersion: 1,
    id: "20200101T000000Z",
    startedAt: "2020-01-01T00:00:00.000Z",
    asOf: null,
    methodologyVersion: 1,
    machineClass: MACHINE,
    store: { kind: "folder" },
    protocol: { name: "full", ...PROTOCOLS.full, timeoutSeconds: 600 },
    hyperfine: "2.0.0",
    seed: 1,
    filters: [],
    configs: ["defaults"],
    scenarios,
    tools: tools.map((id) => ({ ...checkerNamed(id), ...release, id })),
    omitted: [],
    targets: targets.map((name) => ({
      ...{ ...release, name, label: name, kind: "built-in", url: null, python: "3.13.0" },
      ...{ paths: [name], namespaces: false, notes: [], wheel: [], dependencies: [] },
    })),
    pairs: targets.flatMap((target) =>
      tools.map((tool) => {
        const defaults = checkerNamed(tool).command({
          config: "defaults",
          version: "1.0",
          paths: [target],
          namespaces: false,
        });
        return { tool, target, lock: [], unresolved: null, commands: { defaults } };
      }),
    ),
  });
}

/** A runner on which mypy finishes at once, and which notes every command. Its n-th sample takes n seconds. */
export function recordingRunner({ leftovers = [] as string[] } = {}) {
  const log: string[] = [];
  let seconds = 0;
  const runs = (length: number) =>
    madeUpRuns(
      Array.from({ length }, () => ++seconds),
      "Success: no issues found in 1 source file\n",
    );

  function answer(operation: string, request: Record<string, never>): [string, object] {
    const command = [request.command?.argv].flat().join(" ");
    switch (operation) {
      case "sandbox.prepare": {
        const texts = { kernel: "", cpuinfo: "", lscpu: "", python: "3.13.0", platform: {} };
        const machine = { ...MACHINE, ...texts, cpuKind: "Example", memoryBytes: 2 ** 33 };
        return [`snapshot and prepare, without ${request.caches}`, { leftovers, machine }];
      }

      case "timing.once":
        if (command.endsWith("--version")) return [command, madeUpRuns([0], "mypy 1.0")];
        return [command, { ...runs(1), found: [[], [], ["0"], [], [], []] }];
      case "timing.hyperfine":
        return [
          `${request.evict_first ? "evict, then " : ""}time ${command}: ${request.warmups} warm-ups, ${request.runs} runs`,
          runs(request.runs),
        ];
      default:
        return [
          operation,
          { strays: [], files: 1, stubs: 0, folder: "requests", selection: "", uncounted: [], samples: [] },
        ];
    }
  }

  const sandbox = {
    ...{ root: "/sandbox", image: "/image", python: "/python/bin/python" },
    async exec(argv: readonly string[], { stdin }: { stdin: string }) {
      const [line, reply] = answer(argv.at(-1) ?? "", JSON.parse(stdin));
      log.push(line);
      return { exitCode: 0, stdout: JSON.stringify(reply), stderr: "" };
    },
    end: async () => void log.push("end"),
  };
  const noting =
    <T>(line: string, value: T) =>
    async () => {
      log.push(line);
      return value;
    };
  const runner: Runner = {
    ...{
      concurrency: 1,
      sharesPageCache: true,
      retryPolicy: { attempts: 2, pauseMilliseconds: 0 },
    },
    machineClass: async () => MACHINE,
    async *interpreters() {},
    drift: () => [],
    async open() {},
    build: noting("build", { id: "image", start: noting("start", sandbox) }),
    async close() {},
  };
  return { runner, log };
}
