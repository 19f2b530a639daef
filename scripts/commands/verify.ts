import { Option } from "@commander-js/extra-typings";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { rebuild } from "../cycles/rebuild.ts";
import { Fault } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { printable } from "../terminal/table.ts";
import { checkResults, type VerifiedResult } from "../verify/results.ts";
import type { ValuesOf } from "./declare.ts";
import { withOptions } from "./declare.ts";
import { DATA, PUBLISH, STORE } from "./options.ts";
import type { Register } from "./program.ts";

const HELP = `
A cycle in R2 is checked at its public address, without credentials. --store checks only the cycles of that store.
With --rebuild, --store names the store to read, and r2 needs its credentials.`;

const OPTIONS = [
  new Option("--rebuild", "write lost summaries from the store; with ids, write those whether lost or not"),
  DATA,
  PUBLISH,
  STORE,
] as const;

export const registerVerify: Register = (program, context) => {
  const command = program
    .command("verify")
    .description("check stored results against their samples")
    .argument("[id...]", "the cycles or other results (default: all)")
    .addHelpText("after", HELP);
  withOptions(command, OPTIONS).action((ids, options) => (options.rebuild ? rebuild : verify)(ids, options, context));
};

async function verify(ids: string[], options: ValuesOf<typeof OPTIONS>, context: Context): Promise<void> {
  const checked: VerifiedResult[] = [];
  for await (const result of checkResults(ids, options, context)) {
    const { name, basis, problems } = result;
    const fine = basis === "manifests" ? "matches its manifests" : "is whole, and its times have their proof";
    const finding = problems.length === 0 ? fine : formatCount(problems.length, "problem");
    context.stdout.write(`${printable(name)}: ${finding}\n`);
    for (const problem of problems) context.stdout.write(`  ${printable(problem)}\n`);
    checked.push(result);
  }
  if (checked.length === 0) context.stdout.write("There is no cycle to verify.\n");
  const failed = checked.filter(({ problems }) => problems.length > 0).length;
  if (failed === 0) return;
  const noun = checked.every(({ basis }) => basis === "manifests") ? "cycle" : "result";
  throw new Fault(
    `${failed} of ${formatCount(checked.length, noun)} failed. Restore what is missing or changed; if only the summary is wrong, verify --rebuild ID writes it again.`,
  );
}
