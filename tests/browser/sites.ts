import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { ROOT } from "../../scripts/host/installation.ts";
import { addDays } from "../../src/model/rules/calendar.ts";
import type { Summary } from "../../src/model/schemas/summary.ts";
import { MADE_UP_SUITES } from "../fixtures/conformance.ts";
import { madeUpCycle, madeUpHistory } from "../fixtures/cycles.ts";
import { madeUpEdits } from "../fixtures/editing-site.ts";
import { MADE_UP_STEPS, MADE_UP_VERSUS } from "../fixtures/releases.ts";
import type { SiteSketch } from "../fixtures/sites.ts";
import { MADE_UP_RANKING, MADE_UP_REPRODUCERS, MADE_UP_SEARCHES, MADE_UP_SURVEY } from "../fixtures/survey.ts";
import { MADE_UP_SWITCH } from "../fixtures/switching.ts";
import { untidyCycle } from "../fixtures/untidy.ts";

// A version that no real maintainer has commented on, so that committed feedback cannot change what the tests see.
const HISTORY = madeUpHistory(6).map((summary) => ({ ...summary, methodologyVersion: 99 }));

function nth(index: number): Summary {
  const summary = HISTORY[index];
  if (!summary) throw new RangeError(`The made-up history has no cycle ${index}.`);
  return summary;
}

/** A whole cycle in which Zuban crashed on pandas, and the one before it. */
export const [PREVIOUS, FEATURED] = [nth(4), nth(5)];
/** Newer than the featured cycle, and smaller. */
export const UNTIDY = untidyCycle(addDays(FEATURED.startedAt, 10));
const PAST: Summary = {
  ...madeUpCycle({ startedAt: addDays(FEATURED.startedAt, 11), targets: { requests: "2.32.0" } }),
  asOf: "2030-01-15",
};
export const OFFICIAL = madeUpCycle({ startedAt: "2030-01-01T06:00:00.000Z", official: true });
export const EDITS = madeUpEdits(FEATURED.startedAt);

export const REPOSITORY = "https://github.com/an-organisation/typeclock";

/** The sites that the tests visit. Each is built once. */
export const SITES = {
  // Under a base path, so that every test of it also tests that.
  full: {
    cycles: [...HISTORY, UNTIDY, PAST],
    suites: MADE_UP_SUITES,
    steps: MADE_UP_STEPS,
    versus: [MADE_UP_VERSUS],
    edits: [madeUpEdits(PREVIOUS.startedAt), EDITS],
    rankings: [MADE_UP_RANKING],
    switches: [MADE_UP_SWITCH],
    surveys: [MADE_UP_SURVEY],
    reproducers: MADE_UP_REPRODUCERS,
    searches: MADE_UP_SEARCHES,
    builtAt: addDays(FEATURED.finishedAt, 12),
    url: "https://example.org/bench/typeclock",
    repository: REPOSITORY,
  },
  stale: { cycles: [OFFICIAL, FEATURED], builtAt: addDays(FEATURED.finishedAt, 1) },
  official: { cycles: madeUpHistory(5, { official: true, targets: { pandas: "3.0" } }), builtAt: FEATURED.finishedAt },
  empty: { cycles: [], builtAt: FEATURED.finishedAt },
} satisfies Record<string, SiteSketch>;

export type SiteName = keyof typeof SITES | "published";

/** A page's address on the server that build-sites.ts started. */
export function address(site: SiteName, path = ""): string {
  return `${process.env[`TEST_SITE_${site}`]}${path}`;
}

export async function openFolds(page: Page): Promise<void> {
  await page.locator("details").evaluateAll((all) => all.map((details) => details.setAttribute("open", "")));
}

/** One page of every kind, with its main heading. */
export const PAGES: { site: SiteName; path: string; heading: string }[] = [
  { site: "full", path: "", heading: "How fast are Python type checkers?" },
  { site: "full", path: "cycles/", heading: "Cycles" },
  { site: "full", path: `cycles/${PAST.id}/`, heading: "Versions as of 15 January 2030" },
  { site: "full", path: `cycles/${FEATURED.id}/`, heading: "Cycle of 5 May 2030, 07:00 UTC" },
  { site: "full", path: `cycles/${FEATURED.id}/pandas/`, heading: "How long does a check of pandas take?" },
  { site: "full", path: `cycles/${UNTIDY.id}/`, heading: "Cycle of 15 May 2030, 07:00 UTC" },
  { site: "full", path: `cycles/${UNTIDY.id}/my-project/`, heading: "How long does a check of my-project take?" },
  { site: "full", path: `fastest/${MADE_UP_RANKING.id}/`, heading: "Which checker is fastest on shop?" },
  { site: "full", path: `switch/${MADE_UP_SWITCH.id}/`, heading: "Should shop switch from mypy 1.0?" },
  { site: "full", path: "history/", heading: "How far do times move between cycles?" },
  { site: "full", path: "releases/", heading: "Is it faster now?" },
  { site: "full", path: `versus/${MADE_UP_VERSUS.id}/`, heading: "ty 1.0 versus ty 1.5" },
  { site: "full", path: "conformance/", heading: "Are the checkers also right?" },
  { site: "full", path: "editing/", heading: "How long is the wait in an editor?" },
  { site: "full", path: "overview/", heading: "Which checker should I use?" },
  { site: "full", path: "survey/", heading: "How much faster, usually?" },
  { site: "full", path: "reproducers/", heading: "Why is a checker slow on that package?" },
  { site: "full", path: "reproducers/slow-call/", heading: "Zuban is slow on package-30" },
  { site: "full", path: "checkers/zuban/", heading: "How does Zuban do?" },
  { site: "full", path: "methodology/", heading: "Methodology" },
  { site: "official", path: "history/", heading: "How far do times move between cycles?" },
  { site: "stale", path: "no/such/page/", heading: "Page not found" },
  { site: "empty", path: "", heading: "How fast are Python type checkers?" },
];

const newest = (folder: string) =>
  readdirSync(join(ROOT, "content", folder))
    .sort()
    .at(-1)
    .replace(".json", "");

/** One page of every kind that the committed results have. */
export const PUBLISHED_PATHS = [
  ...["", "overview/", "survey/", "editing/", "conformance/", "history/", "cycles/", "methodology/", "versus/"],
  ...[
    "releases/",
    "releases/pyright/",
    `releases/steps/${newest("releases")}/`,
    "checkers/",
    "checkers/zuban/",
    "checkers/mypy/",
  ],
  ...[
    "reproducers/",
    `reproducers/${newest("reproducers")}/`,
    `cycles/${newest("cycles")}/`,
    `cycles/${newest("cycles")}/pandas/`,
  ],
];
