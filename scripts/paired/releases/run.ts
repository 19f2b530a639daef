import { groups, pairs } from "d3-array";
import { RELEASES } from "../../../src/model/rules/kinds.ts";
import { formatCount } from "../../../src/model/rules/phrases.ts";
import { type Chain, chainsOf, directStep, RECENT_RELEASES, unbroken } from "../../../src/model/rules/release-chain.ts";
import { type ReleaseStep, stepOf, stepsIn } from "../../../src/model/rules/release-steps.ts";
import { isBefore } from "../../../src/model/rules/versions.ts";
import type { Config } from "../../../src/model/schemas/axes.ts";
import { FORMAT_VERSION } from "../../../src/model/schemas/fields.ts";
import type { Versus } from "../../../src/model/schemas/paired.ts";
import { describeComparison } from "../../../src/model/views/changes/versus-wording.ts";
import { whyUnsupported } from "../../catalog/checker.ts";
import { chosenDataFolder, type DataFolder } from "../../data/data-folder.ts";
import { listResults, readResult, readResults, writeResult } from "../../data/results.ts";
import { UsageError } from "../../errors.ts";
import type { Session } from "../../measure/session.ts";
import { configsOf, parseTools, type TargetOptions, type ToolRequest } from "../../plan/request.ts";
import { createResolver, type Resolver } from "../../plan/resolver.ts";
import type { Report } from "../../terminal/table.ts";
import { parseVersus, type VersusOptions } from "../request.ts";
import { type PlannedSides, planSides } from "../run.ts";
import { releaseSeries, type Step } from "../series.ts";
import { enough, releasesDownFrom, spanned, stepsOn } from "./listing.ts";
import { type ChainUpdate, type Line, releasesReport } from "./report.ts";

export interface ReleasesOptions extends Omit<VersusOptions, "env">, TargetOptions {
  /** A pin is the newest release to take. */
  tool?: string[];
  /** Without it, the releases also go back as far as the stored steps. */
  count?: number;
  again?: boolean;
}

type Wanted = { options: ReleasesOptions; config: Config; tools: ToolRequest[] };
type Ends = Pick<Step, "older" | "newer">;

/** Compares each recent release with the one before it, unless that is stored, and stores each step as it ends. */
export async function runReleases(session: Session, wanted: Wanted): Promise<Report> {
  const { options } = wanted;
  const stored = stepsIn(await readResults(RELEASES, [chosenDataFolder(options, session.context.cwd)]));
  const [updates, steps]: [ChainUpdate[], object[]] = [[], []];
  for await (const line of linesOf(session, wanted, stored)) {
    const names = { tool: line.checker.name, target: line.template.target.name };
    if (options.dryRun) steps.push(...dueSteps(line, options).map((ends) => ({ ...names, ...ends })));
    else updates.push(await updateChain(session, line, options));
  }
  if (!options.dryRun) return releasesReport(updates);
  const table = { head: ["tool", "target", "older", "newer"], rows: steps.map(Object.values) };
  return { json: { steps }, blocks: [{ heading: `Plan: ${formatCount(steps.length, "comparison")}` }, { table }] };
}

async function* linesOf(session: Session, wanted: Wanted, steps: ReleaseStep[]): AsyncGenerator<Line> {
  const { tools, options } = wanted;
  const resolver = await createResolver(session.context);
  for (const [template] of await planTemplates(session, resolver, wanted)) {
    for (const { checker, pin } of tools) {
      session.emit({ type: "listing", name: checker.label });
      const series = releaseSeries(session, resolver, checker, template);
      const stored = stepsOn(steps, checker.name, template);
      const versions: string[] = [];
      // They end early at a release that typeclock has no command for, as it has none for older ones.
      for await (const version of releasesDownFrom(resolver, checker.name, pin)) {
        const reason = whyUnsupported(checker, version, template.config);
        if (reason === null) versions.push(version);
        else series.skipped.push({ version, reason });
        if (reason !== null || enough(versions, options.count ?? null, stored)) break;
      }
      yield { checker, template, series, versions, stored };
    }
  }
}

export function parseReleases(options: ReleasesOptions): Wanted {
  const { tool, command } = options;
  const [config = "defaults"] = configsOf(options.config ? [options.config] : [], command);
  const named = groups(parseTools(tool, command), ({ checker }) => checker);
  const twice = named.find(([, same]) => new Set(same.map(({ pin }) => pin)).size > 1)?.[0].name;
  if (!twice) return { options, config, tools: named.flatMap(([, same]) => same.slice(0, 1)) };
  throw new UsageError(`Name ${twice} once, with the newest release to take, and say with --count how far to go back.`);
}

