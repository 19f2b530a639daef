import { pairs } from "d3-array";
import { RELEASES } from "../../../src/model/rules/kinds.ts";
import { formatCount } from "../../../src/model/rules/phrases.ts";
import { type Chain, chainsOf, directStep, RECENT_RELEASES, unbroken } from "../../../src/model/rules/release-chain.ts";
import { type ReleaseStep, stepOf, stepsIn } from "../../../src/model/rules/release-steps.ts";
import { isBefore } from "../../../src/model/rules/versions.ts";
import { FORMAT_VERSION } from "../../../src/model/schemas/fields.ts";
import { describeComparison } from "../../../src/model/views/changes/versus-wording.ts";
import { whyUnsupported } from "../../catalog/checker.ts";
import { type DataFolder, prepareDataFolder } from "../../data/data-folder.ts";
import { listResults, readResult, readResults, writeResult } from "../../data/results.ts";
import { UsageError } from "../../errors.ts";
import type { Context } from "../../host/context.ts";
import { inSession, type Session } from "../../measure/session.ts";
import type { ToolRequest } from "../../plan/request.ts";
import { createResolver, type Resolver } from "../../plan/resolver.ts";
import type { Report } from "../../terminal/table.ts";
import { compareSides } from "../compare.ts";
import type { PlannedSide } from "../planned.ts";
import { planSides } from "../run.ts";
import { installedReleases, type SkippedRelease, whySkipped } from "./installed.ts";
import { releasesDownFrom } from "./listing.ts";
import { type ChainUpdate, releasesReport } from "./report.ts";
import type { ReleasesRequest } from "./request.ts";
import { enough, spanned, stepsOn } from "./selection.ts";

interface ReleasesContext {
  session: Session;
  resolver: Resolver;
  request: ReleasesRequest;
  dataFolder: DataFolder;
}

/** Compares each recent release with the one before it, unless that is stored, and stores each step as it ends. */
export async function runReleases(request: ReleasesRequest, dataFolder: DataFolder, context: Context): Promise<Report> {
  const stored = stepsIn(await readResults(RELEASES, [dataFolder]));
  return inSession(context, {}, async (session) => {
    const work = { session, resolver: await createResolver(context), request, dataFolder };
    const updates: ChainUpdate[] = [];
    for (const template of await planTemplates(work)) {
      for (const tool of request.tools) {
        updates.push(await updateChain(work, tool, template, stepsOn(stored, tool.checker.name, template)));
      }
    }
    return releasesReport(updates);
  });
}

export async function dryRunReleases(
  request: ReleasesRequest,
  dataFolder: DataFolder,
  context: Context,
): Promise<Report> {
  const stored = stepsIn(await readResults(RELEASES, [dataFolder]));
  return inSession(context, { dryRun: true }, async (session) => {
    const work = { session, resolver: await createResolver(context), request, dataFolder };
    const steps = [];
    for (const template of await planTemplates(work)) {
      for (const tool of request.tools) {
        const own = stepsOn(stored, tool.checker.name, template);
        const { versions } = await listRecent(work, tool, own);
        const all = pairs(versions, (newer, older) => ({ older, newer }));
        const due = all.filter(({ older, newer }) => request.again || !spanned(stepsOfLine(own), older, newer));
        const [newer = "", , ...earlier] = versions.slice(0, RECENT_RELEASES);
        const older = earlier.at(-1);
        const isStored = own.some((step) => step.older === older && step.newer === newer);
        if (older !== undefined && (request.again || !isStored)) due.push({ older, newer });
        steps.push(...due.map((step) => ({ tool: tool.checker.name, target: template.target.name, ...step })));
      }
    }
    const table = { head: ["tool", "target", "older", "newer"], rows: steps.map(Object.values) };
    return { json: { steps }, blocks: [{ heading: `Plan: ${formatCount(steps.length, "comparison")}` }, { table }] };
  });
}

/** One side on each target. A pin that does not exist is refused here, before anything is measured. */
async function planTemplates({ session, resolver, request }: ReleasesContext): Promise<PlannedSide[]> {
  const sides = [];
  for (const { checker, pin } of request.tools) {
    const { value: newest = null } = await releasesDownFrom(resolver, checker.name, pin).next();
    const obstacle = newest === null ? "cannot be had from the index" : whyUnsupported(checker, newest, request.config);
    if (pin !== null && obstacle !== null)
      throw new UsageError(`${checker.name} ${newest === null ? `${pin} ` : ""}${obstacle}. Pin another release.`);
    if (obstacle === null) sides.push({ checker, pin: newest, build: null, flags: [], variables: {} });
  }
  const [side] = sides;
  if (!side) throw new UsageError("The index has no release to compare. Check uv's index settings.");
  const matches = await planSides(session, { ...request, a: side, b: side, before: null });
  return matches.map(([template]) => template);
}

