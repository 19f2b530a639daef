// Shrinks a cause to a few lines, and tries them in a fresh sandbox.

import { group } from "d3-array";
import { formatCount } from "../../../src/model/rules/phrases.ts";
import { costOf, usageOf } from "../../../src/model/rules/why.ts";
import type { WhyReproducer } from "../../../src/model/schemas/why.ts";
import { formatCommand } from "../../../src/model/views/format.ts";
import { checkerNamed } from "../../catalog/index.ts";
import { Fault } from "../../errors.ts";
import type { Session } from "../../measure/session.ts";
import { pinOf } from "../../packages/lock.ts";
import type { PlannedSide } from "../../paired/planned.ts";
import { type Budget, BudgetSpent } from "../budget.ts";
import { argvFor, inCopy, proved, type Texts, type TrialRun } from "../copy.ts";
import { install } from "../install.ts";
import type { Cause, Investigation } from "../investigation.ts";
import { flatten, isInside, render, type SourceFile, wordsOf } from "../pieces.ts";
import { runWithin, trialCost } from "../symptom.ts";
import { type Draft, isCode, linesOf } from "./draft.ts";
import { checkersSettings, options } from "./private.ts";
import { type Packages, packagesIn } from "./requirements.ts";
import { Shrinker } from "./shrinker.ts";

/** A slow reproducer keeps this share of the cost, but need not take longer than this. Each step costs as much. */
const KEPT_SHARE = 0.5;
const ENOUGH_SECONDS = { slow: 2, hang: 5 };
/** A step that gains much must keep this share of that cost. */
const GAINING_SHARE = 0.75;
/** The fresh run must show this share of that cost. The steps go to the very edge, and one may be slow by chance. */
const RERUN_SHARE = 0.6;
/** If it does not, these earlier drafts are tried. */
const FRESH_TRIES = [-1, -3, -9];
const FRESH_SECONDS = 60;

export interface ShrunkCode extends Omit<WhyReproducer, "folder"> {
  texts: Texts;
  /** The checker's output on them, and the other side's command. */
  log: string;
  otherCommand: string | null;
}

/** A draft that showed the trouble in this run, and the least that a fresh run must cost. */
interface Shown {
  planned: PlannedSide;
  texts: Texts;
  run: TrialRun;
  least: number;
}

