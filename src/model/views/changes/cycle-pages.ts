import { range } from "d3-array";
import { inTimelineOrder } from "../../rules/cycle-context.ts";
import { describeMachine } from "../../rules/machine-class.ts";
import type { Summary } from "../../schemas/summary.ts";
import type { Table } from "../blocks.ts";
import { cycleTitle, describeScope } from "../fastest/cycle-wording.ts";
import { formatDate, formatRelease } from "../format.ts";
import { cyclePath } from "../paths.ts";

/** About a year of official cycles. */
const CYCLES_A_PAGE = 26;

export interface CyclePage {
  /** From 1. */
  number: number;
  /** Newest first. */
  cycles: Summary[];
  isLast: boolean;
}

/** There is always a first page, even with no cycle. */
export function cyclePages(cycles: readonly Summary[]): CyclePage[] {
  const newestFirst = inTimelineOrder(cycles).toReversed();
  return range(0, Math.max(cycles.length, 1), CYCLES_A_PAGE).map((start, index) => ({
    number: index + 1,
    cycles: newestFirst.slice(start, start + CYCLES_A_PAGE),
    isLast: start + CYCLES_A_PAGE >= cycles.length,
  }));
}

export function cyclesTable({ cycles }: CyclePage, featured: Summary | undefined): Table {
  const rows = cycles.map((summary) => {
    const { id, official, asOf, startedAt, tools, machineClass, protocol } = summary;
    const standing = [
      summary === featured && "featured",
      official ? "official" : "not official",
      asOf && `measured on ${formatDate(startedAt)}`,
    ];
    const setting = [
      tools.map(formatRelease).join(", "),
      `${describeMachine(machineClass)}; ${protocol.name} protocol`,
    ];
    return [
      { text: cycleTitle(summary), to: cyclePath(summary), details: [id, standing.filter(Boolean).join(", ")] },
      { text: describeScope(summary), details: setting },
      { text: "", links: ["JSON", "CSV"].map((text) => ({ text, to: `cycles/${id}.${text.toLowerCase()}` })) },
    ];
  });
  return { label: "Cycles", head: ["cycle", "what it measured", "data"], rows };
}
