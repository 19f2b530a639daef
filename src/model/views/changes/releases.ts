import { groups, pairs, range } from "d3-array";
import { scaleLinear } from "d3-scale";
import { describeMachine } from "../../rules/machine-class.ts";
import { formatList } from "../../rules/phrases.ts";
import type { Chain } from "../../rules/release-chain.ts";
import type { Comparison } from "../../schemas/paired.ts";
import type { Block, TableCell } from "../blocks.ts";
import { explanationOf, workCaveats } from "../caveats.ts";
import { type Line, type LineChart, lineChart, logScale, scaleOf } from "../charts.ts";
import { formatDays, formatInterval, formatRatio } from "../format.ts";
import { stepPath } from "../paths.ts";
import { whyBroken } from "./release-change.ts";
import { ratioCells } from "./versus.ts";

/** In percent of the chart's width. */
const INSET = 7;
const MOST_LABELS = 6;

/** One checker's releases on one target, newest first. A time is relative to the newest, or to the one before a break. */
export function chainBlocks(chain: Chain): Block[] {
  const { releases, tool, target } = chain;
  const newest = releases.at(-1)?.version;
  const rows = releases.map((release, index): (string | TableCell)[] => {
    const { version, base, relative, step, joined } = release;
    const [before, apart] = [releases[index - 1], base === newest ? "" : ` of ${base}`];
    const note = before && !joined ? `The line is broken here. ${whyBroken(before, release)}` : undefined;
    const own =
      relative && base !== version
        ? [formatRatio(relative.ratio), formatInterval(relative) + apart]
        : ["1", apart && "a new base"];
    return [
      { text: version, note, to: step ? stepPath(step) : undefined },
      ...(relative ? own : ["no time", ""]),
      ...(step ? ratioCells(step.comparison) : ["", "", ""]),
    ];
  });
  const head = ["release", "time", "interval", "step", "ratio", "its interval"];
  const label = `Releases of ${tool.label} on ${target.label}`;
  const caption = "A time is relative to the newest release. A step compares a release with the one before it.";
  return [
    { table: { label, caption, head, figures: [1, 4], rows: rows.reverse() } },
    { note: chainNotes(chain).join(" ") },
  ];
}

/** What the steps were measured on, and the caveats of the newest release, as sentences. */
function chainNotes({ releases, target }: Chain): string[] {
  const comparisons = releases.flatMap(({ step }) => step?.comparison ?? []);
  const distinct = (read: (comparison: Comparison) => string): string[] => [...new Set(comparisons.map(read))];
  const machines = distinct(({ machineClass }) => describeMachine(machineClass));
  const versions = target.kind === "folder" ? "" : ` ${formatList(distinct(({ b }) => b.target.version))}`;
  const newest = comparisons.at(-1)?.b;
  const caveats = newest?.failure ? [] : workCaveats(newest?.probe, newest?.target);
  const mixed = pairs(comparisons).some(([a, b]) => a.b.target.version !== b.b.target.version) || machines.length > 1;
  return [
    `These comparisons date from ${formatDays(distinct(({ startedAt }) => startedAt))}. They ran on ${target.label}${versions}, with ${machines.length === 1 ? machines[0] : `${machines.length} machine classes`}.`,
    ...(mixed ? ["A ratio can depend on the code and the machine, and the intervals do not hold that."] : []),
    ...caveats.map((caveat) => `${newest?.label} ${explanationOf(caveat)}`),
  ];
}

export function releaseChart({ releases, tool, target }: Chain): LineChart {
  const edges = releases.flatMap(({ relative }) => (relative ? [relative.low, relative.high] : []));
  const y = logScale([1, ...edges], (tick) => `${tick}×`, 3);
  const across = scaleOf(scaleLinear([0, releases.length - 1], [INSET, 100 - INSET]), []);
  const labelled = range(releases.length - 1, -1, -Math.ceil(releases.length / MOST_LABELS)).reverse();
  const ticks = labelled.map((index) => ({ at: across.at(index), label: releases[index]?.version ?? "" }));
  const x = { ...across, ticks };

  const lines = groups(releases.entries(), ([, { base }]) => base).map(([base, members]): Line => {
    const dots = members.flatMap(([x, { version, relative }]) =>
      relative ? { x, y: relative.ratio, ...relative, isRing: version === base, title: version } : [],
    );
    return { tool: base === releases.at(-1)?.version ? tool.name : undefined, stretches: [dots], dots };
  });
  const marks = releases.flatMap(({ joined }, index) => (joined || index === 0 ? [] : x.at(index - 0.5)));
  return lineChart({ label: `The time of each release of ${tool.label} on ${target.label}`, x, y, lines, marks });
}