/** Calls `save` with each better reproducer. Throws a `Fault` with the reason if it cannot go on. */
export async function shrinkCause(
  session: Session,
  { slower, other, files, settings, answer, cause }: Investigation,
  budget: Budget,
  save: (code: ShrunkCode) => Promise<void>,
): Promise<void> {
  if (!cause || answer.outcome !== "found") throw new Fault("No place was found.");
  const { symptom, suspect, scale } = cause;
  const { planned } = slower.side;
  const say = (text: string): void => session.emit({ type: "searching", runs: budget.runs, text });
  const start = new Map([...render(files, suspect.variant), ...checkersSettings(settings)]);
  const checkedIn = (texts: Texts): string[] => {
    const own = suspect.variant.checked?.filter((name) => texts.has(name)) ?? [];
    return own.length > 0 ? own : [...texts.keys()].filter(isCode);
  };
  const history: Shown[] = [];

  // The files are alone in this sandbox, so that nothing else of the project can be what shows the trouble.
  const empty = await install(session, aloneWith(planned, new Map(), []), budget.limits, { isEmpty: true });
  const [packages, startup, minimal] = await inCopy(empty, budget, async (copy) => {
    const packages = await packagesIn(copy);
    const startup = usageOf(await copy.run(new Map(), []));
    const runOn = ({ texts, command }: Pick<Draft, "texts" | "command">, limit: number): Promise<TrialRun> =>
      runWithin(copy, symptom, { texts, checked: checkedIn(texts), command }, limit);
    const first = { texts: start, command: planned.command, faults: 0, invented: 0 };
    const excess = await excessOf(cause, async (limit) => trialCost(symptom, await runOn(first, limit)));
    const baseOf = baseCosts(cause, costOf(symptom.kind, startup), packages, async (texts) =>
      costOf(symptom.kind, await runOn({ texts, command: planned.command }, scale.whole)),
    );
    let last: Omit<Shown, "planned" | "texts"> | undefined;
    const shrinker = new Shrinker(first, {
      harness: copy.prepared.harness,
      roots: rootsOf(files, cause),
      privateSteps: planned.config === "own" ? [options(checkerNamed(planned.tool.name))] : [],
      async shows(draft, gains) {
        const base = await baseOf(draft.texts);
        const limit = base + (gains ? GAINING_SHARE : 1) * excess;
        const run = await runOn(draft, limit);
        const { cost, isValid } = trialCost(symptom, run);
        if (isValid && cost > limit) last = { run, least: base + RERUN_SHARE * excess };
        return last?.run === run;
      },
      async onImproved({ texts, command }) {
        if (!last) return;
        const shown = {
          ...last,
          texts,
          planned: aloneWith({ ...planned, command }, texts, checkedIn(texts), packages),
        };
        history.push(shown);
        await save({
          ...codeOf(shown),
          run: { ...usageOf(last.run), failure: last.run.failure, probe: null },
          startup,
        });
        say(`Shrinking: ${formatCount(linesOf(texts), "line")} in ${formatCount(texts.size, "file")}`);
      },
    });
    say("Shrinking, and taking out settings, comments and strings");
    const isMinimal = await shrinker.run().then(
      () => true,
      (error: unknown) => {
        if (error instanceof BudgetSpent && history.length > 0) return false;
        throw error;
      },
    );
    return [packages, startup, isMinimal] as const;
  });

  budget.lift();
  const seconds = Math.ceil(Math.max(FRESH_SECONDS, answer.with?.seconds ?? 0));
  const tryFresh = async (side: PlannedSide): Promise<Pick<ShrunkCode, "run" | "log"> & { trial: TrialRun }> => {
    say("Trying the reproducer in a fresh sandbox");
    const fresh = await install(session, side, budget.limits, { isEmpty: true });
    const trial = await inCopy(fresh, budget, (copy) => copy.run(new Map(), null, { seconds }));
    return { trial, log: trial.log, run: await proved(fresh, new Map(), trial, budget) };
  };
  for (const shown of FRESH_TRIES.flatMap((index) => history.at(index) ?? [])) {
    const { trial, ...fresh } = await tryFresh(shown.planned);
    const { cost, isValid } = trialCost(symptom, trial);
    if (!isValid || cost < shown.least) continue;
    const code = { ...codeOf(shown), ...fresh, startup, minimal, isFresh: true };
    await save(code);
    // With two versions of the code, the other side may be the same checker.
    const theirs = other?.copy.side.planned;
    if (!theirs || theirs.label === planned.label) return;
    // Settings that typeclock writes are each checker's own.
    const own = theirs.tool.name === planned.tool.name ? [] : Object.entries(theirs.command.files);
    const command =
      planned.config === "own" && theirs.tool.name === planned.tool.name
        ? sharedPart(theirs, planned, shown.planned)
        : theirs.command;
    const side = aloneWith({ ...theirs, command }, new Map([...shown.texts, ...own]), checkedIn(shown.texts), packages);
    return save({ ...code, comparison: (await tryFresh(side)).run, otherCommand: shellCommand(side) });
  }
  throw new Fault("The shrunk code did not show the trouble in a fresh sandbox.");
}

/** What a reproducer must cost beyond its imports. `measure` runs the code that the shrinking starts from. */
async function excessOf(
  { symptom, suspect, scale }: Cause,
  measure: (limit: number) => Promise<{ cost: number }>,
): Promise<number> {
  if (symptom.kind === "crash") return scale.threshold;
  const isBusyHang = scale.fails && symptom.kind === "time";
  const enough = symptom.kind === "memory" ? scale.whole : ENOUGH_SECONDS[isBusyHang ? "hang" : "slow"];
  const most = enough / (scale.fails && symptom.kind !== "memory" ? 1 : KEPT_SHARE);
  const own = (await measure(suspect.control + most)).cost - suspect.control;
  return Math.max(
    scale.resolution,
    own > most ? (symptom.kind === "memory" ? KEPT_SHARE : 1) * enough : KEPT_SHARE * own,
  );
}

