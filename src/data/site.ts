import { getCollection } from "astro:content";
import { featured } from "../model/rules/featured.ts";
import { strictStatus } from "../model/rules/ratification.ts";
import type { BuildInfo } from "../model/schemas/build-info.ts";
import type { Feedback } from "../model/schemas/feedback.ts";
import type { Tool } from "../model/schemas/plan.ts";
import type { Summary } from "../model/schemas/summary.ts";
import { loadResults } from "./results.ts";

export interface Site extends BuildInfo {
  /** Oldest first. */
  cycles: Summary[];
  featured: Summary | undefined;
  feedback: Feedback[];
}

let loading: Promise<Site> | undefined;

/** Read once per build: work over all cycles on every page would make the build quadratic. */
export function loadSite(): Promise<Site> {
  loading ??= read();
  return loading;
}

/** Where each cycle can be downloaded, less the file's ending. The featured one is also `latest`. */
export async function cycleFiles(): Promise<{ name: string; summary: Summary }[]> {
  const site = await loadSite();
  const files = site.cycles.map((summary) => ({ name: `cycles/${summary.id}`, summary }));
  return site.featured ? [...files, { name: "latest", summary: site.featured }] : files;
}

/** The tools of a cycle whose strict command still awaits their maintainers' word. */
export async function unratifiedTools({ tools, methodologyVersion }: Summary): Promise<Tool[]> {
  const { feedback } = await loadSite();
  return tools.filter(({ name }) => strictStatus(feedback, methodologyVersion, name) === "not yet ratified");
}

async function read(): Promise<Site> {
  const [buildInfo] = await getCollection("buildInfo");
  if (!buildInfo) throw new Error("The pages need what `typeclock site` hands them. Run that instead of Astro.");
  const cycles = await loadResults("cycles");
  const feedback = (await getCollection("feedback")).map(({ data }) => data);
  return { ...buildInfo.data, cycles, featured: featured(cycles), feedback };
}
