// One candidate of `switch`: its findings, the checks that it would lose, and how to start with it.

import { countByRule, matchFindings } from "../../rules/findings.ts";
import { formatCount, formatList, formatNumber } from "../../rules/phrases.ts";
import { SECRET } from "../../schemas/plan.ts";
import type { Candidate, Switch } from "../../schemas/switching.ts";
import { type Block, paragraphs, phrases } from "../blocks.ts";
import { rulesTable, varyingClause } from "../findings.ts";
import { formatCommand } from "../format.ts";
import { inTableOrder } from "./summary.ts";
import { CHECK_NAMES, describeWarnings, otherLosses, rowName } from "./wording.ts";

/** Holds the paths, where they are too many for a command line. */
export const PATHS_FILE = "paths.txt";
const MOST_PATHS = 12;

export function detailBlocks(result: Switch): Block[] {
  return inTableOrder(result.candidates.filter(({ failure }) => !failure)).flatMap((candidate) => [
    { heading: rowName(candidate) },
    ...findingsBlocks(result, candidate),
    ...paragraphs(describeChecks(result, candidate)),
    ...startBlocks(result, candidate),
  ]);
}

function findingsBlocks({ current }: Switch, candidate: Candidate): Block[] {
  const { findings, varying, newIgnored, newSilenced } = candidate;
  const { kept, lost, new: added } = matchFindings(current, candidate);
  const warnings = findings.filter(({ isWarning }) => isWarning).length;
  const are = (count: number): string => `${formatNumber(count)} ${count === 1 ? "is" : "are"}`;
  const apart = phrases(
    newIgnored > 0 && `${are(newIgnored)} on a line that already has an ignore comment`,
    newSilenced > 0 && `${are(newSilenced)} in a module that today's check silences`,
  );
  const sentences = phrases(
    `It reported ${formatCount(findings.length, "finding")}${warnings > 0 ? `, of which ${are(warnings)} only ${warnings > 1 ? "warnings" : "a warning"}` : ""}${varyingClause(varying.length)}.`,
    current.findings.length > 0 &&
      `It kept ${formatNumber(kept.length)} of today's ${formatNumber(current.findings.length)}, and ${are(added.length)} new.`,
    apart.length > 0 && `Of the new ones, ${formatList(apart)}.`,
  );
  const kinds = {
    lost: countByRule(lost),
    new: countByRule(added),
    kept: kept.length < current.findings.length ? countByRule(kept) : [],
    varying: countByRule(varying),
  };
  return [{ text: sentences.join(" ") }, ...rulesTable(`The findings of ${rowName(candidate)}`, kinds)];
}

function describeChecks(result: Switch, candidate: Candidate): string[] {
  const { caught, ignored, tool } = result.current;
  const { missedChecks, missed, ignoredSeen, strictDocs } = candidate;
  const names = missedChecks.map((check) => {
    const share =
      missed[check] === caught[check] ? "" : ` (in ${missed[check]} of ${formatCount(caught[check] ?? 0, "file")})`;
    return CHECK_NAMES[check] + share;
  });
  const losses = otherLosses(result, candidate);
  return phrases(
    names.length === 0 && "It caught every kind of planted mistake that today's check catches.",
    names.length > 0 &&
      `It missed ${formatList(names)}, which today's check catches.${candidate.tool === tool ? "" : ` Stricter settings may catch more: ${strictDocs}`}`,
    ...describeWarnings(result, candidate),
    ignored > 0 &&
      `Your ignore comments hide ${formatCount(ignored, "finding")} today. With the comments removed, it saw ${formatNumber(ignoredSeen)} of them.`,
    losses.length > 0 && `It ${formatList(losses)}.`,
  );
}

function startBlocks(result: Switch, candidate: Candidate): Block[] {
  const { command, converter, droppedOptions, baseline, variant, label } = candidate;
  const isGreen = baseline?.isGreen === true;
  const sentences = phrases(
    converter && `It ran with the ${command.settings} that its own converter makes.`,
    !converter &&
      (command.settings
        ? `It read ${command.settings} by itself.`
        : "It read none of the project's settings, so it ran with its defaults."),
    droppedOptions.length > 0 && `It does not take today's ${formatList(droppedOptions)}.`,
    isGreen && "With its findings accepted in a baseline, the check ended green in our copy.",
    baseline && !isGreen && "Its baseline was tried in our copy, and the check did not end green with it.",
    !baseline &&
      candidate.new.length > 0 &&
      `${label} has no way of its own to accept the new findings, so fix them or add ignore comments.`,
    variant === "cache"
      ? "To start, keep .mypy_cache from one run to the next, also in CI, and run:"
      : "To start, run:",
  );
  const isListed = candidate.tool !== result.current.tool && hasPathsFile(result.paths);
  const commands = (isGreen ? [baseline.write, baseline.check] : [[]]).map((words) =>
    startCommand(result, candidate, words),
  );
  return [
    { text: sentences.join(" ") },
    {
      code: [
        ...(converter ? [`${formatCommand(converter)} > settings.tmp && mv settings.tmp ${command.settings}`] : []),
        ...commands,
      ],
    },
    ...paragraphs(
      phrases(isListed && `${PATHS_FILE} lists the ${result.paths.length} paths of today's check. --out writes it.`),
    ),
  ];
}

/** As a shell takes it. */
export function startCommand(
  { paths, current }: Switch,
  { command, tool }: Candidate,
  options: readonly string[],
): string {
  const variables = Object.entries(command.env)
    .filter(([name]) => !/^(MYPY_CACHE_DIR|PYRIGHT_PYTHON_IGNORE_WARNINGS)$/.test(name))
    .map(([name, value]) => `${name}=${value === SECRET ? `$${name}` : formatCommand([value])}`);
  const words =
    tool !== current.tool && hasPathsFile(paths)
      ? [formatCommand(command.argv.slice(0, -paths.length)), `$(cat ${PATHS_FILE})`]
      : [formatCommand(command.argv)];
  return [...variables, ...words, formatCommand(options)].join(" ").trim();
}

export function hasPathsFile(paths: readonly string[]): boolean {
  return paths.length > MOST_PATHS && formatCommand(paths) === paths.join(" ");
}
