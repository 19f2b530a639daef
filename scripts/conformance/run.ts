import { relative } from "node:path";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { resultOf, type SuiteResult, type ToolResult } from "../../src/model/schemas/conformance.ts";
import { versionsOf } from "../../src/model/schemas/plan.ts";
import { formatCommand, formatRelease } from "../../src/model/views/format.ts";
import { CONFIG_FILES } from "../catalog/index.ts";
import { chosenDataFolder, type DataOptions, prepareDataFolder, visibleDataFolders } from "../data/data-folder.ts";
import { findSummary, listSummaries, readSummary } from "../data/summaries.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { inSession } from "../measure/session.ts";
import { parseTools } from "../plan/request.ts";
import type { Report } from "../terminal/table.ts";
import { checkTool } from "./check.ts";
import { planSuite, type SuitePlan } from "./plan.ts";
import { conformanceReport } from "./report.ts";
import { writeConformance } from "./stored.ts";
import { loadSuite } from "./suite/load.ts";
import { isRun, type Suite } from "./suite/suite.ts";

export interface SuiteRequest extends DataOptions {
  suite?: string;
  tool?: string[];
  /** Gives the tools and their versions, in place of `tool`. */
  cycle?: string;
  timeout?: number;
  maxMemory?: number;
  dryRun?: boolean;
}

/** A dry run has only the plan. */
type SuiteReport = Report & { result?: SuiteResult };

/** Takes a suite from its plan to its stored result. */
export async function runConformance(request: SuiteRequest, context: Context): Promise<SuiteReport> {
  const { cwd } = context;
  const dataFolder = chosenDataFolder(request, cwd);
  const wanted =
    request.cycle === undefined
      ? parseTools(request.tool)
      : await readSummary(findSummary(await listSummaries(visibleDataFolders(request, cwd)), request.cycle));
  const suite = await loadSuite(request.suite, context);
  if (request.publish && suite.kind === "custom") {
    throw new UsageError(
      `--publish takes only python/typing and typeclock's own cases, so that ${suite.name} stays private. Use --data DIR instead.`,
    );
  }

  return inSession(context, request, async (session) => {
    session.emit({ type: "resolving" });
    const plan = await planSuite(suite, wanted, session);
    session.emit({ type: "planned", plan: { ...plan, tools: plan.tools.map(({ tool }) => tool), targets: [] } });
    if (request.dryRun) return planReport(suite, plan);
    await prepareDataFolder(dataFolder);

    const ranAt = context.now().toISOString();
    const job = { suite, timeoutSeconds: request.timeout, maxMemoryBytes: request.maxMemory };
    const tools: ToolResult[] = [];
    for (const planned of plan.tools) {
      tools.push(await checkTool(session, { ...planned, ...job }, `${tools.length + 1}/${plan.tools.length}`));
    }
    const result = {
      ...suite,
      ranAt,
      cycle: Array.isArray(wanted) ? null : wanted.id,
      interpreter: plan.interpreter,
      dependencies: versionsOf(plan.dependencies),
      settings: CONFIG_FILES.filter((file) => file in suite.files),
      cases: suite.cases.map(({ description }) => description),
      tools,
    };
    const blocks = conformanceReport(result, suite.kind === "own" ? "" : relative(cwd, suite.folder));
    return { json: resultOf(result), blocks, result, path: await writeConformance(dataFolder, result) };
  });
}

function planReport(suite: Suite, { tools, interpreter }: SuitePlan): Report {
  const { length: cases } = suite.cases.filter(isRun);
  const rows = tools.map(({ tool, command }) => [formatRelease(tool), formatCommand(command.argv)]);
  return {
    json: { suite: suite.id, cases, interpreter, tools: tools.map(({ tool, command }) => ({ ...tool, command })) },
    blocks: [
      { heading: `Plan: ${formatCount(cases, "case")} of ${suite.name}, on CPython ${interpreter}` },
      { table: { head: ["tool", "command"], rows } },
    ],
  };
}
