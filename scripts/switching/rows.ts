// From what was seen of each row to what is stored of it.

import { posix } from "node:path";
import { onOtherLines, type SourcedFinding } from "../../src/model/rules/findings.ts";
import {
  CHECKS,
  type Check,
  type MeasuredCandidate,
  type MeasuredRow,
  type MeasuredSwitch,
} from "../../src/model/schemas/switching.ts";
import { checkerNamed } from "../catalog/index.ts";
import { isNotebook } from "../plan/layout.ts";
import { type Examined, filesCaught } from "./examine.ts";
import { variantOf } from "./plan.ts";

function rowOf(row: Examined): MeasuredRow {
  const { run, proof, samples, turns } = row;
  const { findings = [], varying = [], cached } = proof.failure ? {} : row;
  return {
    ...{ ...run.tool, tool: run.tool.name, variant: run.variant, command: run.command, converter: run.converter },
    ...{ failure: proof.failure, coverage: proof.probe, samples, turns, findings, varying },
    cachedSamples: cached && "samples" in cached.result ? cached.result.samples : [],
  };
}

export function currentOf(today: Examined, plugins: string[]): MeasuredSwitch["current"] {
  const { checkedFiles = [] } = today.proof;
  const caught = countChecks((check) => filesCaught(today.planted, check).size);
  return { ...rowOf(today), checkedFiles, caught, ignored: ignoredBy(today).length, plugins };
}

export function candidateOf(today: Examined, row: Examined): MeasuredCandidate {
  const { droppedOptions = [], unexcluded } = row.run;
  const own = { ...rowOf(row), droppedOptions, unexcluded };
  if (own.failure) return { ...own, skippedFiles: [], unfoundModules: [], missed: {}, warned: {}, ignoredSeen: 0 };
  const [checked, ignored] = [new Set(row.proof.checkedFiles), ignoredBy(today)];
  const [todaysErrors = [], errors = []] = [today, row].map(({ planted }) => planted.filter((each) => !each.isWarning));
  const missed = countChecks((check) => {
    const caught = filesCaught(row.planted, check);
    return [...filesCaught(today.planted, check)].filter((file) => checked.has(file) && !caught.has(file)).length;
  });
  const warned = countChecks((check) => {
    const [caught, isError] = [filesCaught(row.planted, check), filesCaught(errors, check)];
    return [...filesCaught(todaysErrors, check)].filter((file) => caught.has(file) && !isError.has(file)).length;
  });
  return {
    ...{ ...own, missed, warned, baseline: row.baseline },
    skippedFiles: today.proof.checkedFiles?.filter((file) => !checked.has(file)) ?? [],
    unfoundModules: unfoundModules(today, row),
    ignoredSeen: ignored.length - onOtherLines(ignored, unignored(row)).length,
  };
}

/** The row in which a checker keeps its cache. Its findings are those of a run from that cache. */
export function withCacheKept(row: Examined): Examined[] {
  if (!row.cached || row.proof.failure) return [];
  const { argv, result } = row.cached;
  const own = { ...row, run: variantOf(row.run, "cache", argv), samples: [], turns: [] };
  if ("outcome" in result) return [{ ...own, proof: { ...row.proof, failure: result } }];
  return [{ ...own, findings: onOtherLines(result.findings, row.varying) }];
}

/** Its findings on the project's own lines, without the ignore comments. */
function unignored({ planted }: Examined): SourcedFinding[] {
  return planted.filter(({ file, line }) => line > 0 && !isNotebook(file));
}

/** What today's check reports only once the ignore comments are gone. Planting may also upset its baseline. */
function ignoredBy(today: Examined): SourcedFinding[] {
  return onOtherLines(unignored(today), [...today.findings, ...today.varying]).filter(({ hasIgnore }) => hasIgnore);
}

/**
 * The modules that only this row says cannot be imported in today's files, though they are checked too, or are stubs.
 * Today's check may pass over any other in silence, such as a vendored package.
 */
function unfoundModules(today: Examined, row: Examined): string[] {
  const [{ names }, checked] = [today, new Set(today.proof.checkedFiles)];
  const stems = new Set(names.map((name) => name.replace(/\.pyi?$/, "")));
  const moduleOf = (path: string): string => {
    const [folder, name] = [posix.dirname(path), posix.basename(path)];
    return folder !== "." && stems.has(`${folder}/__init__`) ? `${moduleOf(folder)}.${name}` : name;
  };
  const known = names.filter((name) => checked.has(name) || name.endsWith(".pyi"));
  const modules = new Set(known.map((name) => moduleOf(name.replace(/(\/__init__)?\.pyi?$/, ""))));
  const { importRules } = checkerNamed(row.run.tool.name).findings;
  const imported = onOtherLines(unignored(row), unignored(today))
    .filter(({ file, rule }) => checked.has(file) && importRules.includes(rule))
    .flatMap(({ source }) => /^\w+ +([\w.]+)/.exec(source)?.[1] ?? []);
  return [...new Set(imported)].filter((name) => modules.has(name));
}

function countChecks(countOf: (check: Check) => number): MeasuredCandidate["missed"] {
  return Object.fromEntries(CHECKS.map((check) => [check, countOf(check)]).filter(([, count]) => count !== 0));
}
