// Shrinks a cause to a few lines, and tries them in a fresh sandbox.

import { formatCount } from "../../../src/model/rules/phrases.ts";
import { usageOf } from "../../../src/model/rules/why.ts";
import type { WhyReproducer } from "../../../src/model/schemas/why.ts";
import { formatRelease } from "../../../src/model/views/format.ts";
import { Fault } from "../../errors.ts";
import { pinOf } from "../../packages/lock.ts";
import type { PlannedSide } from "../../paired/planned.ts";
import { BudgetSpent, type Copy, inCopy, install, proved, runFiles, type Texts, type TrialRun } from "../copy.ts";
import { type Investigation, say } from "../investigation.ts";
import { flatten, isInside, render, type SourceFile, wordsOf } from "../pieces.ts";
import type { Suspect } from "../search-state.ts";
import { limitsOf, trialCost } from "../symptom.ts";
import { aloneWith, type Installed, importedBy, installedIn, sharedPart, shellCommand } from "./alone.ts";
import { checkersSettings, notebooks, options, settings } from "./private.ts";
import { type Draft, isCode, linesOf, shrink } from "./shrinker.ts";

/** Until there is a first reproducer, the shrinking may pass the budget by this much. */
const GRACE_SECONDS = 120;
/** If the last draft does not show the trouble in a fresh sandbox, earlier ones are tried. */
const FRESH_TRIES = [-1, -3, -9];
const FRESH_SECONDS = 60;

export interface ShrunkCode extends Omit<WhyReproducer, "folder"> {
  texts: Texts;
  /** The checker's output on them. */
  log: string;
  other?: { label: string; command: string };
}

/** A draft that showed the trouble in this run. */
type Shown = Draft & { run: TrialRun };

/** A slow reproducer keeps this share of the cost, but need not take longer than this. Each step costs as much. */
const KEPT_SHARE = 0.5;
const ENOUGH_SECONDS = { slow: 2, hang: 5 };
/** The share of that which each must show. The steps go to the very edge, and one may be slow by chance. */
const SHARES = { step: 1, gainingStep: 0.75, freshRun: 0.6 };

/** Calls `save` with each better reproducer. Throws a `Fault` with the reason if it cannot go on. */
export async function shrinkCause(
  investigation: Investigation,
  save: (code: ShrunkCode) => Promise<void>,
): Promise<void> {
  const { session, budget, slower, other, answer, cause } = investigation;
  if (!cause) throw new Fault("No place was found.");
  const [{ symptom, suspect }, { side, files, checker }] = [cause, slower];
  const texts = new Map([...render(files, suspect.variant), ...checkersSettings(slower.settings)]);
  const start = { texts, command: side.command, faults: 0, invented: 0 };
  const checkedIn = (texts: Texts): string[] => {
    const own = suspect.variant.checked?.filter((name) => texts.has(name)) ?? [];
    return own.length > 0 ? own : [...texts.keys()].filter(isCode);
  };
  // The files are alone in such a sandbox, so that nothing else of the project can be what shows the trouble.
  const inEmpty = async <T>(alone: PlannedSide, work: (copy: Copy) => Promise<T>): Promise<T> =>
    inCopy(await install(session, alone, { isEmpty: true }), budget, work);
  // With each reproducer so far, the least that a fresh run of it must cost.
  const history: { code: ShrunkCode; alone: PlannedSide; least: number }[] = [];
  budget.graceSeconds = GRACE_SECONDS;

  const [installed, minimal] = await inEmpty(aloneWith(side, new Map(), []), async (copy) => {
    const installed = await installedIn(copy);
    const startup = usageOf(await runFiles(copy, new Map(), []));
    const runOn = (texts: Texts, limit: number, command = side.command): Promise<TrialRun> =>
      runFiles(copy, texts, checkedIn(texts), limitsOf(symptom, limit), command);
    const bar = await barFor(cause, texts, installed, runOn);
    const shows = async (draft: Draft, gains: boolean): Promise<Shown | null> => {
      const limit = await bar(draft.texts, gains ? "gainingStep" : "step");
      const run = await runOn(draft.texts, limit, draft.command);
      const { cost, isValid } = trialCost(symptom, run);
      return isValid && cost > limit ? { ...draft, run } : null;
    };
    const onImproved = async ({ texts, command, run }: Shown): Promise<void> => {
      const alone = aloneWith({ ...side, command }, texts, checkedIn(texts), installed);
      const code: ShrunkCode = {
        ...{ texts, files: [...texts.keys()].sort(), lines: linesOf(texts), command: shellCommand(alone) },
        requirements: [...new Set([...alone.pair.lock, ...alone.target.dependencies].map(pinOf))],
        ...{ run, log: run.log, startup, comparison: null, minimal: false, isFresh: false },
      };
      history.push({ code, alone, least: await bar(texts, "freshRun") });
      budget.graceSeconds = 0;
      await save(code);
      say(investigation, `Shrinking: ${formatCount(code.lines, "line")} in ${formatCount(texts.size, "file")}`);
    };
    say(investigation, "Shrinking, and taking out settings, comments and strings");
    const hidings = [notebooks, settings, options(checker, side.tool.version)];
    try {
      await shrink(start, { harness: copy.harness, roots: rootsOf(files, suspect), hidings, shows, onImproved });
      return [installed, true] as const;
    } catch (error) {
      if (error instanceof BudgetSpent && history.length > 0) return [installed, false] as const;
      throw error;
    }
  });

  budget.graceSeconds = Infinity;
  const seconds = Math.ceil(Math.max(FRESH_SECONDS, answer.with?.seconds ?? 0));
  const tryFresh = (alone: PlannedSide): Promise<[TrialRun, ShrunkCode["run"]]> => {
    say(investigation, "Trying the reproducer in a fresh sandbox");
    return inEmpty(alone, async (copy) => {
      const trial = await runFiles(copy, new Map(), null, { seconds });
      return [trial, await proved(copy, trial)];
    });
  };
  for (const { code, alone, least } of FRESH_TRIES.flatMap((index) => history.at(index) ?? [])) {
    const [trial, run] = await tryFresh(alone);
    const { cost, isValid } = trialCost(symptom, trial);
    if (!isValid || cost < least) continue;
    const fresh = { ...code, run, log: trial.log, minimal, isFresh: true };
    await save(fresh);
    // With two versions of the code, the other side may be the same checker.
    if (!other || other.side.label === side.label) return;
    const isSameChecker = other.checker.name === checker.name;
    const theirs = isSameChecker ? { ...other.side, command: sharedPart(other.side, side, alone) } : other.side;
    // Settings that typeclock writes are each checker's own.
    const own = isSameChecker ? [] : Object.entries(theirs.command.files);
    const beside = aloneWith(theirs, new Map([...code.texts, ...own]), checkedIn(code.texts), installed);
    const [, comparison] = await tryFresh(beside);
    return save({ ...fresh, comparison, other: { label: formatRelease(theirs.tool), command: shellCommand(beside) } });
  }
  throw new Fault("The shrunk code did not show the trouble in a fresh sandbox.");
}

