import type { CaseResult } from "../../src/model/schemas/conformance.ts";
import type { Failure } from "../../src/model/schemas/outcome.ts";
import { failed } from "./score.ts";
import type { Case } from "./suite/suite.ts";

/** Checks some cases in one run. */
type CheckBatch = (cases: Case[]) => Promise<CaseResult[] | Failure>;

const MARKDOWN_CASES_AT_ONCE = 200;

/**
 * Checks every case in as few runs as keep them apart, and returns the results in the cases' order. One Markdown case
 * may stop a checker, as a syntax error stops mypy, so a failed run of them is halved until it is found.
 */
export async function checkInBatches(cases: readonly Case[], checkBatch: CheckBatch): Promise<CaseResult[]> {
  const results = new Map<string, CaseResult>();
  const waiting = batchesOf(cases);
  let hasWorked = false;
  for (let batch = waiting.shift(); batch; batch = waiting.shift()) {
    const outcome = await checkBatch(batch);
    if (Array.isArray(outcome)) {
      hasWorked = true;
      for (const result of outcome) results.set(result.name, result);
      continue;
    }
    // Halving a hang would wait out the limit again at every step.
    const isDivisible = batch.length > 1 && batch.every(hasOwnFiles) && outcome.outcome !== "timed-out";
    if (!hasWorked && (isDivisible || waiting.length > 0)) {
      // A tool that fails without any case would fail every other run too.
      if (!Array.isArray(await checkBatch([]))) return cases.map((one) => failed(one, outcome));
      hasWorked = true;
    }
    const middle = Math.ceil(batch.length / 2);
    if (isDivisible) waiting.unshift(batch.slice(0, middle), batch.slice(middle));
    else for (const one of batch) results.set(one.description.name, failed(one, outcome));
  }
  return cases.flatMap(({ description }) => results.get(description.name) ?? []);
}

function batchesOf(cases: readonly Case[]): Case[][] {
  const batches = [cases.filter((one) => !hasOwnFiles(one))];
  const shareable = cases.filter((one) => hasOwnFiles(one) && !one.isolated);
  while (shareable.length > 0) batches.push(shareable.splice(0, MARKDOWN_CASES_AT_ONCE));
  const alone = cases.filter(({ isolated }) => isolated).map((one) => [one]);
  return [...batches, ...alone].filter(({ length }) => length > 0);
}

function hasOwnFiles({ files }: Case): boolean {
  return Object.keys(files).length > 0;
}
