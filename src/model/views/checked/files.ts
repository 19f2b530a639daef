import { formatCount, formatList } from "../../rules/phrases.ts";
import type { Command, LeftOut, LeftOutKind } from "../../schemas/plan.ts";
import type { Summary, SummaryTarget } from "../../schemas/summary.ts";

const NOUNS: readonly [LeftOutKind, string, string?][] = [
  ["tests", "test file"],
  ["examples", "file of docs, examples or build scripts", "files of docs, examples or build scripts"],
  ["notebooks", "notebook"],
  ["others", "other file"],
];

type NamedTarget = Pick<SummaryTarget, "label" | "kind" | "file" | "version" | "python">;

/** A target, and the command that checked it. */
interface CheckedTarget {
  target: { leftOut?: LeftOut | undefined };
  command?: Pick<Command, "checks"> | null | undefined;
}

/** Ends a verdict's sentence with the files that it says nothing about. Empty if all were checked. */
export function leftOutClause(sides: readonly CheckedTarget[]): string {
  const most = (count: (side: CheckedTarget) => number | undefined): number =>
    Math.max(0, ...sides.map((side) => count(side) ?? 0));
  const kinds = NOUNS.flatMap(([kind, one, many]) => {
    const count = most(({ target, command }) => (command?.checks?.leftOut ?? target.leftOut)?.[kind]);
    return count > 0 ? formatCount(count, one, many) : [];
  });
  if (kinds.length > 0) return `; this leaves out ${formatList(kinds)}, which --all-files checks too`;
  const unread = most(({ command }) => command?.checks?.unreadNotebooks);
  return unread > 0
    ? `; this leaves out ${formatCount(unread, "notebook")}, as not every checker here reads notebooks`
    : "";
}

export function describeTarget({ label, kind, file, version, python }: NamedTarget): string {
  return `${label} ${kind === "folder" ? `(a ${file === undefined ? "folder" : "file"})` : version} on CPython ${python}`;
}

/** A target's release or, for a folder, the start of its content's hash. */
export function targetVersion({ kind, version }: SummaryTarget): string {
  return kind === "folder" ? `content ${version.replace(/^0\+/, "")}` : version;
}

export function labelList(targets: Summary["targets"]): string {
  return formatList(targets.map(({ label }) => label));
}
