// Shrinks a cause to a few lines, and tries them in a fresh sandbox.

import { group } from "d3-array";
import { formatCount } from "../../../src/model/rules/phrases.ts";
import { usageOf } from "../../../src/model/rules/why.ts";
import type { WhyReproducer } from "../../../src/model/schemas/why.ts";
import { formatRelease } from "../../../src/model/views/format.ts";
import { checkerNamed } from "../../catalog/index.ts";
import { Fault } from "../../errors.ts";
import type { Session } from "../../measure/session.ts";
import { pinOf } from "../../packages/lock.ts";
import type { PlannedSide } from "../../paired/planned.ts";
import { type Budget, BudgetSpent } from "../budget.ts";
import { inCopy, proved, type Texts, type TrialRun } from "../copy.ts";
import { install } from "../install.ts";
import type { Cause, Investigation } from "../investigation.ts";
import { flatten, isInside, render, type SourceFile, wordsOf } from "../pieces.ts";
import { runWithin, trialCost } from "../symptom.ts";
import { aloneWith, sharedPart, shellCommand } from "./alone.ts";
import { barFor } from "./bar.ts";
import { type Draft, isCode, linesOf } from "./draft.ts";
import { checkersSettings, options } from "./private.ts";
import { packagesIn } from "./requirements.ts";
import { Shrinker } from "./shrinker.ts";

/** Until there is a first reproducer, the shrinking may pass the budget by this much. */
const GRACE_SECONDS = 120;
/** If the last draft does not show the trouble in a fresh sandbox, earlier ones are tried. */
const FRESH_TRIES = [-1, -3, -9];
const FRESH_SECONDS = 60;

export interface ShrunkCode extends Omit<WhyReproducer, "folder"> {
  texts: Texts;
  /** The checker's output on them. */
  log: string;
  other: { label: string; command: string } | null;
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
  if (!cause) throw new Fault("No place was found.");
  const { symptom, suspect } = cause;
  const { planned } = slower.side;
  const say = (text: string): void => session.emit({ type: "searching", runs: budget.runs, text });
  const start = new Map([...render(files, suspect.variant), ...checkersSettings(settings)]);
  const checkedIn = (texts: Texts): string[] => {
    const own = suspect.variant.checked?.filter((name) => texts.has(name)) ?? [];
    return own.length > 0 ? own : [...texts.keys()].filter(isCode);
  };
  const history: Shown[] = [];
  budget.graceSeconds = GRACE_SECONDS;

  // The files are alone in this sandbox, so that nothing else of the project can be what shows the trouble.
  const empty = await install(session, aloneWith(planned, new Map(), []), budget.limits, { isEmpty: true });
  const [packages, startup, minimal] = await inCopy(empty, budget, async (copy) => {
    const packages = await packagesIn(copy);
    const startup = usageOf(await copy.run(new Map(), []));
    const runOn = ({ texts, command }: Pick<Draft, "texts" | "command">, limit: number): Promise<TrialRun> =>
      runWithin(copy, symptom, { texts, checked: checkedIn(texts), command }, limit);
    const first = { texts: start, command: planned.command, faults: 0, invented: 0 };
    const bar = await barFor(
      cause,
      start,
      packages,
      async (texts, limit) => trialCost(symptom, await runOn({ ...first, texts }, limit)).cost,
    );
    let last: Omit<Shown, "planned" | "texts"> | undefined;
    const shrinker = new Shrinker(first, {
      harness: copy.prepared.harness,
      roots: rootsOf(files, cause),
      options: options(checkerNamed(planned.tool.name), planned.tool.version),
      async shows(draft, gains) {
        const { step, gainingStep, freshRun } = await bar(draft.texts);
        const limit = gains ? gainingStep : step;
        const run = await runOn(draft, limit);
        const { cost, isValid } = trialCost(symptom, run);
        if (isValid && cost > limit) last = { run, least: freshRun };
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
        budget.graceSeconds = 0;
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

  budget.graceSeconds = Infinity;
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
      theirs.tool.name === planned.tool.name ? sharedPart(theirs, planned, shown.planned) : theirs.command;
    const side = aloneWith({ ...theirs, command }, new Map([...shown.texts, ...own]), checkedIn(shown.texts), packages);
    return save({
      ...code,
      comparison: (await tryFresh(side)).run,
      other: { label: formatRelease(theirs.tool), command: shellCommand(side) },
    });
  }
  throw new Fault("The shrunk code did not show the trouble in a fresh sandbox.");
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
    ...{ comparison: null, other: null, minimal: false, isFresh: false, log: run.log },
  };
}
