import type { DoctorCheck } from "../doctor/checklist.ts";
import { runDoctor } from "../doctor/run.ts";
import { printable } from "../terminal/table.ts";
import type { Register } from "./program.ts";

const HELP = `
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
    .addHelpText("after", HELP)
    .action((options: { page: boolean; push: boolean }) =>
      runDoctor(context, options, (result) => context.stdout.write(lineOf(result))),
    );
};

function lineOf({ status, name, text }: DoctorCheck): string {
  return `${status.padEnd(7)}  ${name.padEnd(18)}  ${printable(text.replace(/\s+/g, " "))}\n`;
}
