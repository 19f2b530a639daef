import { join, relative } from "node:path";
import { CONFORMANCE } from "../../src/model/rules/kinds.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { resultOf, type SuiteResult, type ToolResult } from "../../src/model/schemas/conformance.ts";
import { versionsOf } from "../../src/model/schemas/plan.ts";
import { type Block, paragraphs } from "../../src/model/views/blocks.ts";
import { answersOf, type CaseRow, caseRows, isMarkdownCase } from "../../src/model/views/conformance/cases.ts";
import { passesTable } from "../../src/model/views/conformance/tables.ts";
import { caveatsOf, describeMismatch, shortCommit } from "../../src/model/views/conformance/wording.ts";
import { formatCommand, formatFailure, formatRelease } from "../../src/model/views/format.ts";
import { CONFIG_FILES } from "../catalog/index.ts";
import { visibleDataFolders } from "../data/data-folder.ts";
import { findSummary, listSummaries, readSummary } from "../data/results.ts";
import { UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import type { MeasuringOptions, Session } from "../measure/session.ts";
import { parseTools } from "../plan/request.ts";
import type { Measured, Report } from "../terminal/table.ts";
import { checkTool } from "./check.ts";
import { planSuite, type SuitePlan } from "./plan.ts";
import { loadSuite } from "./suite/load.ts";
import { isRun, type Suite } from "./suite/suite.ts";

interface SuiteOptions extends MeasuringOptions {
  suite?: string;
  tool?: string[];
  /** Gives the tools and their versions, in place of `tool`. */
  cycle?: string;
}

type SuiteRequest = MeasuringOptions & { suite: Suite; wanted: Parameters<typeof planSuite>[1] };

export async function parseConformance(options: SuiteOptions, context: Context): Promise<SuiteRequest> {
  const wanted =
    options.cycle === undefined
      ? parseTools(options.tool)
      : await readSummary(findSummary(await listSummaries(visibleDataFolders(options, context.cwd)), options.cycle));
  const suite = await loadSuite(options.suite, context);
  if (!options.publish || suite.kind !== "custom") return { ...options, suite, wanted };
  throw new UsageError(
    `--publish takes only python/typing and typeclock's own cases, so that ${suite.name} stays private. Use --data DIR instead.`,
  );
}

/** Takes a suite from its plan to its stored result. */
export async function runConformance(session: Session, request: SuiteRequest): Promise<Measured<SuiteResult>> {
  const [{ context }, { suite, wanted }] = [session, request];
  session.emit({ type: "resolving" });
  const plan = await planSuite(suite, wanted, session);
  session.emit({ type: "planned", plan: { ...plan, tools: plan.tools.map(({ tool }) => tool), targets: [] } });
  if (request.dryRun) return planReport(suite, plan);

  const ranAt = context.now().toISOString();
  const job = { suite, timeout: request.timeout, maxMemory: request.maxMemory };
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
  const blocks = conformanceReport(result, suite.kind === "own" ? "" : relative(context.cwd, suite.folder));
  const json = resultOf(result);
  return { json, blocks, result, path: await session.store(CONFORMANCE, suite.id, json) };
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

/** What the terminal shows, with the totals last, where the eye is. `folder` leads from the user's own to the files. */
function conformanceReport(suite: SuiteResult, folder: string): Block[] {
  const { name, commit, interpreter, tools, cases } = suite;
  const rows = caseRows(suite);
  const locate: CaseLocation = (file, lines) => `${join(folder, file)}:${lines.join(",")}`;
  const reveals = rows.flatMap((row) => revealed(row, locate));
  const skips = cases.flatMap(({ file, line, skipped }) => (skipped ? `${locate(file, [line])}: ${skipped}` : []));
  return [
    ...section("Revealed types, which are not scored", reveals),
    ...tools.flatMap((tool) => section(`Failures of ${formatRelease(tool)}`, failures(tool, rows, locate))),
    ...section("Skipped", skips),
    { heading: `Automated passes: ${name}${commit ? ` at ${shortCommit(commit)}` : ""}, on CPython ${interpreter}` },
    { table: passesTable(suite) },
    ...paragraphs(caveatsOf(suite)),
  ];
}

type CaseLocation = (file: string, lines: readonly number[]) => string;

function section(heading: string, lines: readonly string[]): Block[] {
  return lines.length === 0 ? [] : [{ heading }, ...lines.map((line) => ({ text: `  ${line}` }))];
}

function revealed(row: CaseRow, locate: CaseLocation): string[] {
  const width = Math.max(...row.results.map(({ tool }) => tool.tool.length));
  return row.reveals.flatMap(({ line, code }) => [
    `${locate(row.file, [line])}: ${code}`,
    ...answersOf(row, line).map(({ tool, answer }) => `  ${tool.tool.padEnd(width)}  ${answer}`),
  ]);
}

function failures(tool: ToolResult, rows: readonly CaseRow[], locate: CaseLocation): string[] {
  // The totals give the reason once.
  if (tool.failure) return [];
  return rows.flatMap((row) => {
    const { title, file, line, results } = row;
    const result = results.find((candidate) => candidate.tool === tool)?.result;
    if (!result) return [];
    const which = isMarkdownCase(row) ? ` (in "${title}")` : "";
    if (result.failure) return [`${locate(file, [line])}: ${formatFailure(result.failure)}${which}`];
    return result.mismatches.map((each) => `${locate(file, each.lines)}: ${describeMismatch(each)}${which}`);
  });
}
