import type { Lock } from "../../src/model/schemas/plan.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { formatRelease } from "../../src/model/views/format.ts";
import type { Checker } from "../catalog/checker.ts";
import { checkerNamed } from "../catalog/index.ts";
import { Fault } from "../errors.ts";
import type { Installation } from "../measure/install.ts";
import type { Subject } from "../measure/sandbox.ts";
import type { Session } from "../measure/session.ts";
import type { ToolRequest } from "../plan/request.ts";
import { createResolver } from "../plan/resolver.ts";
import { lockTool, resolveTools, toolsOfCycle } from "../plan/tools.ts";
import type { Suite } from "./suite/suite.ts";

export interface PlannedTool extends Omit<Subject, "limits"> {
  checker: Checker;
  installation: Installation;
}

/** Every version and command of one run of a suite. */
export interface SuitePlan extends Pick<Summary, "omitted"> {
  interpreter: string;
  dependencies: Lock;
  tools: PlannedTool[];
}

/** The tools are those asked for, or those of a cycle at its versions. */
export async function planSuite(suite: Suite, wanted: ToolRequest[] | Summary, session: Session): Promise<SuitePlan> {
  const { kind, python } = suite;
  // The suite's own Python if it can be had, and else the newest.
  const { done, value: interpreter } = await session.runner.interpreters(python)[Symbol.asyncIterator]().next();
  if (done) throw new Fault(`No CPython was found. Install CPython ${python}, or set TYPECLOCK_PYTHON to its path.`);
  const resolver = await createResolver(session.context);
  const { tools, omitted } = Array.isArray(wanted)
    ? await resolveTools(resolver, wanted, { asOf: null, platform: interpreter.platform, uses: ["conformance"] })
    : toolsOfCycle(wanted, ["conformance"]);

  const extensions = await resolver.resolve({ requirements: ["typing-extensions"], interpreter });
  if ("unsatisfiable" in extensions) {
    throw new Fault(`Suites need typing-extensions. Check uv's index settings. uv said: ${extensions.unsatisfiable}`);
  }
  const dependencies = extensions.lock;
  // On its own Python, upstream's suite gets upstream's arguments and nothing more.
  const isOther = kind !== "upstream";
  const needs = { python, namespaces: isOther, namesPython: isOther || !interpreter.version.startsWith(`${python}.`) };

  const planning = tools.map(async ({ tool, unresolved }): Promise<PlannedTool> => {
    const [checker, { version }] = [checkerNamed(tool.name), tool];
    const resolution =
      version === null
        ? { unsatisfiable: unresolved ?? "the cycle found no release" }
        : await lockTool(resolver, { checker, version }, { interpreter, beside: dependencies, asOf: null });
    const [lock, reason] = "lock" in resolution ? [resolution.lock, null] : [[], resolution.unsatisfiable];
    const recipe = { python: interpreter.version, source: { kind: "empty" }, dependencies, tool: lock } as const;
    const naming = { id: "conformance", name: formatRelease(tool), target: "typing-extensions" };
    const command = checker.conformance.command({ ...needs, version });
    const files = Object.fromEntries(Object.entries(command.files).filter(([name]) => !(name in suite.files)));
    const installation = { ...naming, recipe, unresolved: reason };
    return { id: naming.id, tool, checker, command: { ...command, files }, installation };
  });
  return { interpreter: interpreter.version, dependencies, tools: await Promise.all(planning), omitted };
}
