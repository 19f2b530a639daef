import { basename, resolve } from "node:path";
import { TIMEOUT_SECONDS } from "../../src/model/rules/methodology.ts";
import { rounded } from "../../src/model/rules/statistics.ts";
import { FORMAT_VERSION } from "../../src/model/schemas/fields.ts";
import { targetSchema, versionsOf } from "../../src/model/schemas/plan.ts";
import { type Why, type WhyMeasure, whySchema } from "../../src/model/schemas/why.ts";
import { sideNames } from "../../src/model/views/changes/versus-wording.ts";
import { Fault, Interrupted } from "../errors.ts";
import { writeFolder } from "../host/report-folder.ts";
import type { Session } from "../measure/session.ts";
import type { PlannedSide } from "../paired/planned.ts";
import { Budget, BudgetSpent } from "./budget.ts";
import { type Copy, inCopy, type Texts } from "./copy.ts";
import { install } from "./install.ts";
import { Investigation } from "./investigation.ts";
import type { PathOf } from "./places.ts";
import { reproducerFiles } from "./reproducer/bug-report.ts";
import { type ShrunkCode, shrinkCause } from "./reproducer/shrink-cause.ts";

export interface WhyOptions {
  by: WhyMeasure;
  budgetSeconds: number;
  /** Without one, a run is taken for a hang once it is far longer than with all code emptied. */
  timeoutSeconds?: number | undefined;
  maxMemoryBytes?: number | undefined;
  /** The folder for a reproducer, relative to the working directory. */
  reproducer?: string | undefined;
  /** By default, a place is named by its path in the workspace, as suits a package. */
  pathOf?: PathOf | undefined;
}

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
  const { context, emit } = session;
  const limits = { timeoutSeconds: timeoutSeconds ?? TIMEOUT_SECONDS, maxMemoryBytes };
  const [a, b] = [await install(session, first, limits), second && (await install(session, second, limits))];
  const startedAt = context.now().toISOString();
  const budget = new Budget(budgetSeconds, limits, context.now);

  const investigate = async (...copies: [Copy, ...Copy[]]): Promise<Why> => {
    const hasTimeout = timeoutSeconds !== undefined;
    const folder = options.reproducer && resolve(context.cwd, options.reproducer);
    let [best, written, isShrunk]: [ShrunkCode | null, Texts | undefined, boolean] = [null, undefined, false];
    const notes: string[] = [];
    const result = (): Why => {
      const known = resultOf(investigation, budget, [first, second]);
      const reproducer = best && { folder: basename(folder ?? ""), ...best };
      return whySchema.parse({ ...known, notes: [...new Set([...known.notes, ...notes])], reproducer, startedAt });
    };
    const note = (error: unknown, before: string = ""): void => {
      if (!(error instanceof Fault)) throw error;
      notes.push(before + reasonOf(error));
    };
    const save = async (code: ShrunkCode): Promise<void> => {
      const texts = reproducerFiles(result(), code);
      await writeFolder(folder ?? "", "--reproducer", texts, written);
      [best, written] = [code, texts];
    };
    const shrink = async (): Promise<void> => {
      if (!folder || isShrunk) return;
      isShrunk = true;
      await shrinkCause(session, investigation, budget, save).catch((error: unknown) =>
        note(error, best ? "" : "There is no reproducer. "),
      );
      budget.graceSeconds = 0;
    };
    // The search behind a failure may never end, so the first one is shrunk before it.
    const investigation = new Investigation(copies, budget, {
      by,
      hasTimeout,
      pathOf,
      emit,
      onSearchingBehind: shrink,
    });
    await investigation.run().catch((error: unknown) => {
      if (!(error instanceof BudgetSpent || error instanceof Interrupted)) throw error;
      note(error);
    });
    await shrink();
    if (best) await save(best).catch(note);
    return result();
  };
  return inCopy(a, budget, (copy) => (b ? inCopy(b, budget, (other) => investigate(copy, other)) : investigate(copy)));
}

function reasonOf(fault: Fault): string {
  return fault instanceof Interrupted ? "The search was interrupted." : fault.message;
}

/** No path of this machine is kept. */
function resultOf(
  { answer, slower, other }: Investigation,
  { runs, cpuSeconds }: Budget,
  [a, b = a]: readonly [PlannedSide, (PlannedSide | undefined)?],
): Omit<Why, "startedAt" | "reproducer"> {
  const { id, label, tool, pair, target, config, command, machineClass } = slower.side.planned;
  return {
    formatVersion: FORMAT_VERSION,
    id,
    ...answer,
    runs,
    cpuSeconds: rounded(cpuSeconds),
    label,
    tool: { ...tool, notes: undefined, dependencies: versionsOf(pair.lock) },
    target: { ...targetSchema.parse(target), dependencies: versionsOf(target.dependencies) },
    config,
    command: { ...command, argv: [tool.name, ...command.argv.slice(1)] },
    comparison: other && {
      ...other.run,
      isFaster: other.isFaster,
      label: sideNames({ a, b })[other.copy.side.planned === a ? 0 : 1],
    },
    machineClass,
  };
}
