import { realpath } from "node:fs/promises";
import { relative } from "node:path";
import { SWITCHES } from "../../src/model/rules/kinds.ts";
import { rankAll } from "../../src/model/rules/results.ts";
import { withAdvice } from "../../src/model/rules/switching.ts";
import type { MeasuredResult } from "../../src/model/schemas/fastest.ts";
import { versionsOf } from "../../src/model/schemas/plan.ts";
import type { MeasuredSwitch, Switch } from "../../src/model/schemas/switching.ts";
import type { Block } from "../../src/model/views/blocks.ts";
import { FAILURE_VERBS, formatCommand, formatRelease } from "../../src/model/views/format.ts";
import { detailBlocks, startCommand } from "../../src/model/views/switching/details.ts";
import { summaryBlocks, switchTitle } from "../../src/model/views/switching/summary.ts";
import { rowName } from "../../src/model/views/switching/wording.ts";
import { valuesOf } from "../catalog/settings.ts";
import { NothingTimed } from "../errors.ts";
import { REPORT } from "../host/report-folder.ts";
import { prepareSideBySide, settleOrder } from "../measure/contenders.ts";
import type { Session } from "../measure/session.ts";
import { outermost } from "../plan/layout.ts";
import { mypySettings } from "../plan/own/given.ts";
import { type Measured, type Report, renderMarkdown } from "../terminal/table.ts";
import { type Examined, examine, filesOf } from "./examine.ts";
import { type PlannedSwitch, planSwitch, type SwitchRequest } from "./plan.ts";
import { candidateOf, currentOf, withCacheKept } from "./rows.ts";
import { latestChange, timeRows } from "./timing.ts";

const SIDE_BY_SIDE_SECONDS = 120;

/** Its `result` is the files that `--out` writes. */
export async function runSwitch(session: Session, request: SwitchRequest): Promise<Measured<Map<string, string>>> {
  const planned = await planSwitch(session, request);
  if (session.dryRun) return switchPlanReport(planned);
  const [{ context }, { plan, mayStay, cwd, named }] = [session, planned];

  const today = requireFinished(await examine(session, planned.today));
  const files = { ...filesOf(today), named };
  const sharing = { atOnce: plan.machineClass.cpus, seconds: SIDE_BY_SIDE_SECONDS };
  const others = await prepareSideBySide(planned.candidates, sharing, (row) => examine(session, row, files));

  const rows = [today, ...others];
  const paths = outermost(files.own, files.others);
  const checked = { folder: await realpath(cwd), files: today.proof.checkedFiles ?? [], paths };
  const change = rows.some(({ run }) => run.tool.keepsCache) ? await latestChange(context, checked) : null;
  const [, settings] = await mypySettings(request.target, context);
  await timeRows(session, rows, change, settings);
  requireFinished(today);

  const { target } = today.run;
  const staying = mayStay ? rows.filter(({ run }) => !run.offered && !run.variant) : [];
  const measure = (): MeasuredSwitch => ({
    ...{ ...plan, target: { ...target, dependencies: versionsOf(target.dependencies) } },
    folder: relative(request.target.folder, cwd) || undefined,
    change: change && { commit: change.commit, files: Object.keys(change.before) },
    current: currentOf(today, today.run.tool.name === "mypy" ? valuesOf(settings, "plugins") : []),
    candidates: [...staying.flatMap(withCacheKept), ...others].map((row) => candidateOf(today, row)),
  });
  // The ranked rows get more rounds, unless a cache has decided the advice. Rounds cannot refill one.
  const { current, candidates, advice } = withAdvice(measure());
  if (!candidates.some(({ id, variant }) => id === advice.best && variant === "cache")) {
    const ids = [current, ...candidates].flatMap(({ id, rank }) => (rank === null ? [] : id));
    const ranked = rows.filter(({ run }) => ids.includes(run.tool.id));
    const setting = { ...plan, tools: ranked.map(({ run }) => run.tool) };
    const isTimed = ({ samples }: MeasuredResult): boolean => samples.length > 0;
    await settleOrder(session, ranked, setting, (results) => rankAll(setting, results.filter(isTimed)));
  }
  requireFinished(today);
  const json = SWITCHES.schema.parse(measure());
  const baselines = new Map(others.map(({ run, baseline }) => [run.tool.id, baseline?.text ?? ""]));
  const again = request.endsWithSummary ? [{ heading: switchTitle(json) }, ...summaryBlocks(json)] : [];
  const path = await session.store(SWITCHES, plan.id, json);
  return { json, path, blocks: [...switchReport(json), ...again], result: starterFiles(json, baselines) };
}

function requireFinished(today: Examined): Examined {
  const { run, proof } = today;
  if (!proof.failure) return today;
  const { outcome, reason } = proof.failure;
  throw new NothingTimed(
    `There is nothing to compare with, as today's check (${formatCommand(run.command.argv)}) ${FAILURE_VERBS[outcome]}: ${formatRelease(run.tool)} ${reason}`,
  );
}

export function switchReport(result: Switch): Block[] {
  return [{ heading: switchTitle(result) }, ...summaryBlocks(result), ...detailBlocks(result)];
}

function switchPlanReport({ today, candidates }: PlannedSwitch): Report {
  const [current, ...others] = [today, ...candidates].map(({ tool, variant, command }) => ({
    ...{ id: tool.id, tool: tool.name, label: tool.label, version: tool.version, variant, command },
  }));
  const rows = [today, ...candidates].map(({ tool, variant, command, offered }) => [
    rowName({ ...tool, variant }),
    `${formatCommand(command.argv)}${offered ? " …" : ""}`,
  ]);
  const text =
    "The first is today's check. The other checkers would get its files, and mypy would be timed with its cache too.";
  return {
    json: { current, candidates: others },
    blocks: [{ table: { head: ["checker", "command"], rows } }, { text }],
  };
}

/** What `--out` writes: the report, and for each candidate a folder of the files to copy into the project. */
export function starterFiles(result: Switch, baselines: ReadonlyMap<string, string>): Map<string, string> {
  const files = result.candidates.flatMap((candidate) => {
    const { id, command, baseline, failure } = candidate;
    const accepted = baseline?.isGreen ? baseline : undefined;
    const own = {
      "check.sh": `${startCommand(candidate, accepted?.check ?? [])}\n`,
      ...command.files,
      ...(accepted && { [accepted.file]: baselines.get(id) ?? "" }),
    };
    return failure ? [] : Object.entries(own).map(([name, text]) => [`${id.replace("@", "-")}/${name}`, text] as const);
  });
  return new Map([...files, [REPORT, renderMarkdown(switchReport(result))]]);
}
