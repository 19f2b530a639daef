// What a checker reports, from runs that are not timed.

import { ascending, groups } from "d3-array";
import { z } from "zod";
import type { SourcedFinding } from "../../src/model/rules/findings.ts";
import type { Finding } from "../../src/model/schemas/findings.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { formatBytes } from "../../src/model/views/format.ts";
import { withPrinting } from "../catalog/arguments.ts";
import { OVERHEAD_SECONDS } from "./harness.ts";
import { lastLine, quoted } from "./judge.ts";
import { runUntimed } from "./own-probe.ts";
import { logOf, MAX_OUTPUT_BYTES, type RunRecord } from "./run-record.ts";
import type { PreparedSandbox } from "./sandbox.ts";

const placesSchema = z.array(
  z.object({ file: z.string().nullable(), lines: z.array(z.tuple([z.string(), z.int(), z.boolean()])) }),
);

/** A message quotes the value of a string, which may be a key. */
const LONG_LITERAL = /(?<=Literal\[b?["'])[^"']{12,}/g;

export interface Reading {
  findings: SourcedFinding[];
  exitCode: number;
}

/** The command, with its findings printed for a program. */
export function reportingArgv({ checker, run: { tool, command } }: PreparedSandbox): string[] {
  return withPrinting(checker, command.argv, checker.findings.options(tool.version), checker.findings.kept);
}

/** Runs the checker once, with whatever cache the sandbox holds. */
export async function readFindings(prepared: PreparedSandbox): Promise<Reading | Failure> {
  const { run, checker } = prepared;
  const { failure, record } = await runUntimed(prepared, reportingArgv(prepared), { endBytes: MAX_OUTPUT_BYTES / 2 });
  if (!failure || failure.killed) return failure ?? findingsIn(prepared, record);
  // Why it stopped is easier to read as text.
  const told = withPrinting(checker, run.command.argv, checker.own.reporting(run.tool.version));
  return (await runUntimed(prepared, told)).failure ?? failure;
}

/** In the order of their places. After planting, a line has the number that it had before, or 0 if it is a planted one. */
export async function findingsIn(
  prepared: PreparedSandbox,
  { output, exitCode }: RunRecord,
  planted: boolean = false,
): Promise<Reading | Failure> {
  const { checker, harness } = prepared;
  const unread = (reason: string): Failure => ({ outcome: "incomplete", reason });
  if (output.cutBytes > 0) return unread(`printed more than ${formatBytes(MAX_OUTPUT_BYTES)}`);
  let reported: Finding[] | undefined;
  try {
    reported = checker.findings.read(logOf(output));
  } catch {}
  const hasOnlyNotes = reported?.length === 0 && checker.findings.failingNote?.test(logOf(output));
  if (!reported || (exitCode !== 0 && reported.length === 0 && !hasOnlyNotes)) {
    const last = lastLine(harness.scrub(logOf(output)));
    return unread(`exited with ${exitCode} without a list of its findings${quoted(last)}`);
  }

  const byFile = groups(reported, ({ file }) => file);
  const asked = byFile.map(([file, findings]): Place => [file, findings.map(({ line }) => line)]);
  const places = await lookUp(prepared, asked, planted);
  const findings = byFile.flatMap(([name, own], index) => {
    const file = places[index]?.file ?? harness.scrub(name);
    return own.map(({ rule, isWarning, message = "" }, position): SourcedFinding => {
      const [source = "", line = 0, hasIgnore] = places[index]?.lines[position] ?? [];
      const start = planted ? "" : message.split("\n", 1).join().replace(LONG_LITERAL, "…");
      const marks = { isWarning: isWarning || undefined, hasIgnore: hasIgnore || undefined };
      return { file, line, rule, ...marks, message: start && quoted(harness.scrub(start)).slice(2), source };
    });
  });
  findings.sort((a, b) => ascending(a.file, b.file) || a.line - b.line);
  return { findings, exitCode: hasOnlyNotes ? 0 : exitCode };
}

type Place = [file: string, lines: number[]];

/** A file outside the project has no name here. */
export function lookUp(
  { harness, sandbox: { root } }: PreparedSandbox,
  places: readonly Place[],
  planted: boolean = false,
): Promise<z.infer<typeof placesSchema>> {
  return harness.call("probe.lines", placesSchema, { root, places, planted }, OVERHEAD_SECONDS);
}
