import { describeMachine, sameMachineClass } from "../../rules/machine-class.ts";
import { formatList } from "../../rules/phrases.ts";
import type { Summary, SummaryTarget } from "../../schemas/summary.ts";

/** What was set up differently in the second cycle, as sentences. */
export function setupChanges(before: Summary, after: Summary): string[] {
  return [
    ...(sameMachineClass(before.machineClass, after.machineClass)
      ? []
      : [`The machine went from ${describeMachine(before.machineClass)} to ${describeMachine(after.machineClass)}.`]),
    ...changeOf("The methodology", `version ${before.methodologyVersion}`, `version ${after.methodologyVersion}`),
    ...changeOf("The protocol", before.protocol.name, after.protocol.name),
    ...releaseChanges(before.tools, after.tools),
    ...releaseChanges(before.targets, after.targets),
    ...after.targets.flatMap((target) => {
      const earlier = before.targets.find(({ name }) => name === target.name);
      return earlier ? environmentChanges(earlier, target) : [];
    }),
  ];
}

interface Versioned {
  name: string;
  label: string;
  version: string | null;
}

function releaseChanges(before: readonly Versioned[], after: readonly Versioned[]): string[] {
  const labels = new Map([...before, ...after].map(({ name, label }) => [name, label]));
  return [...labels].flatMap(([name, label]) => {
    const [from = "", to = ""] = [before, after].map((releases) =>
      formatList(releases.filter((release) => release.name === name).map(({ version }) => version ?? "no release")),
    );
    if (from === "") return [`${label} ${to} was added.`];
    return to === "" ? [`${label} was not run.`] : changeOf(label, from, to);
  });
}

function environmentChanges(before: SummaryTarget, after: SummaryTarget): string[] {
  const names = new Set([...Object.keys(before.dependencies), ...Object.keys(after.dependencies)]);
  const changed = [...names].filter((name) => before.dependencies[name] !== after.dependencies[name]).sort();
  return [
    ...changeOf(`CPython for ${after.label}`, before.python, after.python),
    ...(changed.length > 0 ? [`Dependencies of ${after.label} changed: ${formatList(changed)}.`] : []),
  ];
}

function changeOf(subject: string, from: string, to: string): string[] {
  return from === to ? [] : [`${subject} went from ${from} to ${to}.`];
}
