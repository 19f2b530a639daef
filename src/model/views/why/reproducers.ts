import { formatList } from "../../rules/phrases.ts";
import { explaining, historyOf } from "../../rules/reproducers.ts";
import { median } from "../../rules/statistics.ts";
import type { Tool } from "../../schemas/plan.ts";
import type { Reproducer, ReproducerTrial } from "../../schemas/reproducer.ts";
import type { Link, Table } from "../blocks.ts";
import { describeOutcome } from "../fastest/project.ts";
import { formatSeconds } from "../format.ts";
import { reproducerPath } from "../paths.ts";

/** Whether it is still there, as a sentence. `label` is the checker's. */
export function describeStatus(reproducer: Reproducer, label: string): string {
  const { lastShown, fixedIn } = historyOf(reproducer);
  const newest = reproducer.trials.at(-1);
  if (!newest) return "These lines have not been measured yet.";
  if (fixedIn && lastShown) return `Fixed in ${label} ${fixedIn.version}. It last showed in ${lastShown.version}.`;
  if (newest === lastShown) return `It shows in ${label} ${newest.version}, the newest release that was tried.`;
  if (!lastShown) return "These lines have not shown the trouble in any release that was tried.";
  return `It showed in ${label} ${lastShown.version}. With ${newest.version}, the measurement could not tell.`;
}

export function describeOrigin({ foundIn }: Reproducer, label: string): string {
  const { version, checkerVersion, places, withSeconds, withoutSeconds } = foundIn;
  const lines = formatList(places.map(({ file, line }) => `${file}:${line}`));
  const whole =
    withSeconds === null ? "does not finish the package" : `takes ${formatSeconds(withSeconds)} on the package`;
  return `It shows in ${foundIn.package} ${version}, at ${lines}. ${label} ${checkerVersion} ${whole} with that code, and takes ${formatSeconds(withoutSeconds)} without it.`;
}

/** Newest release first. */
export function trialsTable({ title, trials }: Reproducer, most: number = trials.length): Table {
  const timeOf = ({ samples, outcome }: ReproducerTrial["with"]): string =>
    samples.length > 0 ? formatSeconds(median(samples.map(({ seconds }) => seconds))) : describeOutcome(outcome);
  const rows = trials.slice(-most).map((trial) => [trial.version, timeOf(trial.with), timeOf(trial.without)]);
  const head = ["release", "with the lines", "without"];
  return { label: `Times of the small file: ${title}`, head, figures: [1, 2], rows: rows.reverse() };
}

export function whyLinks(reproducers: readonly Reproducer[], tool: Tool, target: string): Link[] {
  return explaining(reproducers, tool, target).map((each) => ({ text: "why", to: reproducerPath(each) }));
}
