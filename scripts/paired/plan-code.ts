import { createHash } from "node:crypto";
import { isUnrankable } from "../../src/model/rules/equal-work.ts";
import { compareVersions } from "../../src/model/rules/versions.ts";
import { type Plan, type PlannedTarget, selectionOptions } from "../../src/model/schemas/plan.ts";
import { unresolvedNotes } from "../../src/model/views/checked/imports.ts";
import { formatCommand } from "../../src/model/views/format.ts";
import { UsageError } from "../errors.ts";
import { readIfPresent } from "../host/files.ts";
import { planIn, type Session } from "../measure/session.ts";
import { isFolder, type TargetRequest } from "../plan/request.ts";
import type { CodeRequest } from "./code.ts";
import { withCheckout } from "./git/checkout.ts";
import type { VersusRequest } from "./request.ts";
import type { SideRequest } from "./side.ts";

type Settings = Pick<VersusRequest, "config" | "limits">;

/** Plans these sides' checkers on this code, on the CPython `python` if that fits as well as any. */
export async function planCode(
  session: Session,
  { config, limits: { timeoutSeconds } }: Settings,
  sides: readonly SideRequest[],
  code: readonly CodeRequest[],
  python?: string,
): Promise<Plan> {
  const tools = sides.map(({ checker, pin }) => ({ checker, pin }));
  const rest = { configs: [config], scenarios: ["warm"], protocol: "quick", timeoutSeconds, asOf: null } as const;
  const planOn = (targets: readonly TargetRequest[]): Promise<Plan> =>
    planIn(session, { tools, targets, python, ...rest });
  const [first] = code;
  const revision = first?.revision;
  // A plan keeps its own copy of what it needs, so the revision's files can go at once.
  const plan = await (first?.repository && isFolder(first)
    ? withCheckout(first, { top: first.repository, revision }, session.context, (target, warnings) => {
        if (python === undefined) for (const text of warnings) session.emit({ type: "warning", text });
        return planOn([target]);
      })
    : planOn(code));
  const lacking = plan.targets.find(isUnrankable);
  if (!lacking) return plan;
  const where = revision ? ` at ${revision.name}` : "";
  throw new UsageError(`${lacking.label}${where} cannot be compared on. ${unresolvedNotes(lacking).join(" ")}`);
}

/** Plans each side on its own code. If they come to different Pythons, it looks for one that fits both. */
export async function planApart(
  session: Session,
  request: Settings & Pick<VersusRequest, "a" | "b">,
  before: CodeRequest,
  after: CodeRequest,
): Promise<[Plan, Plan]> {
  const planFirst = (python?: string): Promise<Plan> => planCode(session, request, [request.a], [before], python);
  const planSecond = (python?: string): Promise<Plan> => planCode(session, request, [request.b], [after], python);
  const pythonOf = ({ targets }: Plan): string => targets[0]?.python ?? "";
  const [first, second] = [await planFirst(), await planSecond()];
  // A .venv holds the dependencies of one version alone.
  const [one, other] = [first, second].map(({ targets }) => targets[0]?.environment);
  if ([one, other].some((each) => each?.source === ".venv") && !isAlike(one, other)) {
    session.emit({
      type: "note",
      text: "The two sides declare or have other dependencies, so uv installs those of each in place of .venv.",
    });
    return planApart(session, request, { ...before, passesOverVenv: true }, { ...after, passesOverVenv: true });
  }
  if (pythonOf(first) === pythonOf(second)) return [first, second];
  // The older comes first, as a side is usually on it for want of newer wheels.
  for (const python of [first, second].map(pythonOf).sort(compareVersions)) {
    const isFirsts = python === pythonOf(first);
    const moved = await (isFirsts ? planSecond : planFirst)(python).catch((error: unknown) => {
      if (!(error instanceof UsageError)) throw error;
    });
    if (moved && pythonOf(moved) === python) return isFirsts ? [first, moved] : [moved, second];
  }
  return [first, second];
}

function isAlike(one: PlannedTarget["environment"], other: PlannedTarget["environment"]): boolean {
  if (one?.source === "--env" || other?.source === "--env") return true;
  return one?.source === other?.source && one?.unfollowed === other?.unfollowed;
}

/** The options that chose a target's files and dependencies, in one spelling. No path is kept, so a hash stands for each. */
export async function optionsOf(request: TargetRequest, target: PlannedTarget): Promise<string[]> {
  if (!isFolder(request)) return selectionOptions(target.selection);
  const { requirements, env, with: added = [], command } = request;
  const listed = requirements === undefined ? undefined : await readIfPresent(requirements);
  return [
    ...selectionOptions(request),
    ...(request.allFiles ? ["--all-files"] : []),
    ...[...new Set(added)].sort().flatMap((requirement) => ["--with", requirement]),
    ...(listed ? ["--requirements", `0+${createHash("sha256").update(listed).digest("hex").slice(0, 12)}`] : []),
    ...(env === undefined && target.environment?.source !== ".venv"
      ? []
      : ["--env", target.environment?.version ?? ""]),
    ...(command ? ["--command", formatCommand(target.own?.commands?.[command.checker.name]?.argv ?? [])] : []),
  ];
}
