import type { CostlyPlace, Why } from "../../src/model/schemas/why.ts";
import { type Block, paragraphs } from "../../src/model/views/blocks.ts";
import { describeTarget } from "../../src/model/views/checked/files.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { rowsShown, runTable } from "../../src/model/views/why/evidence.ts";
import { describeRegion, formatPlace, headline, remarksOn } from "../../src/model/views/why/wording.ts";
import type { PlannedSide } from "../paired/planned.ts";
import type { Report } from "../terminal/table.ts";
import type { WhyOptions } from "./investigation.ts";

const PLACES_SHOWN = 20;

/** `folder` is the reproducer's, as the user wrote it. */
export function whyBlocks(result: Why, folder?: string): Block[] {
  const { label, target, config } = result;
  const rows = rowsShown(result);
  return [
    { heading: `${label} on ${describeTarget(target)}, ${config}` },
    { text: headline(result) },
    ...placeBlocks(result),
    ...(rows.length > 0 ? [{ table: runTable(rows) }] : []),
    ...paragraphs(remarksOn(result, folder)),
  ];
}

function placeBlocks({ outcome, places }: Why): Block[] {
  if (places.length === 0) return [];
  if (outcome !== "found" && places.every(({ source }) => source.length === 0))
    return [{ code: [describeRegion(places)] }];
  const more = places.length - PLACES_SHOWN;
  const code = places.slice(0, PLACES_SHOWN).flatMap((place) => [formatPlace(place), ...sourceLines(place)]);
  return [{ code }, ...(more > 0 ? [{ text: `--json lists the other ${more}.` }] : [])];
}

function sourceLines({ source, line, endLine }: CostlyPlace): string[] {
  const lines = source.map((text) => text.replaceAll("\t", "    ").trimEnd());
  const indent = Math.min(...lines.filter(Boolean).map((text) => text.search(/\S/)));
  const cut = lines.length > 0 && endLine - line + 1 > lines.length ? ["…"] : [];
  return [...lines.map((text) => text.slice(indent)), ...cut].map((text) => `    ${text}`.trimEnd());
}

export function whyPlanReport([first, second]: [PlannedSide, PlannedSide?], options: WhyOptions): Report {
  const { by, budgetSeconds, timeoutSeconds, maxMemoryBytes } = options;
  const sides = second ? [first, second] : [first];
  const rows = sides.map(({ label, target, command }) => [label, target.label, formatCommand(command.argv)]);
  const planned = sides.map(({ label, tool, target, command }) => ({ label, tool, target, command }));
  return {
    json: { sides: planned, by, limits: { budgetSeconds, timeoutSeconds, maxMemoryBytes } },
    blocks: [
      { heading: "Plan" },
      { table: { head: ["side", "target", "command"], rows } },
      { text: `The search for what costs ${by} takes up to ${budgetSeconds} s.` },
    ],
  };
}
