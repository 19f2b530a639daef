import { type CycleOptions, runCycle } from "../cycles/run.ts";
import { messageOf, TargetUnfetchable } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { settingOf } from "../host/settings.ts";
import { printable } from "../terminal/table.ts";
import { sendAlert } from "./pagerduty.ts";

/** Runs a cycle. If a target cannot be fetched and PagerDuty is set up, it pages the on-call. */
export function runCycleWithAlert(options: CycleOptions, context: Context): ReturnType<typeof runCycle> {
  const { env, stderr } = context;
  return runCycle(options, context).catch(async (error: unknown) => {
    if (!(error instanceof TargetUnfetchable) || settingOf(env, "PAGERDUTY_ROUTING_KEY") === "") throw error;
    stderr.write("Paging the on-call, which takes minutes if PagerDuty is busy.\n");
    await sendAlert({ cause: "target-unfetchable", detail: error.message }, context).then(
      () => stderr.write("The on-call has been paged.\n"),
      (failure: unknown) => stderr.write(`warning: the on-call could not be paged. ${printable(messageOf(failure))}\n`),
    );
    throw error;
  });
}
