import { describeMachine } from "../../../src/model/rules/machine-class.ts";
import { formatList } from "../../../src/model/rules/phrases.ts";
import type { Metric } from "../../../src/model/schemas/paired.ts";
import { type Block, paragraphs } from "../../../src/model/views/blocks.ts";
import { comparisonBlocks } from "../../../src/model/views/changes/versus.ts";
import { leftOutClause } from "../../../src/model/views/checked/files.ts";
import { formatInterval, formatRatio, OUTCOME_LABELS } from "../../../src/model/views/format.ts";
import { whyAfterComparison } from "../../../src/model/views/why/advice.ts";
import { commandBlock, withWhyAdvice } from "../../terminal/advice.ts";
import type { Report } from "../../terminal/table.ts";
import { describeSkipped, type Step, stepJson } from "../series.ts";
import { type Candidates, WORKING_TREE } from "./candidates.ts";
import type { BisectOutcome, Observation } from "./search.ts";

const UNDECIDED = { verdict: null, reason: null, ratio: null, low: null, high: null, memory: null };

export interface Bisection extends Candidates {
  metric: Metric;
  steps: Step[];
  /** Null after Ctrl-C. */
  result: BisectOutcome | null;
  /** Where the rounds are stored. */
  path: string | null;
}

/** What the user typed, for the commands that the report advises: the first argument, and the flags that each takes. */
export interface Typed {
  side: string | undefined;
  versus: string[];
  why: string[];
}

export function bisectReport(bisection: Bisection, typed: Typed): Report {
  const { kind, ends, metric, result, steps, series, unlisted, path } = bisection;
  const [{ tool, target, config, scenario = "cold", machineClass }] = ends;
  const [last = null, first = null] = result ? sidesOf(result) : [];
  const stepFor = ({ older, newer }: Observation): Step[] =>
    steps.filter((step) => step.older === older && step.newer === newer).slice(-1);
  const deciding = result ? stepFor("step" in result ? result.step : result.ends) : [];
  const parts = result?.outcome === "spread" ? result.parts.flatMap(stepFor) : [];
  const headline = result
    ? headlineOf(result, bisection) + leftOutClause(ends)
    : `It was interrupted before the ${kind} was found.`;
  const { verdict, reason, ratio, low, high, memory } = deciding[0]?.comparison ?? UNDECIDED;
  const outcome = result?.outcome === "time" ? metric : (result?.outcome ?? "interrupted");

  /** The words with which `versus` or `why` takes a step's two sides. */
  function argumentsOf({ older, newer }: Step): string[] {
    if (kind === "release") return [older, newer].map((version) => `${tool.name}==${version}`);
    const versions = ["--before", older, ...(newer === WORKING_TREE ? [] : ["--after", newer])];
    return typed.side === undefined ? versions : [typed.side, ...versions];
  }
  const repeat = (step: Step): Block => commandBlock(["versus", ...argumentsOf(step), ...typed.versus]);
  const head = ["older", "newer", metric === "time" ? "ratio" : "ratio of peaks", "interval", "rounds", "result"];
  const json = {
    ...{ tool: tool.name, target: target.name, config, scenario, by: metric, outcome, last, first },
    ...{ summary: headline, verdict, reason, ratio, low, high, memory },
    ...{ parts: parts.map(stepJson), skipped: series.skipped, unlisted, steps: steps.map(stepJson) },
  };
  const blocks = [
    { heading: headline },
    ...paragraphs(result ? caveatsOf(result, bisection) : []),
    ...[...deciding, ...parts].flatMap((step) => [...comparisonBlocks(step.comparison), repeat(step)]),
    { heading: "Steps" },
    { table: { head, figures: [2, 4], rows: steps.map((step) => rowOf(step, metric)) } },
    ...paragraphs([...describeSkipped(series), ...unlisted.map((words) => `Skipped, as ${words}.`)]),
    { text: `Measured on ${describeMachine(machineClass)}.` },
  ];
  const advice = deciding.flatMap((step) => whyAfterComparison(step.comparison, argumentsOf(step), typed.why));
  return withWhyAdvice({ json, blocks, path }, advice);
}

/** The releases on either side of the change, if one was found. */
function sidesOf(result: BisectOutcome): string[] {
  if (result.outcome === "spread") return [result.last, result.first];
  return "step" in result && result.outcome !== "unconfirmed" ? [result.step.older, result.step.newer] : [];
}

function headlineOf(result: BisectOutcome, { kind, ends, metric }: Bisection): string {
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

function caveatsOf(result: BisectOutcome, { names, subjects, series, steps }: Bisection): string[] {
  const [last, first] = sidesOf(result);
  if (last === undefined || first === undefined) return [];
  const between = names.slice(names.indexOf(last) + 1, names.indexOf(first));
  const hidden = between.filter((name) => series.isSkipped(name));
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

function rowOf({ older, newer, comparison }: Step, metric: Metric): string[] {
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
