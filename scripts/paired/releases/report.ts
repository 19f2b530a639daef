import { formatCount } from "../../../src/model/rules/phrases.ts";
import type { Chain, ChainedRelease } from "../../../src/model/rules/release-chain.ts";
import type { ReleaseStep } from "../../../src/model/rules/release-steps.ts";
import { type Block, paragraphs } from "../../../src/model/views/blocks.ts";
import { changesIn } from "../../../src/model/views/changes/release-change.ts";
import { chainBlocks } from "../../../src/model/views/changes/releases.ts";
import type { Checker } from "../../catalog/checker.ts";
import type { Report } from "../../terminal/table.ts";
import type { PlannedSide } from "../planned.ts";
import { describeSkipped, type Series, stepJson } from "../series.ts";

/** One checker on one target. */
export interface Line {
  checker: Checker;
  template: PlannedSide;
  series: Series;
  /** Newest first. */
  versions: string[];
  stored: ReleaseStep[];
}

/** What a run made of it. Without a step, it has no `chain`. */
export type ChainUpdate = Line & { chain: Chain | null; measured: ReleaseStep[] };

export function releasesReport(updates: readonly ChainUpdate[]): Report {
  const { length } = updates.flatMap(({ measured }) => measured);
  const tally =
    length === 0 ? "Nothing was new, so nothing was measured." : `Made ${formatCount(length, "comparison")}.`;
  return { json: { chains: updates.map(jsonOf) }, blocks: [...updates.flatMap(blocksOf), { heading: tally }] };
}

function blocksOf({ checker, template: { target }, chain, series }: ChainUpdate): Block[] {
  const title = `${checker.label} on ${target.label}`;
  const skips = paragraphs(describeSkipped(series));
  if (!chain) return [{ heading: `${title}: fewer than two releases can be compared` }, ...skips];
  const [all, recent] = changesIn(chain);
  const changes = [{ heading: `${title}: ${all?.text}` }, ...paragraphs(recent ? [recent.text] : [])];
  return [...changes, ...chainBlocks(chain), ...skips];
}

function jsonOf({ checker, template: { target }, chain, measured, series: { skipped } }: ChainUpdate): object {
  const storedJson = (step: ReleaseStep): object => ({
    ...stepJson(step),
    id: step.id,
    measuredNow: measured.includes(step),
  });
  const releaseOf = ({ version, base, relative, step }: ChainedRelease): object => ({
    version,
    relativeTo: base,
    ...(relative ?? { ratio: null, low: null, high: null }),
    step: step && storedJson(step),
  });
  const [releases = [], direct = []] = [chain?.releases.map(releaseOf), chain?.direct.map(storedJson)];
  return { tool: checker.name, target: target.name, releases, direct, skipped };
}
