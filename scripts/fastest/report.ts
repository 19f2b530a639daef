import { blindWork } from "../../src/model/rules/equal-work.ts";
import type { Fastest, RankedResult } from "../../src/model/schemas/fastest.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import { describeFastestMethod, fastestAnswer, fastestCaveats, fastestRows } from "../../src/model/views/fastest.ts";
import { formatCommand, formatRelease } from "../../src/model/views/format.ts";
import { toolNamed } from "../../src/model/views/survey-wording.ts";
import { canExplain } from "../../src/model/views/why-advice.ts";
import { checkerNamed } from "../catalog/index.ts";
import { PROGRAM } from "../host/installation.ts";
import { type Block, paragraphs } from "../terminal/table.ts";

const BAR_COLUMNS = 24;
const EIGHTHS = ["", ..."▏▎▍▌▋▊▉"];
/** A checker that is usually among the fastest has met code that it is slow on, if it is this far behind. */
const FAR_BEHIND = { factor: 3, seconds: 1 } as const;

/** The user's own words, for the commands that are advised. */
export interface GivenFlags {
  target: string[];
  command: string[];
  limits: string[];
  data: string[];
}

export function fastestReport(fastest: Fastest, flags: GivenFlags): Block[] {
  const rows = fastestRows(fastest).map(({ rank, name, time, factor, memory, share }) => [
    ...[rank, name, memory, time, factor],
    share === null ? "" : barOf(share),
  ]);
  const isTimed = fastest.results.some(({ seconds }) => seconds !== null);
  return [
    { heading: `Which checker is fastest on ${fastest.target.label}?` },
    { table: { head: ["", "checker", "memory", "time", "", ""], figures: [0, 2, 3, 4], rows } },
    { heading: fastestAnswer(fastest) },
    ...paragraphs([...fastestCaveats(fastest), ...(isTimed ? [describeFastestMethod(fastest)] : [])]),
    ...nextSteps(fastest, flags).flatMap(({ purpose, words }, index): Block[] => [
      index === 0 ? { heading: purpose } : { text: purpose },
      { command: `${PROGRAM} ${formatCommand(words)}` },
    ]),
  ];
}

export function fastestPlanReport({ tools, pairs }: Plan): Block[] {
  const rows = pairs.flatMap(({ tool, commands }) =>
    Object.values(commands).map(({ argv }) => [
      ...tools.filter(({ id }) => id === tool).map(formatRelease),
      formatCommand(argv),
    ]),
  );
  return [
    { table: { head: ["checker", "command"], rows } },
    { text: "Each would be proved and timed once, and again only where that could change the ranking." },
  ];
}

function barOf(share: number): string {
  const eighths = Math.max(1, Math.round(share * BAR_COLUMNS * 8));
  return "█".repeat(Math.floor(eighths / 8)) + EIGHTHS[eighths % 8];
}

/** The two commands that would tell the user most. */
function nextSteps(fastest: Fastest, flags: GivenFlags): { purpose: string; words: string[] }[] {
  const { tools, results, target, config } = fastest;
  const page = { purpose: "To see this as a page:", words: ["site", "--serve", ...flags.data] };
  if (blindWork(target)) return [page];
  const toolOf = ({ tool }: RankedResult): Fastest["tools"] => tools.filter(({ id }) => id === tool);
  const side = (result: RankedResult): string[] =>
    toolOf(result).map(({ name, version, pinned }) => (pinned ? `${name}==${version}` : name));
  const name = ({ tool }: RankedResult): string => toolNamed(fastest, tool);
  const shared = [...flags.target, ...flags.limits, ...flags.data];
  const same = [
    ...shared,
    ...(config === "defaults" || flags.command.length > 0 ? flags.command : ["--config", config]),
  ];
  const isBehind = (result: RankedResult): boolean =>
    (result.factor ?? 0) >= FAR_BEHIND.factor &&
    (result.seconds ?? 0) >= FAR_BEHIND.seconds &&
    toolOf(result).some((tool) => !checkerNamed(tool.name).isSlow);
  const troubled = results.find(({ outcome }) => canExplain(outcome)) ?? results.findLast(isBehind);
  const [first, second] = results.filter(({ rank }) => rank === 1);
  const steps = [
    troubled && {
      purpose: `To find the lines that ${name(troubled)} ${troubled.seconds ? "is slow" : "fails"} on:`,
      words: ["why", ...side(troubled), ...same],
    },
    first &&
      second && {
        purpose: `To tell ${name(first)} from ${name(second)}, with more runs:`,
        words: ["versus", ...side(first), ...side(second), ...same],
      },
    first && {
      purpose: `To time the wait for ${name(first)} in an editor:`,
      words: ["edits", "--tool", ...side(first), ...shared],
    },
    page,
  ];
  return steps.filter((step) => step !== undefined).slice(0, 2);
}
