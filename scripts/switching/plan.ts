// Today's check, and the rows that it is compared with.

import { sort } from "d3-array";
import { formatList } from "../../src/model/rules/phrases.ts";
import { isBefore } from "../../src/model/rules/versions.ts";
import type { Plan } from "../../src/model/schemas/plan.ts";
import type { MeasuredCandidate } from "../../src/model/schemas/switching.ts";
import { formatRelease } from "../../src/model/views/format.ts";
import { type Argument, argumentsAfterProgram, namesFiles, withArguments } from "../catalog/arguments.ts";
import type { Checker } from "../catalog/checker.ts";
import { CHECKERS, checkerNamed } from "../catalog/index.ts";
import { isOwnPlace } from "../catalog/settings.ts";
import { UsageError } from "../errors.ts";
import type { Host } from "../host/context.ts";
import { type CheckerRun, checkerRunsOf } from "../measure/sandbox.ts";
import { coldRequest, planIn, type RunLimits, type Session } from "../measure/session.ts";
import { findSettings } from "../plan/own/given.ts";
import { callsIn } from "../plan/own/hints.ts";
import { pairOf } from "../plan/plan.ts";
import type { FolderRequest, ToolRequest } from "../plan/request.ts";
import { createResolver } from "../plan/resolver.ts";
import { resolveTools } from "../plan/tools.ts";

export interface SwitchRequest {
  limits: RunLimits;
  endsWithSummary: boolean;
  target: FolderRequest;
  /** The candidates. Today's checker among them stands for the ways to stay with it. */
  tools: readonly ToolRequest[];
}

type Setup = Pick<MeasuredCandidate, "variant" | "converter" | "droppedOptions" | "unexcluded">;

export interface PlannedRow extends CheckerRun, Partial<Setup> {
  /** Only for another checker, whose command still lacks its paths: today's options, and whether today's paths will do. */
  offered?: { options: Argument[]; family: string | undefined; choosesFiles: boolean };
}

export interface PlannedSwitch {
  plan: Plan;
  today: PlannedRow;
  candidates: PlannedRow[];
  /** Whether the ways to stay are candidates. */
  mayStay: boolean;
  /** Where the checkers run, and the paths in today's command. */
  cwd: string;
  named: string[];
}

const CHOOSES_FILES = /"((project[-_])?(in|ex)cludes?|files|packages)":/;

export async function planSwitch(session: Session, request: SwitchRequest): Promise<PlannedSwitch> {
  const { target: folder, limits } = request;
  const checker = folder.command?.checker ?? (await configuredChecker(folder.folder, session.context));
  const first = await planIn(session, coldRequest([{ checker, pin: null }], folder, "own", limits));
  const [today] = checkerRunsOf(first, "own");
  if (!today) throw new Error("A plan has a checker.");

  const { target } = today;
  const resolver = await createResolver(session.context);
  const interpreter = { version: target.python, platform: null };
  const wanted = { asOf: null, platform: null, python: target.python };
  const { tools, omitted } = await resolveTools(resolver, request.tools, wanted);
  const args = argumentsAfterProgram(checker, today.command.argv);
  const options = args.filter((each) => !namesFiles(checker, each));
  const found = await findSettings(folder.folder, session.context);
  const rows = tools.map(async (resolved): Promise<PlannedRow[]> => {
    const { pair } = await pairOf(resolved, { target, interpreter }, { configs: ["own"], asOf: null }, resolver);
    const { name, version, pinned } = resolved.tool;
    if (!pair.commands.own) return [];
    const row: PlannedRow = { ...today, pair, tool: { ...resolved.tool, id: version ? `${name}@${version}` : name } };
    const isOther = version !== today.tool.version && (pinned || !isBefore(version ?? "0", today.tool.version ?? "0"));
    if (name === checker.name) return [...(isOther ? [row] : []), ...parallelRow(isOther ? row : today, first)];
    const { own, switching } = checkerNamed(name);
    const place = pair.commands.own.settings;
    // Other paths would overrule the settings that the team has written for it, or that it shares with today's checker.
    const choosesFiles =
      isOwnPlace({ name }, place ?? "") && options.length === args.length
        ? CHOOSES_FILES.test(JSON.stringify(found.settings.get(place ?? "") ?? {}))
        : !switching.excluding && own.family === checker.own.family && place === today.command.settings;
    const offered = { options, family: checker.own.family, choosesFiles };
    const argv = withArguments(checkerNamed(name), pair.commands.own.argv, () => true, []);
    const bare = { ...row, command: { ...pair.commands.own, argv }, offered };
    // Zuban has a mode for those who come from mypy.
    return own.subcommands.includes(checker.name) ? [variantOf(bare, "mypy-mode", [name, checker.name]), bare] : [bare];
  });
  const candidates = sort((await Promise.all(rows)).flat(), ({ offered }) => offered !== undefined);
  const mayStay = request.tools.some((tool) => tool.checker === checker);
  if (candidates.length === 0 && !(mayStay && today.tool.keepsCache))
    throw new UsageError(
      `Today's check runs ${formatRelease(today.tool)} already. Give --tool another checker or release.`,
    );
  const named = args.flatMap(({ option, value = "" }) => (option === undefined ? value : []));
  const cwd = folder.command ? folder.folder : found.folder;
  const plan = { ...first, omitted };
  session.emit({ type: "planned", plan });
  return { plan, today, candidates, mayStay, cwd, named };
}

/** The checkers that have settings of their own, at or above a folder. */
export async function configuredCheckers(folder: string, host: Host): Promise<{ checker: Checker; place: string }[]> {
  const places = [...(await findSettings(folder, host)).settings.keys()];
  return CHECKERS.flatMap((checker) => {
    const place = places.find((each) => isOwnPlace(checker, each));
    return place === undefined ? [] : { checker, place };
  });
}

async function configuredChecker(folder: string, host: Host): Promise<Checker> {
  const configured = await configuredCheckers(folder, host);
  const [only, other] = configured;
  if (only && !other) return only.checker;
  const found = formatList(configured.map(({ checker, place }) => `${checker.label} (${place})`)) || "no checker";
  const calls = await callsIn([folder], folder);
  throw new UsageError(
    [
      `The project has settings for ${found}. Give the check that your team runs, as in --command "mypy src".`,
      ...(calls.length > 0 ? ["These lines call a checker:", ...calls.map((call) => `  ${call}`)] : []),
    ].join("\n"),
  );
}

export function variantOf(row: PlannedRow, variant: Setup["variant"], argv: string[]): PlannedRow {
  const id = row.tool.id.replace(/(?=@|$)/, `-${variant}`);
  return { ...row, variant, tool: { ...row.tool, id }, command: { ...row.command, argv } };
}

function parallelRow(row: PlannedRow, { machineClass }: Plan): PlannedRow[] {
  const { argv } = row.command;
  const options = checkerNamed(row.tool.name).switching.parallel?.(row.tool.version) ?? [];
  const isThere = argv.some((word) => /^(-n|--num-workers|--threads)/.test(word));
  if (options.length === 0 || isThere || machineClass.cpus < 2) return [];
  return [variantOf(row, "parallel", [...argv, ...options])];
}
