import { type Chain, chainsOf } from "../model/rules/release-chain.ts";
import { type ReleaseStep, stepsIn } from "../model/rules/release-steps.ts";
import type { Versus } from "../model/schemas/paired.ts";
import { type ChainGroup, chainGroups } from "../model/views/changes/release-pages.ts";
import { loadResults } from "./results.ts";
import { loadSite } from "./site.ts";

export interface Releases {
  settings: ChainGroup[];
  /** In the order of the settings, so that a checker's first is its foremost. */
  chains: Chain[];
  /** Those that the chains are made of and their direct comparisons, each with its stored file. */
  steps: { step: ReleaseStep; result: Versus }[];
}

let loading: Promise<Releases> | undefined;

export function loadReleases(): Promise<Releases> {
  loading ??= readReleases();
  return loading;
}

async function readReleases(): Promise<Releases> {
  const results = await loadResults("releases");
  const order = (await loadSite()).checkers.map(({ name }) => name);
  const settings = chainGroups(chainsOf(stepsIn(results)), order);
  const chains = settings.flatMap((setting) => setting.chains);
  const files = new Map(results.flatMap((result) => result.comparisons.map((comparison) => [comparison, result])));
  const steps = chains
    .flatMap(({ releases, direct }) => [...releases.map(({ step }) => step), ...direct])
    .flatMap((step) => {
      const result = step && files.get(step.comparison);
      return step && result ? [{ step, result }] : [];
    });
  return { settings, chains, steps };
}
