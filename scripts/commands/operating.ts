// The commands for operating the official benchmark.

import { Option } from "@commander-js/extra-typings";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { parseCycleId } from "../data/stored-cycle.ts";
import type { DoctorCheck } from "../doctor/checklist.ts";
import { runDoctor } from "../doctor/run.ts";
import { annotate, setOutputs, withFailureOutputs } from "../operation/actions.ts";
import { decideFromBucket, SCHEDULE_MODES } from "../operation/schedule.ts";
import { sweepAll } from "../runners/modal/sweeps.ts";
import { printable } from "../terminal/table.ts";
import { choice, withOptions } from "./declare.ts";
import { DATA, PUBLISH } from "./options.ts";
import type { Register } from "./program.ts";

const DOCTOR_HELP = `
It checks glibc, Python, uv, the index, the sandbox folder and eviction. Where Modal's settings are given, it builds one image and
starts one container, which takes some minutes and is billed. Where R2's are, it writes, reads and removes one object.
In GitHub Actions, the settings of Modal, R2 and PagerDuty must all be given.
It prints one line for each check, says how to fix each failure, and exits with 0 only if no check fails.`;

export const registerDoctor: Register = (program, context) => {
  program
    .command("doctor")
    .description("check this machine, and each service whose settings are given")
    .option("--page", "also send a test alert to the on-call", false)
    .option("--push", "also push an empty commit to main, to try the right to push", false)
    .addHelpText("after", DOCTOR_HELP)
    .action((options: { page: boolean; push: boolean }) =>
      runDoctor(context, options, (result) => context.stdout.write(lineOf(result))),
    );
};

function lineOf({ status, name, text }: DoctorCheck): string {
  return `${status.padEnd(7)}  ${name.padEnd(18)}  ${printable(text.replace(/\s+/g, " "))}\n`;
}

const DUE_HELP = `
It prints one of start, resume, rebuild, none, wait and skip, with the reason, and changes nothing.
The modes continue and fresh ignore the date and earlier failures; fresh also ignores a cycle that is in the bucket.`;

export const registerDue: Register = (program, context) => {
  const command = program.command("due").description("say whether an official cycle is due or unfinished");
  const mode = choice("--mode <mode>", "who is asking (default: schedule)", SCHEDULE_MODES);
  withOptions(command.addHelpText("after", DUE_HELP), [mode, DATA, PUBLISH]).action((options) =>
    withFailureOutputs(context.env, async () => {
      const decision = await decideFromBucket(options, context);
      const { action, reason } = decision;
      annotate(context, action === "wait" ? "warning" : "notice", `${action}: ${reason}`);
      const cycle = "cycle" in decision ? decision.cycle : "";
      await setOutputs(context.env, { action, reason, cycle, work: String(action === "start" || cycle !== "") });
    }),
  );
};

export const registerSweep: Register = (program, context) => {
  const command = program
    .command("sweep")
    .description("end typeclock's containers on Modal, even those of a cycle that is running");
  withOptions(command, [new Option("--cycle <id>", "only this cycle's")]).action(async ({ cycle }) => {
    const count = await sweepAll(context, cycle === undefined ? undefined : parseCycleId(cycle));
    context.stdout.write(describeSweep(count));
  });
};

export function describeSweep(count: number): string {
  return count === 0 ? "No container was running.\n" : `Ended ${formatCount(count, "container")}.\n`;
}
