import { type CycleInContext, isFar, spreadOf } from "../../rules/cycle-context.ts";
import { describeMachine } from "../../rules/machine-class.ts";
import { RANKING_POLICY } from "../../rules/methodology.ts";
import { formatCount, formatFactor, formatList } from "../../rules/phrases.ts";
import { UNSEEN_WORK } from "../../rules/results.ts";
import type { Scenario } from "../../schemas/axes.ts";
import type { MachineClass } from "../../schemas/machine.ts";
import type { Protocol, Tool } from "../../schemas/plan.ts";
import { type Cell, isTimed, type Summary } from "../../schemas/summary.ts";
import { phrases, saidOf } from "../blocks.ts";
import { ownWarnings } from "../caveats.ts";
import { labelList } from "../checked/files.ts";
import { missingImportNotes } from "../checked/imports.ts";
import { formatDate, formatDays, formatInstant, formatRelease, SCENARIO_LABELS, SETTINGS } from "../format.ts";
import { rankingSentence } from "../ranking.ts";
import { headlineRankings } from "./cycle-ranking.ts";

export function cycleTitle({ asOf, finishedAt }: Summary): string {
  return asOf === null ? `Cycle of ${formatInstant(finishedAt)}` : `Versions as of ${formatDate(asOf)}`;
}

/** A whole cycle in a paragraph, for readers who do not see its page. */
export function cycleDigest(summary: Summary): string {
  const answers = headlineRankings(summary).flatMap(({ ranking, rows, details }) => [
    rankingSentence(rows, `${SCENARIO_LABELS[ranking.scenario]}, with ${SETTINGS[ranking.config]}`),
    ...saidOf(rows.flatMap(({ name, remarks }) => remarks.map((remark) => ({ name, text: `${remark}.` })))),
    ...details,
  ]);
  return [
    `${describeScope(summary)}.`,
    ...answers,
    ...missingImportNotes(summary.targets),
    `Measured ${formatList(summary.tools.map(formatRelease))} on ${describeMachine(summary.machineClass)}.`,
    ...(summary.official ? [] : [`Not official: ${summary.whyNotOfficial.join("; ")}.`]),
  ].join(" ");
}

export function describeScope({ tools, targets, cells }: Summary): string {
  const failed = cells.filter(({ timing }) => timing === undefined).length;
  const checkers = new Set(tools.map(({ name }) => name)).size;
  const matrix = `${formatCount(checkers, "checker")} on ${targets.length > 2 ? formatCount(targets.length, "codebase") : labelList(targets)}`;
  return `${matrix}: ${formatCount(cells.length, "result")}${failed > 0 ? `, ${failed} failed` : ""}`;
}

/** Such as "only mypy keeps a cache". */
export function describeCaches(tools: readonly Tool[]): string {
  const labels = [...new Set(tools.filter(({ keepsCache }) => keepsCache).map(({ label }) => label))];
  if (labels.length === 0) return "none of these checkers keeps a cache";
  return `only ${formatList(labels)} ${labels.length > 1 ? "keep" : "keeps"} a cache`;
}

export function describeSampling({ cold, warm }: Protocol, scenario: Scenario): string {
  return scenario === "cold"
    ? `${formatCount(cold.sandboxes, "run")}, each from a fresh start`
    : `${formatCount(warm.runs, "run")} after ${warm.sandboxes > 1 ? `each of ${warm.sandboxes} fresh starts` : "one fresh start"}`;
}

/** For a scenario whose bands rest on one sandbox each, and so look narrower than they are. */
export function singleSandboxNote(protocol: Protocol, scenario: Scenario): string | null {
  return protocol[scenario].sandboxes === 1
    ? `Each ${scenario} band is from a single fresh start, so it hides how much one start differs from the next.`
    : null;
}

/** What a reader must know of a cycle as a whole before trusting its times, as sentences. */
export function cycleCaveats({ cells, omitted, targets, tools }: Summary): string[] {
  const cached = cells.filter(({ evicted }) => evicted === false).length;
  const warned = cells.filter((cell) => ownWarnings(cell).length > 0);
  const [example, ...others] = new Set(warned.flatMap(ownWarnings));
  return phrases(
    ...missingImportNotes(targets),
    ...omitted.map(({ name, reason }) => `${name} was left out: ${sentence(reason)}`),
    ...tools.flatMap(({ notes = [] }) => notes),
    ...unaskedImportNotes(cells),
    cells.some(({ warnings }) => warnings.includes(UNSEEN_WORK)) && UNSEEN_WORK,
    cached > 0 &&
      `In ${formatCount(cached, "result")}, files could not be dropped from the page cache, so cold times may be too short.`,
    example &&
      `Warning on ${formatCount(warned.length, "result")}: ${sentence(example)}${others.length > 0 ? " The targets' pages have more." : ""}`,
  );
}

export function unaskedImportNotes(cells: readonly Cell[], subject: string = "This cycle"): string[] {
  return phrases(
    cells.some(({ timing, coverage }) => timing && coverage.ownImports === undefined) &&
      `${subject} did not test whether every checker followed the project's own imports, so some may have done other work.`,
  );
}

/** How far a cycle's times moved when they were measured again. */
export function describeRepeat(summary: CycleInContext): string {
  if (!summary.repeat)
    return "No other cycle has measured the same releases on such a machine, so it is not known how far these times would move on another day.";
  const { cycle, factors } = summary.repeat;
  const moved = [...factors.values()].filter(isFar).length;
  const winnersOf = (each: Summary): string[] =>
    headlineRankings(each)[0]?.rows.flatMap(({ rank, name }) => (rank === 1 ? name : [])) ?? [];
  const [first, otherFirst] = [winnersOf(summary), winnersOf(cycle)];
  const isWhole = [summary, cycle].every(({ cells }) => cells.filter(isTimed).length === factors.size);
  const isOther = isWhole && otherFirst[0] && String(first.toSorted()) !== String(otherFirst.toSorted());
  return phrases(
    `Between two cycles of the same releases (${formatDays([cycle.finishedAt, summary.finishedAt])}), ${moved || "none"} of ${formatCount(factors.size, "time")} moved by more than ${formatFactor(RANKING_POLICY.leastFactor)}, and the worst by ${formatFactor(Math.max(...factors.values()))}.`,
    isOther &&
      `On ${formatDate(cycle.finishedAt)}, first place went to ${formatList(otherFirst)}${otherFirst.length === 1 ? " alone" : ""}.`,
  ).join(" ");
}

/** Quartiles of a few samples hide an outlier, which shows how far any one time may be off. */
export function describeFreshStarts({ cells }: Summary): string {
  const spreads = cells.map(spreadOf).filter(isFar);
  if (spreads.length === 0) return "";
  return `Within this cycle, one run took up to ${formatFactor(Math.max(...spreads))} as long as another, and over ${formatFactor(RANKING_POLICY.leastFactor)} in ${formatCount(spreads.length, "result")}.`;
}

function sentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}

/** With the kinds of CPU that some cells ran on, where the class does not name them. */
export function describeMachineOf(machineClass: MachineClass, cells: readonly Cell[]): string {
  const description = describeMachine(machineClass);
  const kinds = [...new Set(cells.flatMap(({ cpuKinds }) => cpuKinds))].sort();
  return kinds.every((kind) => description.includes(kind))
    ? description
    : `${description}. CPUs seen: ${formatList(kinds)}`;
}
