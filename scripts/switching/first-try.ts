// Another checker, set up as a team would first try it. It converts settings and takes options by itself, or not at all.

import type { MeasuredCandidate } from "../../src/model/schemas/switching.ts";
import { type Argument, settingsNamedBy } from "../catalog/arguments.ts";
import { isOwnPlace } from "../catalog/settings.ts";
import { runUntimed } from "../measure/own-probe.ts";
import type { PreparedSandbox } from "../measure/prepared-sandbox.ts";
import { fileArguments, type TodaysFiles } from "./files.ts";
import type { PlannedRow } from "./plan.ts";

export type FirstTry = Pick<MeasuredCandidate, "command" | "converter" | "droppedOptions" | "unexcluded">;

/** Leaves any converted settings in the sandbox. */
export async function firstTry(
  prepared: PreparedSandbox,
  { tool, command, offered }: PlannedRow,
  files: TodaysFiles | undefined,
): Promise<FirstTry> {
  if (!offered || !files) return { command, droppedOptions: [] };
  const { harness, checker } = prepared;
  const { options, family, choosesFiles } = offered;
  const { words: paths = files.named, unexcluded } = choosesFiles ? {} : fileArguments(checker, tool.version, files);
  const taken: Argument[] = [];
  for (const option of family !== undefined && family === checker.own.family ? options : []) {
    if ((await harness.outputOf([...command.argv, ...option.words, "--help"], command.env)) !== null)
      taken.push(option);
  }
  const tried: FirstTry = {
    unexcluded,
    command: {
      ...command,
      argv: [...command.argv, ...taken.flatMap(({ words }) => words), ...paths],
      settings: settingsNamedBy(checker, taken) ?? command.settings,
    },
    droppedOptions: options
      .filter((each) => !taken.includes(each) && !checker.own.printing.test(each.option ?? ""))
      .map(({ words }) => words.join(" ")),
  };

  const { converter } = checker.switching;
  if (!converter || family === undefined || isOwnPlace(checker, command.settings ?? "")) return tried;
  const argv = converter.argv(family);
  const said = await harness.outputOf(["sh", "-c", '"$@" >"$TMPDIR/settings"', "sh", ...argv]);
  const text = converter.found.test(said ?? "") && (await harness.outputOf(["sh", "-c", 'cat "$TMPDIR/settings"']));
  if (typeof text !== "string") return tried;
  const converted = { [converter.file]: text };
  await harness.write(converted);
  return { ...tried, converter: argv, command: { ...tried.command, files: converted, settings: converter.file } };
}

/** Has the checker accept all that it reports, and runs it again. The file's text is null if it wrote none. */
export async function tryBaseline(
  prepared: PreparedSandbox,
): Promise<{ baseline?: MeasuredCandidate["baseline"]; baselineText?: string | null }> {
  const { harness, checker, run, limitSeconds, sandbox } = prepared;
  if (!checker.switching.baseline) return {};
  const { option, write: writing } = checker.switching.baseline;
  const file = `${checker.name}-baseline.json`;
  const [check, write] = [
    [option, file],
    [option, file, writing],
  ];
  // It may be a link to a file of the user's.
  await harness.outputOf(["rm", "-f", file]);
  await runUntimed(prepared, run, [...run.command.argv, ...write], { limitSeconds });
  const written = await harness.outputOf(["cat", file]);
  // pyrefly's holds whole messages, and in them the paths of the sandbox.
  const baselineText = written?.replaceAll(sandbox.root, "<sandbox>").replaceAll(sandbox.image, "<image>") ?? null;
  await harness.write({ [file]: baselineText });
  const { failure, record } = await runUntimed(prepared, run, [...run.command.argv, ...check], { limitSeconds });
  // The planted errors that follow must not be taken for accepted ones.
  await harness.write({ [file]: null });
  return {
    baseline: { file, write, check, isGreen: baselineText !== null && !failure && record.exitCode === 0 },
    baselineText,
  };
}
