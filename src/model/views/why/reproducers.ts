import { PYTHON } from "../../rules/methodology.ts";
import { formatList } from "../../rules/phrases.ts";
import { explaining, historyOf, originsOf } from "../../rules/reproducers.ts";
import { median } from "../../rules/statistics.ts";
import type { BuildInfo } from "../../schemas/build-info.ts";
import type { Tool } from "../../schemas/plan.ts";
import type { Origin, Reproducer, ReproducerTrial } from "../../schemas/reproducer.ts";
import type { Link, Table } from "../blocks.ts";
import { describeOutcome } from "../fastest/project.ts";
import { formatCommand, formatSeconds } from "../format.ts";
import { reproducerPath } from "../paths.ts";

type Checker = BuildInfo["checkers"][number];
type Named = Pick<Checker, "name" | "label">;

/** Whether it is still there, as a sentence. */
export function describeStatus(reproducer: Reproducer, { name, label }: Named): string {
  const { trials, lastShown, fixedIn } = historyOf(reproducer, name);
  const newest = trials.at(-1);
  if (!newest) return `These lines have not been measured with ${label} yet.`;
  if (fixedIn && lastShown) return `Fixed in ${label} ${fixedIn.version}. It last showed in ${lastShown.version}.`;
  if (newest === lastShown) return `It shows in ${label} ${newest.version}, the newest release that was tried.`;
  if (!lastShown) return `These lines have not shown the trouble in any release of ${label} that was tried.`;
  return `It showed in ${label} ${lastShown.version}. With ${newest.version}, the measurement could not tell.`;
}

export function describeOrigin(origin: Origin, label: string): string {
  const { version, checkerVersion, places, withSeconds, withoutSeconds } = origin;
  const lines = formatList(places.map(({ file, line }) => `${file}:${line}`));
  const whole =
    withSeconds === null ? "does not finish the package" : `takes ${formatSeconds(withSeconds)} on the package`;
  return `It shows in ${origin.package} ${version}, at ${lines}. ${label} ${checkerVersion} ${whole} with that code, and takes ${formatSeconds(withoutSeconds)} without it.`;
}

/** Newest release first. */
export function trialsTable(reproducer: Reproducer, { name, label }: Named, most: number = Infinity): Table {
  const { trials } = historyOf(reproducer, name);
  const timeOf = ({ samples, outcome }: ReproducerTrial["with"]): string =>
    samples.length > 0 ? formatSeconds(median(samples.map(({ seconds }) => seconds))) : describeOutcome(outcome);
  const rows = trials.slice(-most).map((trial) => [trial.version, timeOf(trial.with), timeOf(trial.without)]);
  const head = [label, "with the lines", "without"];
  return { label: `Times of ${label} on the small file`, head, figures: [1, 2], rows: rows.reverse() };
}

/** For a shell on a machine that has uv. They install the last release that showed the trouble, and time it. */
export function commandsToShow(reproducer: Reproducer, { name, extra, commands }: Checker): string {
  const { config, code, requirements } = reproducer;
  const found = originsOf(reproducer).find(({ checker }) => checker === name)?.checkerVersion;
  const version = historyOf(reproducer, name).lastShown?.version ?? found;
  const { argv, env, files } = commands[config];
  const written = Object.entries({ ...files, "reproducer.py": code.with.join("\n") }).map(([file, text]) => {
    const end = `END${"_".repeat(Math.max(0, ...(text.match(/^END_*$/gm) ?? []).map(({ length }) => length - 2)))}`;
    return `cat > ${file} <<'${end}'\n${text.trimEnd()}\n${end}`;
  });
  return [
    `cd "$(mktemp -d)"`,
    `uv venv --python ${PYTHON} && source .venv/bin/activate`,
    formatCommand(["uv", "pip", "install", `${name}${extra ? `[${extra}]` : ""}==${version}`, ...requirements]),
    ...written,
    ...Object.entries(env).map(([variable, value]) => `export ${variable}=${formatCommand([value])}`),
    `time ${formatCommand(argv.map((word) => (word === "TARGET" ? "reproducer.py" : word)))}`,
  ].join("\n");
}

export function whyLinks(reproducers: readonly Reproducer[], tool: Tool, target: string): Link[] {
  return explaining(reproducers, tool, target).map((each) => ({ text: "why", to: reproducerPath(each) }));
}
