import { countByRule, onOtherLines } from "../../rules/findings.ts";
import { formatCount, formatList, formatNumber } from "../../rules/phrases.ts";
import { missesImports } from "../../rules/switching.ts";
import type { Finding } from "../../schemas/findings.ts";
import { type Candidate, CHECKS, type Check, type MeasuredRow, type Switch } from "../../schemas/switching.ts";
import { phrases } from "../blocks.ts";
import { formatCommand, formatFew, formatRelease } from "../format.ts";

const CHECKS_NAMED = 4;
/** From this many new findings on, it matters whether most are of one kind. */
const MANY_FINDINGS = 10;
const VARIANTS = { cache: "cache kept", parallel: "parallel", "mypy-mode": "mypy mode" } as const;

export const CHECK_NAMES: Readonly<Record<Check, string>> = {
  "wrong-return": "a wrong return",
  "wrong-argument": "a wrong argument",
  "missing-attribute": "a missing attribute",
  "unchecked-none": "an unchecked None",
  "missing-return": "a missing return",
  "wrong-override": "a wrong override",
  "unannotated-body": "an error inside an unannotated function",
  "missing-annotation": "a missing annotation",
  "untyped-call": "a call to an unannotated function",
  "missing-type-argument": "a missing type argument",
  "returned-any": "a returned Any",
  "implicit-optional": "an implicit Optional",
  "possibly-undefined": "a possibly undefined name",
  "impossible-comparison": "a comparison that is never true",
  "unreachable-code": "unreachable code",
  "redundant-cast": "a redundant cast",
  "unused-ignore": "an unused ignore comment",
};

export function rowName(row: Pick<MeasuredRow, "label" | "version" | "variant">): string {
  return row.variant ? `${formatRelease(row)} (${VARIANTS[row.variant]})` : formatRelease(row);
}

export function nameChecks(checks: readonly Check[]): string {
  const names = checks.map((check) => CHECK_NAMES[check]);
  return formatFew(names, CHECKS_NAMED, "more kinds of mistake");
}

export function shortCommand(argv: readonly string[], words: number): string {
  return formatCommand(argv.slice(0, words)) + (argv.length > words ? " …" : "");
}

export function firstOf([first, second]: readonly string[]): string {
  return formatList(phrases(first, second && "others"));
}

/** This and the next two are phrases that follow a candidate's name. */
export function describeLost({ current }: Switch, { lost }: Candidate): string[] {
  const all = current.findings.length;
  if (all === 1 || lost.length === 0) return phrases(lost.length > 0 && "lost today's one finding");
  const [some, of] = [lost.length, all].map(formatNumber);
  return [lost.length === all ? `lost all ${of} of today's findings` : `lost ${some} of today's ${of} findings`];
}

/** Those that a table's counts do not show. */
export function otherLosses({ current }: Switch, candidate: Candidate): string[] {
  const { kept, lost, droppedPlugins: plugins, skippedFiles: files, unfoundModules: modules } = candidate;
  const unsteady = current.findings.length - kept.length - lost.length;
  return phrases(
    unsteady > 0 && `reported ${formatNumber(unsteady)} of today's findings only at times`,
    files.length > 0 && `skipped ${formatCount(files.length, "file")} (${firstOf(files)})`,
    modules.length > 0 &&
      `could not import ${formatCount(modules.length, "module")} of the project (${firstOf(modules)})`,
    missesImports(current, candidate) && "did not follow imports that today's check follows",
    plugins.length > 0 && `dropped the plugin${plugins.length > 1 ? "s" : ""} ${formatList(plugins)}`,
  );
}

export function describeNew(candidate: Candidate): string {
  const [{ count, example } = { count: 0 }] = countByRule(candidate.new);
  const all = candidate.new.length;
  const share = (some: number, what: string): string | false =>
    all >= MANY_FINDINGS && 2 * some > all && ` (${formatNumber(some)} of them ${what})`;
  const most =
    share(candidate.newSilenced, "in modules that today's check silences") || share(count, `${example?.rule}`) || "";
  const accepted = candidate.baseline?.isGreen ? ", which its baseline accepted" : "";
  return all === 0 ? "brought no new findings" : `brought ${formatCount(all, "new finding")}${most}${accepted}`;
}

/** A sentence or none. Some checkers exit with 0 after a warning. */
export function describeWarnings({ current }: Switch, candidate: Candidate): string[] {
  const errorsOf = ({ findings }: MeasuredRow): Finding[] => findings.filter(({ isWarning }) => !isWarning);
  const missedBy = (findings: Finding[]): number => onOtherLines(errorsOf(current), findings).length;
  const count = missedBy(errorsOf(candidate)) - missedBy(candidate.findings);
  const warned = CHECKS.filter((check) => candidate.warned[check]).map((check) => CHECK_NAMES[check]);
  const parts = phrases(count > 0 && `${formatNumber(count)} of today's errors`, ...warned);
  return phrases(parts.length > 0 && `It gave only a warning, which may not fail your CI, for ${formatList(parts)}.`);
}
