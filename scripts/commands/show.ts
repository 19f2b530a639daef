import { existsSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import {
  CYCLES,
  EDITS,
  FASTEST,
  RELEASES,
  REPRODUCERS,
  type ResultKind,
  SURVEYS,
  SWITCHES,
  VERSUS,
  WHY,
} from "../../src/model/rules/kinds.ts";
import { formatList } from "../../src/model/rules/phrases.ts";
import type { Block } from "../../src/model/views/blocks.ts";
import { versusBlocks } from "../../src/model/views/changes/versus.ts";
import { resultsReport } from "../cycles/reports/results.ts";
import { visibleDataFolders } from "../data/data-folder.ts";
import { listResults, type ResultFile, readResult } from "../data/results.ts";
import { editsReport } from "../editing/report.ts";
import { UsageError } from "../errors.ts";
import { fastestReport } from "../fastest/report.ts";
import { reproducerReport, surveyReport } from "../survey/report.ts";
import { switchReport } from "../switching/report.ts";
import type { Report } from "../terminal/table.ts";
import { isCalled } from "../verify/results.ts";
import { whyBlocks } from "../why/report.ts";
import { withOptions } from "./declare.ts";
import { DATA, JSON_OUTPUT, MARKDOWN, PUBLISH } from "./options.ts";
import { print } from "./print.ts";
import type { Register } from "./program.ts";

const HELP = `
A stored file holds what was measured. Its ranks and verdicts are computed now, by today's rules.

Examples:
  typeclock show 20261220T061500Z
  typeclock show versus/20261220T061500Z --json`;

type Reader = (file: Pick<ResultFile, "path">) => Promise<Report>;

const KINDS = [
  reader(FASTEST, fastestReport),
  reader(SWITCHES, switchReport),
  reader(VERSUS, ({ comparisons }) => versusBlocks(comparisons)),
  reader(RELEASES, ({ comparisons }) => versusBlocks(comparisons)),
  reader(EDITS, editsReport),
  reader(SURVEYS, surveyReport),
  reader(REPRODUCERS, reproducerReport),
  reader(WHY, whyBlocks),
  reader(CYCLES, (summary) => resultsReport(summary, [])),
];

export const registerShow: Register = (program, context) => {
  const command = program
    .command("show")
    .description("print a stored result again")
    .argument("<id>", "its id, or the path of its file")
    .addHelpText("after", HELP);
  withOptions(command, [JSON_OUTPUT, MARKDOWN, DATA, PUBLISH]).action(async (id, options) => {
    const path = resolve(context.cwd, id);
    if (/\.json$/i.test(id) && existsSync(path)) return print(await readAnyKind(path), options, context);
    const found: { name: string; file: ResultFile; read: Reader }[] = [];
    for (const { folder, read } of KINDS) {
      for (const file of await listResults({ folder }, visibleDataFolders(options, context.cwd))) {
        const name = `${folder}/${file.id}`;
        if (isCalled({ name, file }, id)) found.push({ name, file, read });
      }
    }
    const [one, other] = found;
    if (!one) throw new UsageError(`There is no result called ${id}. Check --data; verify lists what is stored.`);
    if (other) throw new UsageError(`${id} names ${formatList(found.map(({ name }) => name))}. Give one of those.`);
    print(await one.read(one.file), options, context);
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

function reader<T>(kind: ResultKind<T>, blocksOf: (result: T) => Block[]): { folder: string; read: Reader } {
  const read: Reader = (file) => readResult(kind, file).then((json) => ({ json, blocks: blocksOf(json) }));
  return { folder: kind.folder, read };
}
