import { describeMachine } from "../../../src/model/rules/machine-class.ts";
import { formatList } from "../../../src/model/rules/phrases.ts";
import type { Metric } from "../../../src/model/schemas/paired.ts";
import { type Block, paragraphs } from "../../../src/model/views/blocks.ts";
import { comparisonBlocks } from "../../../src/model/views/changes/versus.ts";
import { leftOutClause } from "../../../src/model/views/checked/files.ts";
import { formatInterval, formatRatio, OUTCOME_LABELS } from "../../../src/model/views/format.ts";
import { commandBlock } from "../../terminal/advice.ts";
import type { Report } from "../../terminal/table.ts";
import { stepJson } from "../releases/report.ts";
import { WORKING_TREE } from "./candidates.ts";
import type { BisectStep } from "./comparisons.ts";
import type { Observation } from "./observation.ts";
import type { Bisection } from "./run.ts";
import type { BisectOutcome } from "./search.ts";

/** `side` is the first argument, and `flags` are the user's, for the command that repeats the deciding comparison. */
export function bisectReport(bisection: Bisection, side: string | undefined, flags: readonly string[]): Report {
  const { candidates, metric, result, steps, skipped, unlisted } = bisection;
  const [{ tool, target, config, scenario = "cold", machineClass }] = candidates.ends;
  const [last = null, first = null] = result ? sidesOf(result) : [];
  const deciding = decidingSteps(bisection);
  const parts = result?.outcome === "spread" ? result.parts.flatMap((part) => stepFor(bisection, part)) : [];
  const headline = result
    ? headlineOf(result, bisection) + leftOutClause(candidates.ends)
    : `It was interrupted before the ${candidates.kind} was found.`;
  const {
    verdict = null,
    reason = null,
    ratio = null,
    low = null,
    high = null,
    memory = null,
  } = deciding[0]?.comparison ?? {};
  const outcome = result?.outcome === "time" ? metric : (result?.outcome ?? "interrupted");

  const repeat = (step: BisectStep): Block => commandBlock(["versus", ...sidesOfStep(bisection, side, step), ...flags]);
  const notes = [
    ...skipped.map(({ version, reason }) => `Skipped ${version}: ${reason}.`),
    ...unlisted.map((words) => `Skipped, as ${words}.`),
    `Measured on ${describeMachine(machineClass)}.`,
  ];
  return {
    json: {
      ...{ tool: tool.name, target: target.name, config, scenario, by: metric, outcome, last, first },
      ...{ summary: headline, verdict, reason, ratio, low, high, memory },
      ...{ parts: parts.map(stepJson), skipped, unlisted, steps: steps.map(stepJson) },
    },
    blocks: [
      { heading: headline },
      ...paragraphs(result ? caveatsOf(result, bisection) : []),
      ...[...deciding, ...parts].flatMap((step) => [...comparisonBlocks(step.comparison), repeat(step)]),
      { heading: "Steps" },
      {
        table: {
          head: ["older", "newer", metric === "time" ? "ratio" : "ratio of peaks", "interval", "rounds", "result"],
          figures: [2, 4],
          rows: steps.map((step) => rowOf(step, metric)),
        },
      },
      ...paragraphs(notes),
    ],
  };
}

function stepFor({ steps }: Bisection, { older, newer }: Observation): BisectStep[] {
  return steps.filter((step) => step.older === older && step.newer === newer).slice(-1);
}

/** The comparison that the result rests on, if there is one. */
export function decidingSteps(bisection: Bisection): BisectStep[] {
  const { result } = bisection;
  return result ? stepFor(bisection, "step" in result ? result.step : result.ends) : [];
}

/** The words with which `versus` or `why` takes a step's two sides. `side` is the first argument. */
export function sidesOfStep(
  { candidates }: Bisection,
  side: string | undefined,
  { older, newer }: BisectStep,
): string[] {
  if (candidates.kind === "release")
    return [older, newer].map((version) => `${candidates.ends[0].tool.name}==${version}`);
  return [
    ...(side === undefined ? [] : [side]),
    "--before",
    older,
    ...(newer === WORKING_TREE ? [] : ["--after", newer]),
  ];
}

