// Another checker, set up as a team would first try it. It converts settings and takes options by itself, or not at all.

import { posix } from "node:path";
import type { MeasuredCandidate } from "../../src/model/schemas/switching.ts";
import { type Argument, settingsNamedBy } from "../catalog/arguments.ts";
import { isOwnPlace } from "../catalog/settings.ts";
import { runUntimed } from "../measure/own-probe.ts";
import type { PreparedSandbox } from "../measure/sandbox.ts";
import { asArgument, covers, isNotebook, layoutOf, outermost } from "../plan/layout.ts";
import type { PlannedRow } from "./plan.ts";

/** The project's files that today's check reads as its own, the others, and the paths in its command. */
export type TodaysFiles = Record<"own" | "others" | "named", string[]>;

/** The row with its whole command. Leaves any converted settings in the sandbox. */
export async function firstTry(prepared: PreparedSandbox, row: PlannedRow, files: TodaysFiles): Promise<PlannedRow> {
  if (!row.offered) return row;
  const [{ harness, checker }, { options, family, choosesFiles }] = [prepared, row.offered];
  const { words: paths = files.named, unexcluded } = choosesFiles ? {} : fileArguments(prepared, files);
  const { argv: bare, env } = row.command;
  const taken: Argument[] = [];
  for (const option of family !== undefined && family === checker.own.family ? options : [])
    if ((await harness.outputOf([...bare, ...option.words, "--help"], env)) !== null) taken.push(option);
  const dropped = options.filter((each) => !taken.includes(each) && !checker.own.printing.test(each.option ?? ""));
  const settings = settingsNamedBy(checker, taken) ?? row.command.settings;
  const command = { ...row.command, argv: [...bare, ...taken.flatMap(({ words }) => words), ...paths], settings };
  const tried = { ...row, command, unexcluded, droppedOptions: dropped.map(({ words }) => words.join(" ")) };

  const { converter } = checker.switching;
  if (!converter || family === undefined || isOwnPlace(checker, row.command.settings ?? "")) return tried;
  const argv = converter.argv(family);
  const said = await harness.outputOf(["sh", "-c", '"$@" >"$TMPDIR/settings"', "sh", ...argv]);
  const text = converter.found.test(said ?? "") && (await harness.outputOf(["sh", "-c", 'cat "$TMPDIR/settings"']));
  if (typeof text !== "string") return tried;
  const converted = { [converter.file]: text };
  await harness.write(converted);
  return { ...tried, converter: argv, command: { ...command, files: converted, settings: converter.file } };
}

/**
 * Folders without what today's check leaves out, as a list of files would never check a new one. A checker that has no
 * option for that gets the list all the same, and then `unexcluded` is what its settings would have to leave out.
 */
function fileArguments(
  { checker, run }: PreparedSandbox,
  files: TodaysFiles,
): { words: string[]; unexcluded: string[] } {
  const isRead = (file: string): boolean => !isNotebook(file) || checker.readsNotebooks(run.tool.version);
  const [own, others] = [files.own.filter(isRead), files.others.filter(isRead)];
  // Without paths, the settings choose: a folder with one of today's files is taken to be among them.
  const whole = (files.named.length > 0 ? files.named : own.map(posix.dirname)).map((path) => posix.join(path, "."));
  const isInWhole = whole.includes(".") ? (): boolean => true : covers(whole);
  const excluded = outermost(others.filter(isInWhole), own);
  const { excluding } = checker.switching;
  if (!excluding && excluded.length > 0) return { words: outermost(own, others).map(asArgument), unexcluded: excluded };
  const outside = others.filter((file) => !isInWhole(file));
  const paths = whole.includes(".") ? ["."] : layoutOf(own, outside).paths;
  return { words: [...paths, ...excluded.flatMap((path) => excluding?.(path) ?? [])], unexcluded: [] };
}

/** With the text of the file in which the checker accepted its findings. */
export type Baseline = NonNullable<MeasuredCandidate["baseline"]> & { text: string };

/** Has the checker accept all that it reports, and runs it again. */
export async function tryBaseline(prepared: PreparedSandbox): Promise<Baseline | undefined> {
  const { harness, checker, run, sandbox } = prepared;
  const { baseline } = checker.switching;
  if (!baseline) return undefined;
  const file = `${checker.name}-baseline.json`;
  const check = [baseline.option, file];
  const write = [...check, baseline.write];
  // It may be a link to a file of the user's.
  await harness.outputOf(["rm", "-f", file]);
  await runUntimed(prepared, [...run.command.argv, ...write]);
  const written = await harness.outputOf(["cat", file]);
  // pyrefly's holds whole messages, and in them the paths of the sandbox.
  const text = written?.replaceAll(sandbox.root, "<sandbox>").replaceAll(sandbox.image, "<image>") ?? null;
  await harness.write({ [file]: text });
  const { failure, record } = await runUntimed(prepared, [...run.command.argv, ...check]);
  // The planted errors that follow must not be taken for accepted ones.
  await harness.write({ [file]: null });
  return { file, write, check, isGreen: text !== null && !failure && record.exitCode === 0, text: text ?? "" };
}
