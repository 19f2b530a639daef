import { realpath } from "node:fs/promises";
import { relative } from "node:path";
import { SWITCHES } from "../../src/model/rules/kinds.ts";
import { rankAll } from "../../src/model/rules/results.ts";
import { medianOrNull } from "../../src/model/rules/statistics.ts";
import { withAdvice } from "../../src/model/rules/switching.ts";
import { versionsOf } from "../../src/model/schemas/plan.ts";
import type { MeasuredSwitch, Switch } from "../../src/model/schemas/switching.ts";
import { FAILURE_VERBS, formatCommand, formatRelease, formatSeconds } from "../../src/model/views/format.ts";
import { rowName } from "../../src/model/views/switching/wording.ts";
import { checkerNamed } from "../catalog/index.ts";
import { valuesOf } from "../catalog/settings.ts";
import { type DataFolder, prepareDataFolder } from "../data/data-folder.ts";
import { writeResult } from "../data/results.ts";
import { NothingTimed } from "../errors.ts";
import type { Context } from "../host/context.ts";
import { prepareSideBySide } from "../measure/contenders.ts";
import { inSession, type Session } from "../measure/session.ts";
import { settleOrder } from "../measure/settle.ts";
import { outermost } from "../plan/layout.ts";
import { mypySettings } from "../plan/own/given.ts";
import { type Change, latestChange } from "./change.ts";
import { type Examined, examine, filesOf } from "./examine.ts";
import { type PlannedSwitch, planSwitch, type SwitchRequest } from "./plan.ts";
import { type Cached, candidateOf, currentOf, withCacheKept } from "./rows.ts";
import { timeCached, timeCold } from "./timing.ts";

const SIDE_BY_SIDE_SECONDS = 120;
const CACHE_OFF =
  /--no-incremental|--cache-dir[= ]\/dev\/null|(cache_dir|MYPY_CACHE_DIR)":"\/dev\/null|"incremental":"?(false|no|off|0)/i;

export function dryRunSwitch(request: SwitchRequest, context: Context): Promise<PlannedSwitch> {
  return inSession(context, { dryRun: true }, async (session) => {
    const planned = await planSwitch(session, request);
    session.emit({ type: "planned", plan: planned.plan });
    return planned;
  });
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
    session.emit({ type: "planned", plan });

    const today = requireFinished(await examine(session, planned.today, { ...plan.protocol, id: plan.id }));
    const checked = today.proof.checkedFiles ?? [];
    const files = { ...filesOf(today), named };
    const sharing = { atOnce: plan.machineClass.cpus, seconds: SIDE_BY_SIDE_SECONDS };
    const others = await prepareSideBySide(planned.candidates, plan, sharing, (row, limits) =>
      examine(session, row, limits, files),
    );

    const rows = [today, ...others];
    const change = rows.some(({ run }) => run.tool.keepsCache)
      ? await latestChange(context, await realpath(cwd), checked, outermost(files.own, files.others))
      : null;
    const [, settings] = await mypySettings(request.target, context);
    const cached = await timeRows(session, rows, change, settings);
    requireFinished(today);

    const { target } = today.run;
    const staying = mayStay ? rows.filter(({ run }) => !run.offered && !run.variant) : [];
    const measure = (): MeasuredSwitch => ({
      ...{ ...plan, target: { ...target, dependencies: versionsOf(target.dependencies) } },
      folder: relative(request.target.folder, cwd) || undefined,
      change: change && { commit: change.commit, files: Object.keys(change.before) },
      current: currentOf(today, cached.get(today), today.run.tool.name === "mypy" ? valuesOf(settings, "plugins") : []),
      candidates: [
        ...staying.flatMap((row) => withCacheKept(today, row, cached.get(row))),
        ...others.map((row) => candidateOf(today, row, cached.get(row))),
      ],
    });
    await settle(session, rows, withAdvice(measure()), planned);
    requireFinished(today);
    const json = SWITCHES.schema.parse(measure());
    const baselines = new Map(others.map(({ run, evidence }) => [run.tool.id, evidence.baselineText ?? ""]));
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

/** One row at a time. `settings` are mypy's. */
async function timeRows(
  session: Session,
  rows: Examined[],
  change: Change | null,
  settings: object | undefined,
): Promise<Map<Examined, Cached>> {
  const cached = new Map<Examined, Cached>();
  for (const [index, row] of rows.entries()) {
    const { tool, variant, command } = row.run;
    const name = rowName({ ...tool, variant });
    session.emit({ type: "started", name: `Timing ${name}`, position: `${index + 1}/${rows.length}` });
    await timeCold(session, row, index);
    const seconds = medianOrNull(row.samples.map((sample) => sample.seconds));
    if (seconds) session.emit({ type: "note", text: `${name} took ${formatSeconds(seconds)}.` });
    const { caching } = checkerNamed(tool.name).switching;
    if (!caching || !change) continue;
    const isOff = CACHE_OFF.test(JSON.stringify([command.argv.join(" "), command.env, settings]));
    const argv = [...command.argv, ...(isOff ? caching : [])];
    const result = await timeCached(session, row, argv, change);
    if (result) cached.set(row, { argv, result });
  }
  return cached;
}

/** More rounds for the ranked rows, unless a cache has decided the advice. Rounds cannot refill one. */
async function settle(
  session: Session,
  rows: Examined[],
  { current, candidates, advice }: Switch,
  { plan }: PlannedSwitch,
): Promise<void> {
  if (candidates.some(({ id, variant }) => id === advice.best && variant === "cache")) return;
  const ranked = rows.filter(({ run }) =>
    [current, ...candidates].some(({ id, rank }) => id === run.tool.id && rank !== null),
  );
  const setting = { ...plan, tools: ranked.map(({ run }) => run.tool) };
  await settleOrder(session, ranked, setting, (results) =>
    rankAll(
      setting,
      results.filter(({ samples }) => samples.length > 0),
    ),
  );
}
