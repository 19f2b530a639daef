import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { isUnrankable } from "../../src/model/rules/equal-work.ts";
import { REPRODUCERS } from "../../src/model/rules/kinds.ts";
import { formatCount } from "../../src/model/rules/phrases.ts";
import { checkersOf, historyOf, originsOf, trialVerdict } from "../../src/model/rules/reproducers.ts";
import { compareVersions } from "../../src/model/rules/versions.ts";
import { type Reproducer, type ReproducerTrial, reproducerSchema } from "../../src/model/schemas/reproducer.ts";
import { unresolvedNotes } from "../../src/model/views/checked/imports.ts";
import { checkerNamed } from "../catalog/index.ts";
import { visibleDataFolders } from "../data/data-folder.ts";
import { readResults } from "../data/results.ts";
import { Fault, UsageError } from "../errors.ts";
import { inScratchFolder, replaceFile } from "../host/files.ts";
import { coldRequest, planIn, runLimitsOf, type Session } from "../measure/session.ts";
import { releasesBetween, releasesDownFrom } from "../paired/releases/listing.ts";
import { parseTools } from "../plan/request.ts";
import { createResolver } from "../plan/resolver.ts";
import type { Report } from "../terminal/table.ts";
import { timePlan } from "./measure.ts";
import { reproducerReport } from "./report.ts";
import type { SurveyOptions } from "./run.ts";

/** A few lines that take a minute have shown enough. */
const REPRODUCER_TIMEOUT_SECONDS = 60;

/** Tries each reproducer on its checker's newest release, unless that is stored, and stores each trial as it ends. */
export async function runReproducers(session: Session, options: SurveyOptions): Promise<Report> {
  const [{ context }, requests] = [session, parseTools(options.tool)];
  const stored = await readResults(REPRODUCERS, visibleDataFolders(options, context.cwd));
  const isWanted = (name: string): boolean => requests.some(({ checker }) => checker.name === name);
  const reproducers = stored.filter((each) => checkersOf(each).some(isWanted));
  const cases = reproducers.flatMap((each) => checkersOf(each).map((name) => [each, name] as const));
  const resolver = await createResolver(context);
  const due: { id: string; checker: string; version: string }[] = [];
  for (const [reproducer, checker] of cases.filter(([, name]) => isWanted(name))) {
    const [{ id }, tried] = [reproducer, new Set<string>()];
    const history = (): ReturnType<typeof historyOf> => historyOf(reproducer, checker);
    const tryOn = async (version: string): Promise<void> => {
      const earlier = history().trials.find((trial) => trial.version === version);
      if (tried.has(version) || (earlier && !options.again)) return;
      tried.add(version);
      due.push({ id, checker, version });
      if (options.dryRun) return;
      const trial = await tryRelease(session, reproducer, checker, version, options);
      const others = reproducer.trials.filter((each) => each !== earlier);
      reproducer.trials = [...others, trial].sort((a, b) => compareVersions(a.version, b.version));
      await session.store(REPRODUCERS, id, reproducer);
    };
    const origin = originsOf(reproducer).find((each) => each.checker === checker);
    if (origin && history().trials.length === 0) await tryOn(origin.checkerVersion);
    for (const { pin } of requests.filter((request) => request.checker.name === checker)) {
      const { value: version } = await releasesDownFrom(resolver, checker, pin).next();
      if (version === undefined)
        throw new UsageError(
          `The index has no release ${pin ?? ""} of ${checker}. Check --tool and uv's index settings.`,
        );
      await tryOn(version);
    }
    // Several releases may have come out since the last trial, and one of them fixed it.
    const { lastShown, fixedIn } = history();
    if (!lastShown || !fixedIn || tried.size === 0) continue;
    for (const version of await releasesBetween(resolver, checker, lastShown.version, fixedIn.version)) {
      if (history().fixedIn === fixedIn) await tryOn(version);
    }
  }
  const none = [{ text: "There is no reproducer here. A checkout of typeclock has the published ones." }];
  if (!options.dryRun)
    return { json: { reproducers }, blocks: reproducers.length > 0 ? reproducers.flatMap(reproducerReport) : none };
  const table = { head: ["reproducer", "checker", "release"], rows: due.map(Object.values) };
  return { json: { due }, blocks: [{ heading: `Plan: ${formatCount(due.length, "trial")}` }, { table }] };
}

/** The lines are timed as a folder of the user's would be, so each time has the usual proof. */
async function tryRelease(
  session: Session,
  reproducer: Reproducer,
  checker: string,
  version: string,
  options: SurveyOptions,
): Promise<ReproducerTrial> {
  const { id, config, code, requirements } = reproducer;
  const limits = runLimitsOf({ timeout: REPRODUCER_TIMEOUT_SECONDS, ...options });
  const timeCode = (lines: readonly string[]): Promise<ReproducerTrial["with"]> =>
    inScratchFolder(async (scratch) => {
      const folder = join(scratch, id);
      await replaceFile(join(folder, "reproducer.py"), `${lines.join("\n")}\n`);
      await writeFile(join(folder, "requirements.txt"), requirements.join("\n"));
      const tools = [{ checker: checkerNamed(checker), pin: version }];
      const target = { folder, include: [], exclude: [] };
      const plan = await planIn(session, coldRequest(tools, target, config, limits));
      const lacking = plan.targets.find(isUnrankable);
      if (lacking) throw new Fault(`The reproducer ${id} lacks a requirement. ${unresolvedNotes(lacking)[0]}`);
      const [result] = (await timePlan(session, plan)).results;
      if (!result) throw new UsageError(`${checker} ${version} has no ${config} command. Pin a later release.`);
      return reproducerSchema.shape.trials.element.shape.with.parse(result);
    });
  const timed = { with: await timeCode(code.with), without: await timeCode(code.without) };
  const [measuredAt, machineClass] = [session.context.now().toISOString(), await session.runner.machineClass()];
  const named = checker === reproducer.checker ? {} : { checker };
  return { ...named, version, measuredAt, machineClass, verdict: trialVerdict(timed), ...timed };
}
