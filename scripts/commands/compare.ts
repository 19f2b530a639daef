import { compareCycles } from "../../src/model/rules/cycle-changes.ts";
import { paragraphs } from "../../src/model/views/blocks.ts";
import { changeBlocks, cycleChangeNotes } from "../../src/model/views/changes/cycles.ts";
import { visibleDataFolders } from "../data/data-folder.ts";
import { findSummary, listSummaries, readSummary } from "../data/summaries.ts";
import { versusAdvice } from "../terminal/advice.ts";
import { withOptions } from "./declare.ts";
import { DATA, MARKDOWN, PUBLISH } from "./options.ts";
import { print } from "./print.ts";
import type { Register } from "./program.ts";

export const registerCompare: Register = (program, context) => {
  const command = program
    .command("compare")
    .description("say what changed between two cycles, and whether a release is faster")
    .argument("<before>", "a cycle's id")
    .argument("<after>", "another cycle's id")
    .addHelpText("after", "\nExample:\n  typeclock compare 20261207T061500Z 20261220T061500Z");
  withOptions(command, [MARKDOWN, DATA, PUBLISH]).action(async (beforeId, afterId, options) => {
    const files = await listSummaries(visibleDataFolders(options, context.cwd));
    const before = await readSummary(findSummary(files, beforeId));
    const after = await readSummary(findSummary(files, afterId));
    const comparison = compareCycles(before, after);
    const blocks = [
      { heading: `From ${before.id} to ${after.id}` },
      ...paragraphs(cycleChangeNotes(before, after, comparison)),
      ...comparison.tools.flatMap(changeBlocks),
      ...versusAdvice(comparison.tools),
    ];
    print({ json: null, blocks }, options, context);
  });
};