/** The releases on either side of the change, if one was found. */
function sidesOf(result: BisectOutcome): string[] {
  if (result.outcome === "spread") return [result.last, result.first];
  return "step" in result && result.outcome !== "unconfirmed" ? [result.step.older, result.step.newer] : [];
}

function headlineOf(result: BisectOutcome, { candidates: { kind, ends }, metric }: Bisection): string {
  const { older, newer, change, broken } = "step" in result ? result.step : result.ends;
  const { label } = ends[0].tool;
  const nameOf = (name: string): string =>
    kind === "release" ? `${label} ${name}` : name === WORKING_TREE ? "The working tree" : name;
  const [from, to, noun] = [nameOf(older), nameOf(newer), newer === WORKING_TREE ? "version" : kind];
  const respect = metric === "memory" ? " in memory" : "";
  switch (result.outcome) {
    case "time":
      return metric === "time"
        ? `${to} is the first ${change === "more" ? "slower" : "faster"} ${noun}, after ${older}`
        : `${to} is the first ${noun} that takes ${change} memory, after ${older}`;
    case "work":
      return `${to} is the first ${noun} that does other work than ${older}, so they cannot be compared`;
    case "failure":
      return `${to} is the first ${noun} that ${broken.includes(newer) ? "fails" : "no longer fails"}, after ${older}`;
    case "spread":
      return `The change is spread over several ${kind === "release" ? `releases of ${label}` : "commits"}, from ${result.last} to ${result.first}`;
    case "unconfirmed":
      return `The steps point to ${kind === "release" ? to : newer}, but within this --budget it could not be told from ${older}`;
    case "same":
      return `${from} and ${newer} do not differ${respect}, so there is nothing to find`;
    case "unsure":
      return `${from} and ${newer} could not be told apart${respect}, so nothing was searched`;
    case "both-fail":
      return `${from} and ${newer} both fail, so there is nothing to find`;
  }
}

function caveatsOf(result: BisectOutcome, { candidates: { names, subjects }, skipped, steps }: Bisection): string[] {
  const [last, first] = sidesOf(result);
  if (last === undefined || first === undefined) return [];
  const between = names.slice(names.indexOf(last) + 1, names.indexOf(first));
  const hidden = between.filter((name) => skipped.some(({ version }) => version === name));
  const parts = result.outcome === "spread" ? result.parts.map(({ newer }) => newer) : [];
  const elsewhere = result.ends.unequalWork && result.outcome !== "work";
  const culprits = result.outcome === "spread" ? parts : [first];
  return [
    parts.length > 0 && `Much of it came with ${formatList(parts)}.`,
    ...culprits.map((name) => subjects.has(name) && `${name} is "${subjects.get(name)}".`),
    hidden.length > 0 && `It may have come with ${formatList(hidden)}, which had to be skipped.`,
    elsewhere && `The ends also differ by ${steps[0]?.comparison.reason}.`,
  ].filter((sentence) => sentence !== false);
}

function rowOf({ older, newer, comparison }: BisectStep, metric: Metric): string[] {
  const { ending, rounds, memory, a, b } = comparison;
  const figures = metric === "memory" && comparison.verdict !== "unequal-work" ? memory : comparison;
  const { ratio, verdict } = figures;
  const failures = [a, b].flatMap(({ failure }, index) =>
    failure ? `${[older, newer][index]} ${OUTCOME_LABELS[failure.outcome]}` : [],
  );
  const result =
    failures.join(", ") || (verdict === "unsure" && ending === "answered" ? "little or no change" : verdict);
  return [older, newer, ratio === null ? "" : formatRatio(ratio), formatInterval(figures), `${rounds.length}`, result];
}
