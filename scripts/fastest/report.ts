import { isUnrankable } from "../../src/model/rules/equal-work.ts";
import { canExplain } from "../../src/model/rules/reproducers.ts";
import type { Fastest, RankedResult } from "../../src/model/schemas/fastest.ts";
import type { Block } from "../../src/model/views/blocks.ts";
import { fastestBlocks } from "../../src/model/views/fastest/project.ts";
import { formatCommand, formatRelease, toolNamed } from "../../src/model/views/format.ts";
import { CHECKERS, checkerNamed } from "../catalog/index.ts";
import type { CheckerRun } from "../measure/sandbox.ts";
import { commandBlock } from "../terminal/advice.ts";

/** A checker that is usually among the fastest has met code that it is slow on, if it is this far behind. */
const FAR_BEHIND = { factor: 3, seconds: 1 } as const;

type Step = [purpose: string, words: string[]];

/** The user's own words, for the commands that are advised. */
export interface GivenFlags {
  target: string[];
  command: string[];
  limits: string[];
  data: string[];
  /** Only for a project that has a check of its own: what names its folder and its dependencies. */
  project?: string[] | undefined;
}

export function fastestReport(fastest: Fastest, flags?: GivenFlags): Block[] {
  const steps = flags ? [...switchStep(flags), ...nextSteps(fastest, flags)] : [];
  return [
    { heading: `Which checker is fastest on ${fastest.target.label}?` },
    ...fastestBlocks(fastest),
    ...steps.flatMap(([text, words], index) => [index === 0 ? { heading: text } : { text }, commandBlock(words)]),
  ];
}

export function fastestPlanReport(runs: readonly CheckerRun[]): Block[] {
  const rows = runs.map(({ tool, command }) => [formatRelease(tool), formatCommand(command.argv)]);
  return [
    { table: { head: ["checker", "command"], rows } },
    { text: "Each would be proved and timed once, and again only where that could change the ranking." },
  ];
}

function switchStep({ project, command, limits, data }: GivenFlags): Step[] {
  const purpose = "To see what you would gain and lose with another checker:";
  return project ? [[purpose, ["switch", ...project, ...command, ...limits, ...data]]] : [];
}

/** The two commands that would tell the user most. */
function nextSteps(fastest: Fastest, flags: GivenFlags): Step[] {
  const { tools, results, target, config } = fastest;
  const page: Step = ["To see this as a page:", ["site", "--serve", ...flags.data]];
  if (isUnrankable(target)) return [page];
  const toolOf = ({ tool }: RankedResult): Fastest["tools"] => tools.filter(({ id }) => id === tool);
  const side = (result: RankedResult): string[] => toolOf(result).map(asTyped);
  const name = ({ tool }: RankedResult): string => toolNamed(fastest, tool);
  const shared = [...flags.target, ...flags.limits, ...flags.data];
  const settings = config === "defaults" || flags.command.length > 0 ? flags.command : ["--config", config];
  const isBehind = (result: RankedResult): boolean =>
    (result.factor ?? 0) >= FAR_BEHIND.factor &&
    (result.seconds ?? 0) >= FAR_BEHIND.seconds &&
    toolOf(result).some((tool) => !checkerNamed(tool.name).isSlow);
  const troubled = results.find(({ outcome }) => canExplain(outcome)) ?? results.findLast(isBehind);
  const first = results.find(({ rank }) => rank === 1);
  const tied = results.find(({ tooCloseTo }) => tooCloseTo.length > 0);
  const second = results.find(({ tool }) => tied?.tooCloseTo.includes(tool));
  const steps: (Step | undefined)[] = [
    sameWorkStep(fastest, flags),
    troubled && [
      `To find the lines that ${name(troubled)} ${troubled.seconds ? "is slow" : "fails"} on:`,
      ["why", ...side(troubled), ...shared, ...settings],
    ],
    tied &&
      second && [
        `To tell ${name(tied)} from ${name(second)}, with more runs:`,
        ["versus", ...side(tied), ...side(second), ...shared, ...settings],
      ],
    first && [`To time the wait for ${name(first)} in an editor:`, ["edits", "--tool", ...side(first), ...shared]],
    page,
  ];
  return steps.filter((step) => step !== undefined).slice(0, 2);
}

/** Where some did other work. Strict settings make them look equally deep, and into the same files. */
function sameWorkStep({ results, tools, config }: Fastest, flags: GivenFlags): Step | undefined {
  if (results.every(({ rank, seconds }) => rank !== null || seconds === null)) return undefined;
  // Without it, a target called `why` would be taken for the command.
  const start = /^[./]/.test(flags.target[1] ?? "") ? [] : ["fastest"];
  const again = [...start, ...flags.target.slice(1), ...flags.limits, ...flags.data];
  const same =
    tools.length < CHECKERS.length ? [...again, ...tools.flatMap((each) => ["--tool", asTyped(each)])] : again;
  if (config !== "strict") return ["To give them all the same files and strict settings:", same];
  if (results.some(({ command }) => command?.checks?.unreadNotebooks))
    return ["To leave out the notebooks:", [...same, "--exclude", "*.ipynb"]];
  if (results.some(({ rank }) => rank !== null)) return undefined;
  return ["To try all the checkers, of which two may do the same work:", again];
}

function asTyped({ name, version, pinned }: Fastest["tools"][number]): string {
  return pinned ? `${name}==${version}` : name;
}