/** For each file, the words of the code that shows the cost, and the names of the definitions around it. */
function rootsOf(files: readonly SourceFile[], { pieces, users }: Suspect): Record<string, readonly string[]> {
  const entries = files.flatMap(({ name, text, pieces: all }) => {
    const own = [...pieces, ...(users?.shown ?? [])].filter(({ file }) => file === name);
    if (own.length === 0) return [];
    const around = flatten(all).filter((outer) => own.some((each) => isInside(each, outer)));
    const words = [...own.map(({ start, end }) => text.slice(start, end)), ...around.map((each) => each.name ?? "")];
    return [[name, [...new Set(words.flatMap(wordsOf))]]];
  });
  return Object.fromEntries(entries);
}

/** What the imports cost is left out, or a reproducer could shrink to a large import. */
async function barFor(
  { symptom, suspect, scale }: NonNullable<Investigation["cause"]>,
  start: Texts,
  installed: Installed,
  runOn: (texts: Texts, limit: number) => Promise<TrialRun>,
): Promise<(texts: Texts, use: keyof typeof SHARES) => Promise<number>> {
  if (symptom.kind === "crash") return async (_, use) => SHARES[use] * scale.threshold;
  const measure = async (texts: Texts, limit: number): Promise<number> =>
    trialCost(symptom, await runOn(texts, limit)).cost;
  const seconds = ENOUGH_SECONDS[scale.fails && symptom.kind === "time" ? "hang" : "slow"];
  const most = symptom.kind === "memory" ? scale.whole : seconds / KEPT_SHARE;
  const own = Math.min(most, (await measure(start, suspect.control + most)) - suspect.control);
  const excess = Math.max(scale.resolution, KEPT_SHARE * own);
  const bases = new Map<string, number>();
  return async (texts, use) => {
    const modules = suspect.pieces.every(({ kind }) => kind === "import") ? [] : importedBy(texts, installed);
    const imports = modules.map((module) => `import ${module}\n`).join("");
    const base = bases.get(imports) ?? (await measure(new Map([["repro.py", imports]]), scale.whole));
    bases.set(imports, base);
    return Math.min(base, scale.whole) + SHARES[use] * excess;
  };
}
