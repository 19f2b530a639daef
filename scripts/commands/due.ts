import { annotate, setOutputs, withFailureOutputs } from "../operation/actions.ts";
import { decideFromBucket, SCHEDULE_MODES } from "../operation/schedule.ts";
import { choice, withOptions } from "./declare.ts";
import { DATA, PUBLISH } from "./options.ts";
import type { Register } from "./program.ts";

const HELP = `
It prints one of start, resume, rebuild, none, wait and skip, with the reason, and changes nothing.
The modes continue and fresh ignore the date and earlier failures; fresh also ignores a cycle that is in the bucket.`;

const OPTIONS = [choice("--mode <mode>", "who is asking (default: schedule)", SCHEDULE_MODES), DATA, PUBLISH] as const;

export const registerDue: Register = (program, context) => {
  const command = program.command("due").description("say whether an official cycle is due or unfinished");
  withOptions(command.addHelpText("after", HELP), OPTIONS).action((options) =>
    withFailureOutputs(context.env, async () => {
      const decision = await decideFromBucket(options, context);
      const { action, reason } = decision;
      annotate(context, action === "wait" ? "warning" : "notice", `${action}: ${reason}`);
      const cycle = "cycle" in decision ? decision.cycle : "";
      await setOutputs(context.env, { action, reason, cycle, work: String(action === "start" || cycle !== "") });
    }),
  );
};