/** Any one release on each target. A pin that does not exist is refused here, before anything is measured. */
async function planTemplates(session: Session, resolver: Resolver, wanted: Wanted): Promise<PlannedSides[]> {
  const { tools, config, options } = wanted;
  let side: string | undefined;
  for (const { checker, pin } of tools) {
    const { value: newest = null } = await releasesDownFrom(resolver, checker.name, pin).next();
    const obstacle = newest === null ? "cannot be had from the index" : whyUnsupported(checker, newest, config);
    if (pin !== null && obstacle !== null)
      throw new UsageError(`${checker.name} ${newest === null ? `${pin} ` : ""}${obstacle}. Pin another release.`);
    if (obstacle === null) side ??= `${checker.name}==${newest}`;
  }
  if (!side) throw new UsageError("The index has no release to compare. Check uv's index settings.");
  return planSides(session, await parseVersus([side, side], options, session.context));
}

/** What `updateChain` would measure if no release had to be skipped. */
function dueSteps({ versions, stored }: Line, { again }: ReleasesOptions): Ends[] {
  const all = pairs(versions, (newer, older) => ({ older, newer }));
  const due = all.filter(({ older, newer }) => again || !spanned(stepsOfLine(stored), older, newer));
  const [newer = "", , ...earlier] = versions.slice(0, RECENT_RELEASES);
  const older = earlier.at(-1);
  const isStored = stored.some((step) => step.older === older && step.newer === newer);
  return older !== undefined && (again || !isStored) ? [...due, { older, newer }] : due;
}

async function updateChain(session: Session, line: Line, options: ReleasesOptions): Promise<ChainUpdate> {
  const { template, series, versions, stored } = line;
  const measured: ReleaseStep[] = [];

  async function measure(older: string, newer: string): Promise<void> {
    // The intervals are multiplied, so a plain difference needs a narrow one too.
    const compared = await series.compare(older, newer, { ...template.limits, plainEnds: false });
    const step = compared && stepOf(compared.comparison);
    if (!step) return;
    // An interrupted step is dropped, or the next run would take it for done.
    if (step.comparison.ending === "interrupted") session.context.signal.throwIfAborted();
    await storeStep(chosenDataFolder(options, session.context.cwd), step, template.id);
    session.emit({ type: "note", text: describeComparison(step.comparison).slice(0, 2).join(" ") });
    measured.push(step);
  }

  // From the newest back, so that a run that is cut short leaves what matters most.
  let [reached = ""] = versions;
  for (const version of versions.slice(1)) {
    if (options.again || !spanned(stepsOfLine(stored), version, reached)) await measure(version, reached);
    if (!series.isSkipped(version)) reached = version;
  }
  const [newest = "", oldest = ""] = [versions[0], versions.at(-1)];
  const listed = stored.filter((step) => isBefore(oldest, step.newer) && isBefore(step.older, newest));
  const chainNow = (): Chain | null => chainsOf([...listed, ...measured])[0] ?? null;

  // The errors of a product add up, so the two ends of the recent releases are also compared with each other.
  const chain = chainNow();
  const [older, , ...later] = chain ? unbroken(chain).map(({ version }) => version) : [];
  const newer = later.at(-1);
  if (chain && older && newer && (options.again || !directStep(chain, older, newer))) await measure(older, newer);
  return { ...line, chain: chainNow(), measured };
}

/** A direct comparison says nothing of the releases between its ends. */
function stepsOfLine(steps: readonly ReleaseStep[]): ReleaseStep[] {
  const direct = chainsOf(steps).flatMap((chain) => chain.direct);
  return steps.filter((step) => !direct.includes(step));
}

/** `id` is of the measurement. */
async function storeStep(dataFolder: DataFolder, step: ReleaseStep, id: string): Promise<void> {
  // A file of this name may hold another step. That gets its right name before a new one takes its place.
  const files = await listResults(RELEASES, [dataFolder]);
  const file = files.find((each) => each.id === step.id);
  const held = file && (await readResult(RELEASES, file));
  const [other] = held ? stepsIn([held]) : [];
  if (held && other && !files.some((each) => each.id === other.id))
    await writeResult(RELEASES, dataFolder, other.id, held);
  const result: Versus = { formatVersion: FORMAT_VERSION, id, comparisons: [step.comparison] };
  await writeResult(RELEASES, dataFolder, step.id, result);
}
