import { realpath } from "node:fs/promises";
import { relative } from "node:path";
import { SWITCHES } from "../../src/model/rules/kinds.ts";
import { rankAll } from "../../src/model/rules/results.ts";
import { withAdvice } from "../../src/model/rules/switching.ts";
import type { MeasuredResult } from "../../src/model/schemas/fastest.ts";
import { versionsOf } from "../../src/model/schemas/plan.ts";
import type { MeasuredSwitch, Switch } from "../../src/model/schemas/switching.ts";
import { FAILURE_VERBS, formatCommand, formatRelease } from "../../src/model/views/format.ts";
import { valuesOf } from "../catalog/settings.ts";
import { type DataFolder, prepareDataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import { NothingTimed } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { prepareSideBySide } from "../measure/contenders.ts";
import { inSession } from "../measure/session.ts";
import { settleOrder } from "../measure/settle.ts";
import { outermost } from "../plan/layout.ts";
import { mypySettings } from "../plan/own/given.ts";
import { latestChange } from "./change.ts";
import { type Examined, examine, filesOf } from "./examine.ts";
import { type PlannedSwitch, planSwitch, type SwitchRequest } from "./plan.ts";
import { candidateOf, currentOf, withCacheKept } from "./rows.ts";
import { timeRows } from "./timing.ts";

const SIDE_BY_SIDE_SECONDS = 120;

export function dryRunSwitch(request: SwitchRequest, context: Context): Promise<PlannedSwitch> {
  return inSession(context, { dryRun: true }, (session) => planSwitch(session, request));
}

/** `baselines` are the texts of the files in which the candidates accepted their findings, by their ids. */
export function runSwitch(
  request: SwitchRequest,
  dataFolder: DataFolder,
  context: Context,
): Promise<{ json: Switch; path: string; baselines: Map<string, string> }> {
  return inSession(context, { brief: true }, async (session) => {
    const planned = await planSwitch(session, request);
    const { plan, mayStay, cwd, named } = planned;
    await prepareDataFolder(dataFolder);

    const today = requireFinished(await examine(session, planned.today, { ...plan.protocol, id: plan.id }));
    const files = { ...filesOf(today), named };
    const sharing = { atOnce: plan.machineClass.cpus, seconds: SIDE_BY_SIDE_SECONDS };
    const others = await prepareSideBySide(planned.candidates, plan, sharing, (row, limits) =>
      examine(session, row, limits, files),
    );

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
    return { json, path: await writeResult(SWITCHES, dataFolder, plan.id, json), baselines };
  });
}

function requireFinished(today: Examined): Examined {
  const { run, proof } = today;
  if (!proof.failure) return today;
  const { outcome, reason } = proof.failure;
  throw new NothingTimed(
    `There is nothing to compare with, as today's check (${formatCommand(run.command.argv)}) ${FAILURE_VERBS[outcome]}: ${formatRelease(run.tool)} ${reason}`,
  );
}
