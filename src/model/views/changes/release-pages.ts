import { groups, sort } from "d3-array";
import type { Chain } from "../../rules/release-chain.ts";

/** What the page of all checkers shows. A checker's own page has the rest. */
const RELEASES_SHOWN = 8;
export const GROUPS_SHOWN = 3;
export const RESULTS_SHOWN = 3;

/** The chains that share a target and a config. */
export interface ChainGroup {
  title: string;
  chains: Chain[];
}

/** Published targets with defaults come first, then what covers most checkers. `order` has the checkers' names. */
export function chainGroups(chains: readonly Chain[], order: readonly string[]): ChainGroup[] {
  const titleOf = ({ target, config }: Chain): string =>
    [`${target.label}${target.kind === "folder" ? " (your code)" : ""}`, config, target.options?.join(" ")]
      .filter(Boolean)
      .join(", ");
  const settings = groups(chains, titleOf).map(([title, alike]) => ({
    title,
    chains: sort(alike, ({ tool }) => order.indexOf(tool.name)),
  }));
  const rank = ({ chains: [first] }: ChainGroup): number =>
    Number(first?.target.kind === "folder") * 4 +
    Number(Boolean(first?.target.options)) * 2 +
    Number(first?.config !== "defaults");
  return settings.sort(
    (a, b) => rank(a) - rank(b) || b.chains.length - a.chains.length || a.title.localeCompare(b.title),
  );
}

export function newestOf(chain: Chain): Chain {
  return { ...chain, releases: chain.releases.slice(-RELEASES_SHOWN) };
}
