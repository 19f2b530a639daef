import { basename, resolve } from "node:path";
import { WHY } from "../../src/model/rules/kinds.ts";
import { rounded } from "../../src/model/rules/statistics.ts";
import { WHY_BUDGET_SECONDS } from "../../src/model/rules/why.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { versionsOf } from "../../src/model/schemas/plan.ts";
import { type CostlyPlace, type Why, type WhyMeasure, whySchema } from "../../src/model/schemas/why.ts";
import { type Block, paragraphs } from "../../src/model/views/blocks.ts";
import { describeTarget } from "../../src/model/views/checked/files.ts";
import { rowsShown, runTable } from "../../src/model/views/why/evidence.ts";
import { describeRegion, formatPlace, headline, remarksOn } from "../../src/model/views/why/wording.ts";
import { chosenDataFolder, type DataOptions, prepareDataFolder } from "../data/data-folder.ts";
import { Fault, Interrupted, UsageError } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { claimFolder, writeFolder } from "../host/report-folder.ts";
import type { Session } from "../measure/session.ts";
import { parseVersus, type VersusOptions } from "../paired/request.ts";
import { type PlannedSides, planSides, sidesPlanReport } from "../paired/run.ts";
import type { Report } from "../terminal/table.ts";
import { Budget, BudgetSpent, type Copy, inCopy, install, type Texts } from "./copy.ts";
import { decide } from "./decide.ts";
import type { Investigation, WhyRequest } from "./investigation.ts";
import { projectPaths } from "./places.ts";
import { reproducerFiles } from "./reproducer/bug-report.ts";
import { type ShrunkCode, shrinkCause } from "./reproducer/shrink-cause.ts";

const PLACES_SHOWN = 20;

export async function parseWhy(
  [first, second]: readonly [string | undefined, string | undefined],
  options: VersusOptions & { by?: WhyMeasure; reproducer?: string },
  context: Context,
): Promise<WhyRequest> {
  const { by = "time", budget = WHY_BUDGET_SECONDS, timeout, reproducer, target = [] } = options;
  if (target.length > 1) throw new UsageError("why searches one target at a time. Give --target once.");
  if (reproducer === "") throw new UsageError("--reproducer needs the name of a folder.");
  if (reproducer !== undefined) await claimFolder(resolve(context.cwd, reproducer), "--reproducer");
  const sides = await parseVersus([first, second], options, context, true);
  const hasTwoSides = second !== undefined || sides.before !== null;
  return { sides, hasTwoSides, by, reproducer, budgetSeconds: budget, timeoutSeconds: timeout };
}

export async function runWhy(session: Session, request: WhyRequest, options: DataOptions): Promise<Report> {
  const { by, budgetSeconds, timeoutSeconds, sides } = request;
  const [[first, second]] = await planSides(session, sides);
  if (session.dryRun) {
    const limits = { budgetSeconds, timeoutSeconds, maxMemoryBytes: sides.limits.maxMemoryBytes };
    const text = `The search for what costs ${by} takes up to ${budgetSeconds} s.`;
    return sidesPlanReport(request.hasTwoSides ? [first, second] : [first], { by, limits }, [text]);
  }
  // A reproducer may go into the data folder, which ignores itself in git only if it starts empty.
  await prepareDataFolder(chosenDataFolder(options, session.context.cwd));
  const json = await explainCost(session, [first, second], request);
  // No package's code is committed.
  const places = json.places.map((place) => (options.publish ? { ...place, source: [] } : place));
  const path = await session.store(WHY, json.id, { ...json, places });
  return { json, blocks: whyBlocks(json, request.reproducer), path };
}

/**
 * Finds the code that a side is slow on, or that the slower of two loses on. It stores nothing but the reproducer.
 * At the end of the budget, and after Ctrl-C, it returns what it knows.
 */