async function updateChain(
  work: ReleasesContext,
  tool: ToolRequest,
  template: PlannedSide,
  stored: readonly ReleaseStep[],
): Promise<ChainUpdate> {
  const { session, resolver, request } = work;
  const { limits, again } = request;
  const { versions, skipped } = await listRecent(work, tool, stored);
  const installed = installedReleases(session, resolver, tool.checker, template);
  const usable = async (version: string): Promise<boolean> => {
    const reason = whySkipped((await installed(version, limits)).measured);
    if (reason !== null) skipped.push({ version, reason });
    return reason === null;
  };

  const measured: ReleaseStep[] = [];
  const compare = async (older: string, newer: string): Promise<void> => {
    const [a, b] = [await installed(older, limits), await installed(newer, limits)];
    measured.push(...(await storeStep(work, stepOf(await compareSides(session, a, b, limits)), template.id)));
  };
  const line = stepsOfLine(stored);
  // From the newest back, so that a run that is cut short leaves what matters most.
  let [newer = ""] = versions;
  for (const older of versions.slice(1)) {
    if (again || !spanned(line, older, newer)) {
      if (!(await usable(older))) continue;
      if (await usable(newer)) await compare(older, newer);
    }
    newer = older;
  }
  const [newest = "", oldest = ""] = [versions[0], versions.at(-1)];
  const listed = stored.filter((step) => isBefore(oldest, step.newer) && isBefore(step.older, newest));
  const chainNow = (): Chain | null => chainsOf([...listed, ...measured])[0] ?? null;
  const ends = endsToCompare(chainNow(), again);
  if (ends && (await usable(ends.older)) && (await usable(ends.newer))) await compare(ends.older, ends.newer);
  return { checker: tool.checker, target: template.target, chain: chainNow(), measured, skipped };
}

/** The errors of a product add up, so the two ends of the recent releases are also compared with each other. */
function endsToCompare(chain: Chain | null, again: boolean): { older: string; newer: string } | null {
  const [older, , ...later] = chain ? unbroken(chain).map(({ version }) => version) : [];
  const newer = later.at(-1);
  if (!chain || older === undefined || newer === undefined) return null;
  return again || !directStep(chain, older, newer) ? { older, newer } : null;
}

/** A direct comparison says nothing of the releases between its ends. */
function stepsOfLine(steps: readonly ReleaseStep[]): ReleaseStep[] {
  const direct = chainsOf(steps).flatMap((chain) => chain.direct);
  return steps.filter((step) => !direct.includes(step));
}

/** Newest first. They end early at a release that typeclock has no command for, as it has none for older ones. */
async function listRecent(
  { session, resolver, request }: ReleasesContext,
  { checker, pin }: ToolRequest,
  stored: readonly ReleaseStep[],
): Promise<{ versions: string[]; skipped: SkippedRelease[] }> {
  session.emit({ type: "listing", name: checker.label });
  const versions: string[] = [];
  for await (const version of releasesDownFrom(resolver, checker.name, pin)) {
    const reason = whyUnsupported(checker, version, request.config);
    if (reason !== null) return { versions, skipped: [{ version, reason }] };
    versions.push(version);
    if (enough(versions, request.count, stored)) break;
  }
  return { versions, skipped: [] };
}

async function storeStep(
  { session, dataFolder }: ReleasesContext,
  step: ReleaseStep | null,
  id: string,
): Promise<ReleaseStep[]> {
  // An interrupted step is dropped, or the next run would take it for done.
  if (step?.comparison.ending === "interrupted") session.context.signal.throwIfAborted();
  if (!step) return [];
  await prepareDataFolder(dataFolder);
  await keepOtherStep(dataFolder, step.id);
  await writeResult(RELEASES, dataFolder, step.id, {
    formatVersion: FORMAT_VERSION,
    id,
    comparisons: [step.comparison],
  });
  session.emit({ type: "note", text: describeComparison(step.comparison).slice(0, 2).join(" ") });
  return [step];
}

/** A file of this name may hold another step. That gets its right name before a new one takes its place. */
async function keepOtherStep(dataFolder: DataFolder, id: string): Promise<void> {
  const files = await listResults(RELEASES, [dataFolder]);
  const file = files.find((each) => each.id === id);
  const result = file && (await readResult(RELEASES, file));
  const [step] = result ? stepsIn([result]) : [];
  if (result && step && !files.some((each) => each.id === step.id))
    await writeResult(RELEASES, dataFolder, step.id, result);
}
