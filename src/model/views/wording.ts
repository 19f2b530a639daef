import { formatCount, formatList } from "../rules/phrases.ts";
import { CLOSE_FACTOR, type RankedTool, type Ranking, type ToolCells } from "../rules/ranking.ts";
import type { Config, Scenario } from "../schemas/axes.ts";
import { FAILED_OUTCOMES, type Failure } from "../schemas/outcome.ts";
import { keepsCache, type Protocol, type Tool } from "../schemas/plan.ts";
import type { Cell, Summary, SummaryTarget } from "../schemas/summary.ts";
import { CAVEATS, ownWarnings, toolCaveats, UNSEEN_WORK } from "./caveats.ts";
import { formatFactor, formatSeconds, formatTool } from "./format.ts";
import { rankingLimits } from "./left-out.ts";
import { blindNotes } from "./unresolved.ts";

export const CONFIG_LABELS: Readonly<Record<Config, string>> = {
  defaults: "Defaults",
  strict: "Strict",
  own: "Own config",
};
export const SCENARIO_LABELS: Readonly<Record<Scenario, string>> = { cold: "Cold", warm: "Warm" };

export const FAILURE_VERBS: Readonly<Record<Failure["outcome"], string>> = {
  crashed: "crashed",
  "timed-out": "timed out",
  "out-of-memory": "ran out of memory",
  "install-failed": "failed to install",
  incomplete: "was incomplete",
  "plugin-failed": "was stopped by a plugin",
};

export function toolList(tools: readonly Tool[]): string {
  return formatList(tools.map(formatTool));
}

/** The fastest tool, and those that cannot be told from it. */
function leaders({ ranked }: Ranking): RankedTool[] {
  return ranked.filter((entry, index) => index === 0 || ranked[0]?.tooCloseTo.includes(entry.tool));
}

/** A ranking's answer, then its spread and whatever must be said against a leader. */
export function headline(summary: Summary, ranking: Ranking): { answer: string; details: string[] } {
  const [first] = ranking.ranked;
  const last = ranking.ranked.at(-1);
  const blind = blindNotes(summary.targets);
  const limits = rankingLimits(summary, ranking);
  if (ranking.blind.length === summary.targets.length) return { answer: "No checker is ranked.", details: blind };
  if (!first || !last) return { answer: "No checker could be ranked.", details: [...blind, ...limits] };
  const front = leaders(ranking);
  const names = toolList(front.map(({ tool }) => tool));
  const when = ranking.scenario === "warm" ? " when nothing has changed" : "";
  const rivalled = front.length > 1 ? `${names} are too close to call${when}.` : `${names} is fastest${when}.`;
  const skipping = front
    .filter((leader) => toolCaveats(summary, leader).some(({ caveat }) => caveat === CAVEATS.skipped))
    .map(({ tool }) => tool);
  const otherWork = [...new Set([...front, last])].flatMap((entry) =>
    toolCaveats(summary, entry)
      .filter(({ caveat }) => caveat === CAVEATS.ownImportsMissed || caveat === CAVEATS.uncompiled)
      .map(({ remark }) => `${formatTool(entry.tool)} ${remark}.`),
  );
  const details = [
    ...blind,
    ...(skipping.length > 0 ? [`${toolList(skipping)} skipped unannotated function bodies.`] : []),
    ...front.flatMap((leader) => failureNotes(summary, leader).map((note) => `${formatTool(leader.tool)} ${note}.`)),
    ...(front.includes(last)
      ? []
      : [`${formatTool(last.tool)} takes ${formatFactor(last.factor)} as long as ${formatTool(first.tool)}.`]),
    ...otherWork,
    ...limits,
  ];
  return {
    answer:
      first === last
        ? `${names} took ${formatSeconds(first.score.median)}${when && " with nothing changed"}.`
        : rivalled,
    details,
  };
}

