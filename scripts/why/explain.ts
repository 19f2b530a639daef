import { basename, resolve } from "node:path";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { rounded } from "../../src/model/rules/statistics.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { versionsOf } from "../../src/model/schemas/plan.ts";
import { type Why, whySchema } from "../../src/model/schemas/why.ts";
import { Fault, Interrupted } from "../errors.ts";
import { writeFolder } from "../host/report-folder.ts";
import type { Session } from "../measure/session.ts";
import type { PlannedSide } from "../paired/planned.ts";
import { Budget, BudgetSpent } from "./budget.ts";
import { type Copy, inCopy, install, type Texts } from "./copy.ts";
import { decide } from "./decide.ts";
import type { Investigation, WhyOptions } from "./investigation.ts";
import { reproducerFiles } from "./reproducer/bug-report.ts";
import { type ShrunkCode, shrinkCause } from "./reproducer/shrink-cause.ts";

/**
 * Finds the code that a side is slow on, or that the slower of two loses on. It stores nothing but the reproducer.
 * At the end of the budget, and after Ctrl-C, it returns what it knows.
 */
export async function explainCost(
  session: Session,
  [first, second]: readonly [PlannedSide, PlannedSide?],
  options: WhyOptions,
): Promise<Why> {
  const { by, budgetSeconds, timeoutSeconds, maxMemoryBytes, pathOf = (name): string => name } = options;
  const limits = { timeoutSeconds: timeoutSeconds ?? TIMEOUT_SECONDS, maxMemoryBytes };
  const [a, b] = [await install(session, first, limits), second && (await install(session, second, limits))];
  const budget = new Budget(budgetSeconds, limits, session.context.now);
  const start = (slower: Copy, other?: Copy): Promise<Why> => {
    const answer: Investigation["answer"] = {
      ...{ outcome: "unfinished", symptom: by, leastShare: 0, places: [], pairs: [], evidence: [], notes: [] },
      ...{ relation: null, with: null, without: null, overheadShare: null, comparison: null },
    };
    return investigate({ ...options, session, budget, pathOf, slower, other, answer, suspects: [] });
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
