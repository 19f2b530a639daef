// Shrinks a cause to a few lines, and tries them in a fresh sandbox.

import { z } from "zod";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { costOf, usageOf } from "../../src/model/rules/why.ts";
import type { CheckedRun, RunUsage, WhyReproducer } from "../../src/model/schemas/why.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { Fault } from "../errors.ts";
import type { Session } from "../measure/session.ts";
import { pinOf } from "../packages/lock.ts";
import type { PlannedSide } from "../paired/planned.ts";
import { type Budget, BudgetSpent } from "./budget.ts";
import { argvFor, type Copy, inCopy, proved, type Texts, type TrialRun } from "./copy.ts";
import { install } from "./install.ts";
import type { Investigation } from "./investigation.ts";
import { filesOf, render } from "./pieces.ts";
import { isCode, linesOf, Shrinker } from "./shrink.ts";
import { measure, trialCost } from "./symptom.ts";

/** A slow reproducer keeps this share of the cost, but need not take longer than this. Each step costs as much. */
const KEPT_SHARE = 0.5;
const ENOUGH_SECONDS = { slow: 2, hang: 5 };
/** The fresh run must show this share of that cost. The steps go to the very edge, and one may be slow by chance. */
const RERUN_SHARE = 0.6;

export interface ShrunkCode extends Omit<WhyReproducer, "folder"> {
  texts: Texts;
  /** The checker's output on them, and the other side's command. */
  log: string;
  otherCommand: string | null;
}

interface FreshRun {
  planned: PlannedSide;
  run: TrialRun;
  proof: CheckedRun;
  startup: RunUsage;
}

