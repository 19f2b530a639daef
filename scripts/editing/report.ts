import { sum } from "d3-array";
import { hasUnresolvedImports } from "../../src/model/rules/equal-work.ts";
import { isLong } from "../../src/model/rules/long-session.ts";
import { describeMachine } from "../../src/model/rules/machine-class.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import type { Edits } from "../../src/model/schemas/edits.ts";
import { type Block, paragraphs } from "../../src/model/views/blocks.ts";
import { CAVEATS, explain } from "../../src/model/views/caveats.ts";
import { describeTarget } from "../../src/model/views/checked/files.ts";
import { unresolvedNotes } from "../../src/model/views/checked/imports.ts";
import { omissions } from "../../src/model/views/checked/settings.ts";
import { longSessionBlocks } from "../../src/model/views/editor/long-session.ts";
import { measureBlocks } from "../../src/model/views/editor/measures.ts";
import {
  describeEditProtocol,
  differenceNotes,
  editedFileNotes,
  RESPONSE_TIME_NOTE,
  seriesName,
  usedCaveats,
} from "../../src/model/views/editor/wording.ts";
import { formatCommand, formatRelease } from "../../src/model/views/format.ts";

export function editsPlanReport(edits: Edits): Block[] {
  const { targets, series, protocol } = edits;
  const sessions = sum(series, (each) => (isLong(each) ? 1 : protocol.sessions));
  return [
    { heading: "Plan" },
    ...preamble(edits),
    { text: `No wait is longer than ${protocol.timeoutSeconds} s. The files to edit are chosen once it runs.` },
    ...targets.flatMap((target): Block[] => {
      const rows = series
        .filter((each) => each.target === target.name)
        .map((each) => [each.tool, seriesName(each), each.way.via, each.way.answers, formatCommand(each.way.argv)]);
      return [
        { heading: describeTarget(target) },
        ...paragraphs([...target.notes, ...unresolvedNotes(target)]),
        { table: { head: ["tool", "session", "via", "answers", "command"], rows } },
      ];
    }),
    { heading: "Work" },
    { text: `At most ${formatCount(sessions, "session")}, each with a fresh copy of the code` },
  ];
}

export function editsReport(edits: Edits): Block[] {
  const used = usedCaveats(edits);
  return [
    ...edits.targets.flatMap((target): Block[] => [
      { heading: describeTarget(target) },
      ...paragraphs([...editedFileNotes(target), ...(hasUnresolvedImports(target) ? unresolvedNotes(target) : [])]),
      ...measureBlocks(edits, target),
      ...longSessionBlocks(edits, target),
    ]),
    { heading: "A preview, outside the methodology" },
    ...preamble(edits),
    ...paragraphs([
      "Times are comparable only within one table. Memory is after opening, after the edits and at its peak.",
      RESPONSE_TIME_NOTE,
      ...[CAVEATS.skipped, CAVEATS.importsMissing].filter((caveat) => used.includes(caveat)).map(explain),
      ...differenceNotes(edits),
    ]),
  ];
}

function preamble(edits: Edits): Block[] {
  return paragraphs([
    `Machine: ${describeMachine(edits.machineClass)}`,
    `Tools: ${edits.tools.map(formatRelease).join(", ")}`,
    ...omissions(edits),
    describeEditProtocol(edits),
  ]);
}
