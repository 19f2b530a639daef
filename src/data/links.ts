import { CONFIGS, SCENARIOS } from "../model/schemas/axes.ts";

/** The navigation, by the reader's question. A question leads to its first page. */
export const SECTIONS = [
  section("Which to use", { "overview/": "Overview", "checkers/": "Each checker", "conformance/": "Conformance" }),
  section("How fast", { "": "Main benchmark", "survey/": "Many packages", "editing/": "In an editor" }),
  section("Why slow", { "reproducers/": "Reproducers" }),
  section("What changed", { "releases/": "Releases", "history/": "History", "cycles/": "All cycles" }),
  section("Method", { "methodology/": "Methodology" }),
];

function section(
  question: string,
  labels: Record<string, string>,
): { question: string; pages: { path: string; label: string }[] } {
  return { question, pages: Object.entries(labels).map(([path, label]) => ({ path, label })) };
}

/** History has a page for each scenario and config, and opens on the first. */
export const HISTORY_VIEWS = SCENARIOS.flatMap((scenario) => CONFIGS.map((config) => ({ scenario, config }))).map(
  (view, index) => {
    const slug = index === 0 ? undefined : `${view.scenario}-${view.config}`;
    return { ...view, slug, path: slug ? `history/${slug}/` : "history/" };
  },
);

/** The link to a path of this site, such as `cycles/`, under whatever base path it is served. Other links stay as they are. */
export function href(path: string): string {
  return /^(#|https?:|file:)/.test(path) ? path : `${import.meta.env.BASE_URL.replace(/\/$/, "")}/${path}`;
}

/** The same with the site's host, for a feed, a file or a command. */
export function absolute(path: string): string {
  return new URL(href(path), import.meta.env.SITE).href;
}