/** What some files cost before any of their code: else a reproducer could shrink to the import of a large package. */
function baseCosts(
  { symptom, suspect }: Cause,
  startup: number,
  packages: Packages,
  measure: (texts: Texts) => Promise<number>,
): (texts: Texts) => Promise<number> {
  const known = new Map([["", startup]]);
  return async (texts) => {
    if (symptom.kind === "crash") return 0;
    const modules = suspect.pieces.every(({ kind }) => kind === "import") ? [] : packages.importedBy(texts);
    const imports = modules.map((module) => `import ${module}\n`).join("");
    if (!known.has(imports)) known.set(imports, await measure(new Map([["repro.py", imports]])));
    return known.get(imports) ?? startup;
  };
}

/** For each file, the words of the code that shows the cost, and the names of the definitions around it. */
function rootsOf(files: readonly SourceFile[], { suspect }: Cause): Record<string, readonly string[]> {
  const byFile = group([...suspect.pieces, ...(suspect.users?.shown ?? [])], ({ file }) => file);
  const entries = files.map(({ name, text, pieces: all }) => {
    const pieces = byFile.get(name) ?? [];
    const around =
      pieces.length > 0 ? flatten(all).filter((outer) => pieces.some((each) => isInside(each, outer))) : [];
    const words = [...pieces.map(({ start, end }) => text.slice(start, end)), ...around.map((each) => each.name ?? "")];
    return [name, [...new Set(words.flatMap(wordsOf))]] as const;
  });
  return Object.fromEntries(entries.filter(([name]) => byFile.has(name)));
}

function codeOf({ planned, texts, run }: Shown): Omit<ShrunkCode, "run" | "startup"> {
  return {
    texts,
    files: [...texts.keys()].sort(),
    lines: linesOf(texts),
    requirements: [...new Set([...planned.pair.lock, ...planned.target.dependencies].map(pinOf))],
    command: shellCommand(planned),
    ...{ comparison: null, otherCommand: null, minimal: false, isFresh: false, log: run.log },
  };
}

/** The other side's command, without what the reproducer could do without. */
function sharedPart({ command }: PlannedSide, whole: PlannedSide, shrunk: PlannedSide): PlannedSide["command"] {
  const isKept = (word: string, of: (side: PlannedSide) => string[]): boolean =>
    of(shrunk).includes(word) || !of(whole).includes(word);
  const variables = Object.entries(command.env).filter(([name]) =>
    isKept(name, (side) => Object.keys(side.command.env)),
  );
  const argv = command.argv.filter((word) => isKept(word, (side) => side.command.argv));
  return { ...command, argv, env: Object.fromEntries(variables) };
}

/** A side whose workspace holds these files and nothing else. With `packages`, only what they need is installed. */
function aloneWith(side: PlannedSide, texts: Texts, checked: string[], packages?: Packages): PlannedSide {
  const { target, command } = side;
  const needs = packages?.neededBy(texts);
  const dependencies = target.dependencies.filter(({ name }) => needs?.has(name) ?? true);
  const environment = dependencies.length > 0 || !needs ? target.environment : undefined;
  const alone = { paths: checked, own: undefined, roots: undefined, notebooks: undefined, dependencies, environment };
  return {
    ...side,
    // The trouble may not need the strict settings, so the proof must not ask for them.
    config: "defaults",
    target: { ...target, ...alone },
    command: { ...command, argv: argvFor(side, checked), files: Object.fromEntries(texts) },
  };
}

function shellCommand({ tool, command: { argv, env } }: PlannedSide): string {
  const variables = Object.entries(env).map(([name, value]) => `${name}=${formatCommand([value])}`);
  return [...variables, formatCommand([tool.name, ...argv.slice(1)])].join(" ");
}
