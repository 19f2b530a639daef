// Compares the output of `typeclock conformance --json`, on stdin, with the verdicts that a checkout of python/typing
// has recorded. It exits 1 unless all are equal.
import { resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { conformanceSchema } from "../../src/model/schemas/conformance.ts";
import { parseStored } from "../../src/model/schemas/stored.ts";
import { findUpstream, readRecord } from "../conformance/suite/upstream.ts";
import { messageOf, UsageError } from "../errors.ts";
import { printable } from "../terminal/table.ts";

async function compare(shown: string): Promise<boolean> {
  const root = findUpstream({ path: resolve(shown), shown });
  if (!root) throw new UsageError(`"${shown}" is no checkout of python/typing. Give the path that --suite was given.`);
  const { suites } = parseStored(conformanceSchema, await buffer(process.stdin), "The standard input");
  let [equal, total] = [0, 0];
  for (const { tool, name, cases } of suites.flatMap(({ tools }) => tools)) {
    for (const { name: test, passed, failure } of cases) {
      const ours = failure?.outcome ?? (passed ? "Pass" : "Fail");
      const theirs = readRecord(root, name, test).conformance_automated ?? "no verdict";
      total++;
      if (ours === theirs) equal++;
      else console.log(printable(`${tool} on ${test}: ${ours} here, ${theirs} upstream`));
    }
  }
  console.log(`${equal} of ${total} verdicts equal upstream's.`);
  return total > 0 && equal === total;
}

try {
  process.exitCode = (await compare(process.argv[2] ?? "")) ? 0 : 1;
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  process.exitCode = 2;
}
