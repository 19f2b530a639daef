// The proof for the config `own`, where the checker's settings choose the files, the rules and what is printed.

import { createHash } from "node:crypto";
import { z } from "zod";
import { MIN_COVERAGE } from "../../src/model/rules/methodology.ts";
import type { Probe } from "../../src/model/schemas/manifest.ts";
import { withArguments } from "../catalog/arguments.ts";
import { checkerNamed } from "../catalog/index.ts";
import { OVERHEAD_SECONDS } from "./harness.ts";
import { OWN_IMPORT_PATTERNS, plantLinks, readOwnImports } from "./own-imports.ts";
import type { CheckerRun } from "./prepared-sandbox.ts";
import type { SandboxResult } from "./result.ts";
import { logOf } from "./run-record.ts";
import type { StartedSandbox } from "./sandbox.ts";
import { judgeRuns } from "./timing.ts";

const quoted = (name: string): string => `["'\`]${name}\\\\?["'\`]`;
const PLANTED = [
  quoted("typeclock_(?:missing|undefined)_(\\d+)"),
  quoted("typeclock_loose_(\\d+)"),
  quoted("typeclock_dependency"),
];
const UNSEEN = "The checker did not look in the environment for imports, as with mypy's no_site_packages.";

/** Runs the command as it is for the checker's own counts, and then with errors planted in every file. */
export async function runOwnProbe(
  started: StartedSandbox,
  { tool, target, command }: CheckerRun,
  limitSeconds: number,
  warm: boolean,
): Promise<SandboxResult> {
  const { harness, sandbox } = started;
  const checker = checkerNamed(tool.name);
  const { printing, reporting, fileCount } = checker.own;
  const told = withArguments(
    checker,
    command.argv,
    ({ option = "" }) => printing.test(option),
    reporting(tool.version),
  );
  const run = async (
    argv: string[],
    find: string[] = [],
  ): Promise<SandboxResult & { found: string[][]; exitCode: number; closing: string | undefined }> => {
    const reply = await harness.once({ ...command, argv }, { limitSeconds, find });
    const result = judgeRuns({ ...checker, quietExits: [0, 1] }, reply, harness);
    const [{ exitCode, output }] = reply.runs;
    return { ...result, found: reply.found, exitCode, closing: checker.closingLine.exec(logOf(output))?.[0] };
  };

  const plain = await run(command.argv);
  if (plain.failure?.killed) return plain;
  const isQuiet = plain.closing === undefined;
  // The options that make it say all also make it say where it crashed.
  const counted = isQuiet ? await run(told) : plain;
  if (counted.failure || plain.failure) return counted.failure ? counted : plain;

  const request = { root: sandbox.root, paths: target.own?.paths ?? [] };
  const schema = z.object({ names: z.array(z.string()) });
  const { names } = await harness.call("probe.plant_everywhere", schema, request, 10 * OVERHEAD_SECONDS);
  const links = await plantLinks(started, target.own?.roots);
  if (warm) await run(told);
  const probed = await run(told, [...PLANTED, fileCount.source, ...OWN_IMPORT_PATTERNS]);
  if (probed.failure) return probed;

  const [annotated = [], loose = [], unseen = [], [files] = [], ...imports] = probed.found;
  const checked = [...new Set([...annotated, ...loose])].flatMap((number) => names[Number(number)] ?? []).sort();
  const sources = checked.filter((name) => !name.endsWith(".pyi"));
  const { closing } = counted;
  const probe: Probe = {
    files: checked.length,
    checked: checked.length,
    unannotatedBodies: loose.length >= MIN_COVERAGE * sources.length,
    ownImports: readOwnImports(links, imports),
    selection: createHash("sha256").update(checked.join("\0")).digest("hex").slice(0, 12),
    dependencies: unseen.length === 0,
    strict: null,
    reported: { files: numberIn(files), errors: /^(Success|All)/.test(closing ?? "") ? 0 : numberIn(closing) },
    quietExit: isQuiet ? plain.exitCode : undefined,
  };
  const reason = `reported none of the errors that were planted in the project's ${names.length} files`;
  return {
    ...probed,
    probe,
    checkedFiles: checked,
    failure: checked.length === 0 ? { outcome: "incomplete", reason } : null,
    warnings: [...probed.warnings, ...(probe.dependencies ? [] : [UNSEEN])],
    // A cache makes the later runs shorter than a timed one.
    checkerSeconds: plain.checkerSeconds,
  };
}

function numberIn(text: string | undefined): number | null {
  const digits = /\d[\d,]*/.exec(text ?? "")?.[0];
  return digits === undefined ? null : Number(digits.replaceAll(",", ""));
}
