// The methodology's constants, for its page.

import { MODAL_CLASS, PROTOCOLS, TARGETS } from "../../rules/methodology.ts";
import { formatCount, formatList } from "../../rules/phrases.ts";
import type { Table } from "../blocks.ts";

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
