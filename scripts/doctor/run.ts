import { Fault } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { hasAnySetting, type Service, settingProblems } from "../host/settings.ts";
import { checkPush } from "../operation/commit.ts";
import { sendAlert } from "../operation/pagerduty.ts";
import { BRIEF_RETRY_POLICY, type Checks, check, type DoctorCheck, skip } from "./checklist.ts";
import { checkMachine } from "./machine.ts";
import { checkModal } from "./modal.ts";
import { checkR2 } from "./r2.ts";

type DoctorOptions = { page: boolean; push: boolean };
type Report = (result: DoctorCheck) => void;

/** Throws at the end if any check failed. */
export async function runDoctor(context: Context, options: DoctorOptions, report: Report): Promise<void> {
  const failed: string[] = [];
  for await (const result of checkAll(context, options)) {
    report(result);
    if (result.status === "failed") failed.push(result.name);
  }
  if (failed.length > 0) throw new Fault(`These checks failed: ${failed.join(", ")}.`);
}

/** This machine, and each service whose settings are given or needed. */
async function* checkAll(context: Context, { page, push }: DoctorOptions): Checks {
  const { env } = context;
  // Official cycles run in GitHub Actions, so nothing that they need may be missing there.
  const inActions = env.GITHUB_ACTIONS === "true";
  async function* hasSettings(name: string, service: Service, isNeeded: boolean): Checks<boolean | undefined> {
    if (!isNeeded && !hasAnySetting(env, service))
      return yield* skip("None of its settings is given. Only official cycles need it.", name);
    const problems = settingProblems(env, [service]).join(" ");
    const status = problems ? "failed" : "ok";
    yield { name: `${name} settings`, status, text: problems || "all are set and well formed" };
    return !problems;
  }

  yield* checkMachine(context);
  if (yield* hasSettings("Modal", "modal", inActions)) yield* checkModal(context);
  if (yield* hasSettings("R2", "r2", inActions)) yield* checkR2(context);
  if (yield* hasSettings("PagerDuty", "pagerduty", inActions || page)) {
    if (page) yield* check("PagerDuty page", () => sendTestAlert(context));
    else yield* skip("Add --page to page the on-call.", "PagerDuty page");
  }
  if (push) yield* check("push to main", () => checkPush(context));
  else if (inActions) yield* skip("Add --push to push an empty commit.", "push to main");
}

/** The alert stays open: PagerDuty accepts an event before routing it, so only a person can tell that it arrived. */
async function sendTestAlert(context: Context): Promise<string> {
  const detail = "Nothing is wrong. Someone ran `typeclock doctor --page`.";
  await sendAlert({ cause: "test", detail }, context, BRIEF_RETRY_POLICY);
  return "PagerDuty accepted a test alert; see that it reaches the on-call, then resolve it";
}
