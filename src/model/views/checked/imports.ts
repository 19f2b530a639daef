import { hasUnresolvedImports, type WithImports } from "../../rules/equal-work.ts";
import { formatCount } from "../../rules/phrases.ts";
import type { Unresolved } from "../../schemas/plan.ts";
import type { SummaryTarget } from "../../schemas/summary.ts";
import { formatFew } from "../format.ts";

const ADVICE =
  "To fix it, add the package of each with --with PACKAGE or --requirements FILE, or take all from an existing environment with --env PATH.";

const MODULES_SHOWN = 6;
const commonest = (modules: readonly string[]): string => formatFew(modules, MODULES_SHOWN);

/** What a target's imports miss, as sentences. Empty if that was not recorded. */
export function unresolvedNotes({ unresolved }: WithImports): string[] {
  if (unresolved === undefined) return [];
  if (!hasUnresolvedImports({ unresolved })) return [describeUnresolved(unresolved)];
  return [
    `Too many imports are missing: ${affected(unresolved)}. No checker can check what it cannot see, so these are not the times of the real project.`,
    ADVICE,
    unresolved.allowed
      ? "Rankings and verdicts are given all the same, because of --allow-unresolved."
      : "Until then there is no ranking and no verdict; --allow-unresolved gives them all the same.",
  ];
}

/** One sentence for each target with too many unresolved imports, for where a whole cycle is described. */
export function missingImportNotes(targets: readonly SummaryTarget[]): string[] {
  return targets.flatMap(({ label, unresolved }) =>
    unresolved && hasUnresolvedImports({ unresolved })
      ? `Too many imports are missing in ${label}: ${affected(unresolved)}.`
      : [],
  );
}

function describeUnresolved({ files, modules, conditional = 0 }: Unresolved): string {
  if (modules.length === 0) return "Unresolved imports: none.";
  if (files === 0) return `All required imports were found, but not these optional ones: ${commonest(modules)}.`;
  const end = modules.length - conditional;
  const optional = conditional > 0 ? ` These optional ones are missing too: ${commonest(modules.slice(end))}.` : "";
  return `Unresolved imports in ${formatCount(files, "file")}: ${commonest(modules.slice(0, end))}.${optional}`;
}

function affected({ files, of = files, modules, conditional = 0 }: Unresolved): string {
  const required = commonest(modules.slice(0, modules.length - conditional));
  return `they are unresolved in ${files.toLocaleString("en-US")} of ${formatCount(of, "file")} (${required})`;
}
