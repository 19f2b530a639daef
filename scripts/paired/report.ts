import { BUDGET_ROUNDS } from "../../src/model/rules/paired/stopping.ts";
import { formatList } from "../../src/model/rules/phrases.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import type { Report } from "../terminal/table.ts";
import type { ComparisonLimits } from "./compare.ts";
import type { PlannedSide } from "./planned.ts";

/** What a dry run prints. `searched` is what a command would compare in turn. */
export function sidesPlanReport(
  sides: readonly PlannedSide[],
  limits: ComparisonLimits,
  searched: { releases?: string[]; commits?: string[] } = {},
): Report {
  const rows = sides.map(({ label, target, revision, command }) => [
    label,
    revision ? `${target.label} at ${revision.name}` : target.label,
    formatCommand(command.argv),
  ]);
  const { releases, commits } = searched;
  const longer = limits.budgetFollowsRuns ? ` or, for a slow checker, the time of ${BUDGET_ROUNDS} rounds` : "";
  return {
    json: {
      sides: sides.map(({ label, tool, target, revision, command }) => ({ label, tool, target, revision, command })),
      limits,
      ...searched,
    },
    blocks: [
      { heading: "Plan" },
      { table: { head: ["side", "target", "command"], rows } },
      ...(releases ? [{ text: `The releases to search are ${formatList(releases)}.` }] : []),
      ...(commits ? [{ text: `There are ${commits.length} versions of the code to search.` }] : []),
      {
        text: `The rounds of one comparison take up to ${limits.budgetSeconds} s${longer}. One run takes up to ${limits.timeoutSeconds} s.`,
      },
    ],
  };
}
