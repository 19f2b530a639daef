import { range, sum } from "d3-array";
import { MEASURE_NAMES, withEditResults } from "../../src/model/rules/edits.ts";
import { BUSY_WARNING } from "../../src/model/rules/results.ts";
import type { EditedFiles, EditSession, Series } from "../../src/model/schemas/edit-sessions.ts";
import type { Edits } from "../../src/model/schemas/edits.ts";
import type { Plan, PlannedTarget } from "../../src/model/schemas/plan.ts";
import { EDIT_OUTCOME_LABELS, seriesName } from "../../src/model/views/editor/wording.ts";
import { checkerNamed } from "../catalog/index.ts";
import { inSandbox } from "../measure/sandbox.ts";
import { retrying, type Session } from "../measure/session.ts";
import { shuffled } from "../measure/shuffle.ts";
import type { Image } from "../runners/runner.ts";
import { prepareTarget } from "./prepare.ts";
import { withFilesFor } from "./series.ts";
import { longestSession, runEditSession, type SessionResult } from "./session.ts";

export interface EditsContext {
  session: Session;
  plan: Plan;
  /** Filled in as the sessions finish. */
  edits: Edits;
  /** Called after each of them. */
  save(): Promise<unknown>;
}

/** One session that is still to be taken: a new one, or one in place of the session at `index`. */
interface DueSession {
  series: Series;
  index: number;
}

/**
 * Takes the sessions that a result lacks. Then it repeats those that other work had disturbed, in that order so that a
 * machine which stays busy still gets to the end.
 */
export async function measureEdits(editsContext: EditsContext): Promise<void> {
  const { plan, edits } = editsContext;
  const disturbed = edits.series.flatMap(({ sessions }) => sessions).filter(wasDisturbed);
  for (const repeated of [[], disturbed]) {
    for (const target of plan.targets) {
      const dueIn = (index: number): DueSession[] => dueSessions(edits, target, index, repeated);
      if (range(edits.protocol.sessions).flatMap(dueIn).length > 0) await measureTarget(target, dueIn, editsContext);
    }
  }
}

export function wasDisturbed({ warnings }: EditSession): boolean {
  return warnings.includes(BUSY_WARNING);
}

/** In rounds. Each is shuffled, so that a slow minute does not land on one checker. */
async function measureTarget(
  target: PlannedTarget,
  dueIn: (index: number) => DueSession[],
  editsContext: EditsContext,
): Promise<void> {
  const { session, plan, edits } = editsContext;
  const { sessions } = edits.protocol;
  const { files, images } = await prepareTarget(session, plan, target);
  const stored = edits.targets.find(({ name }) => name === target.name);
  if (stored && files) {
    stored.files = files;
    edits.series = edits.series.flatMap((series) =>
      series.target === target.name ? withFilesFor(series, files) : series,
    );
  }

  for (const index of range(sessions)) {
    const round = index + 1;
    for (const due of shuffled(dueIn(index), plan.seed, (each) => `${round} ${nameOf(each.series)}`)) {
      const { series } = due;
      session.emit({ type: "started", name: nameOf(series), position: `round ${round} of ${sessions}` });
      const image = images.get(series.tool) ?? "has no image";
      const result =
        typeof image === "string" || !files
          ? uninstalled(String(image))
          : await runSeriesOnce(series, image, files, editsContext);
      await storeSession(due, result, editsContext);
    }
  }
}

function dueSessions(
  { series: all, protocol }: Edits,
  { name }: PlannedTarget,
  index: number,
  repeated: readonly EditSession[],
): DueSession[] {
  const isDue = ({ sessions, measures }: Series): boolean => {
    const taken = sessions[index];
    if (taken) return repeated.includes(taken);
    if (sessions.length < index || sessions.some(({ failure }) => failure)) return false;
    if (measures.includes("long")) return index === 0;
    return !measures.includes("project") || sum(sessions, ({ seconds }) => seconds) < protocol.project.seriesSeconds;
  };
  return all.filter((series) => series.target === name && isDue(series)).map((series) => ({ series, index }));
}

function runSeriesOnce(
  series: Series,
  image: Image,
  files: EditedFiles,
  { session, edits }: EditsContext,
): Promise<SessionResult> {
  const checker = checkerNamed(edits.tools.find(({ id }) => id === series.tool)?.name ?? series.tool);
  const sessionPlan = { ...series, checker, files, protocol: edits.protocol };
  const { maxMemoryBytes } = edits.protocol;
  const options = {
    id: edits.id,
    maxMemoryBytes,
    seconds: longestSession(sessionPlan),
    files: series.way.files ?? {},
    caches: checker.caches,
  };
  return retrying(session, nameOf(series), () =>
    inSandbox(image, options, (started) => runEditSession(started, sessionPlan)),
  );
}

function uninstalled(reason: string): SessionResult {
  const failure = { during: "open", outcome: "install-failed", reason } as const;
  const nothing = { samples: [], channels: [], unannotatedBodies: null, memory: null, warnings: [] };
  return { ...nothing, failure };
}

async function storeSession(
  { series, index }: DueSession,
  result: SessionResult,
  { session: { emit }, edits, save }: EditsContext,
): Promise<void> {
  const turns = edits.series.flatMap(({ sessions }) => sessions.map(({ turn }) => turn));
  series.sessions[index] = { turn: Math.max(-1, ...turns) + 1, ...result };
  Object.assign(edits, withEditResults(edits));
  await save();
  const { failure, failedRequests = [], warnings } = result;
  for (const { during, outcome, reason } of [...failedRequests, ...(failure ? [failure] : [])]) {
    const what = `${series.tool} on ${series.target}, ${MEASURE_NAMES[during].toLowerCase()}`;
    emit({ type: "note", text: `${what}: ${EDIT_OUTCOME_LABELS[outcome]} (${reason})` });
  }
  emit({ type: "finished", name: nameOf(series), result: { warnings } });
}

function nameOf(series: Series): string {
  return `${series.tool} on ${series.target}, ${seriesName(series)} (${series.way.via})`;
}