/** Throws a `Fault` with the reason if there is no reproducer. */
export async function shrinkCause(session: Session, investigation: Investigation, budget: Budget): Promise<ShrunkCode> {
  const { slower, other, files, settings, answer, cause } = investigation;
  if (!cause || answer.outcome !== "found") throw new Fault("No place was found.");
  const { symptom, suspect, scale } = cause;
  const rest = answer.without && !scale.fails ? costOf(symptom.kind, answer.without) : 0;
  const enough = symptom.kind === "memory" ? Infinity : ENOUGH_SECONDS[scale.fails ? "hang" : "slow"];
  const share = answer.relation === "sum" ? Math.min(suspect.cost, scale.threshold * 2) : scale.whole - rest;
  const excess = Math.min(enough, (scale.fails && symptom.kind !== "memory" ? 1 : KEPT_SHARE) * share);

  const start = new Map([...render(files, suspect.variant), ...Object.entries(settings)]);
  const checkedIn = (texts: Texts): string[] => {
    const own = suspect.variant.checked?.filter((name) => texts.has(name)) ?? [];
    return own.length > 0 ? own : [...texts.keys()].filter(isCode);
  };
  // The files are alone in this sandbox, so that nothing else of the project can be what shows the trouble.
  const empty = await install(session, aloneWith(slower.side.planned, new Map(), []), budget.limits, { isEmpty: true });
  const { texts, minimal, least, needs } = await inCopy(empty, budget, async (copy) => {
    const startup = (await measure(copy, symptom, { texts: new Map(), checked: [] }, Infinity)).cost;
    const limit = symptom.kind === "crash" ? 0.5 : startup + Math.max(excess, scale.resolution);
    const shows = async (texts: Texts): Promise<boolean> => {
      const text = `Shrinking: ${formatCount(linesOf(shrinker.texts), "line")} in ${formatCount(shrinker.texts.size, "file")}`;
      if (text !== shown) session.emit({ type: "searching", runs: budget.runs, text });
      shown = text;
      const { cost, isValid } = await measure(copy, symptom, { texts, checked: checkedIn(texts) }, limit);
      return isValid && cost > limit;
    };
    let shown = "";
    const shrinker = new Shrinker(start, copy.prepared.harness, shows);
    if (!(await shows(start)))
      throw new Fault("The places do not show enough of the trouble away from the rest of the project.");
    const minimal = await shrinker.run(filesOf(suspect.pieces)).then(() => true, falseIfSpent);
    const least = startup + RERUN_SHARE * (limit - startup);
    return { texts: shrinker.texts, minimal, least, needs: await needsOf(copy, shrinker.texts) };
  });

  budget.lift();
  session.emit({ type: "searching", runs: budget.runs, text: "Trying the reproducer in a fresh sandbox" });
  const [checked, seconds] = [checkedIn(texts), Math.ceil(Math.max(scale.fails ? 0 : 60, answer.with?.seconds ?? 0))];
  const tryOn = async ({ side }: Copy): Promise<FreshRun> => {
    // Settings that typeclock writes are each checker's own.
    const own =
      side.planned.tool.name === slower.side.planned.tool.name ? [] : Object.entries(side.planned.command.files);
    const planned = aloneWith(side.planned, new Map([...texts, ...own]), checked, needs);
    const fresh = await install(session, planned, budget.limits, { isEmpty: true });
    return inCopy(fresh, budget, async (copy) => {
      const run = await copy.run(new Map(), null, symptom.kind === "crash" ? {} : { seconds });
      const startup = usageOf(await copy.run(new Map(), []));
      return { planned, run, startup, proof: await proved(fresh, new Map(), run, budget) };
    });
  };
  const { planned, run, startup, proof } = await tryOn(slower);
  const { cost, isValid } = trialCost(symptom, run);
  if (!isValid || cost < least) throw new Fault("The shrunk code did not show the trouble in a fresh sandbox.");
  // With two versions of the code, the other side may be the same checker.
  const theirs = other && other.copy.side.planned.label !== slower.side.planned.label ? await tryOn(other.copy) : null;
  const dependencies = planned.target.dependencies.map(pinOf);
  return {
    texts,
    files: [...texts.keys()].sort(),
    lines: linesOf(texts),
    requirements: [...new Set([...planned.pair.lock.map(pinOf), ...dependencies])],
    command: shellCommand(planned),
    run: proof,
    startup,
    comparison: theirs?.proof ?? null,
    minimal,
    log: run.log,
    otherCommand: theirs && shellCommand(theirs.planned),
  };
}

function falseIfSpent(error: unknown): false {
  if (error instanceof BudgetSpent) return false;
  throw error;
}

/** Undefined, for all of them, if settings are needed, as those may name a plugin. */
async function needsOf({ prepared: { harness, sandbox } }: Copy, texts: Texts): Promise<string[] | undefined> {
  if (![...texts.keys()].every(isCode)) return undefined;
  return harness.call("why.packages", z.array(z.string()), { image: sandbox.image, texts: [...texts.values()] });
}

/** A side whose workspace holds these files and nothing else. With `needs`, only those dependencies are installed. */
function aloneWith(side: PlannedSide, texts: Texts, checked: string[], needs?: readonly string[]): PlannedSide {
  const { target, config, command } = side;
  const isNeeded = ({ name }: { name: string }): boolean => needs?.includes(name) ?? true;
  const dependencies = target.dependencies.filter(isNeeded);
  const environment = dependencies.length > 0 || needs === undefined ? target.environment : undefined;
  return {
    ...side,
    config: config === "own" ? "defaults" : config,
    target: {
      ...target,
      paths: checked,
      own: undefined,
      roots: undefined,
      notebooks: undefined,
      dependencies,
      environment,
    },
    command: { ...command, argv: argvFor(side, checked), files: Object.fromEntries(texts) },
  };
}

function shellCommand({ tool, command: { argv, env } }: PlannedSide): string {
  const variables = Object.entries(env).map(([name, value]) => `${name}=${formatCommand([value])}`);
  return [...variables, formatCommand([tool.name, ...argv.slice(1)])].join(" ");
}
