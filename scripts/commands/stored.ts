// The commands that look at what is stored.

import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { Option } from "@commander-js/extra-typings";
import { compareCycles } from "../../src/model/rules/cycle-changes.ts";
import * as kinds from "../../src/model/rules/kinds.ts";
import { formatList } from "../../src/model/rules/phrases.ts";
import { type Block, paragraphs } from "../../src/model/views/blocks.ts";
import { changeBlocks, cycleChangeNotes } from "../../src/model/views/changes/cycles.ts";
import { versusBlocks } from "../../src/model/views/changes/versus.ts";
import { cacheReport } from "../cache/report.ts";
import { resultsReport } from "../cycles/reports/results.ts";
import { chosenDataFolder, visibleDataFolders } from "../data/data-folder.ts";
import {
  findSummary,
  isCalled,
  listKinds,
  listSummaries,
  type ResultFile,
  readResult,
  readSummary,
} from "../data/results.ts";
import { editsReport } from "../editing/report.ts";
import { UsageError } from "../errors.ts";
import { fastestReport } from "../fastest/report.ts";
import { reproducerReport, surveyReport } from "../survey/report.ts";
import { switchReport } from "../switching/run.ts";
import { versusAdvice } from "../terminal/advice.ts";
import type { Report } from "../terminal/table.ts";
import { rebuild, verify } from "../verify/results.ts";
import { whyBlocks } from "../why/run.ts";
import { withOptions } from "./declare.ts";
import { DATA, JSON_OUTPUT, MARKDOWN, PUBLISH, STORE } from "./options.ts";
import { print, type Register } from "./program.ts";

const SHOW_HELP = `
A stored file holds what was measured. Its ranks and verdicts are computed now, by today's rules.

Examples:
  typeclock show 20261220T061500Z
  typeclock show versus/20261220T061500Z --json`;

type Reader = (file: Pick<ResultFile, "path">) => Promise<Report>;

const KINDS = [
  reader(kinds.FASTEST, fastestReport),
  reader(kinds.SWITCHES, switchReport),
  reader(kinds.VERSUS, ({ comparisons }) => versusBlocks(comparisons)),
  reader(kinds.RELEASES, ({ comparisons }) => versusBlocks(comparisons)),
  reader(kinds.EDITS, editsReport),
  reader(kinds.SURVEYS, surveyReport),
  reader(kinds.REPRODUCERS, reproducerReport),
  reader(kinds.WHY, whyBlocks),
  reader(kinds.CYCLES, (summary) => resultsReport(summary, [])),
];

export const registerShow: Register = (program, context) => {
  const command = program
    .command("show")
    .description("print a stored result again")
    .argument("<id>", "its id, or the path of its file")
    .addHelpText("after", SHOW_HELP);
  withOptions(command, [JSON_OUTPUT, MARKDOWN, DATA, PUBLISH]).action(async (id, options) => {
    const path = resolve(context.cwd, id);
    if (/\.json$/i.test(id) && existsSync(path)) return print(await readAnyKind(path), options, context);
    const files = await listKinds(KINDS, visibleDataFolders(options, context.cwd));
    const found = files.filter((file) => isCalled(file, id));
    const [one, other] = found;
    if (!one) throw new UsageError(`There is no result called ${id}. Check --data; verify lists what is stored.`);
    if (other) throw new UsageError(`${id} names ${formatList(found.map(({ name }) => name))}. Give one of those.`);
    print(await one.kind.read(one), options, context);
  });
};

/** A file that someone has sent is in no folder that names its kind. */
async function readAnyKind(path: string): Promise<Report> {
  const named = KINDS.find(({ folder }) => folder === basename(dirname(path)));
  if (named) return named.read({ path });
  return Promise.any(KINDS.map(({ read }) => read({ path }))).catch(({ errors }: AggregateError) => {
    const isOneCause = errors.every(({ message }) => message === errors[0].message);
    throw isOneCause ? errors[0] : new UsageError(`${path} is not a result of typeclock, or it is damaged.`);
  });
}

function reader<T>(kind: kinds.ResultKind<T>, blocksOf: (result: T) => Block[]): { folder: string; read: Reader } {
  const read: Reader = (file) => readResult(kind, file).then((json) => ({ json, blocks: blocksOf(json) }));
  return { folder: kind.folder, read };
}

const VERIFY_HELP = `
A cycle in R2 is checked at its public address, without credentials. --store checks only the cycles of that store.
With --rebuild, --store names the store to read, and r2 needs its credentials.`;

const REBUILD = new Option(
  "--rebuild",
  "write lost summaries from the store; with ids, write those whether lost or not",
);

export const registerVerify: Register = (program, context) => {
  const command = program
    .command("verify")
    .description("check stored results against their samples")
    .argument("[id...]", "the cycles or other results (default: all)")
    .addHelpText("after", VERIFY_HELP);
  withOptions(command, [REBUILD, DATA, PUBLISH, STORE]).action((ids, options) =>
    (options.rebuild ? rebuild : verify)(ids, options, context),
  );
};

export const registerCache: Register = (program, context) => {
  withOptions(program.command("cache").description("show the cache's size by kind"), [
    new Option("--prune", "free whatever no running command or resumable cycle needs"),
    new Option("--json", "print the sizes as JSON"),
    DATA,
  ]).action(async (options) => {
    const { manifests } = chosenDataFolder(options, context.cwd);
    print(await cacheReport(context, [manifests], options.prune === true), options, context);
  });
};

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
