import { range, sum } from "d3-array";
import { MEASURE_NAMES } from "../../src/model/rules/edits.ts";
import { BUSY_WARNING } from "../../src/model/rules/results.ts";
import type { EditedFiles, EditSession, MeasuredEdits, Series } from "../../src/model/schemas/edit-sessions.ts";
import type { Plan, PlannedTarget } from "../../src/model/schemas/plan.ts";
import { EDIT_OUTCOME_LABELS, seriesName } from "../../src/model/views/editor/wording.ts";
import { checkerNamed } from "../catalog/index.ts";
import { OVERHEAD_SECONDS } from "../measure/harness.ts";
import { prepareChecker } from "../measure/prepare.ts";
import { NO_RESULT } from "../measure/run-record.ts";
import { checkerRunsOf, inSandbox, type Proved } from "../measure/sandbox.ts";
import { retrying, type Session } from "../measure/session.ts";
import { shuffled } from "../measure/timing.ts";
import { withFilesFor } from "./series.ts";
import { chooseFiles, longestSession, runEditSession, type SessionResult } from "./session.ts";

export interface EditsJob {
  session: Session;
  plan: Plan;
  /** Filled in as the sessions finish. */
  edits: MeasuredEdits;
  /** Called after each of them. */
  save(): Promise<unknown>;
}

/**
 * Takes the sessions that a result lacks. Then it repeats those that other work had disturbed, in that order so that a
 * machine which stays busy still gets to the end.
 */
export async function measureEdits(job: EditsJob): Promise<void> {
  for (const repeated of [[], disturbedSessions(job.edits)]) {
    for (const target of job.plan.targets) await measureTarget(target, repeated, job);
  }
}

export function disturbedSessions({ series }: MeasuredEdits): EditSession[] {
  return series.flatMap(({ sessions }) => sessions).filter(({ warnings }) => warnings.includes(BUSY_WARNING));
}

/** In rounds. Each is shuffled, so that a slow minute does not land on one checker. */
async function measureTarget(target: PlannedTarget, repeated: EditSession[], job: EditsJob): Promise<void> {
  const { session, plan, edits } = job;
  const rounds = range(edits.protocol.sessions);
  const dueIn = (index: number): Series[] =>
    edits.series.filter((series) => series.target === target.name && isDue(series, index, repeated, edits));
  if (rounds.flatMap(dueIn).length === 0) return;

  let files: EditedFiles | undefined;
  const checkers = new Map<string, Proved>();
  for (const run of checkerRunsOf(plan, "defaults").filter((each) => each.target === target)) {
    const command = { argv: [run.tool.name], env: run.command.env, files: {} };
    const bare = { ...run, command, limits: { timeoutSeconds: OVERHEAD_SECONDS } };
    const checker = await prepareChecker(session, bare, async (started) => {
      files ??= await chooseFiles(started, target);
      return NO_RESULT;
    });
    checkers.set(run.tool.id, checker);
  }
  const stored = edits.targets.find(({ name }) => name === target.name);
  if (stored && files) {
    stored.files = files;
    edits.series = edits.series.flatMap((each) =>
      files && each.target === target.name ? withFilesFor(each, files) : each,
    );
  }

  for (const index of rounds) {
    for (const series of shuffled(dueIn(index), plan.seed, (each) => `${index + 1} ${nameOf(each)}`)) {
      session.emit({ type: "started", name: nameOf(series), position: `round ${index + 1} of ${rounds.length}` });
      const result = await take(series, checkers.get(series.tool), files, job);
      const turns = edits.series.flatMap(({ sessions }) => sessions.map(({ turn }) => turn));
      series.sessions[index] = { turn: Math.max(-1, ...turns) + 1, ...result };
      await job.save();
      announce(session, series, result);
    }
  }
}

/** Whether a series lacks its session at `index`, or is to repeat it. */
function isDue({ sessions, measures }: Series, index: number, repeated: EditSession[], edits: MeasuredEdits): boolean {
  const taken = sessions[index];
  if (taken) return repeated.includes(taken);
  if (sessions.length < index || sessions.some(({ failure }) => failure)) return false;
  if (measures.includes("long")) return index === 0;
  const spent = sum(sessions, ({ seconds }) => seconds);
  return !measures.includes("project") || spent < edits.protocol.project.seriesSeconds;
}

async function take(
  series: Series,
  proved: Proved | undefined,
  files: EditedFiles | undefined,
  { session, edits: { id, protocol } }: EditsJob,
): Promise<SessionResult> {
  if (!proved?.image || !files) {
    const reason = proved?.proof.failure?.reason ?? "has no image";
    const failure = { during: "open", outcome: "install-failed", reason } as const;
    return { samples: [], channels: [], unannotatedBodies: null, memory: null, warnings: [], failure };
  }
  const [image, checker] = [proved.image, checkerNamed(proved.run.tool.name)];
  const plan = { ...series, checker, files, protocol };
  const limits = { seconds: longestSession(plan), maxMemoryBytes: protocol.maxMemoryBytes };
  const options = { ...limits, id, files: series.way.files ?? {}, caches: checker.caches };
  return retrying(session, nameOf(series), () => inSandbox(image, options, (started) => runEditSession(started, plan)));
}

function announce({ emit }: Session, series: Series, { failure, failedRequests = [], warnings }: SessionResult): void {
  for (const { during, outcome, reason } of [...failedRequests, ...(failure ? [failure] : [])]) {
    const what = `${series.tool} on ${series.target}, ${MEASURE_NAMES[during].toLowerCase()}`;
    emit({ type: "note", text: `${what}: ${EDIT_OUTCOME_LABELS[outcome]} (${reason})` });
  }
  emit({ type: "finished", name: nameOf(series), result: { warnings } });
}

function nameOf(series: Series): string {
  return `${series.tool} on ${series.target}, ${seriesName(series)} (${series.way.via})`;
}
