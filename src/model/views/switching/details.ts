// One candidate of `switch`: its findings, the checks that it would lose, and how to start with it.

import { countByRule, matchFindings, onOtherLines } from "../../rules/findings.ts";
import { formatCount, formatList } from "../../rules/phrases.ts";
import { SECRET } from "../../schemas/plan.ts";
import type { Candidate, Switch } from "../../schemas/switching.ts";
import { type Block, paragraphs } from "../blocks.ts";
import { rulesTable, varyingClause } from "../findings.ts";
import { formatCommand } from "../format.ts";
import { inTableOrder } from "./summary.ts";
import { CHECK_NAMES, lossesOf, rowName } from "./wording.ts";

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
  const { findings, varying } = candidate;
  const { kept, lost, new: added } = matchFindings(current, candidate);
  const checked = new Set(current.checkedFiles);
  const silenced = added.filter(({ file }) => !checked.has(file));
  const ignored = added.filter(({ file, hasIgnore }) => hasIgnore && checked.has(file));
  const warned = onOtherLines(
    kept.filter(({ isWarning }) => !isWarning),
    findings.filter(({ isWarning }) => !isWarning),
  );
  const warnings = findings.filter(({ isWarning }) => isWarning).length;
  const number = ({ length }: { length: number }): string => length.toLocaleString("en-US");
  const apart = [
    ...(ignored.length > 0 ? [`${number(ignored)} on lines that already have an ignore comment`] : []),
    ...(silenced.length > 0 ? [`${number(silenced)} in modules that today's settings silence`] : []),
  ];
  const sentences = [
    `It has ${formatCount(findings.length, "finding")}${warnings > 0 ? ` (${formatCount(warnings, "warning")})` : ""}${varyingClause(varying.length)}.`,
    current.findings.length > 0 &&
      `It keeps ${number(kept)} of today's ${number(current.findings)}${warned.length > 0 ? `, ${number(warned)} of them only as a warning` : ""}.`,
    added.length > 0 &&
      `${number(added)} ${added.length === 1 ? "is" : "are"} new${apart.length > 0 ? `, with ${formatList(apart)}` : ""}.`,
  ];
  const kinds = { lost: countByRule(lost), new: countByRule(added), varying: countByRule(varying) };
  return [{ text: sentences.filter(Boolean).join(" ") }, ...rulesTable(`The findings of ${rowName(candidate)}`, kinds)];
}

function describeChecks(result: Switch, candidate: Candidate): string[] {
  const { caught, ignored } = result.current;
  const { missedChecks, missed, ignoredSeen } = candidate;
  const names = missedChecks.map((check) =>
    missed[check] === caught[check]
      ? CHECK_NAMES[check]
      : `${CHECK_NAMES[check]} (in ${missed[check]} of ${formatCount(caught[check] ?? 0, "file")})`,
  );
  const { others } = lossesOf(result, candidate);
  return [
    names.length > 0
      ? `It misses these mistakes, which today's check catches: ${formatList(names)}.`
      : "It catches every kind of planted mistake that today's check does.",
    ...(ignored > 0
      ? [
          `Your ignore comments hide ${formatCount(ignored, "finding")} today. With the comments removed, it sees ${ignoredSeen.toLocaleString("en-US")} of them.`,
        ]
      : []),
    ...(others.length > 0 ? [`It ${formatList(others)}.`] : []),
  ];
}

function startBlocks(result: Switch, candidate: Candidate): Block[] {
  const { command, converter, droppedOptions, baseline, variant, label } = candidate;
  const settings = converter
    ? `It ran with the ${command.settings} that its own converter made (${formatCommand(converter.slice(0, 2))})`
    : command.settings
      ? `It reads ${command.settings} by itself`
      : "It reads none of the project's settings, so it ran with its defaults";
  const dropped = droppedOptions.length > 0 ? `, and without today's ${formatList(droppedOptions)}` : "";
  const start = variant === "cache" ? "Keep .mypy_cache from one run to the next, also in CI, and run:" : "To start:";
  const accepting = baseline?.isGreen
    ? "The first command accepts its findings in a baseline, and the second then ended green in our copy."
    : baseline
      ? "Its baseline was tried in our copy, and the check did not end green with it."
      : candidate.findings.length > 0
        ? `${label} has no way of its own to accept these findings, so fix them or add ignore comments.`
        : "";
  const options = baseline?.isGreen ? [baseline.write, baseline.check] : [[]];
  return [
    { text: [`${settings}${dropped}.`, accepting, start].filter(Boolean).join(" ") },
    { code: options.map((words) => startCommand(result, candidate, words)) },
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