export async function explainCost(session: Session, [first, second]: PlannedSides, request: WhyRequest): Promise<Why> {
  const { by, budgetSeconds, hasTwoSides, sides } = request;
  const pathOf = await projectPaths(sides, session.context);
  const [a, b] = [await install(session, first), hasTwoSides && (await install(session, second))];
  const budget = new Budget(budgetSeconds, session.context.now);
  const start = (slower: Copy, other?: Copy): Promise<Why> => {
    const answer: Investigation["answer"] = {
      ...{ outcome: "unfinished", symptom: by, leastShare: 0, places: [], pairs: [], evidence: [], notes: [] },
      ...{ relation: null, with: null, without: null, overheadShare: null, comparison: null },
    };
    return investigate({ ...request, session, budget, pathOf, slower, other, answer, suspects: [] });
  };
  return inCopy(a, budget, (copy) => (b ? inCopy(b, budget, (last) => start(last, copy)) : start(copy)));
}

async function investigate(investigation: Investigation): Promise<Why> {
  const { session, budget, answer, reproducer } = investigation;
  const startedAt = session.context.now().toISOString();
  const folder = resolve(session.context.cwd, reproducer ?? "");
  let [best, written, isShrunk]: [ShrunkCode | null, Texts | undefined, boolean] = [null, undefined, false];
  const notes: string[] = [];
  const note = (error: unknown, before: string = ""): void => {
    if (!(error instanceof Fault)) throw error;
    notes.push(before + (error instanceof Interrupted ? "The search was interrupted." : error.message));
  };
  const result = (): Why => {
    const { side } = investigation.slower;
    const { tool, pair, target, command } = side;
    const effort = { startedAt, runs: budget.runs, cpuSeconds: rounded(budget.cpuSeconds) };
    return whySchema.parse({
      ...{ formatVersion: FORMAT_VERSION, ...side, ...answer, ...effort },
      notes: [...new Set([...answer.notes, ...notes])],
      // No path of this machine is kept.
      tool: { ...tool, notes: undefined, dependencies: versionsOf(pair.lock) },
      target: { ...target, dependencies: versionsOf(target.dependencies) },
      command: { ...command, argv: [tool.name, ...command.argv.slice(1)] },
      reproducer: best && { folder: basename(folder), ...best },
    });
  };
  const save = async (code: ShrunkCode): Promise<void> => {
    const texts = reproducerFiles(result(), code);
    await writeFolder(folder, "--reproducer", texts, written);
    [best, written] = [code, texts];
  };
  const shrink = async (): Promise<void> => {
    if (!reproducer || isShrunk) return;
    isShrunk = true;
    await shrinkCause(investigation, save).catch((error) => note(error, best ? "" : "There is no reproducer. "));
    budget.graceSeconds = 0;
  };
  // The search behind a failure may never end, so the first one is shrunk before it.
  await decide(investigation, shrink).catch((error: unknown) => {
    if (!(error instanceof BudgetSpent || error instanceof Interrupted)) throw error;
    note(error);
  });
  await shrink();
  if (best) await save(best).catch(note);
  return result();
}

/** `folder` is the reproducer's, as the user wrote it. */
export function whyBlocks(result: Why, folder?: string): Block[] {
  const { label, target, config } = result;
  const rows = rowsShown(result);
  return [
    { heading: `${label} on ${describeTarget(target)}, ${config}` },
    { text: headline(result) },
    ...placeBlocks(result),
    ...(rows.length > 0 ? [{ table: runTable(rows) }] : []),
    ...paragraphs(remarksOn(result, folder)),
  ];
}

function placeBlocks({ outcome, places }: Why): Block[] {
  if (places.length === 0) return [];
  if (outcome !== "found" && places.every(({ source }) => source.length === 0))
    return [{ code: [describeRegion(places)] }];
  const more = places.length - PLACES_SHOWN;
  const code = places.slice(0, PLACES_SHOWN).flatMap((place) => [formatPlace(place), ...sourceLines(place)]);
  return [{ code }, ...(more > 0 ? [{ text: `--json lists the other ${more}.` }] : [])];
}

function sourceLines({ source, line, endLine }: CostlyPlace): string[] {
  const lines = source.map((text) => text.replaceAll("\t", "    ").trimEnd());
  const indent = Math.min(...lines.filter(Boolean).map((text) => text.search(/\S/)));
  const cut = lines.length > 0 && endLine - line + 1 > lines.length ? ["…"] : [];
  return [...lines.map((text) => text.slice(indent)), ...cut].map((text) => `    ${text}`.trimEnd());
}
