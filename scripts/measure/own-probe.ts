// The proof for the config `own`, where the checker's settings choose the files, the rules and what is printed.

import { createHash } from "node:crypto";
import { z } from "zod";
import { MIN_COVERAGE } from "../../src/model/rules/methodology.ts";
import type { Probe } from "../../src/model/schemas/manifest.ts";
import { withPrinting } from "../catalog/arguments.ts";
import { OVERHEAD_SECONDS } from "./harness.ts";
import { OWN_IMPORT_PATTERNS, plantLinks, readOwnImports } from "./own-imports.ts";
import { excerptOf, logOf, type RunRecord, type SandboxResult } from "./run-record.ts";
import type { PreparedSandbox } from "./sandbox.ts";
import { judgeRuns } from "./timing.ts";

const quoted = (name: string): string => `["'\`]${name}\\\\?["'\`]`;
const PLANTED = [
  quoted("typeclock_(?:missing|undefined)_(\\d+)"),
  quoted("typeclock_loose_(\\d+)"),
  quoted("typeclock_dependency"),
];
const UNSEEN = "The checker did not look in the environment for imports, as with mypy's no_site_packages.";

type Judged = SandboxResult & { record: RunRecord; found: string[][] };
type Options = { endBytes?: number; find?: string[] };

/** Runs the command as it is for the checker's own counts, and then with errors planted in every file. */
export async function runOwnProbe(prepared: PreparedSandbox, warm: boolean): Promise<SandboxResult> {
  const { run, checker } = prepared;
  const told = withPrinting(checker, run.command.argv, checker.own.reporting(run.tool.version));
  const closingOf = ({ record }: Judged): string | undefined => checker.closingLine.exec(logOf(record.output))?.[0];

  const plain = await runUntimed(prepared, run.command.argv);
  if (plain.failure?.killed) return plain;
  const isQuiet = closingOf(plain) === undefined;
  // The options that make it say all also make it say where it crashed.
  const counted = isQuiet ? await runUntimed(prepared, told) : plain;
  if (counted.failure || plain.failure) return counted.failure ? counted : plain;

  const { probe, files, ...probed } = await runPlanted(prepared, told, { warm });
  const closing = closingOf(counted);
  const reported = { files: numberIn(files), errors: /^(Success|All)/.test(closing ?? "") ? 0 : numberIn(closing) };
  return {
    ...probed,
    probe: probe && { ...probe, reported, quietExit: isQuiet ? plain.record.exitCode : undefined },
    // A cache makes the later runs shorter than a timed one.
    checkerSeconds: plain.checkerSeconds,
  };
}

/** Plants errors in every file, with any `extra` code, and sees where they are reported. `names` are all those files. */
export async function runPlanted(
  prepared: PreparedSandbox,
  argv: string[],
  { warm, extra, ...options }: Options & { warm?: boolean; extra?: string },
): Promise<Judged & { names: string[]; files?: string | undefined }> {
  const { paths = [], roots } = prepared.run.target.own ?? {};
  const [schema, request] = [z.object({ names: z.array(z.string()) }), { root: prepared.sandbox.root, paths, extra }];
  const { names } = await prepared.harness.call("probe.plant_everywhere", schema, request, 10 * OVERHEAD_SECONDS);
  const links = await plantLinks(prepared, roots);
  if (warm) await runUntimed(prepared, argv, options);
  const find = [...PLANTED, prepared.checker.own.fileCount.source, ...OWN_IMPORT_PATTERNS];
  const probed = await runUntimed(prepared, argv, { ...options, find });
  if (probed.failure) return { ...probed, names };

  const [annotated = [], loose = [], unseen = [], [files] = [], ...imports] = probed.found;
  const checked = [...new Set([...annotated, ...loose])].flatMap((number) => names[Number(number)] ?? []).sort();
  const sources = checked.filter((name) => !name.endsWith(".pyi"));
  const probe: Probe = {
    files: checked.length,
    checked: checked.length,
    unannotatedBodies: loose.length >= MIN_COVERAGE * sources.length,
    ownImports: readOwnImports(links, imports),
    selection: createHash("sha256").update(checked.join("\0")).digest("hex").slice(0, 12),
    dependencies: unseen.length === 0,
    strict: null,
  };
  const reason = `reported none of the errors that were planted in the project's ${names.length} files`;
  return {
    ...{ ...probed, names, files, probe, checkedFiles: checked },
    failure: checked.length === 0 ? { outcome: "incomplete", reason } : null,
    warnings: [...probed.warnings, ...(probe.dependencies ? [] : [UNSEEN])],
  };
}

/** Runs a checker with other arguments. It need not print its closing line, as those or its settings may hide that. */
export async function runUntimed(prepared: PreparedSandbox, argv: string[], options?: Options): Promise<Judged> {
  const { harness, checker, run, limitSeconds } = prepared;
  const reply = await harness.once({ ...run.command, argv }, { ...options, limitSeconds });
  const [record] = reply.runs;
  const ends = record.output.cutBytes > 0 ? record : { ...record, output: excerptOf(logOf(record.output)) };
  const result = judgeRuns({ ...checker, quietExits: [0, 1] }, { ...reply, runs: [ends] }, harness);
  return { ...result, record, found: reply.found };
}

function numberIn(text: string | undefined): number | null {
  const digits = /\d[\d,]*/.exec(text ?? "")?.[0];
  return digits === undefined ? null : Number(digits.replaceAll(",", ""));
}
