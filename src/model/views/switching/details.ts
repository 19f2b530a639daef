// One candidate of `switch`: its findings, the checks that it would lose, and how to start with it.

import { groups } from "d3-array";
import { countByRule, matchFindings } from "../../rules/findings.ts";
import { formatCount, formatList, formatNumber } from "../../rules/phrases.ts";
import { SECRET } from "../../schemas/plan.ts";
import type { Candidate, Check, Switch } from "../../schemas/switching.ts";
import { type Block, paragraphs, phrases } from "../blocks.ts";
import { rulesTable, varyingClause } from "../findings.ts";
import { formatCommand } from "../format.ts";
import { inTableOrder } from "./summary.ts";
import { CHECK_NAMES, describeWarnings, firstOf, otherLosses, rowName, shortCommand } from "./wording.ts";

const WORDS_SHOWN = 30;

export function detailBlocks(result: Switch): Block[] {
  return candidateSections(result).flatMap(({ heading, blocks }) => [{ heading }, ...blocks]);
}

export function candidateSections(result: Switch): { heading: string; blocks: Block[] }[] {
  return inTableOrder(result.candidates.filter(({ failure }) => !failure)).map((each) => ({
    heading: rowName(each),
    blocks: [
      ...findingsBlocks(result, each),
      ...paragraphs(describeChecks(result, each)),
      ...startBlocks(result, each),
    ],
  }));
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
  const { missedChecks, missed, skippedFiles, ignoredSeen, strictDocs } = candidate;
  const shareOf = (check: Check): string => {
    const [some = 0, all = 0] = [missed[check], caught[check]];
    return some + skippedFiles.length >= all ? "" : ` (in ${some} of ${formatCount(all, "file")})`;
  };
  const names = groups(missedChecks, shareOf).flatMap(([share, checks]) => {
    const own = checks.map((check) => CHECK_NAMES[check]);
    return share ? formatList(own) + share : own;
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

function startBlocks({ folder }: Switch, candidate: Candidate): Block[] {
  const { command, converter, droppedOptions, unexcluded = [], baseline, variant, label } = candidate;
  const isGreen = baseline?.isGreen === true;
  const sentences = phrases(
    converter && `It ran with the ${command.settings} that its own converter makes.`,
    !converter && command.settings && `It read ${command.settings} by itself.`,
    !converter && !command.settings && "It read none of the project's settings, so it ran with its defaults.",
    droppedOptions.length > 0 && `It does not take today's ${formatList(droppedOptions)}.`,
    isGreen && "With its findings accepted in a baseline, the check ended green in our copy.",
    baseline && !isGreen && "Its baseline was tried in our copy, and the check did not end green with it.",
    !baseline &&
      candidate.new.length > 0 &&
      `${label} has no way of its own to accept the new findings, so fix them or add ignore comments.`,
    unexcluded.length > 0 &&
      `It has no option to leave out ${firstOf(unexcluded)}, so this command lists files and would miss a new one. To avoid that, name folders, and use the exclude setting.`,
    variant === "cache" && "Keep its cache folder, by default .mypy_cache, from one run to the next, also in CI.",
    folder ? `To start, go to ${folder} and run:` : "To start, run:",
  );
  const runs = isGreen ? [baseline.write, baseline.check] : [[]];
  const code = phrases(
    converter && `${formatCommand(converter)} > settings.tmp && mv settings.tmp ${command.settings}`,
    ...runs.map((words) => startCommand(candidate, words, WORDS_SHOWN)),
  );
  return [
    { text: sentences.join(" ") },
    { code },
    ...paragraphs(phrases(command.argv.length > WORDS_SHOWN && "--out writes the whole command, as check.sh.")),
  ];
}

/** As a shell takes it, unless it has more than so many `words`. */
export function startCommand({ command }: Candidate, options: readonly string[], words: number = Infinity): string {
  const variables = Object.entries(command.env)
    .filter(([name]) => !/^(MYPY_CACHE_DIR|PYRIGHT_PYTHON_IGNORE_WARNINGS)$/.test(name))
    .map(([name, value]) => `${name}=${value === SECRET ? `$${name}` : formatCommand([value])}`);
  return [...variables, shortCommand(command.argv, words), formatCommand(options)].join(" ").trim();
}