/** Such as "crashed on Django and pandas", once for each kind of failure. */
export function failureNotes({ targets }: Summary, { failures }: ToolCells): string[] {
  return FAILED_OUTCOMES.flatMap((outcome) => {
    const hit = targets.filter(({ name }) => failures.some((cell) => cell.outcome === outcome && cell.target === name));
    return hit.length > 0 ? [`${FAILURE_VERBS[outcome]} on ${labelList(hit)}`] : [];
  });
}

/** Which targets a ranking's scores stand for. */
export function rankingBasis(ranking: Ranking): string {
  const { targets, leftOut, blind } = ranking;
  return [
    ...(targets.length + leftOut.length > 0 ? [countedTargets(ranking)] : []),
    ...(blind.length > 0 ? [`Left out, as too many imports are missing: ${labelList(blind)}.`] : []),
  ].join(" ");
}

/** The same for a scenario's rankings together, said once where they agree. */
export function rankingsBasis(rankings: readonly Ranking[]): string {
  const bases = new Set(rankings.map(rankingBasis));
  if (bases.size === 1) return [...bases].join("");
  return rankings.map((ranking) => `${CONFIG_LABELS[ranking.config]}: ${rankingBasis(ranking)}`).join(" ");
}

function countedTargets({ targets, leftOut }: Ranking): string {
  if (targets.length === 0) return "No target was finished by enough checkers.";
  const basis = `${targets.length > 1 ? "Geometric mean of the medians" : "Median"} on ${labelList(targets)}.`;
  return leftOut.length > 0 ? `${basis} Left out, as not every ranked checker finished: ${labelList(leftOut)}.` : basis;
}

/** Such as "only mypy keeps a cache". */
export function describeCaches(tools: readonly Tool[]): string {
  const labels = [...new Set(tools.filter(keepsCache).map(({ label }) => label))];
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
  return [
    ...blindNotes(targets),
    ...omitted.map(({ name, reason }) => `${name} was left out: ${sentence(reason)}`),
    ...tools.flatMap(({ notes = [] }) => notes),
    ...unsteadiness(cells),
    ...(cells.some(({ warnings }) => warnings.includes(UNSEEN_WORK)) ? [UNSEEN_WORK] : []),
    ...(cached > 0
      ? [
          `In ${formatCount(cached, "result")}, files could not be dropped from the page cache, so cold times may be too short.`,
        ]
      : []),
    ...(example === undefined
      ? []
      : [
          `Warning on ${formatCount(warned.length, "result")}: ${sentence(example)}${others.length > 0 ? " The targets' pages have more." : ""}`,
        ]),
  ];
}

/** Quartiles of a few samples hide an outlier, which shows how far any one time may be off. */
function unsteadiness(cells: readonly Cell[]): string[] {
  const spreads = cells
    .flatMap(({ timing }) => (timing ? Math.max(...timing.sandboxMedians) / Math.min(...timing.sandboxMedians) : []))
    .filter((spread) => spread > CLOSE_FACTOR);
  if (spreads.length === 0) return [];
  return [
    `Times were unsteady: in ${formatCount(spreads.length, "result")}, one fresh start took over ${formatFactor(CLOSE_FACTOR)} as long as another, and at worst ${formatFactor(Math.max(...spreads))}.`,
  ];
}

export function describeScope({ tools, targets, cells }: Summary): string {
  const failed = cells.filter(({ timing }) => timing === undefined).length;
  const checkers = new Set(tools.map(({ name }) => name)).size;
  const matrix = `${formatCount(checkers, "checker")} on ${targets.length > 2 ? formatCount(targets.length, "codebase") : labelList(targets)}`;
  return `${matrix}: ${formatCount(cells.length, "result")}${failed > 0 ? `, ${failed} failed` : ""}`;
}

/** A target's release or, for a folder, the start of its content's hash. */
export function targetVersion({ kind, version }: SummaryTarget): string {
  return kind === "folder" ? `content ${version.replace(/^0\+/, "")}` : version;
}

export function labelList(targets: Summary["targets"]): string {
  return formatList(targets.map(({ label }) => label));
}

function sentence(text: string): string {
  return /[.!?]$/.test(text) ? text : `${text}.`;
}
