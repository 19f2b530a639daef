import { groups } from "d3-array";
import { formatList } from "../../rules/phrases.ts";
import { type Cell, isTimed, type Summary } from "../../schemas/summary.ts";
import { targetVersion } from "../checked/files.ts";
import { formatRelease } from "../format.ts";

export interface Incompatibility {
  title: string;
  /** The first of the cells that went wrong in this way. A timed one did not follow the project's own imports. */
  cell: Cell;
}

/** One for each way in which a tool failed on a target, or checked other code than the target's. */
export function incompatibilities({ tools, targets, cells }: Summary): Incompatibility[] {
  const affected = cells.filter((cell) => !isTimed(cell) || cell.coverage.ownImports === false);
  return tools.flatMap((tool) =>
    targets.flatMap((target) => {
      const own = affected.filter((cell) => cell.tool === tool.id && cell.target === target.name);
      return groups(own, (cell) => isTimed(cell) || cell.outcome).flatMap(([, alike]) => {
        const configs = formatList([...new Set(alike.map(({ config }) => config))]);
        const title = `${formatRelease(tool)} on ${target.label} ${targetVersion(target)}, with ${configs}`;
        return alike.slice(0, 1).map((cell) => ({ title, cell }));
      });
    }),
  );
}
