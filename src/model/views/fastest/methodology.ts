// What the methodology's page shows: its constants, and the known incompatibilities.

import { groups } from "d3-array";
import { MODAL_CLASS, PROTOCOLS, TARGETS } from "../../rules/methodology.ts";
import { formatCount, formatList } from "../../rules/phrases.ts";
import { type Cell, isTimed, type Summary } from "../../schemas/summary.ts";
import type { Table } from "../blocks.ts";
import { targetVersion } from "../checked/files.ts";
import { formatRelease } from "../format.ts";

const sandboxes = (count: number): string => formatCount(count, "sandbox", "sandboxes");

export const TARGETS_TABLE: Table = {
  label: "Targets",
  head: ["target", "why it is here", "CPython"],
  rows: TARGETS.map(({ label, why, python, without }) => [
    label,
    without.length > 0 ? `${why} Checked without ${formatList(without)}.` : why,
    python,
  ]),
};

export const MACHINE_TABLE: Table = {
  label: "The machine class",
  head: ["physical cores", "memory", "region", "runtime"],
  rows: [[String(MODAL_CLASS.cpus), `${MODAL_CLASS.memoryMiB} MiB`, MODAL_CLASS.region, MODAL_CLASS.runtime]],
};

export const PROTOCOLS_TABLE: Table = {
  label: "Protocols",
  head: ["protocol", "cold", "warm"],
  rows: Object.entries(PROTOCOLS).map(([name, { cold, warm }]) => [
    name,
    `${sandboxes(cold.sandboxes)} × 1 timed run`,
    `${sandboxes(warm.sandboxes)} × (1 run to fill the cache, ${formatCount(warm.warmups, "warm-up")}, ${formatCount(warm.runs, "timed run")})`,
  ]),
};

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
