// From what was seen of each row to what is stored of it.

import { onOtherLines } from "../../src/model/rules/findings.ts";
import type { RoundSample } from "../../src/model/schemas/fastest.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import {
  CHECKS,
  type Check,
  type MeasuredCandidate,
  type MeasuredRow,
  type MeasuredSwitch,
} from "../../src/model/schemas/switching.ts";
import { checkerNamed } from "../catalog/index.ts";
import type { Reading } from "../measure/findings.ts";
import { type Examined, ignoredBy } from "./examine.ts";
import { unfoundModules } from "./imports.ts";
import type { FilesByCheck } from "./mistakes.ts";
import { variantOf } from "./plan.ts";

type CountsByCheck = MeasuredCandidate["missed"];

/** A row's runs with a cache, and their command. */
export interface Cached {
  argv: string[];
  result: (Reading & { samples: RoundSample[] }) | Failure;
}

function rowOf({ run, proof: { failure, probe }, samples, turns, evidence }: Examined, cached?: Cached): MeasuredRow {
  const { tool, variant, command } = run;
  const { findings = [], varying = [] } = failure ? {} : evidence;
  const cachedSamples = cached && "samples" in cached.result && !failure ? cached.result.samples : [];
  return {
    ...tool,
    tool: tool.name,
    variant,
    command,
    converter: evidence.converter,
    failure,
    coverage: probe,
    samples,
    turns,
    cachedSamples,
    findings,
    varying,
  };
}

export function currentOf(today: Examined, cached: Cached | undefined, plugins: string[]): MeasuredSwitch["current"] {
  const { proof, evidence } = today;
  const caught = countChecks((check) => evidence.caught.get(check)?.size ?? 0);
  return {
    ...rowOf(today, cached),
    checkedFiles: proof.checkedFiles ?? [],
    caught,
    ignored: ignoredBy(evidence).length,
    plugins,
  };
}

export function candidateOf(today: Examined, row: Examined, cached: Cached | undefined): MeasuredCandidate {
  const { droppedOptions, unexcluded, baseline, caught, errors, unignored } = row.evidence;
  const nothing = { skippedFiles: [], unfoundModules: [], missed: {}, warned: {}, ignoredSeen: 0 };
  const own = { ...rowOf(row, cached), droppedOptions, unexcluded, ...nothing };
  if (own.failure) return own;
  const [checked, ignored] = [new Set(row.proof.checkedFiles), ignoredBy(today.evidence)];
  const added = onOtherLines(unignored, today.evidence.unignored);
  const countIn = (
    todays: FilesByCheck,
    isCounted: (check: Check, file: string) => boolean | undefined,
  ): CountsByCheck =>
    countChecks((check) => [...(todays.get(check) ?? [])].filter((file) => isCounted(check, file)).length);
  return {
    ...own,
    skippedFiles: today.proof.checkedFiles?.filter((file) => !checked.has(file)) ?? [],
    unfoundModules: unfoundModules(
      checkerNamed(own.tool),
      added,
      today.evidence.names,
      new Set(today.proof.checkedFiles),
    ),
    missed: countIn(today.evidence.caught, (check, file) => checked.has(file) && !caught.get(check)?.has(file)),
    warned: countIn(
      today.evidence.errors,
      (check, file) => caught.get(check)?.has(file) && !errors.get(check)?.has(file),
    ),
    ignoredSeen: ignored.length - onOtherLines(ignored, unignored).length,
    baseline,
  };
}

/** The row in which a checker keeps its cache. Its findings are those of a run from that cache. */
export function withCacheKept(today: Examined, row: Examined, cached: Cached | undefined): MeasuredCandidate[] {
  if (!cached || row.proof.failure) return [];
  const { argv, result } = cached;
  const own = { ...row, run: variantOf(row.run, "cache", argv), samples: [], turns: [] };
  if ("outcome" in result) return [candidateOf(today, { ...own, proof: { ...row.proof, failure: result } }, cached)];
  const evidence = { ...row.evidence, findings: onOtherLines(result.findings, row.evidence.varying) };
  return [candidateOf(today, { ...own, evidence }, cached)];
}

function countChecks(countOf: (check: Check) => number): CountsByCheck {
  return Object.fromEntries(CHECKS.map((check) => [check, countOf(check)]).filter(([, count]) => count !== 0));
}
